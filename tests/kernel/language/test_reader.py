"""The reader refuses what is no model, and says why."""

import pytest

from tests.model.support import CLEAN, edited, load, refusal

CLAIM = '\n[[identity]]\nlabel = "a"\nclaim = "1 == 1"\n'
EQUATION = '\n[[equation]]\nlabel = "a"\nstate = "pi(n)"\nclaim = "1 == 1"\n'
FUNCTION = f'functions = ["f(n)"]\nunknowns = ["r"]\nsatisfy = ["r == 1"]\n{CLEAN}'
SLIPS = [
    (edited("parameters", "paramters"), "unknown key 'paramters'", "Did you mean 'parameters'?"),
    (edited("[solution]", "[Solutions]"), "unknown key 'Solutions'", "Did you mean 'solution'?"),
    (edited("when", "wehn"), "transition 1 ('arrival'): unknown key 'wehn'", "Did you mean 'when'?"),
    (edited('rate = "lambda"\n', ""), "'rate' is missing", "Add it"),
    (edited("2*mu", "2*mu_"), "transition 2 ('service'), rate: unknown name", "Did you mean 'mu'?"),
    (edited("2*mu", "2 mu"), 'character 3 of "2 mu"', "2*mu"),
    (edited("n >= 1", "n = 1"), "when: character 3", "'=='"),
    (edited("n >= 1", "n*n >= 1"), "`n*n` is not integer-affine", "whole numbers"),
    (edited("n >= 1", "n >= mu"), "`mu` is a real parameter", "`integers`"),
    (edited('"n >= 1"', "true"), "a bool", "quotation marks"),
    (edited("n >= 1", "True"), "'True' is not a condition", "Write true"),
    (edited("n >= 1", "n >= 1, n <= c"), "found ','", "`and`"),
    (edited("1.5", '"1,5"'), "decimal comma", "1.5"),
    (edited("1.5", "−1.5"), "cannot be -3/2", "positive"),
    (edited("1.5", "nan"), "not a finite number", "Write one"),
    (edited("1.5", '"1/0"'), "not a number", "2.5"),
    (edited("c = 3", "c = 2.5"), "[example] c", "whole number"),
    (edited("mu = 2", "mv = 2\nmuu = 2"), "is not a parameter", "c, lambda, mu"),
    (edited('"pi(n - 1)"', '"n - 1"'), "is not a state", "pi(n + 1)"),
    (edited("pi(n - 1)", "pi(n - 1, 0)"), "takes 1", "Give 1"),
    (edited("pi(n - 1)", "Pi(n - 1)"), "unknown function or family", "Did you mean 'pi'?"),
    (edited('from = "pi(n)"', 'from = "pi(0)"'), "plain names", "condition"),
    (edited('"pi(n)" = "0', '"pi(c)" = "0'), "'c' is already in use", "Choose another"),
    (edited('"lambda", "mu"', '"lambda, mu"'), "cannot be a name", "its own quotation marks"),
    (edited("[states]", 'assume = ["mu > 1"]\n[states]'), "[define]", "above the first"),
    (edited("[states]", '[states]\n"off()" = "true"'), "'off' has no entry", "Add one"),
    (edited('"lambda/mu"', '"rho + 1"'), "before it is defined", "never itself"),
    (edited("[states]", 'unused = "(c < 1) + 1"\n[states]'), "condition where a number", "1 if"),
    (edited('{ "pi(n)" = "n" }', '"n"'), "[measures] waiting", '{ "pi(n)" = '),
    (edited("waiting", "arrival"), "also a transition's name", "Rename"),
    (CLEAN + '[derived]\nwait = "waitng/arrival"', "[derived] wait", "Did you mean 'waiting'?"),
    (CLEAN + '[derived]\nwaiting = "1"', "the same name", "Rename"),
    (CLEAN + "[notation]\nrho = 'x}\\input{y'", "[notation] rho", '"pi^L"'),
    (CLEAN + CLAIM * 2, "used twice", "its own"),
    (CLEAN + CLAIM.replace("==", "<="), "`left == right`", "one '=='"),
    (f"format = 2\n{CLEAN}", "format 2", "upgrade"),
    ("[supply]\n[demand]", "a market file", "`symbolic market`"),
    ("", "no [states]", '"pi(n)"'),
    (f"solution = 1\n{edited('[solution]', '[describe]')}", "must be a table", "key = value"),
    (edited('"Queue"', '["Queue"]'), "must be text or a number", "quotation marks"),
    (edited('"lambda", "mu"', '"lambda", "mu", "mu"'), "'mu' is already in use", "Choose another"),
    (edited('"lambda", "mu"', '"lambda", "mu", "oo"'), "'oo' cannot be a name", "letters"),
    (f'time = "slotted"\n{CLEAN}', "'slotted' is no kind of time", "discrete"),
    (edited("[states]", '[states]\ntime = "discrete"'), "move 'time'", "above the first"),
    (edited("rate =", "probability ="), "has no `probability`", 'time = "discrete"'),
    (edited('from = "pi(n)"', 'from = "pi"'), "'pi' must be a name applied", "pi(m, n)"),
    (edited('from = "pi(n)"', 'from = "po(n)"'), "unknown family 'po'", "pi"),
    (edited('from = "pi(n)"', 'from = "pi(m, n)"'), "has 1 indices in [states], not 2", "Give 1"),
    (edited("[solution]", '[solution]\n"pi(k)" = "1"'), "'pi' has two entries", "Join them"),
    (edited("[states]", '[states]\n"min(n)" = "true"'), "'min' is already in use", "Choose another"),
    (edited("[define]", '[define]\nmu = "1"'), '[define] "mu": the name', "Choose another"),
    (f'functions = ["f"]\n{CLEAN}', "a function needs an argument", '"f(n)"'),
    (f'functions = ["mu(n)"]\n{CLEAN}', 'functions, "mu(n)": the name', "Choose another"),
    (FUNCTION + '"f(m, n)" = "1"', "'f' takes 1 argument", "Give each a name"),
    (FUNCTION + '"f(g(n))" = "1"', "'f' takes 1 argument", '"f(n)"'),
    (FUNCTION + 'f = "1"', "'f' takes 1 argument", '"f(n)"'),
    (FUNCTION + '"f(n)" = "f(n - 1)"', "holds a function", "its arguments and the parameters"),
    (FUNCTION + '"f(n)" = "r"', "or an unknown", "its arguments and the parameters"),
    (FUNCTION + '"f(n)" = "1"\n"f(k)" = "2"', "'f' has two values", "Keep one"),
    (FUNCTION + "r = 1", "is an unknown", "Leave it out"),
    (CLEAN + '"f(n)" = "1"', "[example] f(n): is not a parameter", "lambda"),
    (CLEAN + "lambda_ = 1", "'lambda' has two values", "Keep one"),
    (FUNCTION.replace("c >= 1", "r > 0"), "'r' is an unknown", "`satisfy`"),
    (f'satisfy = ["mu == 1"]\n{CLEAN}', "there are no `unknowns`", "`assume`"),
    (FUNCTION.replace('["r"]', '["r", "s"]').replace('"r == 1"', '"r == 1", "r == mu"'), "fixes 's'", "Add"),
    (FUNCTION.replace('["r"]', '["r", "s"]').replace("r == 1", "r == s"), "fewer equations", "Add one"),
    (CLEAN + EQUATION.replace("pi(n)", "pi(0) if n == 0 else pi(1)"), "a single state", "`when`"),
    (CLEAN + CLAIM + 'wehn = "true"', "identity 1: unknown key 'wehn'", "Did you mean 'when'?"),
    (edited("waiting", "mu") + '[derived]\nx = "mu"', "both a parameter and a measure", "Rename"),
    (CLEAN + "[notation]\nrho = 'x_1^2_3'", "with scripts", '"pi^L"'),
    (CLEAN + f"[notation]\nrho = '{'x' * 101}'", "a letter or word", '"pi^L"'),
]


@pytest.mark.parametrize(("content", "cause", "remedy"), SLIPS, ids=[slip[1] for slip in SLIPS])
def test_a_slip_gets_its_cause_and_a_remedy(content, cause, remedy, tmp_path):
    message = refusal(tmp_path, content)
    assert cause in message and remedy in message


def test_the_example_gives_values_to_parameters_and_functions_alike(tmp_path):
    chain = load(tmp_path, FUNCTION + '"f(k)" = "k + mu"')._chain
    assert chain.example == {"lambda": 1.5, "mu": 2, "c": 3}
    assert [(entry.name, entry.indices) for entry in chain.example_functions.values()] == [("f", ("k",))]


@pytest.mark.parametrize("spelling", ['"theta_s"', "'\\theta_{s}'", '"\\theta_s"'])
def test_notation_may_be_written_as_latex(spelling, tmp_path):
    model = load(tmp_path, f"{CLEAN}[notation]\nrho = {spelling}")
    assert model._chain.notation == {"rho": ("theta", "s", "")}
