import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mrlib

COUNTRIES = st.lists(st.tuples(st.floats(1, 1e6), st.floats(5, 100)), min_size=1, max_size=8)


def world_of(births, expectancy):
    names = [f"C{k}" for k in range(len(births))]
    return mrlib.StationaryWorld.from_births(names, births, expectancy)


@given(COUNTRIES)
def test_births_times_expectancy_is_at_least_the_population(countries):
    world = world_of(*np.transpose(countries))
    product, people = world.births.sum() * world.expectancy_by_population, world.population.sum()
    assert_allclose(world.excess, product / people - 1, atol=1e-12)
    assert world.excess >= 0


def test_equal_expectancies_leave_no_excess():
    assert world_of([1, 50, 7], [63, 63, 63]).excess < 1e-30


def test_pensions_match_the_closed_form_for_constant_death_rates():
    world, ages = world_of([1, 3], [80, 40]), np.arange(0, 600, 0.05).round(2)
    force = 1 / world.expectancy + 0.02
    drawn, from_twenty = np.exp(-60 * force) / force, np.exp(-20 * force) / force
    paid = from_twenty - drawn
    found = world.pension_contribution(
        ages, np.exp(-ages[:, None] / world.expectancy), start=20, retirement=60, interest=0.02
    )
    expected = world.shares @ (drawn / paid), world.shares @ drawn / (world.shares @ paid)
    assert_allclose(found, expected, rtol=1e-6)


def test_the_averaged_mean_age_is_that_of_the_people():
    # Everyone dies at the expectancy, so each country has one birth's worth at every younger age.
    ages = np.concatenate([np.arange(0.5, 80), np.arange(0.5, 40), np.arange(0.5, 40)])
    assert_allclose(world_of([1, 2], [80, 40]).mean_age(0).averaged, ages.mean())


def accounts(**changes):
    counts = {
        "population": [40, 60],
        "births": [3, 1],
        "deaths": [1, 3],
        "migrants": [[0, 1], [4, 0]],
    }
    return mrlib.WorldAccounts.from_counts(["A", "B"], **counts | changes)


@given(st.integers(1, 9), st.integers(0, 10), st.integers(0, 20))
def test_a_constant_world_obeys_the_bound_whatever_the_migration(deaths, births, migrants):
    year = accounts(
        deaths=[deaths, 10 - deaths], births=[births, 10 - births], migrants=[[0, 5], [migrants, 0]]
    )
    assert year.next_population.sum() == 100
    assert 10 * year.world_expectancy >= 100 - 1e-12
    model = mrlib.LinearModel.from_flows(year.flows)
    assert_allclose(model.project(year.population, 1).population[1], year.next_population)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: world_of([1, 0], [70, 70]), "births is 0 for C1"),
        (lambda: accounts(migrants=[[0, 1], [45, 0]]), "A loses 45 of its 40"),
        (lambda: accounts(migrants=np.ones((2, 2))), "diagonal"),
        (lambda: accounts(deaths=[0, 4]), "deaths is 0 for A"),
        (
            lambda: world_of([1], [70]).pension_contribution(
                [0, 50, 100], [1, 1, 0], start=20, retirement=50, interest=0
            ),
            "among the ages",
        ),
        (
            lambda: world_of([1], [70]).pension_contribution(
                [0, 50, 100], [0, 0.1, 1], start=0, retirement=50, interest=0
            ),
            "survivors rise after age 0",
        ),
    ],
)
def test_unusable_input_is_refused(attempt, message):
    with pytest.raises(mrlib.InputError, match=message):
        attempt()
