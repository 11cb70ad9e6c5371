"""Each limit on input refuses what passes it, where no other limit would."""

import pytest

from symbolic import InputError, limits
from symbolic.kernel.language import Scope, constant, fields, identifier, parse, tree

NODES, LEVELS = f"{limits.EXPRESSION_NODES:,} parts", "nested levels"


def formula(node, **shorthands):
    scope = Scope(["a"], ["n"])
    for word, text in shorthands.items():
        scope.define(word, (), parse(text, ""), "")
    return scope.formula(node, "", "number")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        pytest.param("(" * 51 + "a" + ")" * 51, LEVELS, id="parentheses"),
        pytest.param("a" + "/a" * 101, LEVELS, id="divisions"),
        pytest.param("0 < (" * 15 + "n" + ") < 1" * 15, NODES, id="chained comparisons"),
        pytest.param(")" * (4 * limits.EXPRESSION_NODES), NODES, id="tokens"),
        pytest.param("9" * (limits.DIGITS + 1), "digits", id="digits"),
        pytest.param(f"1e-{limits.DIGITS + 1}", "digits", id="decimal exponent"),
    ],
)
def test_the_parser_refuses_text_beyond_a_limit(text, limit):
    with pytest.raises(InputError, match=f"the limit of .*{limit}"):
        parse(text, "")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("1e1000*1e1000", "digits"),
        (f"a**{limits.EXPONENT + 1}", "for an exponent"),
        ("(a**9999)**9999", "factors"),
    ],
)
def test_a_short_text_may_not_mean_a_huge_number(text, limit):
    with pytest.raises(InputError, match=f"the limit of .*{limit}"):
        formula(parse(text, ""))


def test_a_power_is_refused_before_it_is_computed():
    with pytest.raises(InputError, match="digits"):
        constant(parse("2**10**30", ""))


def test_shorthands_count_as_written_out():
    with pytest.raises(InputError, match=LEVELS):
        formula(parse("x" + "/a" * 60, ""), x="a" + "/a" * 60)
    with pytest.raises(InputError, match=NODES):
        formula(parse("+".join("x" * 150), ""), x="+".join("a" * 150))


def test_a_tree_that_no_parser_made_is_held_to_the_same_depth():
    node = tree.name("a")
    for _ in range(2000):
        node = tree.apply("neg", node)
    with pytest.raises(InputError, match=LEVELS):
        formula(node)


def test_the_formulas_of_a_model_count_together(monkeypatch):
    monkeypatch.setattr(limits, "MODEL_NODES", 10)
    with pytest.raises(InputError, match="the model passes the limit"):
        formula(parse("a + a + a", ""), x="a + a + a", y="a + a + a")


@pytest.mark.parametrize(
    ("read", "value"),
    [
        (fields.table, dict.fromkeys(range(limits.RULES + 1))),
        (fields.listed, [0] * (limits.RULES + 1)),
        (fields.text, 2**limits.BITS),
    ],
    ids=["table", "list", "number"],
)
def test_a_value_of_the_file_is_held_to_its_limit(read, value):
    with pytest.raises(InputError, match="the limit of"):
        read(value, "")


def test_a_name_is_held_to_its_length():
    assert identifier("x" * limits.NAME_LENGTH) and not identifier("x" * (limits.NAME_LENGTH + 1))
