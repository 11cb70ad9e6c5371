import io

from matplotlib.figure import Figure

from tests.markets.graphs import table


def test_the_drawing_has_a_line_for_each_pair_and_keeps_names_as_text():
    market = table({"$\\oops$": (2, 1), "s": (1, 1)}, {"d": (3, None)}, [("$\\oops$", "d"), "sd"])
    axes = market.draw(Figure().subplots())
    axes.figure.savefig(io.BytesIO())
    assert len(axes.lines) == 2
    assert [text.get_text() for text in axes.texts] == ["$\\oops$\n2", "s\n1", "d\n3"]
