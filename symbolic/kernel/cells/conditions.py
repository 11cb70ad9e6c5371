"""Index expressions and conditions, read on a cell."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from symbolic.errors import InputError
from symbolic.kernel.cells.cells import MAX_CASES, Cell, Split, Stuck, cases, coalesced
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.scope import is_integer_condition
from symbolic.kernel.language.size_limits import constant
from symbolic.kernel.language.tree import Node, conjuncts

Bindings = Mapping[str, Affine]  # a name that is not bound is the cell's variable of that name
CONTRADICTION = "the conditions contradict each other, so any claim would hold. Mend them."


def affine(node: Node, bound: Bindings, cell: Cell) -> Affine:
    """The value of an integer-affine expression, in the cell's free variables."""
    op = node.op
    if op == "name":
        return cell.reduce(bound[node.name] if node.name in bound else Affine.of(node.name))
    if op == "if":
        return affine(node.args[1 if truth(node.args[0], bound, cell) else 2], bound, cell)
    if (value := constant(node)) is not None:
        return Affine(int(value))
    result, *rest = (affine(arg, bound, cell) for arg in node.args)
    if op == "neg" or (op == "abs" and not _at_least(result, Affine(), cell)):
        return -result
    for other in rest:
        if op == "+":
            result += other
        elif op == "*":
            result = result * other.constant if result.terms else other * result.constant
        elif _at_least(other, result, cell) == (op == "max"):
            result = other
    return result


def _at_least(left: Affine, right: Affine, cell: Cell) -> bool:
    """Whether `left` is the larger; where they are equal, either answer serves."""
    if cell.holds(left - right) or cell.holds(right - left):
        return cell.holds(left - right)
    raise cell.tie_split(left - right)


def _ranges(op: str, difference: Affine) -> list[list[Affine]]:
    """`difference op 0` as disjoint conjunctions."""
    if op == "==":
        return [[difference, -difference]]
    if op == "!=":
        return [[difference - 1], [~difference]]
    return [[{">=": difference, ">": difference - 1, "<=": -difference, "<": ~difference}[op]]]


def truth(node: Node, bound: Bindings, cell: Cell) -> bool:
    """Whether a condition holds, which must be the same at every point of `cell`."""
    op, args = node.op, node.args
    if op in ("and", "or"):
        undecided = None
        for arg in args:
            try:
                if truth(arg, bound, cell) == (op == "or"):
                    return op == "or"
            except Split as split:
                undecided = undecided or split
        if undecided:
            raise undecided
        return op == "and"
    if op == "not":
        return not truth(args[0], bound, cell)
    if op == "if":
        return truth(args[1 if truth(args[0], bound, cell) else 2], bound, cell)
    if op in ("true", "false"):
        return op == "true"
    difference = affine(args[0], bound, cell) - affine(args[1], bound, cell)
    if op in ("==", "!="):
        return is_zero(difference, cell) == (op == "==")
    return cell.decide(_ranges(op, difference)[0][0])


def is_zero(form: Affine, cell: Cell) -> bool:
    """Whether `form == 0`, which must be the same at every point of `cell`."""
    if cell.where(form, -form).is_empty:
        return False
    cell.decide(form)  # Both hold at some point, so each holds at all or splits the cell.
    cell.decide(-form)
    return True


def pieces(node: Node, bound: Bindings, cell: Cell) -> list[Cell]:
    """Disjoint cells, none empty, that hold the points of `cell` at which a condition is true."""
    found = []
    for piece in _pieces(node, True, bound, cell):
        found.append(piece)
        if len(found) > MAX_CASES:
            raise Stuck("a condition has too many cases")
    return coalesced(found) if len(found) < 200 else found


def _pieces(node: Node, wanted: bool, bound: Bindings, cell: Cell) -> Iterator[Cell]:
    op, args = node.op, node.args
    if op == "not":
        yield from _pieces(args[0], not wanted, bound, cell)
    elif op in ("true", "false"):
        if (op == "true") == wanted and not cell.is_empty:
            yield cell
    elif op == "if":
        for outcome, branch in ((True, args[1]), (False, args[2])):
            for part in _pieces(args[0], outcome, bound, cell):
                yield from _pieces(branch, wanted, bound, part)
    elif op in ("and", "or"):
        decisive, rest = op == "or", [cell]  # `rest` is where no operand so far has decided it
        for arg in args:
            if wanted == decisive:
                for part in rest:
                    yield from _pieces(arg, decisive, bound, part)
            rest = [p for part in rest for p in _pieces(arg, not decisive, bound, part)]
            if len(rest) > MAX_CASES:
                raise Stuck("a condition has too many cases")
        if wanted != decisive:
            yield from rest
    else:
        difference = partial(affine, tree.minus(*args), bound)
        for part, form in cases(cell, difference, settle=False):
            for forms in _ranges(op if wanted else tree.OPPOSITE[op], form):
                if not form.terms:
                    yield from [part] if all(known.constant >= 0 for known in forms) else []
                elif not (piece := part.where(*forms)).is_empty:
                    yield piece


def assumed(chain: Chain) -> list[Cell]:
    """The values of the integer parameters, as far as `assume` restricts them by affine conditions."""
    parts = [part for formula in chain.assume for part in conjuncts(formula.full)]
    condition = tree.apply("and", *(part for part in parts if is_integer_condition(part, chain.reals)))
    cells = pieces(condition, {}, Cell(chain.integers, tuple(map(Affine.of, chain.integers))))
    if not cells:
        raise InputError(CONTRADICTION, chain.origin, "assume")
    return cells


def domain(chain: Chain, indices: Sequence[str], condition: Node) -> list[Cell]:
    """The admitted values of the integer parameters and of `indices` at which `condition` holds."""
    return [piece for cell in assumed(chain) for piece in pieces(condition, {}, cell.extended(*indices))]
