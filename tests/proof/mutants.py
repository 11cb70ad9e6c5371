"""Models that differ from a given one in one rate, target, guard or factor of the solution."""

import ast
import copy
import re

from tests.proof.oracle import head, spelled

FAR = 6  # an index beyond the points that a spot check tries


def edits(text, change):
    """`text` with each of its parts in turn replaced by each of `change(part)`."""
    root = ast.parse(spelled(text), mode="eval")
    calls = [node for node in ast.walk(root) if isinstance(node, ast.Call)]
    fixed = {call.func for call in calls} | {
        c.args[1].elts[0] for c in calls if c.func.id in ("sum", "product")
    }

    class Put(ast.NodeTransformer):
        def visit(self, node):
            return new if getattr(node, "marked", False) else self.generic_visit(node)

    for node in ast.walk(root):
        for replacement in () if node in fixed else change(node):
            new, node.marked = ast.parse(replacement, mode="eval").body, True
            yield re.sub(r"\blambda_\b", "lambda", ast.unparse(Put().visit(copy.deepcopy(root))))
            node.marked = False


def off_by_one(node):
    if (isinstance(node, ast.Name) and node.id not in ("true", "oo")) or isinstance(node, ast.Constant):
        yield f"{ast.unparse(node)} + 1"


def shifted_index(node):
    if isinstance(node, ast.Call):
        for at, step in ((at, step) for at in range(len(node.args)) for step in ("+ 1", "- 1")):
            args = [ast.unparse(arg) + f" {step}" * (own == at) for own, arg in enumerate(node.args)]
            yield f"{node.func.id}({', '.join(args)})"


def mutants(document):
    """Each is (what was changed, the new tables). It may be invalid, and it may still be right."""
    integers = document.get("integers", ())
    inside = {"define": document.get("define", {}) | {f"is_{k}": v for k, v in document["states"].items()}}
    for at, rule in enumerate(document["transition"]):
        indices, when = head(rule["from"])[1], rule.get("when", "true")
        kind = "rate" if "rate" in rule else "probability"
        factor = "2" if kind == "rate" else "(1/2)"  # Twice a probability may be none.
        changes = [{kind: f"{factor}*({rule[kind]})"}]
        changes += [{kind: text} for text in edits(rule[kind], off_by_one)]
        changes += [
            {kind: f"({rule[kind]})*({factor} if {n} == {FAR} else 1)"} for n in (*indices, *integers)
        ]
        changes += [{"when": text} for text in edits(when, off_by_one)]
        changes += [{"when": f"({when}) and {n} != {value}"} for n in indices for value in (1, FAR)]
        for target in edits(rule["to"], shifted_index):
            guard = re.sub(
                rf"\b({'|'.join(head(key)[0] for key in document['states'])})\(", r"is_\1(", target
            )
            changes.append({"to": target, "when": f"({when}) and ({guard})"})
        for change in changes:
            rules = [*document["transition"][:at], rule | change, *document["transition"][at + 1 :]]
            yield (
                f"{next(iter(change)).replace('probability', 'rate')} of rule {at + 1}: {change}",
                document | inside | {"transition": rules},
            )
    for key, weight in document["solution"].items():
        indices = head(key)[1]
        texts = [*edits(weight, off_by_one), *(f"({weight})*2**{n}" for n in indices)]
        texts += [f"({weight})*(2 if {n} == {value} else 1)" for n in indices for value in (0, FAR)]
        for text in texts:
            yield f"solution {key}: {text}", document | {"solution": document["solution"] | {key: text}}
