import symbolic
from symbolic.solve.driver import quick_solution
from tests.solve.harness import DATA, stripped


def test_the_result_is_a_proof_whose_model_has_the_solution():
    proof = symbolic.solve(stripped("mm1"))
    assert isinstance(proof, symbolic.Proof) and proof.stationary.conditions == ("lambda < mu",)
    assert '"pi(n)" = "(lambda/mu)**n"' in proof.model.to_toml()


def test_the_quick_search_gives_a_proof_or_nothing():
    assert quick_solution(symbolic.load(DATA / "questions" / "four-states.toml")).stationary
    assert quick_solution(symbolic.load(DATA / "questions" / "blocking-tandem.toml")) is None
