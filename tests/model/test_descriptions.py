"""The table [describe] holds text, which every way of changing a model keeps."""

import pytest

import symbolic
from symbolic.errors import InputError

WORDS = {"lambda_": 'arrivals, at "mu" + 1 $\\x', "mu": "service", "pi": "n are present"}


@pytest.fixture
def described():
    return symbolic.load("mm1").replace(describe=WORDS)


def test_descriptions_survive_a_file(described, tmp_path):
    (tmp_path / "model.toml").write_text(described.replace(title="Other").to_toml())
    found = symbolic.load(tmp_path / "model.toml")._chain.descriptions
    assert found == {"lambda": WORDS["lambda_"], "mu": "service", "pi": "n are present"}


def test_a_description_goes_with_its_parameter_and_is_never_substituted_in(described):
    assert described.subs(mu=2)._chain.descriptions == {"lambda": WORDS["lambda_"], "pi": "n are present"}
    assert described.subs({"lambda": 1})._chain.descriptions.keys() == {"mu", "pi"}


@pytest.mark.parametrize(
    ("table", "cause"), [({"nu": "x"}, "is not a parameter"), ({"mu": ["x"]}, "be text")]
)
def test_a_description_is_text_about_a_known_name(table, cause):
    with pytest.raises(InputError, match=rf"\[describe\].*{cause}"):
        symbolic.load("mm1").replace(describe=table)
