"""A population in several regions, with its rates."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlib.ages.estimation import note_ages_without_deaths, note_implausible, rates_of
from mrlib.counts.assembly import Counts, Tables, counts_by_sex
from mrlib.errors import InputError, listing, noting, refuse, warn
from mrlib.labelled import Array, Labelled, read_only
from mrlib.limits import check_size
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

    Make one with :func:`~mrlib.read`, :meth:`from_frame`, :meth:`from_tables`,
    :meth:`from_counts` or :meth:`from_rates`. Nobody enters or leaves the system except by birth
    and death.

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
    births_used
        For a system made from tables, which births its fertility counts, in words.
    assumptions
        The warnings that were issued in making it from tables.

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
    births_used: str | None = None
    assumptions: tuple[str, ...] = ()
    # The transitions behind `migration`, and their interval. A changed copy does not inherit them.
    _census: tuple[Counts, float | None] | None = field(default=None, init=False)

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
        check_size(len(names), len(bounds))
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
        check_size(len(names), len(bounds))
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
        refuse(counts.unexposed(counts.population))
        return _from_counts(counts)

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, *, sex: str | None = None, sex_ratio: float | None = None
    ) -> System:
        """A system from a :ref:`counts table <counts-table>` held in a DataFrame.

        See :func:`~mrlib.read` for the options.
        """
        return systems_of(lambda: frame, sex, sex_ratio)[0]

    @classmethod
    def from_tables(
        cls,
        *,
        population: pd.DataFrame,
        births: pd.DataFrame,
        deaths: pd.DataFrame,
        migration: pd.DataFrame | None = None,
        transitions: pd.DataFrame | None = None,
        sex: str | None = None,
        sex_ratio: float | None = None,
        interval: float | None = None,
    ) -> System:
        """A system from :ref:`tidy tables <tidy-tables>` held in DataFrames.

        Give either `migration` or `transitions`. See :func:`~mrlib.read` for the options.
        """
        given = {"population": population, "births": births, "deaths": deaths}
        flows = {"migration": migration, "transitions": transitions}
        given |= {kind: table for kind, table in flows.items() if table is not None}
        return systems_of(lambda: given, sex, sex_ratio, interval)[0]

    @property
    def rate_matrix(self) -> Array:
        """:math:`M`, ``[age, destination, origin]``.

        The diagonal holds the rate of leaving a region by death or migration. The other
        entries are migration rates with a minus sign, so each column adds up to a death rate.
        """
        matrix = 0.0 - self.migration
        np.einsum("xii->xi", matrix)[:] = self._leaving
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
        changed = replace(self, **changes)  # type: ignore[arg-type]  # converted on validation
        object.__setattr__(changed, "_census", self._census if migration is None else None)
        return changed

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

    @cached_property
    def _leaving(self) -> Array:
        """The diagonal of M: deaths and moves out, per person per year."""
        return np.asarray(self.mortality + np.ones(len(self.regions)) @ self.migration)

    def _rates_at(self, x: int) -> Array:
        """M for one age group."""
        return np.asarray(np.diag(self._leaving[x]) - self.migration[x])

    def _with_fertility_times(self, factors: Array) -> System:
        """A copy that shares its other arrays, which need no second check."""
        scaled = copy(self)
        object.__setattr__(scaled, "fertility", read_only(factors * self.fertility))
        if self.mothers:
            object.__setattr__(scaled, "mothers", self.mothers._with_fertility_times(factors))
        return scaled

    def _moves(self) -> Array:
        """Moves per year at all ages, [destination, origin]."""
        return np.asarray(np.einsum("xij,xj->ij", self.migration, self.population))

    def _totals(self) -> dict[str, Array]:
        """People, and events per year, by region."""
        parents = self.mothers.population if self.mothers else self.population
        moves = self._moves()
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


def systems_of(
    tables: Callable[[], Tables],
    sex: str | None,
    sex_ratio: float | None = None,
    interval: float | None = None,
    *,
    every_sex: bool = False,
) -> list[System]:
    """The system of `sex`, or else of the first sex or `every_sex`, with females first.

    `tables` is called here, so that what it has to assume is recorded too.
    """
    if sex is not None:
        checked_choice("sex", sex, ("female", "male"))
    with noting() as notes:
        counts = counts_by_sex(tables(), sex_ratio)
        if sex is not None and sex not in counts:
            raise InputError(
                f"no row has sex {sex!r}. Add a sex column and such rows, or do not ask."
            )
        systems: list[System] = []
        for name, one in counts.items():
            note_ages_without_deaths(one, _who(name))
            systems.append(_from_counts(one, name, systems[0] if systems else None, interval))
            note_implausible(
                one.regions, one.ages[1], systems[-1].fertility, systems[-1].mortality, _who(name)
            )
            # Set afterwards, since making the system can itself add to them.
            object.__setattr__(systems[-1], "assumptions", tuple(notes))
            if name == sex or (sex is None and not every_sex):
                return systems[-1:]
    return systems


def _who(sex: str | None) -> str:
    return f"{sex}s" if sex else "people"


def _from_counts(
    counts: Counts,
    sex: str | None = None,
    mothers: System | None = None,
    interval: float | None = None,
) -> System:
    rates = rates_of(counts, (mothers or counts).population, interval, _who(sex))
    system = System(
        counts.regions,
        counts.ages,
        population=rates["population"],
        fertility=rates["fertility"],
        mortality=rates["mortality"],
        migration=rates["migration"],
        sex=sex,
        mothers=mothers,
        births_used=counts.births_used,
    )
    if counts.census_from is not None:
        object.__setattr__(system, "_census", (counts, interval))
    return system


def _weights(population: Array, membership: Array) -> Array:
    """Each region's share of its group at each age: equal shares where the group is empty."""
    same_group = membership @ membership.T
    people = np.where(population @ same_group > 0, population, 1.0)
    return np.asarray(people / (people @ same_group))
