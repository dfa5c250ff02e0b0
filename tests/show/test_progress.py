import io

import pytest

import mrlib
from mrlib.show.progress import progress_meter, progress_on_terminal


def shown(seconds_a_call, terminal=False):
    stream, ticks = io.StringIO(), iter(range(1000))
    stream.isatty = lambda: terminal
    with progress_meter(stream, lambda: seconds_a_call * next(ticks)) as show:
        for done in (0.21, 0.25, 0.5):
            show(done)
    return stream.getvalue()


def test_a_quick_job_is_silent():
    assert shown(0.01) == shown(0.01, terminal=True) == ""


def test_a_log_gets_tenths_and_a_terminal_one_line_that_is_erased():
    assert shown(2) == "mrlib: 20% done\nmrlib: 50% done\n"
    *updates, last, _ = shown(2, terminal=True).split("\r")
    assert updates == [f"mrlib: {percent}% done" for percent in (21, 25, 50)]
    assert last.isspace()


@pytest.mark.parametrize("terminal", [False, True])
def test_only_a_terminal_is_told_of_the_librarys_loops(monkeypatch, yugoslavia, terminal):
    monkeypatch.setattr("mrlib.show.progress._PATIENCE", -1)
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    with progress_on_terminal(stream):
        mrlib.analyze(yugoslavia).with_intervals(draws=50, cores=1)
    for words in ("survivorship, 50% done", "growth rate", "intervals, 50% done"):
        assert stream.getvalue().count(words) in ((1, 2) if terminal else (0,))
