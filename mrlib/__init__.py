"""Multiregional demography: life tables, projection and stable growth for linked regions."""

from mrlib.ages.analysis import Analysis, analyze
from mrlib.ages.growth import GrowthModel, growth_model
from mrlib.ages.life_tables import LifeTable, life_table
from mrlib.ages.maternity import NetMaternity, net_maternity
from mrlib.ages.projection import Projection, project
from mrlib.ages.renewal import Renewal, renew
from mrlib.ages.stable import StablePopulation, stable_population
from mrlib.ages.system import System
from mrlib.errors import AssumptionWarning, InputError, NoStableStateError
from mrlib.files.reading import example, read

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "AssumptionWarning",
    "GrowthModel",
    "InputError",
    "LifeTable",
    "NetMaternity",
    "NoStableStateError",
    "Projection",
    "Renewal",
    "StablePopulation",
    "System",
    "analyze",
    "example",
    "growth_model",
    "life_table",
    "net_maternity",
    "project",
    "read",
    "renew",
    "stable_population",
]
