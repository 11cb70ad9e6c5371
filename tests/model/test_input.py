"""Model files as people bring them: other encodings, pasted signs and slips."""

import codecs

import pytest

import symbolic
from tests.model.support import CLEAN, edited, load, meaning, refusal

GREEK = CLEAN.replace("lambda", "λ").replace("mu", "μ")
SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "two byte-order marks": codecs.BOM_UTF8 + CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16, big end first": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Western code page in a comment": f"# Poincaré’s “idée” – ok\n{CLEAN}".encode("cp1252"),
    "Cyrillic code page in a comment": f"# очередь\n{CLEAN}".encode("cp1251"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "zero-width space": edited("2*mu", "2*\u200bmu"),
    "caret": edited("**", "^"),
    "minus sign": edited("n - 1", "n − 1"),
    "en dash": edited("n - 1", "n – 1"),
    "times sign": edited("2*mu", "2×mu"),
    "centred dot": edited("2*mu", "2·mu"),
    "comparison signs": CLEAN.replace(">=", "≥").replace("<=", "≤").replace("!=", "≠"),
    "full-width parentheses": edited("(rho/2)", "（rho/2）"),
    "several lines": edited('"2*mu"', '"""\n  2\n  * mu\n"""'),
    "space around a name": edited('"service"', '" service "'),
    "one name for a list": edited('["c"]', '"c"'),
    "text for a number": edited("1.5", '"3/2"'),
    "a whole number with a point": edited("c = 3", "c = 3.0"),
    "Python's spelling of lambda": edited("lambda = ", "lambda_ = "),
    "the format stated": f"format = 1\n{CLEAN}",
}


@pytest.mark.parametrize("variant", SAME)
def test_a_variant_means_the_same_as_the_clean_file(variant, tmp_path):
    assert meaning(load(tmp_path, SAME[variant])) == meaning(load(tmp_path, CLEAN))


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
def test_a_title_keeps_its_accents(encoding, tmp_path):
    assert load(tmp_path, edited("Queue", "Réseau fermé").encode(encoding)).title == "Réseau fermé"


def test_a_title_in_another_alphabet_and_code_page_gets_a_warning(tmp_path):
    with pytest.warns(UnicodeWarning, match="title may be misread. Save it as UTF-8"):
        load(tmp_path, edited("Queue", "Очередь").encode("cp1251"))


@pytest.mark.parametrize(
    "content",
    [GREEK, GREEK.encode("utf-16"), GREEK.replace("2*μ", "2*\u00b5"), b"# caf\xe9\n" + GREEK.encode()],
    ids=["UTF-8", "UTF-16", "micro sign", "a stray byte"],
)
def test_greek_names_give_the_same_model_as_latin_ones(content, tmp_path):
    latin = load(tmp_path, content).subs({"λ": "lambda", "μ": "mu"})
    clean = load(tmp_path, CLEAN)
    assert (latin.transitions, latin.definitions) == (clean.transitions, clean.definitions)
    assert load(tmp_path, content).example == {"λ": 1.5, "μ": 2, "c": 3}


@pytest.mark.parametrize(("old", "number"), [('"2*mu"', "2"), ('"2*mu"', "0.1"), ('"Queue"', "1957")])
def test_a_number_may_stand_for_text(old, number, tmp_path):
    bare, quoted = (load(tmp_path, edited(old, new)) for new in (number, f'"{number}"'))
    assert meaning(bare) == meaning(quoted)


@pytest.mark.parametrize(
    "content",
    [
        GREEK.encode("cp1253"),
        CLEAN.replace("mu", "µ").encode("cp1252"),
        edited("arrival", "arrivée").encode("cp1252"),
    ],
    ids=["Greek code page", "micro sign", "an event's name"],
)
def test_a_name_in_an_ambiguous_encoding_is_refused(content, tmp_path):
    message = refusal(tmp_path, content)
    assert message.startswith(", line ") and "ambiguous" in message and "Save the file as UTF-8" in message


SLIPS = [
    (edited("1.5", "1,5"), "decimal comma", "1.5"),
    (edited("1.5", ".5"), "line 33", "0.5"),
    (edited("1.5", "3/2"), "line 33", "quotation marks"),
    (edited("mu = 2", "mu = 2\nmu = 3"), "repeated", "keep one"),
    (edited('"2*mu"', "2*mu"), "line 24", "quotation marks"),
    (edited('"2*mu"', "“2*mu”"), "curly", "straight"),
    (edited('"pi(n)" =', "pi(n) ="), "line 10", "needs quotation marks"),
    (CLEAN.replace("[[transition]]", "[transition]"), "line 19", "double brackets"),
    (CLEAN + '[notation]\nrho = "\\varrho"', "backslash", "single ones"),
    (f"```toml\n{CLEAN}```", "line 1", "backquotes"),
    (CLEAN.encode("utf-16")[:-1], "not valid UTF-16", "UTF-8"),
]


@pytest.mark.parametrize(("content", "cause", "remedy"), SLIPS, ids=[slip[1] for slip in SLIPS])
def test_a_slip_gets_its_cause_and_a_remedy(content, cause, remedy, tmp_path):
    message = refusal(tmp_path, content)
    assert cause in message and remedy in message


def test_a_message_shows_control_characters_and_does_not_obey_them(tmp_path):
    message = refusal(tmp_path, edited("title", '"\\u001b[2J"'))
    assert "\x1b" not in message and r"\x1b[2J" in message


@pytest.mark.parametrize("name", ["missing/model.toml", ".", "", "a\0b", "x" * 5000, None])
def test_what_is_no_file_is_refused(name):
    with pytest.raises(symbolic.InputError):
        symbolic.load(name)
