"""Rates from counts, with what has to be assumed where the counts are thin."""

from collections.abc import Sequence

import numpy as np

from mrlib.ages.census import census_rates
from mrlib.counts.assembly import Counts
from mrlib.errors import InputError, listing, warn
from mrlib.labelled import Array

# With no deaths in any open group, its rate is guessed as twice that of the group before, and as
# high enough that those who reach it do not on average outlive this age.
_LONGEST_LIFE = 100
# Beyond these, life expectancy and total fertility are taken for slips.
_LIVES, _MOST_CHILDREN = (15, 110), 5


def rates_of(
    counts: Counts, parents: Array, interval: float | None = None, who: str = "people"
) -> dict[str, Array]:
    """The arrays of a system. Births are divided by `parents`, and the rest by the population."""
    people = counts.population
    exposure = np.where(people > 0, people, 1)
    if counts.census_from is not None:
        migration = census_rates(counts, interval, who)
    elif interval is not None:
        raise InputError("these flows are moves per year, not transitions. Leave out --interval.")
    else:
        migration = counts.flows / exposure[:, None, :]
    return {
        "population": people,
        "fertility": counts.births / np.where(parents > 0, parents, 1),
        "mortality": _mortality(counts, exposure, who),
        "migration": migration,
    }


def note_ages_without_deaths(counts: Counts, who: str) -> None:
    """Warn of groups, other than the last, whose death rate comes out as zero."""
    if spared := counts.places(((counts.deaths == 0) & (counts.population > 0))[:-1]):
        warn(
            f"no deaths of {who} are counted in {_groups(spared)}, so none are taken to die there."
        )


def note_implausible(
    regions: Sequence[str], step: float, fertility: Array, mortality: Array, who: str
) -> None:
    """Warn of rates that no human population has had, which point to a slip in the counts."""
    names = np.array(regions)
    alive = np.exp(-step * np.cumsum(np.vstack([0 * mortality[:1], mortality[:-1]]), axis=0))
    life = step * (alive[:-1] + alive[1:]).sum(axis=0) / 2 + alive[-1] / mortality[-1]
    children = step * fertility[:-1].sum(axis=0)
    for values, wrong, claim in (
        (
            life,
            (life < _LIVES[0]) | (life > _LIVES[1]),
            f"death rates of {who} give a life of {{}} years",
        ),
        (children, children > _MOST_CHILDREN, "birth rates give a woman {} children of one sex"),
    ):
        if wrong.any():
            found = listing(f"{value:,.1f}" for value in values[wrong])
            warn(
                f"in {listing(names[wrong])} the {claim.format(found)}, which is implausible. "
                "Check that events are per year, that people are not in thousands, and that no "
                "ages are lost."
            )


def _mortality(counts: Counts, exposure: Array, who: str) -> Array:
    people, deaths, oldest = counts.population, counts.deaths, counts.ages[-1]
    everyone = people.sum(axis=1)
    pooled = deaths.sum(axis=1) / np.where(everyone > 0, everyone, 1)
    mortality = np.where(people > 0, deaths / exposure, pooled[:, None])
    if empty := counts.places(people == 0):
        warn(
            f"nobody is counted in {_groups(empty)}. Any {who} who come there get the death rate "
            "of all regions together at that age."
        )
    if (immortal := deaths[-1] == 0).any():
        rate = pooled[-1] or max(2 * pooled[-2], 1 / max(_LONGEST_LIFE - oldest, 2))
        source = "that of all regions together" if pooled[-1] else "a guess"
        warn(
            f"no deaths of {who} are counted in {listing(np.array(counts.regions)[immortal])} at "
            f"age {oldest:g} and over, which would make life endless. The death rate there is "
            f"taken as {rate:.3g}, which is {source}. Pool several years if you can."
        )
        mortality[-1, immortal] = rate
    return mortality


def _groups(places: list[str]) -> str:
    return listing(f"({place})" for place in places)
