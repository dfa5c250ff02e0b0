"""The library against other people's published results."""

import numpy as np
import pandas as pd
import pytest
from support import rounds_to

import mrlib


def test_all_712_yugoslav_reference_values(shared):
    system = mrlib.read(shared / "figures" / "yugoslavia_1961.csv")
    table, model = mrlib.life_table(system), mrlib.growth_model(system, open_group="refill")
    future = mrlib.project(system, 40, start=1961, open_group="refill")
    matrices = {
        "P": table.transition,
        "l": 100_000 * table.survivors,
        "L": table.person_years,
        "S": model.survivorship,
        "B": model.birth_contributions,
    }
    region = system.regions.index

    def ours(quantity, age, row, column):
        x = system.ages.index(int(age))
        if quantity == "q":
            return table.death_probability[x, region(column)]
        if quantity == "projection":
            return future.population[future.years.index(int(column)), x, region(row)]
        return matrices[quantity][x, region(row), region(column)]

    reference = pd.read_csv(shared / "figures" / "yugoslavia_1961_reference.csv", dtype=str)
    assert len(reference) == 712
    assert [
        row for row in reference.to_numpy().tolist() if not rounds_to(ours(*row[:4]), row[4])
    ] == []


@pytest.fixture
def box(shared):
    """A worked example of Preston, Heuveline and Guillot, and a check against its answers."""
    folder = shared / "data" / "preston_boxes"
    answers = pd.read_csv(folder / "answers.csv", dtype=str)

    def open_box(name):
        def agrees(quantity, values):
            printed = answers[(answers.example == name) & (answers.quantity == quantity)].value
            pairs = zip(np.ravel(values), printed, strict=True)
            assert [pair for pair in pairs if not rounds_to(*pair)] == [], quantity

        return pd.read_csv(folder / f"{name}.csv"), agrees

    return open_box


def test_sweden_projection_and_stable_population(box):
    data, agrees = box("sweden_1993_females")
    table = mrlib.LifeTable.from_person_years(["Sweden"], data.age, data.Lx, radix=100_000)
    model = mrlib.GrowthModel.from_life_table(table, data.fertility_rate / 2.05)
    future = mrlib.Projection.from_model(model, data.population, 10)
    stable = mrlib.StablePopulation.from_model(model, data.population)
    for t, year in ((1, 1998), (2, 2003)):
        agrees(f"population_{year}", future.population[t])
        agrees(f"total_{year}", future.totals[t])
    agrees("leslie_root", stable.growth_ratio)
    agrees("r", stable.intrinsic_rate)
    agrees("stable_proportion", stable.age_composition)


@pytest.mark.parametrize("name", ["egypt_1997_females", "usa_1991_females"])
def test_net_reproduction_and_lotka_rate(box, name):
    data, agrees = box(name)
    table = mrlib.LifeTable.from_person_years([name], data.age, data.Lx, open_ended="usa" in name)
    maternity = mrlib.NetMaternity.from_life_table(table, data.maternity_rate)
    agrees("nrr", maternity.net_reproduction)
    agrees("r", maternity.lotka_rate)
    middle = data.age.to_numpy() + 2.5
    weights = np.exp(-maternity.lotka_rate * middle) * maternity.daughters.ravel()
    agrees("stable_mean_age_childbearing", middle @ weights)


def test_usa_growth_ratio_and_stable_ages(box):
    data, agrees = box("usa_1991_females")
    table = mrlib.LifeTable.from_person_years(["USA"], data.age, data.Lx)
    model = mrlib.GrowthModel.from_life_table(table, data.maternity_rate)
    maternity = mrlib.NetMaternity.from_life_table(table, data.maternity_rate)
    agrees("leslie_root", mrlib.StablePopulation.from_model(model, data.proportion).growth_ratio)
    agrees("leslie_root", maternity.growth_ratio)
    # The box discounts L at Lotka's rate, and puts the open group at 85 + e(85).
    middle = np.append(data.age[:-1] + 2.5, 85 + 6.79)
    alive = np.exp(-maternity.lotka_rate * middle) * table.person_years.ravel()
    agrees("stable_birth_rate", 1 / alive.sum())
    agrees("stable_proportion", alive / alive.sum())


def test_iceland_by_single_years_has_no_negative_survivor(shared):
    """Sparse real flows, where the open group's ratio has small negative entries."""

    def females(name, column):
        data = pd.read_csv(shared / "data" / "iceland_8" / f"{name}.csv").query("sex == 'female'")
        return data.pivot_table(
            column, "age", ["destination", "origin"] if name == "migration" else "region"
        )

    people, deaths = females("population", "population"), females("deaths", "deaths")
    pairs = pd.MultiIndex.from_product([people.columns] * 2)
    moves = females("migration", "migrants").reindex(columns=pairs, fill_value=0)
    system = mrlib.System.from_counts(
        people.columns,
        people.index,
        population=people,
        births=0 * people,
        deaths=deaths,
        moves=moves.to_numpy().reshape(81, 8, 8),
    )
    table = mrlib.life_table(system)
    ahead = table.person_years_ahead
    direct = ahead[-1] @ np.linalg.inv(ahead[-2])
    survivorship = mrlib.growth_model(system).survivorship
    assert direct.min() < 0 <= survivorship.min()
    np.testing.assert_allclose(survivorship[-1].sum(axis=0), direct.sum(axis=0), rtol=1e-9)
    assert table.expectancy_by_birth[0].sum(axis=0).round(1).tolist() == [84.3] * 8
