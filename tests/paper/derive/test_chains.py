import pytest

import symbolic
from symbolic import InputError, Transition
from symbolic.paper.derive.chains import partial_balance, same_chain
from symbolic.paper.derive.theory import Theory

SWAP = {"lambda_1": "lambda_2", "lambda_2": "lambda_1", "mu_1": "mu_2", "mu_2": "mu_1"}


def same(*arguments):
    return all(fact.verdict == "proved" for fact in same_chain(*arguments))


def test_the_classes_of_processor_sharing_can_be_exchanged():
    model = symbolic.load("processor-sharing")
    (family,) = (state.func for state in model.states)
    assert same(model, model.subs(SWAP), {f"{family}(i, j)": f"{family}(j, i)"})
    assert not same(model, model.subs(SWAP))


def test_rules_may_be_cut_up_in_another_way():
    model = symbolic.load("mm1")
    halves = [Transition("pi(n)", "pi(n + k)", "lambda/2", when="k == 1", each="k")] * 2
    service = Transition("pi(n)", "pi(n - 1)", "mu", when="n >= 1")
    assert same(model, model.replace(transitions=[*halves, service]))


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.with_transition(Transition("pi(n)", "pi(n - 1)", "mu", when="n == 500")),
        lambda model: model.with_transition(
            Transition("pi(n)", "pi(n + k)", 1, when="-n <= k < -8", each="k")
        ),
        lambda model: model.with_solution({"pi(n)": "(lambda/mu)**n * (2 if n > 99 else 1)"}),
        lambda model: model.replace(states={"pi(n)": "n >= -1"}),
    ],
    ids=["a far rate", "long jumps down", "a far weight", "one more state"],
)
def test_a_small_difference_is_found(change):
    model = symbolic.load("mm1")
    assert not same(model, change(model))


@pytest.mark.parametrize("states", [{"L(m, n)": "R(m, n)"}, {"q(i, j)": "q(i, i)"}, {"q(i, j)": "q(2*j, i)"}])
def test_states_must_be_paired_one_to_one(states):
    model = symbolic.load("two-sided")
    with pytest.raises(InputError, match="one to one"):
        same_chain(model, model, states)


@pytest.mark.parametrize(
    "outward, verdict",
    [(["demand_2_matched", "supply_reneging"], "proved"), (["demand_2_matched"], "refuted")],
)
def test_partial_balance_holds_only_between_the_right_flows(outward, verdict):
    model = symbolic.load("one-sided")
    (edge,) = (balance for balance in symbolic.equations(model) if str(balance.state) == "pi(m, 0)")
    equation = partial_balance(edge, ["demand_1_lost"], outward)
    assert Theory(model).identity(equation.lhs, equation.rhs, *edge.conditions).verdict == verdict
