"""The rate at which a matrix of discounted offspring has dominant eigenvalue 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eig

from mrlib.ages.diagnosis import Mask, renewing_regions
from mrlib.errors import NoStableStateError, listing
from mrlib.labelled import Array

_MOST_ITERATIONS = 100
# Newton's method doubles the correct digits, so one step from here reaches rounding level.
_NEARLY_THERE = 1e-9
# An eigenvector is accurate to about 1e-16 ÷ the gap to the next eigenvalue.
_SMALLEST_GAP = 1e-10


@dataclass(frozen=True)
class Root:
    """A rate, with the right and left eigenvectors there, each adding up to 1."""

    rate: float
    right: Array
    left: Array


def discounted(terms: Array, delays: Array, rate: float) -> tuple[Array, Array]:
    """Σ exp(−rate · delay) · term, and its derivative with respect to the rate."""
    weights = np.exp(-rate * delays)
    return np.tensordot(weights, terms, axes=1), np.tensordot(-delays * weights, terms, axes=1)


def unit_root(
    offspring: Callable[[float], tuple[Array, Array]],
    regions: Sequence[str],
    *,
    floor: float = -np.inf,
) -> Root | None:
    """Solve ρ(Ψ(r)) = 1 above `floor`, where `offspring` gives Ψ(r) and its derivative.

    Every entry of Ψ is a sum of decaying exponentials, which makes log ρ convex, falling and
    nearly straight. Newton's method on it therefore lands below the root after at most one step
    and then climbs to it. Returns None if there is no root above `floor`.
    """
    rate, last = max(0.0, floor + 1e-3), False
    matrix, slope = offspring(rate)
    core = renewing_regions(matrix > 0, regions)
    inside = np.ix_(core, core)
    for _ in range(_MOST_ITERATIONS):
        root, right, left, gap = _perron(matrix[inside])
        if last:
            if gap < _SMALLEST_GAP:
                raise NoStableStateError(
                    f"migration between {listing(np.array(regions)[core])} is too slight for "
                    "the stable shares to be computed: some are in effect cut off. Analyse the "
                    "parts separately, or merge regions."
                )
            return Root(rate, _extended(matrix, right, core), _extended(matrix.T, left, core))
        change = -np.log(root) * root * (left @ right) / (left @ slope[inside] @ right)
        last = abs(np.log(root)) < _NEARLY_THERE
        rate = float(rate + change if rate + change > floor else (rate + floor) / 2)
        if rate - floor < 1e-12:
            return None
        matrix, slope = offspring(rate)
    raise NoStableStateError("the growth rate could not be found. Check the size of the rates.")


def dominant_vectors(matrix: Array, regions: Sequence[str]) -> tuple[Array, Array]:
    """The right and left eigenvectors of a matrix of offspring, each adding up to 1."""
    # Discounting by one generation scales the matrix, and leaves its eigenvectors as they are.
    root = unit_root(lambda rate: discounted(matrix[None], np.ones(1), rate), regions)
    assert root is not None  # only a floor can shut the root out
    return root.right, root.left


def _perron(matrix: Array) -> tuple[float, Array, Array, float]:
    """The dominant eigenvalue, its right and left vectors, and its distance from the others."""
    values, left, right = eig(matrix, left=True)
    # Not the largest modulus: where lineages alternate between regions, others are as large.
    k = values.real.argmax()
    gap = np.abs(np.delete(values, k) - values[k]).min(initial=np.inf)
    return values[k].real, np.abs(right[:, k]), np.abs(left[:, k]), gap


def _extended(matrix: Array, vector: Array, core: Mask) -> Array:
    """Complete a fixed point of `matrix` on the regions outside the renewing `core`."""
    whole = np.zeros(len(core))
    whole[core] = vector
    # No line of descent circles outside the core, so each pass settles at least one region.
    for _ in range(np.count_nonzero(~core)):
        whole[~core] = matrix[~core] @ whole
    return np.asarray(whole / whole.sum())
