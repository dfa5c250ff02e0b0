"""A population carried forward under fixed rates (Rogers and Ledent 1975, equations 5 and 6)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlib.ages.growth import GrowthModel, OpenGroup, model_and_population
from mrlib.ages.life_tables import life_table
from mrlib.ages.system import System
from mrlib.ages.transitions import Method
from mrlib.errors import InputError
from mrlib.labelled import Array, Labelled
from mrlib.validation import checked_array, checked_years


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(Labelled):
    """A population at each step of a projection.

    Make one with :func:`~mrlib.project` or :meth:`from_model`.

    Attributes
    ----------
    years
        The dates, one age step apart, beginning with the starting population's.
    population
        :math:`K^{(t)}`, persons, ``[year, age, region]``.
    births
        Births per year during the step that starts at each date but the last,
        ``[year, region]``.
    """

    years: tuple[float, ...]
    population: Array
    births: Array

    _axes: ClassVar = {
        "population": ("year", "age", "region"),
        "births": ("year", "region"),
        "totals": ("year", "region"),
        "shares": ("year", "region"),
    }

    @classmethod
    def from_model(
        cls, model: GrowthModel, population: ArrayLike, years: float, *, start: float = 0
    ) -> Projection:
        """Project `population`, ``[age, region]``, for a whole number of age steps."""
        dates = checked_years(years, model.step, start)
        first = checked_array("population", population, model.regions, model.ages)
        people = np.empty((len(dates), *first.shape))
        births = np.empty((len(dates) - 1, len(model.regions)))
        people[0] = first
        with np.errstate(over="ignore", invalid="ignore"):
            for t in range(len(births)):
                births[t] = model._born_to(people[t])
                people[t + 1] = model._survivors_of(people[t])
                people[t + 1, 0] = model.newborn_survival @ births[t]
                if not np.isfinite(people[t + 1].sum()):
                    raise InputError(
                        f"after {t * model.step:g} years the population outgrows the largest "
                        "number that a computer holds. Ask for fewer years."
                    )
        return cls(
            model.regions, model.ages, years=dates, population=people, births=births / model.step
        )

    @property
    def totals(self) -> Array:
        """Persons of all ages, ``[year, region]``."""
        return np.asarray(self.population.sum(axis=1))

    @property
    def shares(self) -> Array:
        """Each region's fraction of the whole, ``[year, region]``; NaN once nobody is left."""
        whole = self.totals.sum(axis=1, keepdims=True)
        return np.asarray(self.totals / np.where(whole > 0, whole, np.nan))

    def _labels(self, axis: str) -> tuple[float, ...] | tuple[str, ...]:
        return self.years if axis == "year" else super()._labels(axis)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return "Projected population", self.frame("totals")


def project(
    system: System,
    years: float,
    *,
    start: float = 0,
    method: Method = "linear",
    open_group: OpenGroup = "carry",
) -> Projection:
    """Project a system for `years`, a multiple of its age step, with its rates held fixed.

    Dates count from `start`. See :func:`~mrlib.growth_model` for the other options.

    Examples
    --------
    >>> import mrlib
    >>> future = mrlib.project(mrlib.example("yugoslavia"), 10, start=1961)
    >>> future.years
    (1961, 1966, 1971)
    >>> future.shares[-1].round(3)
    array([0.085, 0.915])
    """
    table = life_table(system, method=method)
    model, population = model_and_population(system, table, open_group, method)
    result = Projection.from_model(model, population, years, start=start)
    own = slice(-len(system.regions), None)
    return replace(
        result,
        regions=system.regions,
        population=result.population[..., own],
        births=result.births[..., own],
    )
