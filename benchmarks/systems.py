"""Seeded, invented countries of any size, and their counts as files."""

from pathlib import Path

import numpy as np
import pandas as pd

import mrlib


def country(regions: int, ages: int, partners: int | None = None) -> mrlib.System:
    """Regions at random places, with more moves to those that are large and near.

    There are 101 single years of age, or else five-year groups. People leave for every other
    region, or only for the `partners` that pull hardest and for the next in a ring.
    """
    random = np.random.default_rng(regions)
    step = 1 if ages == 101 else 5
    bounds = step * np.arange(ages)
    middle = bounds[:, None] + step / 2
    size, place = (
        random.lognormal(11, 1, regions),
        random.random(regions) + 1j * random.random(regions),
    )
    pull = size[:, None] / (0.05 + np.abs(place[:, None] - place)) ** 2
    np.fill_diagonal(pull, 0)
    if partners:
        ring = np.roll(np.eye(regions, dtype=bool), 1, axis=0)
        pull *= ring | (pull >= np.sort(pull, axis=0)[-partners])
    leaving = 0.012 + 0.04 * np.exp(-(((middle - 24) / 8) ** 2))
    leaving = leaving * random.uniform(0.5, 1.5, (ages, regions))
    fertility = 0.065 * np.exp(-(((middle - 29) / 9) ** 2)) * ((middle > 15) & (middle < 50))
    shape = np.exp(-((middle / 80) ** 4))
    return mrlib.System.from_rates(
        [f"Region {k + 1}" for k in range(regions)],
        bounds,
        population=np.ceil(size * shape / shape.sum()),
        fertility=fertility * random.uniform(0.7, 1.3, regions),
        mortality=(0.0004 + 4e-5 * np.exp(0.09 * middle)) * random.uniform(0.8, 1.2, regions),
        migration=leaving[:, None, :] * (pull / pull.sum(axis=0)),
    )


def write_counts(system: mrlib.System, path: Path) -> Path:
    """As a counts table, with a column for each destination."""
    moves = (system.migration * system.population[:, None, :]).transpose(2, 0, 1)
    flows = pd.DataFrame(moves.reshape(-1, len(system.regions)), columns=system.regions)
    table = pd.concat([_by_region(system), flows.add_prefix("to_")], axis="columns")
    table.round(6).to_csv(path, index=False)
    return path


def write_tidy(system: mrlib.System, folder: Path) -> Path:
    """As tidy tables, without the flows that are zero."""
    folder.mkdir()
    table, names = _by_region(system).round(6), np.array(system.regions)
    for kind in ("population", "births", "deaths"):
        table[["region", "age", kind]].to_csv(folder / f"{kind}.csv", index=False)
    x, i, j = np.nonzero(system.migration)
    moves = (system.migration[x, i, j] * system.population[x, j]).round(6)
    flows = {"origin": names[j], "destination": names[i], "age": np.take(system.ages, x)}
    pd.DataFrame(flows | {"migrants": moves}).to_csv(folder / "migration.csv", index=False)
    return folder


def _by_region(system: mrlib.System) -> pd.DataFrame:
    people = system.population
    counts = {
        "population": people,
        "births": system.fertility * people,
        "deaths": system.mortality * people,
    }
    keys = pd.MultiIndex.from_product([system.regions, system.ages], names=["region", "age"])
    return pd.DataFrame({name: one.T.ravel() for name, one in counts.items()}, keys).reset_index()
