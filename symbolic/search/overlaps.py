"""Where the range of one sum starts or ends inside that of another sum of like terms."""

from collections.abc import Iterator

from symbolic.kernel.algebra import Ring, RunningProduct, Term, terms
from symbolic.kernel.cells import Affine


def sum_splits(
    ring: Ring, name: str, term: Term, last: Affine | None, other: Term, end: Affine | None
) -> Iterator[Affine]:
    """Both sums start at 0. That of `term` runs to `last`, and that of `other` to `end`."""
    for shift in _shifts(ring, term, other, name):
        for at in (shift, *([shift + end + 1] if end else [])):
            # A certificate bridges a constant distance, except between unspecified functions.
            is_far_from_start = at.terms or terms.arguments(ring, term.atoms, name)
            if is_far_from_start and (last is None or (last - at).terms):
                yield at


def _shifts(ring: Ring, term: Term, other: Term, name: str) -> Iterator[Affine]:
    """Values of s for which `term` at name + s is like `other`."""

    def landmarks(item: Term) -> list[Affine]:
        forms = [atom.end for atom in item.atoms if isinstance(atom, RunningProduct) and atom.end[name]]
        forms += terms.arguments(ring, item.atoms, name)
        return forms or [
            f.affine for f, _ in ring.factors(item.coefficient.bottom) if f.affine and f.affine[name]
        ]

    wanted = terms.separate(ring, other, name)[1].kind
    pairs = ((a, b) for a in landmarks(term) for b in landmarks(other) if a[name] == b[name] in (1, -1))
    for shift in dict.fromkeys((b - a) * a[name] for a, b in pairs):
        moved = terms.subs(ring, term, {name: Affine.of(name) + shift})
        if terms.separate(ring, moved, name)[1].kind == wanted:
            yield shift
