"""The main results for a system, in one call."""

from dataclasses import dataclass
from math import isnan
from typing import Any

from mrlib.ages.diagnosis import note_single_fertile_age
from mrlib.ages.growth import OpenGroup
from mrlib.ages.life_tables import LifeTable
from mrlib.ages.maternity import NetMaternity
from mrlib.ages.sexes import Dynamics
from mrlib.ages.stable import StablePopulation, stable_and_value
from mrlib.ages.stationary import ZeroGrowth, zero_growth_given
from mrlib.ages.system import System
from mrlib.ages.transitions import Method
from mrlib.ages.value import ReproductiveValue
from mrlib.errors import listing, noting
from mrlib.labelled import Array

_KEYS = (
    "regions",
    "sex",
    "age_step",
    "life_expectancy",
    "net_reproduction",
    "growth_ratio",
    "intrinsic_rate",
    "stable_share",
    "stable_equivalent",
    "reproductive_value",
    "momentum",
    "births_used",
    "assumptions",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """What :func:`~mrlib.analyze` finds. Each key of ``mrlib analyze --json`` is an attribute.

    Attributes
    ----------
    system
        The :class:`~mrlib.System` that was analysed.
    life_table
        Its :class:`~mrlib.LifeTable`.
    net_maternity
        Its :class:`~mrlib.NetMaternity`; for the males of a two-sex table, their mothers'.
    stable
        Its :class:`~mrlib.StablePopulation`.
    value
        Its :class:`~mrlib.ReproductiveValue`; for such males, their mothers'.
    zero_growth
        Its :class:`~mrlib.ZeroGrowth`, with all fertility scaled by one factor.
    assumptions
        Every warning that was issued in reading the system and in analysing it.
    """

    system: System
    life_table: LifeTable
    net_maternity: NetMaternity
    stable: StablePopulation
    value: ReproductiveValue
    zero_growth: ZeroGrowth
    assumptions: list[str]
    _method: Method
    _open_group: OpenGroup

    @property
    def regions(self) -> list[str]:
        """Names, in order of first appearance."""
        return list(self.system.regions)

    @property
    def sex(self) -> str | None:
        """``"female"``, ``"male"``, or None where the data do not say."""
        return self.system.sex

    @property
    def births_used(self) -> str:
        """Which births the fertility counts, in words."""
        return self.system.births_used or "as given, and taken to be of the population's own sex"

    @property
    def age_step(self) -> float:
        """Width of an age group in years, :math:`h`."""
        return self.system.step

    @property
    def life_expectancy(self) -> dict[str, dict[str, float]]:
        """Years at birth, as ``{region of birth: {region lived in: years}}``."""
        return self._by_origin(self.life_table._at_birth)

    @property
    def net_reproduction(self) -> dict[str, dict[str, float]]:
        """:math:`R(0)`, as ``{mother's region of birth: {daughter's: number}}``."""
        return self._by_origin(self.net_maternity.net_reproduction)

    @property
    def growth_ratio(self) -> float:
        r""":math:`\lambda`, stable growth over one age step."""
        return self.stable.growth_ratio

    @property
    def intrinsic_rate(self) -> float:
        r""":math:`\ln(\lambda)/h`, stable growth per year."""
        return self.stable.intrinsic_rate

    @property
    def stable_share(self) -> dict[str, float]:
        """Each region's fraction of the stable population."""
        return self._by_region(self.stable.shares)

    @property
    def stable_equivalent(self) -> dict[str, float]:
        """:math:`Y`, persons by region."""
        return self._by_region(self.stable.equivalent)

    @property
    def reproductive_value(self) -> dict[str, float]:
        """The value of a birth in each region, the first that is positive being 1."""
        return self._by_region(self.value.at_birth)

    @property
    def momentum(self) -> dict[str, float | None]:
        """Stationary equivalent ÷ present population, by region; None where that is empty."""
        ratios = self._by_region(self.zero_growth.momentum)
        return {region: None if isnan(ratio) else ratio for region, ratio in ratios.items()}

    def to_dict(self) -> dict[str, Any]:
        """The object that ``mrlib analyze --json`` prints."""
        return {key: getattr(self, key) for key in _KEYS}

    def _by_region(self, vector: Array) -> dict[str, float]:
        return dict(zip(self.system.regions, vector.tolist(), strict=True))

    def _by_origin(self, matrix: Array) -> dict[str, dict[str, float]]:
        return dict(zip(self.regions, map(self._by_region, matrix.T), strict=True))

    def __repr__(self) -> str:
        return f"<Analysis: {listing(self.regions)}; intrinsic rate {self.intrinsic_rate:.6f}>"

    def _repr_html_(self) -> str:
        parts = (self.life_table, self.net_maternity, self.stable, self.value, self.zero_growth)
        return "".join(part._repr_html_() for part in parts)


def analyze(
    system: System, *, method: Method = "linear", open_group: OpenGroup = "carry"
) -> Analysis:
    """Life expectancy, net reproduction, stable growth, reproductive value and momentum.

    If some regions are cut off, or nobody enters them, this warns and gives the long run from the
    actual population. See :func:`~mrlib.growth_model` for the options.

    Examples
    --------
    >>> import mrlib
    >>> result = mrlib.analyze(mrlib.example("yugoslavia"))
    >>> round(result.life_expectancy["Slovenia"]["Rest of Yugoslavia"], 2)
    7.58
    """
    with noting() as notes:
        dynamics = Dynamics.of(system, method, open_group)
        women = dynamics.women
        maternity = NetMaternity.from_life_table(women.table, women.system.fertility)
        stable, value = stable_and_value(dynamics, lenient=True)
        note_single_fertile_age(women.system.fertility, system.ages)
        end = zero_growth_given(dynamics, "common", lenient=True)
    return Analysis(
        system=system,
        life_table=dynamics.table,
        net_maternity=maternity,
        stable=stable,
        value=value,
        zero_growth=end,
        assumptions=[*system.assumptions, *notes],
        _method=method,
        _open_group=open_group,
    )
