"""Tolerances and accuracies that the book states, worked out afresh."""

import numpy as np
import pandas as pd
from support import NOTEBOOKS, cells

import mrlib
from mrlib.teaching.records import load


def willekens(system):
    """The results behind each of his records that has a tolerance."""
    found = mrlib.discounted_offspring(system, rate=mrlib.stable_population(system).intrinsic_rate)
    daughters, psi = mrlib.net_maternity(system).net_reproduction, found.at_exact_age[0]
    births, people = found.birth_shares / found.birth_shares[0], found.of_population
    return {
        "net-reproduction": daughters,
        "net-reproduction-totals": daughters.sum(axis=0),
        "characteristic-matrix": psi,
        "characteristic-totals": psi.sum(axis=0),
        "birth-ratio": births,
        "value-of-a-birth": found.value_at_birth,
        "table-1": found.at_exact_age,
        "table-2": found.by_age_group,
        "table-3": people,
        "table-3-by-birthplace": people.sum(axis=1),
        "table-3-by-mother": people.sum(axis=0),
        "table-3-total": people.sum(),
        "table-4a": found.value_at_exact_age,
        "table-4b": found.value_by_age_group,
        "regional-value": found.value_at_birth @ people,
        "total-value": found.total_value,
        "mean-ages": found.mean_ages,
        "normaliser": found.value_at_birth @ found.mean_ages @ births,
        "birth-shares": found.birth_shares,
        "discounted-expectancy": found.discounted_expectancy,
        "total-discounted-expectancy": found.discounted_expectancy.sum(axis=0),
        "stable-equivalent": found.stable_equivalent,
        "slovenia-by-birthplace": found.discounted_expectancy[0] * found.stable_births,
    }


def test_willekenss_tolerances_are_the_effect_of_rounding_the_rates(yugoslavia):
    base = willekens(yugoslavia)
    squares = dict.fromkeys(base, 0)
    for part in ("fertility", "mortality", "migration"):
        for index in map(tuple, np.argwhere(getattr(yugoslavia, part))):
            rates = getattr(yugoslavia, part).copy()
            rates[index] += 5e-7
            for key, value in willekens(yugoslavia.replace(**{part: rates})).items():
                squares[key] += (value - base[key]) ** 2
    recorded = {
        key: figure.tolerance
        for key, record in load("willekens-1977").records.items()
        for figure in record.figures
        if figure.tolerance
    }
    assert recorded == {key: float(f"{np.sqrt(np.max(x)):.0e}") for key, x in squares.items()}


def test_model_mortality_is_as_close_to_the_west_tables_as_the_book_says(shared, yugoslavia):
    west = pd.read_csv(shared / "data" / "model_life_tables_west.csv")
    west = west[west.sex == "female"].pivot(index="e0", columns="age", values="lx") / 100_000
    slovenia = yugoslavia.alone("Slovenia")
    gaps = west.loc[30:80, list(slovenia.ages)]
    for expectancy in gaps.index:
        model = slovenia.replace(mortality=mrlib.model_mortality(slovenia, expectancy))
        gaps.loc[expectancy] -= mrlib.life_table(model).survivors.ravel()
    gaps = np.ceil(1000 * gaps.abs()) / 1000
    (chapter,) = (path for path in NOTEBOOKS if path.stem == "09-model-populations")
    text = " ".join(source for source, _ in cells(chapter, "markdown"))
    assert f"within {gaps.loc[70].max():.3f} of West's" in text
    assert f"within {gaps.loc[70, :30].max():.3f} up to age 30" in text
    assert f"the worst gap is {gaps.max(axis=None):.3f}, at old ages" in text
    assert gaps.max().idxmax() >= 70
