"""The audit: each numbered equation as printed, and the slips in the other displays."""

import re
from collections.abc import Mapping
from fractions import Fraction

import sympy

from symbolic.equations.equations import equations
from symbolic.kernel.language import tree
from symbolic.model.model import Model
from symbolic.paper import theorems
from symbolic.paper.derive.theory import Fact, Statement, Theory
from symbolic.paper.reneging import display_separable
from symbolic.paper.sections import Section, Writer, worst
from symbolic.paper.source import Printed, printed, setting, system
from symbolic.paper.theorem_1 import display_sums
from symbolic.search.witness import Witness


def definitions() -> Section:
    """All that the audited formulas use."""
    out = Writer("Notation")
    one_sided, two_sided, no_reneging = (
        setting(name, system(name)) for name in ("one-sided", "two-sided", "no-reneging")
    )
    out.say(f"{theorems.RATES} Equation numbers are the paper's. An empty product is $1$.")
    out.say(theorems.ONE_SIDED_STATES, lead="Theorem 1.")
    out.say(r"The theorem, in the form of Lemma 1, is $\pi_{m,n}=Bf(m)g(m+n)$. Here")
    out.prove(one_sided, "f(m)", "product(s(i), (i, 1, m))")
    out.prove(one_sided, "g(n)", "product(p(i), (i, 1, n))")
    out.define(one_sided, "s", "p")
    out.say(
        r"where $\mathbf{1}_{\{i>1\}}$ is $1$ if $i>1$ and $0$ otherwise. The paper writes $s_i$ and $p_i$. "
        "Also $a=$ %s and $b=$ %s.",
        *(one_sided.chain.shorthands[name].formula.written for name in "ab"),
    )
    out.say(
        r"Without reneging, $\pi_{0,n}=By^n$, and $\pi_{m,n}=BCx^my^n$ for $m\ge1$. Here",
        lead="Proposition 1.",
    )
    out.define(no_reneging, "x", "y", "C")
    out.say(theorems.TWO_SIDED_STATES, lead="Theorem 2.")
    out.say(
        r"The theorem is $\pi^L_{m,n}=BS^L(m)P^L(m+n)$ with $S^L=f$ and $P^L=g$, and "
        r"$\pi^R_{m,n}=BS^R(m)P^R(m+n)$. The paper writes the arguments of $S$ and $P$ as subscripts. Here"
    )
    for name, same in (("S_R(m)", "f_R"), ("P_R(n)", "g_R")):
        out.prove(two_sided, name, two_sided.chain.shorthands[same].formula.written)
    out.quote(printed()["24"].statement(two_sided), tag="24")
    return out.section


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
            out.quote(Statement.of(claim), tag=claim.label)
            if misprint := printed("misprint").get(claim.label):
                mended = _mended(model, claim.label, misprint)
                if comparison.verdict == "differs" and equations(mended).written[claim.label]:
                    out.reports(f"({claim.label})", "misprint", misprint.plainly)
                else:
                    remark = "it does not differ from the rules by the known misprint alone"
                    out.reports(f"({claim.label})", "differs", remark)
                out.say(f"Equation ({claim.label}) is as printed, with its misprint: {misprint.says}.")
            else:
                details = "; ".join(filter(None, [*map(repr, comparison.differences), comparison.reason]))
                out.reports(f"({claim.label})", comparison.verdict, details)
    return out.section


def misprinted_equation(systems: Mapping[str, Model]) -> Section:
    ((label, misprint),) = printed("misprint").items()
    out, model = Writer(f"Equation ({label})", misprint.says), systems[misprint.setting]
    theory = setting(misprint.setting, model)
    wrong, right = (
        Statement.of(next(claim for claim in version._chain.equations if claim.label == label))
        for version in (model, _mended(model, label, misprint))
    )
    _contrast(out, theory, misprint, wrong, right, tag=label)
    return out.settles(f"({label})", verdict="misprint", remark=misprint.plainly)


def other_equations(systems: Mapping[str, Model]) -> Section:
    out = Writer("Other numbered equations")
    theories = {name: setting(name, model) for name, model in systems.items()}
    out.say("The first is a guess, which no solution fits, and the second names two sums:")
    display_separable(out)
    display_sums(out, theories["one-sided"])
    out.say("Without reneging, the paper says that the second sum is a positive constant times $x^m$. It is")
    out.prove(theories["no-reneging"], printed()["sums"].sides[1], "B*(1 - C)*x**m", when="m >= 1", tag="7")
    out.say(
        "Each equality is proved for all indices and all positive rates, with the functions $f$ and $g$ "
        "and the probabilities of the theorems. The table of verdicts says where each is derived."
    )
    for label, formula in printed().items():
        if label.isdigit():
            theory = theories[formula.setting]
            statements = formula.statements(theory)
            out.quote(*statements, tag=label)
            if formula.why:
                out.say(formula.why)
            out.reports(f"({label})", worst(theory.prove(statement).verdict for statement in statements))
    return out.section


def slips(systems: Mapping[str, Model]) -> list[Section]:
    sections = []
    for count, (place, slip) in enumerate(printed("slip").items(), 1):
        out, theory = Writer(place, slip.says), setting(slip.setting, systems[slip.setting], slip.undefined)
        if slip.note:
            out.say(slip.note)
        _contrast(out, theory, slip, slip.statement(theory), slip.mended().statement(theory))
        remark = re.sub(r"[$\\]", "", out.section._heading)
        sections.append(out.settles(f"Slip {count}", verdict="misprint", remark=remark))
    return sections


def _contrast(
    out: Writer, theory: Theory, slip: Printed, wrong: Statement, right: Statement, tag: str = ""
) -> None:
    out.say("As printed:")
    out.quote(wrong, tag=tag)
    fact = theory.identity(wrong.left, wrong.right, wrong.when, slip.witness_where)
    out.check(fact.verdict == "refuted")
    if fact.witness:
        _say_witness(out, fact, fact.witness)
    out.say("Corrected, it is proved:")
    out.quote(theory.prove(right), tag=f"{tag}, corrected" if tag else "")
    out.say(slip.why)


def _say_witness(out: Writer, fact: Fact, witness: Witness) -> None:
    """Only the values that the sides depend on."""
    sides = (fact.theory.read(side).full for side in (fact.statement.left, fact.statement.right))
    used = set().union(*(tree.free_names(tree.replace_states(s, fact.theory.chain.weight)) for s in sides))
    values = dict(zip(witness._names, map(Fraction, witness.indices), strict=True)) | {**witness.parameters}
    given = [tree.apply("==", tree.name(name), tree.number(v)) for name, v in values.items() if name in used]
    text = f"At {'%s, ' * len(given)}the left side is %s and the right side is %s."
    out.say(text, *given, sympy.Rational(witness.left), sympy.Rational(witness.right))


def _mended(model: Model, label: str, misprint: Printed) -> Model:
    (entry,) = (entry for entry in model._document["equation"] if entry["label"] == label)
    return model.replace(equations=[{**entry, "claim": misprint.corrected(entry["claim"])}])
