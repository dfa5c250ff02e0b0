import numpy as np
import pytest
import sympy as sp

from mrlib.teaching import exercises, try_answer

KEYS = exercises.answer_keys()
a, b = sp.symbols("a b", real=True)


@pytest.fixture
def invented(monkeypatch):
    keys = {
        "matrix": {"answer": [[1, 2], [3, 4]], "tolerance": 0.01, "hint": "Think."},
        "pair": {"answer": [5000, 0.25], "tolerance": [500, 0.01], "hint": "Think."},
        "formula": {"answer": "a / (2 * (a + b))", "hint": "Think."},
    }
    monkeypatch.setattr(exercises, "answer_keys", lambda: keys)


@pytest.mark.parametrize(
    ("name", "answer", "message"),
    [
        ("matrix", sp.Matrix([[1, 2], [3, 4]]), "Right."),
        ("matrix", [[1, 3], [2, 4]], "transposed"),
        ("matrix", [[5, 10], [15, 20]], "factor of 5"),
        ("matrix", [[1.03, 2], [3, 4]], "close"),
        ("matrix", [[np.nan, 2], [3, 4]], "Think."),
        ("matrix", 1, "2 by 2"),
        ("matrix", "four", "2 by 2"),
        ("matrix", ..., "three dots"),
        ("pair", [5000, 25], "factor of 100."),
        ("pair", [5000, 0.9], "number 2 in your list"),
        ("formula", a / 2, "depend on b"),
        ("formula", 0.5 - 0.5 * b / (a + b), "Right."),
        ("formula", a / (a + b), "Think."),
        ("formula", a * sp.Symbol("c"), "should not contain c"),
        ("formula", "a / 2", "sympy expression"),
        ("formula", sp.Eq(a, b), "sympy expression"),
    ],
)
def test_verdicts(invented, name, answer, message):
    verdict = try_answer(name, answer)
    assert message in repr(verdict)
    assert bool(verdict) == (message == "Right.")


def test_a_wrong_solution_raises(invented):
    with pytest.raises(AssertionError, match="Not yet"):
        try_answer("formula", a).confirm()


@pytest.mark.parametrize("name", KEYS)
def test_each_foreseen_mistake_is_wrong_and_gets_its_own_hint(name):
    assert not try_answer(name, 12345)
    for slip in KEYS[name].get("mistakes", []):
        answer = slip["answer"]
        verdict = try_answer(name, exercises._parsed(answer) if isinstance(answer, str) else answer)
        assert repr(verdict) == f"Not yet. {' '.join(slip['hint'].split())}"
