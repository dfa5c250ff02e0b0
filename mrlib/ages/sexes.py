"""A system's life table and model, together with those of the women who bear its children."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrlib.ages.diagnosis import renewing_groups
from mrlib.ages.growth import GrowthModel, OpenGroup, table_and_model
from mrlib.ages.life_tables import LifeTable
from mrlib.ages.maternity import NetMaternity
from mrlib.ages.perron import Perron, perron
from mrlib.ages.system import System
from mrlib.ages.transitions import Method
from mrlib.labelled import Array


@dataclass(frozen=True)
class Dynamics:
    """What moves a system forward. `mothers` is None unless it is the males of a two-sex table."""

    system: System
    table: LifeTable
    model: GrowthModel
    mothers: Dynamics | None

    @classmethod
    def of(cls, system: System, method: Method, open_group: OpenGroup) -> Dynamics:
        table, model = table_and_model(system, method, open_group)
        mothers = cls.of(system.mothers, method, open_group) if system.mothers else None
        return cls(system, table, model, mothers)

    @property
    def women(self) -> Dynamics:
        """Whichever of the two renews itself."""
        return self.mothers or self

    @cached_property
    def bearing(self) -> GrowthModel:
        """The women's model, with births of the system's own sex."""
        if self.mothers is None:
            return self.model
        return replace(self.mothers.model, _fertility=self.system.fertility)

    @cached_property
    def daughters(self) -> Array:
        """The women's R(0), with the half of any births at age 0 that a projection counts."""
        maternity = NetMaternity.from_life_table(self.women.table, self.women.system.fertility)
        return maternity._weighted(np.where(np.array(maternity.ages) > 0, 1, 0.5))

    @cached_property
    def generation(self) -> Perron | None:
        """Its dominant eigenvalue and vectors, if all the regions reach one another.

        The search for a growth rate starts at zero, and so can start from these.
        """
        groups = renewing_groups(self.daughters > 0)
        return perron(self.daughters) if groups and groups[0].all() else None

    def with_fertility_times(self, factors: Array) -> Dynamics:
        """The same survival, with every birth rate in each region scaled."""
        return Dynamics(
            self.system._with_fertility_times(factors),
            self.table,
            replace(self.model, _fertility=factors * self.model._fertility),
            self.mothers and self.mothers.with_fertility_times(factors),
        )

    def advance(self, population: Array) -> tuple[Array, Array]:
        """`GrowthModel._advance`, where any mothers come first along the axis of regions."""
        if self.mothers is None:
            return self.model._advance(population)
        women, men = np.hsplit(population, 2)
        both = self.mothers.advance(women), self.model._advance(men, self.bearing._born_to(women))
        later, changes = (np.hstack(parts) for parts in zip(*both, strict=True))
        return later, changes
