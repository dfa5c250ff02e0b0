"""The dominant eigenvalue and eigenvectors of H, found from its blocks."""

from dataclasses import dataclass

import numpy as np

from mrlib.ages.diagnosis import check_waves_fade, renewing_groups
from mrlib.ages.growth import GrowthModel
from mrlib.ages.roots import Root, discounted, unit_root
from mrlib.ages.separated import leading_roots
from mrlib.errors import NoStableStateError, listing
from mrlib.labelled import Array


@dataclass(frozen=True)
class Dominant:
    """λ with its eigenvectors, [age, region]: `right` adds up to 1, and left · right = 1."""

    ratio: float
    right: Array
    left: Array


def dominant(model: GrowthModel, start: Array | None = None) -> Dominant:
    """Solve H u = λ u and vᵀ H = λ vᵀ with matrices no larger than regions × regions.

    The survival rows of H give every age group in terms of the first. Putting those into the
    birth row leaves Ψ(λ) u(0) = u(0), and the other ages follow by recursion.

    Where groups of regions renew themselves separately, `start` is the population whose long run
    is wanted. Without it they are refused.
    """
    survive, bear = model.survivorship, model.birth_contributions
    last, identity = len(model.ages) - 1, np.eye(len(model.regions))
    fertile = np.flatnonzero(bear.any(axis=(1, 2)))

    # terms[x] = B(x) S(x − h) ⋯ S(0): the children, x + 1 steps on, of the first age group.
    terms = np.zeros((fertile.max(initial=0) + 1, *identity.shape))
    reaching = identity
    for x in range(len(terms)):
        if x:
            reaching = survive[x - 1] @ reaching
        terms[x] = bear[x] @ reaching
    delays = np.arange(1.0, len(terms) + 1)
    lingering = float(np.abs(np.linalg.eigvals(survive[last])).max())
    fertile_for_ever = len(terms) > last and lingering > 0

    def offspring(log_ratio: float) -> tuple[Array, Array]:
        if not fertile_for_ever:
            return discounted(terms, delays, log_ratio)
        # Those who stay in the open group go on bearing children: a geometric series.
        ratio = np.exp(log_ratio)
        matrix, slope = discounted(terms[:last], delays[:last], log_ratio)
        staying = np.linalg.inv(ratio * identity - survive[last])
        present = staying @ reaching / ratio**last
        tail = bear[last] @ present
        return matrix + tail, slope - last * tail - ratio * bear[last] @ staying @ present

    floor = np.log(lingering) if lingering else -np.inf
    groups = renewing_groups(offspring(max(0.0, floor + 1e-3))[0] > 0)
    if start is not None and len(groups) > 1:
        roots = leading_roots(offspring, groups, model.regions, floor)
    else:
        root = unit_root(offspring, model.regions, floor=floor)
        roots = [(groups[0], root)] if root else []
    if not roots:
        raise NoStableStateError(
            f"there is no stable state: births in {listing(model.regions)} fall faster than the "
            f"open age group ({model.ages[last]:g} and over) dies out, so in the end it is all "
            "that is left. Check the births, or start the open group at an older age."
        )
    for core, _ in [] if fertile_for_ever else roots:
        check_waves_fade(terms[:, core][:, :, core] > 0, model.ages)
    parts = [_by_recursion(model, root) for _, root in roots]
    if start is None or len(parts) == 1:
        return parts[0]
    # Groups that grow equally fast each keep the weight that they start with.
    right = np.sum([part.right * (part.left * start).sum() for part in parts], axis=0)
    right = right / right.sum() if right.any() else parts[0].right
    left = np.sum([part.left / part.left[0].max() for part in parts], axis=0)
    return Dominant(parts[0].ratio, right, left / (left * right).sum())


def _by_recursion(model: GrowthModel, root: Root) -> Dominant:
    """The eigenvectors at every age, from those of the first."""
    survive, bear = model.survivorship, model.birth_contributions
    last, identity = len(model.ages) - 1, np.eye(len(model.regions))
    ratio = float(np.exp(root.rate))
    closing = ratio * identity - survive[last]
    right, left = np.empty((2, last + 1, len(identity)))
    right[0] = root.right
    for x in range(1, last):
        right[x] = survive[x - 1] @ right[x - 1] / ratio
    right[last] = np.linalg.solve(closing, survive[last - 1] @ right[last - 1])
    left[last] = np.linalg.solve(closing.T, root.left @ bear[last])
    for x in reversed(range(last)):
        left[x] = (root.left @ bear[x] + left[x + 1] @ survive[x]) / ratio
    right /= right.sum()
    return Dominant(ratio, right, left / (left * right).sum())
