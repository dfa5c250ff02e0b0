"""A population in several regions, with its rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlib.ages.counts_table import Counts, counts_by_sex
from mrlib.errors import InputError, listing, refuse, warn
from mrlib.labelled import Array, Labelled
from mrlib.validation import (
    checked_ages,
    checked_array,
    checked_choice,
    checked_groups,
    checked_regions,
    position_of_region,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class System(Labelled):
    """One sex of a population, by age and region, with its annual rates.

    Make one with :func:`~mrlib.read`, :meth:`from_frame`, :meth:`from_counts` or
    :meth:`from_rates`. Nobody enters or leaves the system except by birth and death.

    Attributes
    ----------
    regions
        Names, in the order of every region axis.
    ages
        Lower bounds of equally wide age groups, from 0. The last group is open.
    population
        :math:`K`, persons, ``[age, region]``.
    fertility
        :math:`F`, births of this sex per mother per year, ``[age, region]``.
    mortality
        :math:`\\mu`, deaths per person per year, ``[age, region]``.
    migration
        :math:`m`, moves per person per year, ``[age, destination, origin]``.
    sex
        ``"female"``, ``"male"``, or None where the data do not say.
    mothers
        For the males of a two-sex table, the female system that bears them. Otherwise None.

    Examples
    --------
    >>> import mrlib
    >>> yugoslavia = mrlib.example("yugoslavia")
    >>> yugoslavia.merge("Yugoslavia")
    <System: Yugoslavia; ages 0 to 85 by 5>
    >>> int(yugoslavia.alone("Slovenia").population.sum())
    832800
    """

    population: Array
    fertility: Array
    mortality: Array
    migration: Array
    sex: str | None = None
    mothers: System | None = None

    _axes: ClassVar = {
        "population": ("age", "region"),
        "fertility": ("age", "region"),
        "mortality": ("age", "region"),
        "migration": ("age", "to", "from"),
        "rate_matrix": ("age", "to", "from"),
    }

    def __post_init__(self) -> None:
        regions, ages = checked_regions(self.regions), checked_ages(self.ages)
        clean: dict[str, object] = {"regions": regions, "ages": ages}
        for name in ("population", "fertility", "mortality"):
            clean[name] = checked_array(name, getattr(self, name), regions, ages)
        migration = checked_array("migration", self.migration, regions, ages, matrix=True)
        within = np.einsum("xii->xi", migration)
        if within.any():
            warn(
                f"moves within {listing(np.array(regions)[within.any(axis=0)])} were left out, "
                "since they change nobody's region. If they are stayers counted by a census, "
                "the other flows are not moves per year and the results will be wrong."
            )
            within[:] = 0
        for name, value in {**clean, "migration": migration}.items():
            object.__setattr__(self, name, value)
        super().__post_init__()

    @classmethod
    def from_rates(
        cls,
        regions: Sequence[str],
        ages: ArrayLike,
        *,
        population: ArrayLike,
        fertility: ArrayLike,
        mortality: ArrayLike,
        migration: ArrayLike | None = None,
    ) -> System:
        """A system from annual rates, indexed like the attributes of the same names."""
        names, bounds = checked_regions(regions), checked_ages(ages)
        if migration is None:
            migration = np.zeros((len(bounds), len(names), len(names)))
        given = {
            "population": population,
            "fertility": fertility,
            "mortality": mortality,
            "migration": migration,
        }
        return cls(names, bounds, **given)  # type: ignore[arg-type]  # converted on validation

    @classmethod
    def from_counts(
        cls,
        regions: Sequence[str],
        ages: ArrayLike,
        *,
        population: ArrayLike,
        births: ArrayLike,
        deaths: ArrayLike,
        moves: ArrayLike | None = None,
    ) -> System:
        """A system from the mid-year population and one year's events.

        `births` go by the age of the mother. `moves` is ``[age, destination, origin]``, and
        the others are ``[age, region]``. Each rate is events ÷ population.
        """
        names, bounds = checked_regions(regions), checked_ages(ages)
        if moves is None:
            moves = np.zeros((len(bounds), len(names), len(names)))
        counts = Counts(
            names,
            bounds,
            checked_array("population", population, names, bounds),
            checked_array("births", births, names, bounds),
            checked_array("deaths", deaths, names, bounds),
            checked_array("moves", moves, names, bounds, matrix=True),
        )
        return _from_counts(counts)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, sex: str | None = None) -> System:
        """A system from a :ref:`counts table <counts-table>` held in a DataFrame.

        From a table of both sexes this takes the females, unless `sex` is ``"male"``.
        """
        return choose_sex(systems_by_sex(frame), sex)

    @property
    def rate_matrix(self) -> Array:
        """:math:`M`, ``[age, destination, origin]``.

        The diagonal holds the rate of leaving a region by death or migration. The other
        entries are migration rates with a minus sign, so each column adds up to a death rate.
        """
        matrix = 0.0 - self.migration
        np.einsum("xii->xi", matrix)[:] = self.mortality + self.migration.sum(axis=1)
        return matrix

    def replace(
        self,
        *,
        population: ArrayLike | None = None,
        fertility: ArrayLike | None = None,
        mortality: ArrayLike | None = None,
        migration: ArrayLike | None = None,
    ) -> System:
        """A copy with the given arrays changed, checked like any other system."""
        given = {
            "population": population,
            "fertility": fertility,
            "mortality": mortality,
            "migration": migration,
        }
        changes = {name: value for name, value in given.items() if value is not None}
        return replace(self, **changes)  # type: ignore[arg-type]  # converted on validation

    def alone(self, region: str) -> System:
        """One region with its own births and deaths, closed to migration."""
        column = [position_of_region(region, self.regions)]
        return replace(
            self,
            regions=(region,),
            population=self.population[:, column],
            fertility=self.fertility[:, column],
            mortality=self.mortality[:, column],
            migration=np.zeros((len(self.ages), 1, 1)),
            mothers=self.mothers and self.mothers.alone(region),
        )

    def merge(self, groups: str | Mapping[str, Sequence[str]]) -> System:
        """Pool the people and events of several regions.

        `groups` maps each new name to the regions that it replaces; other regions stay as
        they are. A single name merges everything. Moves inside a group disappear.
        """
        regions, membership = checked_groups(self.regions, groups)
        weights = _weights(self.population, membership)
        parents = self.mothers.population if self.mothers else self.population
        migration = membership.T @ (self.migration * weights[:, None, :]) @ membership
        np.einsum("xii->xi", migration)[:] = 0
        return replace(
            self,
            regions=regions,
            population=self.population @ membership,
            fertility=(self.fertility * _weights(parents, membership)) @ membership,
            mortality=(self.mortality * weights) @ membership,
            migration=migration,
            mothers=self.mothers and self.mothers.merge(groups),
        )

    def _totals(self) -> dict[str, Array]:
        """People, and events per year, by region."""
        parents = self.mothers.population if self.mothers else self.population
        moves = np.einsum("xij,xj->ij", self.migration, self.population)
        return {
            "population": self.population.sum(axis=0),
            "births": (self.fertility * parents).sum(axis=0),
            "deaths": (self.mortality * self.population).sum(axis=0),
            "moves out": moves.sum(axis=0),
            "moves in": moves.sum(axis=1),
        }

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"Ages 0 to {self.ages[-1]:g}+ in {self.step:g}-year groups; events per year"
        return title, self._by_region(self._totals())


def require_system(given: object) -> None:
    """Refuse a result or an array that is passed where a system belongs."""
    if not isinstance(given, System):
        raise InputError(
            f"a System is needed here, not a {type(given).__name__}. Make one with mrlib.read, "
            "mrlib.example or System.from_rates."
        )


def systems_by_sex(frame: pd.DataFrame) -> dict[str | None, System]:
    """Every sex in a counts table, females first."""
    counts = counts_by_sex(frame)
    if len(counts) == 1:
        return {sex: _from_counts(one, sex) for sex, one in counts.items()}
    females = _from_counts(counts["female"], "female")
    return {"female": females, "male": _from_counts(counts["male"], "male", females)}


def choose_sex(systems: Mapping[str | None, System], sex: str | None) -> System:
    """The system of the sex asked for, or else the first."""
    if sex is None:
        return next(iter(systems.values()))
    checked_choice("sex", sex, ("female", "male"))
    if sex not in systems:
        raise InputError(f"no row has sex {sex!r}. Add a sex column and such rows, or do not ask.")
    return systems[sex]


def _from_counts(counts: Counts, sex: str | None = None, mothers: System | None = None) -> System:
    people = counts.population
    parents = mothers.population if mothers else people

    def places(where: np.ndarray) -> list[str]:
        return [f"{counts.regions[j]}, age {counts.ages[x]:g}" for x, j in np.argwhere(where)]

    refuse(
        [
            f"{place}: there are {name} but no population. Correct one count or the other."
            for name, events, exposed in (
                ("births", counts.births, parents),
                ("deaths", counts.deaths, people),
                ("moves", counts.moves.sum(axis=1), people),
            )
            for place in places((events > 0) & (exposed == 0))
        ]
    )
    if empty := places(people == 0):
        groups = listing(f"({place})" for place in empty)
        warn(f"nobody is counted in {groups}, so all rates there are taken as zero.")
    exposure = np.where(people > 0, people, 1)
    return System(
        counts.regions,
        counts.ages,
        population=people,
        fertility=counts.births / np.where(parents > 0, parents, 1),
        mortality=counts.deaths / exposure,
        migration=counts.moves / exposure[:, None, :],
        sex=sex,
        mothers=mothers,
    )


def _weights(population: Array, membership: Array) -> Array:
    """Each region's share of its group at each age: equal shares where the group is empty."""
    same_group = membership @ membership.T
    people = np.where(population @ same_group > 0, population, 1.0)
    return np.asarray(people / (people @ same_group))
