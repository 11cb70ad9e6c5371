"""The audit: each numbered equation as printed, and the slips in the other displays."""

import re
from collections.abc import Mapping
from fractions import Fraction

import sympy

from symbolic.derive.theory import Fact, Statement, Theory
from symbolic.equations.equations import equations
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Claim
from symbolic.model.model import Model
from symbolic.paper.sections import Section, Writer, worst
from symbolic.paper.source import Printed, printed, setting
from symbolic.proof.witness import Witness


def balance_equations(systems: Mapping[str, Model]) -> Section:
    out = Writer("Balance equations")
    out.say(
        "Each is compared with the equation that the rules give, term by term and with the probabilities "
        r"unknown. In (15) and (18) the paper's $\pi^L_{0,0}$ and $\pi^R_{0,0}$ are read as $\pi_{0,0}$."
    )
    for model in systems.values():
        found = equations(model).written
        for claim in model._chain.equations:
            comparison = found[claim.label]
            out.quote(_statement(claim), tag=claim.label)
            if misprint := printed("misprint").get(claim.label):
                mended = _mended(model, claim.label, misprint)
                known = (comparison.verdict, equations(mended).written[claim.label].verdict) == (
                    "differs",
                    "same",
                )
                verdict, remark = (
                    ("misprint", misprint.plainly)
                    if known
                    else ("differs", "it does not differ from the rules by the known misprint alone")
                )
                out.reports(f"({claim.label})", verdict, remark)
                out.say(f"Equation ({claim.label}) is as printed, with its misprint: {misprint.says}.")
            else:
                details = "; ".join(filter(None, [*map(repr, comparison.differences), comparison.reason]))
                out.reports(f"({claim.label})", comparison.verdict, details)
    return out.part


def misprinted_equation(systems: Mapping[str, Model]) -> Section:
    ((label, misprint),) = printed("misprint").items()
    out, model = Writer(f"Equation ({label})", misprint.says), systems[misprint.setting]
    theory = setting(misprint.setting, model)
    wrong, right = (
        _statement(next(claim for claim in version._chain.equations if claim.label == label))
        for version in (model, _mended(model, label, misprint))
    )
    _contrast(out, theory, wrong, right)
    out.say("The rules give this equation, and it is the mirror image of (14).")
    return out.settles(f"({label})", verdict="misprint", remark=misprint.plainly)


def other_equations(systems: Mapping[str, Model]) -> Section:
    out = Writer("Other numbered equations")
    out.say(
        "Each equality is proved for all indices and all positive rates, with the functions $f$ and $g$ "
        "and the probabilities of the theorems. The paper writes the arguments of $p$, $s$, $P$ and $S$ "
        "as subscripts."
    )
    theories = {name: setting(name, model) for name, model in systems.items()}
    for label, formula in printed().items():
        if label.isdigit():
            theory = theories[formula.setting]
            statements = formula.statements(theory)
            out.quote(*statements, tag=label)
            out.reports(f"({label})", worst(theory.prove(statement).verdict for statement in statements))
    return out.part


def slips(systems: Mapping[str, Model]) -> list[Section]:
    parts = []
    for count, (place, slip) in enumerate(printed("slip").items(), 1):
        out, theory = Writer(place, slip.says), setting(slip.setting, systems[slip.setting], slip.undefined)
        if slip.note:
            out.say(slip.note)
        _contrast(out, theory, slip.statement(theory), slip.mended().statement(theory))
        remark = re.sub(r"[$\\]", "", out.part._heading)
        parts.append(out.settles(f"Slip {count}", verdict="misprint", remark=remark))
    return parts


def _contrast(out: Writer, theory: Theory, wrong: Statement, right: Statement) -> None:
    out.say("As printed:")
    out.quote(wrong)
    fact = theory.prove(wrong)
    out.check(fact.verdict == "refuted")
    if fact.witness:
        _say_witness(out, fact, fact.witness)
    out.say("Corrected, it is proved:")
    out.quote(theory.prove(right))


def _say_witness(out: Writer, fact: Fact, witness: Witness) -> None:
    """Only the values that the sides depend on."""
    sides = (fact.theory.read(side).full for side in (fact.statement.left, fact.statement.right))
    used = set().union(*(tree.free_names(tree.replace_states(s, fact.theory.chain.weight)) for s in sides))
    values = dict(zip(witness._names, map(Fraction, witness.indices), strict=True)) | {**witness.parameters}
    given = [tree.apply("==", tree.name(name), tree.number(v)) for name, v in values.items() if name in used]
    text = f"At {'%s, ' * len(given)}the left side is %s and the right side is %s."
    out.say(text, *given, sympy.Rational(witness.left), sympy.Rational(witness.right))


def _statement(claim: Claim) -> Statement:
    return Statement(claim.left.written, claim.right.written, claim.when.written)


def _mended(model: Model, label: str, misprint: Printed) -> Model:
    (entry,) = (entry for entry in model._document["equation"] if entry["label"] == label)
    return model.replace(equations=[{**entry, "claim": misprint.corrected(entry["claim"])}])
