import io

import matplotlib
from support import invented

import mrlib
from mrlib.show import plots
from mrlib.show.text import describe

matplotlib.use("agg")


def test_many_regions_still_fit_on_a_screen():
    text = describe(mrlib.analyze(invented(0, regions=70)))
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("R69 ") == 4


def test_a_label_is_text_and_sits_on_its_line():
    ax = plots.axes("x", "y")
    plots.line(ax, [0, 10], [0, 4], r"$\nonsense_$", at=5)
    ax.figure.savefig(io.BytesIO())  # would raise if the label were read as mathematics
    assert ax.texts[0].xy == (5, 2)
