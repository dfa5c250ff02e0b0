"""One step of the discrete model: survivors and births (Rogers and Ledent 1975, A.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from mrlib.ages.life_tables import LifeTable, life_table
from mrlib.ages.system import System, require_system
from mrlib.ages.transitions import Method
from mrlib.errors import InputError, listing, warn
from mrlib.labelled import Array, Labelled, read_only
from mrlib.limits import analysis_bytes, check_memory
from mrlib.validation import checked_ages, checked_array, checked_choice, checked_regions

OpenGroup: TypeAlias = Literal["carry", "refill"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GrowthModel(Labelled):
    """The blocks of the projection matrix, without the zeros between them.

    Make one with :func:`~mrlib.growth_model`, :meth:`from_life_table` or :meth:`from_matrices`.

    Attributes
    ----------
    survivorship
        :math:`S(x)`, ``[age, destination, origin]``. The last block is the share of the last
        age group that is still in it a step later.
    births
        Births during a step per woman at its start, :math:`h[F(x) + F(x+h)S(x)]/2`,
        ``[age, region of birth, origin]``.
    newborn_survival
        :math:`L(0)/h`, the share of a step's births alive at its end,
        ``[destination, region of birth]``.
    """

    survivorship: Array
    births: Array
    newborn_survival: Array

    _axes: ClassVar = {
        "survivorship": ("age", "to", "from"),
        "births": ("age", "born in", "mother from"),
        "newborn_survival": ("living in", "born in"),
        "birth_contributions": ("age", "child in", "mother from"),
    }

    @classmethod
    def from_life_table(
        cls, table: LifeTable, fertility: ArrayLike, *, open_group: OpenGroup = "carry"
    ) -> GrowthModel:
        """A model from a life table that starts at age 0 and annual `fertility`, ``[age, region]``.

        See :func:`~mrlib.growth_model` for `open_group`.
        """
        checked_ages(table.ages)
        rates = checked_array("fertility", fertility, table.regions, table.ages)
        if rates[0].any():
            warn(
                f"there are births in the first age group in "
                f"{listing(np.array(table.regions)[rates[0] > 0])}. The projection leaves out "
                "the children of those born in the same step, so use narrower age groups."
            )
        survivorship = _closed_survivorship(table, open_group)
        return cls(
            table.regions,
            table.ages,
            survivorship=survivorship,
            births=_births(rates, survivorship, table.step),
            newborn_survival=table.person_years[0] / table.step,
        )

    @classmethod
    def from_matrices(
        cls,
        regions: Sequence[str],
        ages: ArrayLike,
        *,
        survivorship: ArrayLike,
        birth_contributions: ArrayLike,
    ) -> GrowthModel:
        """A model from :math:`S(x)` and :math:`B(x)`, one matrix of each per age group.

        Children who die before the end of their first step are not counted as births.
        """
        names, bounds = checked_regions(regions), checked_ages(ages)
        return cls(
            names,
            bounds,
            survivorship=checked_array("survivorship", survivorship, names, bounds, matrix=True),
            births=checked_array(
                "birth_contributions", birth_contributions, names, bounds, matrix=True
            ),
            newborn_survival=np.eye(len(names)),
        )

    @cached_property
    def birth_contributions(self) -> Array:
        """:math:`B(x)`, children alive at the end of a step per woman at its start (A.13).

        Indexed ``[age, child's region, mother's region]``.
        """
        return read_only(self.newborn_survival @ self.births)

    def leslie_matrix(self) -> Array:
        """:math:`H`, the full matrix for a population listed age by age.

        It multiplies ``population.ravel()``. This is for study: only :func:`~mrlib.spectrum`
        uses it.
        """
        groups, n = len(self.ages), len(self.regions)
        blocks = np.zeros((groups, n, groups, n))
        for x in range(groups):
            blocks[0, :, x] = self.birth_contributions[x]
            blocks[min(x + 1, groups - 1), :, x] = self.survivorship[x]
        return blocks.reshape(groups * n, groups * n)

    def growth_operator(self) -> Array:
        """:math:`G`, the full matrix for a population listed region by region (A.6).

        It multiplies ``population.T.ravel()``.
        """
        groups, n = len(self.ages), len(self.regions)
        blocks = self.leslie_matrix().reshape(groups, n, groups, n)
        return blocks.transpose(1, 0, 3, 2).reshape(groups * n, groups * n)

    def _born_to(self, population: Array) -> Array:
        """Births during one step, by region of birth."""
        return np.asarray(np.einsum("xij,xj->i", self.births, population))

    def _advance(self, population: Array) -> tuple[Array, Array]:
        """The population one step later, and each region's births, deaths, moves in and out."""
        born = self._born_to(population)
        moved = np.einsum("xij,xj->xi", self.survivorship, population)
        later = np.concatenate([[self.newborn_survival @ born], moved[:-1]])
        later[-1] += moved[-1]
        entrants = np.concatenate([[born], population])
        stayed, survived = ((share * entrants).sum(axis=0) for share in self._fates)
        # Those who arrive, and those who leave, can come out a rounding error below zero.
        arrived, left = np.maximum([later.sum(axis=0) - stayed, survived - stayed], 0)
        return later, np.array([born, entrants.sum(axis=0) - survived, arrived, left])

    @cached_property
    def _fates(self) -> tuple[Array, Array]:
        """The shares of the newborn and of each age group who stay, and who survive anywhere."""
        blocks = [self.newborn_survival, *self.survivorship]
        return np.array([b.diagonal() for b in blocks]), np.array([b.sum(axis=0) for b in blocks])

    def _summary(self) -> tuple[str, pd.DataFrame]:
        totals = {
            label: self.frame(name).groupby("age").sum()
            for label, name in (("survivors", "survivorship"), ("children", "birth_contributions"))
        }
        title = f"Alive anywhere after {self.step:g} years, per person by age and region"
        return title, pd.concat(totals, axis="columns")


