"""How often 90% intervals hold the truth, over many years of counts drawn from known rates."""

import warnings

import joblib
import numpy as np

import mrlib
from benchmarks.systems import country
from benchmarks.timing import Table

YEARS, DRAWS = 300, 59
_NAMES = ("r", "Life expectancy", "Stable share", "Reproductive value", "Momentum")


def table() -> Table:
    yield ["Women in a region", "Deaths", *_NAMES]
    base = country(4, 18)
    for people in (100_000, 10_000, 2_000):
        truth = base.replace(population=people * base.population / base.population.sum(axis=0))
        years = (joblib.delayed(_covered)(truth, year) for year in range(YEARS))
        hits = np.mean(joblib.Parallel(-1)(years), axis=0)
        deaths = (truth.population * truth.mortality).sum(axis=0).mean()
        yield [f"{people:,}", f"{deaths:,.0f}", *(f"{share:.0%}" for share in hits)]


def _covered(truth: mrlib.System, year: int) -> list[float]:
    """For each figure, the fraction of its intervals that hold the truth, in one year's counts."""
    random, people = np.random.default_rng([1, year]), truth.population
    with warnings.catch_warnings(action="ignore", category=mrlib.AssumptionWarning):
        observed = mrlib.System.from_counts(
            truth.regions,
            truth.ages,
            deaths=random.poisson(people * truth.mortality),
            births=random.poisson(people * truth.fertility),
            moves=random.poisson(people[:, None] * truth.migration),
            population=people,
        )
        found = mrlib.analyze(observed).with_intervals(draws=DRAWS, seed=year, cores=1).intervals
    assert found is not None
    true = mrlib.analyze(truth)
    pairs = (
        (true.intrinsic_rate, found.intrinsic_rate),
        (true.life_table.expectancy_by_birth[0].sum(axis=0), found.total_life_expectancy),
        (true.stable.shares, found.stable_share),
        (true.value.at_birth[1:], found.reproductive_value[1:]),  # the first is 1 by definition
        (true.zero_growth.momentum, found.momentum),
    )
    held = ((ends[..., 0] <= value) & (value <= ends[..., 1]) for value, ends in pairs)
    return [float(np.mean(hits)) for hits in held]
