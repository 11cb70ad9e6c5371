"""Normal forms of expressions on one cell, and a search that answers as it is told to."""

from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.cells.conditions import domain, pieces
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language.parser import parse
from symbolic.kernel.language.scope import scope_of
from symbolic.search.proposals import Proposals
from tests.proof.harness import identity, model

k, n = Affine.of("k"), Affine.of("n")

# It is (n + 1)**2. But if a case split on k' has narrowed the cell, one of these sums over k' looks empty.
TWO_SUMS_OVER_K = "sum(1, (k, 0, n))*sum(1, (k, -n - 1, -1))"


def claim(text, when="n >= 0", assume=()):
    """An identity that may also call the unspecified function f."""
    return identity(text, when, assume) | {"functions": ["f(i)"]}


class OnACell:
    """The cell on which `when` holds, in the integers N and n, with the reals a and b."""

    def __init__(self, when="n >= 0", assume=(), search=None):
        self.chain = model(claim("0 == 0", when, assume))._chain
        self.normal = Normaliser(self.chain, search or Proposals(), irrationals=1)
        self.context, self.ring = self.normal.context, self.normal.ring
        (self.cell,) = domain(self.chain, ["n"], self.chain.identities[0].when.full)

    def node(self, text, kind="any"):
        return scope_of(self.chain).formula(parse(text, "test"), "test", kind, ["n", "k"]).full

    def value(self, text):
        return self.normal.value(self.node(text), {}, self.cell)

    def term(self, text, span="k >= 0"):
        """A single term in the further index k."""
        (inner,) = pieces(self.node(span, "condition"), {}, self.cell.extended("k"))
        (term,) = self.normal.value(self.node(text), {}, inner).terms
        return term

    def poly(self, text):
        return self.value(text).rational().top


class Forger(Proposals):
    """Answers each request for a certificate by `forge(ring, index, parts, the honest answer)`."""

    def __init__(self, forge=lambda ring, k, parts, honest: honest, paths=None):
        super().__init__()
        self.forge, self.given_paths, self.requests = forge, paths, 0

    def telescope(self, ring, name, ratio, parts):
        self.requests += 1
        return self.forge(ring, ring.variable(name), parts, super().telescope(ring, name, ratio, parts))

    def paths(self, ring, term, last, cell):
        return super().paths(ring, term, last, cell) if self.given_paths is None else self.given_paths
