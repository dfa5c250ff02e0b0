"""From rates to probabilities and years lived, one age group at a time."""

from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy.linalg import expm

from mrlib.ages.system import System, require_system
from mrlib.errors import InputError, listing, warn
from mrlib.labelled import Array
from mrlib.validation import checked_choice

Method: TypeAlias = Literal["linear", "exponential"]

# Below this size a probability cannot be told from the rounding left by a solve. Setting it to
# zero keeps regions that have no link exactly unlinked, which the diagnosis relies on.
ROUNDING = 1e-14


def transitions(system: System, method: Method) -> tuple[Array, Array]:
    """P and W at every age: where a person will be after one step, and years lived meanwhile."""
    require_system(system)
    checked_choice("method", method, get_args(Method))
    rates, step = system.rate_matrix, system.step
    transition, years = np.zeros_like(rates), np.empty_like(rates)
    too_fast = []
    for x, age in enumerate(system.ages[:-1]):
        if method == "linear":
            transition[x], years[x] = _linear(rates[x], step)
            negative = transition[x].diagonal() < 0
            if not negative.any():
                continue
            too_fast.append(f"{age:g} ({listing(np.array(system.regions)[negative])})")
        transition[x], years[x] = _exponential(rates[x], step)
    if too_fast:
        warn(
            f"at age {listing(too_fast)} people leave so fast that the linear formula gives a "
            "negative probability, so the exponential formula is used there for all regions."
        )
    _check_everyone_dies(system)
    years[-1] = np.linalg.inv(rates[-1])
    return transition, years


def _linear(rates: Array, step: float) -> tuple[Array, Array]:
    # (I + hM/2)⁻¹(I − hM/2) = 2(I + hM/2)⁻¹ − I, so one inverse gives both P and W.
    identity = np.eye(len(rates))
    inverse = np.linalg.inv(identity + step / 2 * rates)
    return 2 * inverse - identity, step * inverse


def _exponential(rates: Array, step: float) -> tuple[Array, Array]:
    # W = M⁻¹(I − P) fails at an age with no deaths, where M is singular. The exponential of
    # [[−hM, I], [0, 0]] holds P and W/h side by side and needs no inverse.
    n = len(rates)
    top = expm(augmented(rates, step))[:n]
    top[top < ROUNDING] = 0
    return top[:, :n], step * top[:, n:]


def augmented(rates: Array, step: float) -> Array:
    """The block matrix [[−hM, I], [0, 0]]."""
    n = len(rates)
    block = np.zeros((2 * n, 2 * n))
    block[:n, :n], block[:n, n:] = -step * rates, np.eye(n)
    return block


def linear_fails(rates: Array, step: float) -> bool:
    """Whether the linear formula gives a negative probability, and so is not used."""
    # It cannot unless hM/2 has a diagonal entry above 1, which spares most ages the inverse.
    return bool(step * rates.diagonal().max() > 2 and _linear(rates, step)[0].diagonal().min() < 0)


def _check_everyone_dies(system: System) -> None:
    """M has an inverse in the open group only if every region leads to one with deaths."""
    mortal = system.mortality[-1] > 0
    while not mortal.all():
        reached = mortal | (system.migration[-1][mortal] > 0).any(axis=0)
        if (reached == mortal).all():
            raise InputError(
                f"{listing(np.array(system.regions)[~mortal])}, age {system.ages[-1]:g} and "
                "over: there are no deaths, so people would live for ever. Start the open group "
                "at a younger age, or pool the deaths of several years."
            )
        mortal = reached