def growth_model(
    system: System, *, method: Method = "linear", open_group: OpenGroup = "carry"
) -> GrowthModel:
    """The survivorship and birth contributions of a system (A.11, A.13).

    With ``open_group="carry"`` the last two age groups both enter the open one, in the
    proportions :math:`T(z)T(z-h)^{-1}`. With ``"refill"``, as in the papers, the open group is
    replaced at each step by :math:`L(z)L(z-h)^{-1}` times the group below, a ratio that can
    exceed 1. See :func:`~mrlib.life_table` for `method`.

    Examples
    --------
    >>> import mrlib
    >>> model = mrlib.growth_model(mrlib.example("yugoslavia"))
    >>> model.survivorship[0].round(4)
    array([[0.9709, 0.0011],
           [0.0126, 0.9412]])
    """
    require_own_mothers(system)
    table = life_table(system, method=method)
    return GrowthModel.from_life_table(table, system.fertility, open_group=open_group)


def require_own_mothers(system: System) -> None:
    """Refuse males whose births depend on another system."""
    require_system(system)
    if system.mothers:
        raise InputError("these males are born to the women of another system. Use its .mothers.")


def model_and_population(
    system: System, table: LifeTable, open_group: OpenGroup, method: Method
) -> tuple[GrowthModel, Array]:
    """A model whose last regions are those of `system`, and the population that it starts from.

    Males need their mothers. The two sexes form one model with twice the regions, in which the
    male half receives births and contributes none.
    """
    if system.mothers is None:
        model = GrowthModel.from_life_table(table, system.fertility, open_group=open_group)
        return model, system.population
    check_memory(
        4 * analysis_bytes(len(system.regions), len(system.ages)),
        "the males, who are carried along with their mothers,",
        "Ask for --sex female",
    )
    women = growth_model(system.mothers, method=method, open_group=open_group)
    sons = _births(system.fertility, women.survivorship, system.step)
    men, nothing = _closed_survivorship(table, open_group), np.zeros_like(sons)
    model = GrowthModel(
        (*system.regions, *(f"{region} (males)" for region in system.regions)),
        system.ages,
        survivorship=np.block([[women.survivorship, nothing], [nothing, men]]),
        births=np.block([[women.births, nothing], [sons, nothing]]),
        newborn_survival=block_diag(women.newborn_survival, table.person_years[0] / table.step),
    )
    return model, np.hstack([system.mothers.population, system.population])


def _closed_survivorship(table: LifeTable, open_group: OpenGroup) -> Array:
    checked_choice("open_group", open_group, get_args(OpenGroup))
    survivorship = np.zeros_like(table.person_years)
    survivorship[:-1] = table.survivorship
    if open_group == "carry" and table.open_ended:
        survivorship[-2:] = table._open_group_survivorship()
    return survivorship


def _births(fertility: Array, survivorship: Array, step: float) -> Array:
    # A woman spends half the step at her present rate and, if she survives, half at the rate of
    # the age group and region that she reaches. From the open group she reaches the open group.
    reached = np.concatenate([fertility[1:], fertility[-1:]])
    births = reached[:, :, None] * survivorship
    np.einsum("xii->xi", births)[:] += fertility
    return step / 2 * births
