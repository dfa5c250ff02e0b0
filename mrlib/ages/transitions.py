"""From rates to probabilities and years lived, one age group at a time."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy.linalg import expm

from mrlib.ages.dense import inverse, product, solved
from mrlib.ages.system import System, require_system
from mrlib.errors import InputError, listing, warn
from mrlib.labelled import Array
from mrlib.validation import checked_choice
from mrlib.watching import tracked

Method: TypeAlias = Literal["linear", "exponential"]

# Below this size a probability cannot be told from the rounding left by a solve. Setting it to
# zero keeps regions that have no link exactly unlinked, which the diagnosis relies on.
ROUNDING = 1e-14


def exponential_ages(system: System, method: Method) -> list[bool]:
    """Whether each closed age group uses the exponential formula. Checks that a table exists."""
    require_system(system)
    checked_choice("method", method, get_args(Method))
    chosen, too_fast = [method == "exponential"] * (len(system.ages) - 1), []
    # The linear formula cannot fail unless hM/2 has a diagonal entry above 1.
    suspects = np.flatnonzero(system.step * system._leaving[:-1].max(axis=1) > 2).tolist()
    for x in suspects if method == "linear" else ():
        if (negative := _linear(system._rates_at(x), system.step)[0].diagonal() < 0).any():
            chosen[x] = True
            too_fast.append(f"{system.ages[x]:g} ({listing(np.array(system.regions)[negative])})")
    if too_fast:
        warn(
            f"at age {listing(too_fast)} people leave so fast that the linear formula gives a "
            "negative probability, so the exponential formula is used there for all regions."
        )
    _check_everyone_dies(system)
    return chosen


def transition_at(system: System, exponential: Sequence[bool], x: int) -> tuple[Array, Array]:
    """P and W of one group: where a person will be after one step, and years lived meanwhile."""
    rates = system._rates_at(x)
    if x == len(exponential):
        return np.zeros_like(rates), inverse(rates)
    return (_exponential if exponential[x] else _linear)(rates, system.step)


def successive_ratios(system: System, exponential: Sequence[bool]) -> tuple[Array, Array]:
    """L(0), and S(x) = L(x + h) L(x)⁻¹ with zeros for the open group, by one solve for each age.

    In each group, those who enter and those who come out are linear in the years lived there:
    l(x) = U(x) L(x) and l(x + h) = V(x) L(x). One group's exits are the next one's entries, so
    S(x) = U(x + h)⁻¹ V(x). Under the linear formula U and V are I/h ± M/2, known at sight.
    """
    # Each block is laid out by columns, so that LAPACK can turn V into S where it lies.
    ratios = np.empty(system.migration.shape).mT
    np.multiply(system.migration, 0.5, out=ratios)
    np.einsum("xii->xi", ratios)[:] = 1 / system.step - system._leaving / 2
    diagonals = 1 / system.step + system._leaving / 2
    for x in tracked(range(len(ratios)), "survivorship"):
        if x == len(exponential):
            entering, ratios[x] = system._rates_at(x), 0
        elif exponential[x]:
            transition, years = transition_at(system, exponential, x)
            entering = inverse(years)
            ratios[x] = product(transition, entering)
        else:
            entering = -ratios[x]
            entering.flat[:: len(entering) + 1] = diagonals[x]
        if x == 0:
            first = inverse(entering)
        else:
            ratios[x - 1] = solved(entering, ratios[x - 1], overwrite=True)
    return first, ratios


def _linear(rates: Array, step: float) -> tuple[Array, Array]:
    # (I + hM/2)⁻¹(I − hM/2) = 2(I + hM/2)⁻¹ − I, so one inverse gives both P and W.
    identity = np.eye(len(rates))
    lived = inverse(identity + step / 2 * rates)
    return 2 * lived - identity, step * lived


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
