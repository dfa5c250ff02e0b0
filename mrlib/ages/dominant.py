"""The dominant eigenvalue and eigenvectors of H, found from its blocks."""

from dataclasses import dataclass

import numpy as np

from mrlib.ages.dense import solved
from mrlib.ages.diagnosis import check_waves_fade, renewing_groups
from mrlib.ages.growth import GrowthModel
from mrlib.ages.perron import Perron, spectral_radius
from mrlib.ages.roots import Offspring, Root, unit_root
from mrlib.ages.separated import leading_roots
from mrlib.errors import NoStableStateError, listing
from mrlib.labelled import Array
from mrlib.watching import tell


@dataclass(frozen=True)
class Dominant:
    """λ with its eigenvectors, [age, region]: `right` adds up to 1, and left · right = 1."""

    ratio: float
    right: Array
    left: Array


def dominant(
    model: GrowthModel, start: Array | None = None, near: Perron | None = None
) -> Dominant:
    """Solve H u = λ u and vᵀ H = λ vᵀ with matrices no larger than regions × regions.

    The survival rows of H give every age group in terms of one step's births b. Putting those into
    the birth row leaves Ψ(λ) b = b, and the ages follow by recursion.

    Where groups of regions renew themselves separately, `start` is the population whose long run
    is wanted. Without it they are refused. `near` is a first guess at the eigenvectors of Ψ.
    """
    tell("growth rate")
    offspring, floor = _offspring(model)
    groups = renewing_groups(offspring(max(0.0, floor + 1e-3))[0] > 0)
    if start is not None and len(groups) > 1:
        roots = leading_roots(offspring, groups, model.regions, floor)
    else:
        root = unit_root(offspring, model.regions, floor=floor, near=near)
        roots = [(groups[0], root)] if root else []
    require_outgrowing_the_old(model, float(np.exp(roots[0][1].rate)) if roots else 0)
    # Rates of fertility put births in two neighbouring steps, so only given blocks can cycle.
    for core, _ in roots if model._fertility.ndim == 3 and floor == -np.inf else []:
        links = model._fertility @ model._cohort(len(model.ages)) > 0
        check_waves_fade(links[:, core][:, :, core], model.ages)
    parts = [_by_recursion(model, root) for _, root in roots]
    if start is None or len(parts) == 1:
        return parts[0]
    # Groups that grow equally fast each keep the weight that they start with.
    right = np.sum([part.right * (part.left * start).sum() for part in parts], axis=0)
    right = right / right.sum() if right.any() else parts[0].right
    left = np.sum([part.left / part.left[0].max() for part in parts], axis=0)
    return Dominant(parts[0].ratio, right, left / (left * right).sum())


def require_outgrowing_the_old(model: GrowthModel, ratio: float) -> None:
    """Refuse births whose growth `ratio` is no more than that of the open group left to itself."""
    staying = model.survivorship[-1]
    # The largest column sum bounds the eigenvalue, and nearly always settles the matter.
    if staying.sum(axis=0).max() >= ratio and spectral_radius(staying) >= ratio:
        raise NoStableStateError(
            f"there is no stable state: births in {listing(model.regions)} fall faster than the "
            f"open age group ({model.ages[-1]:g} and over) dies out, so in the end it is all "
            "that is left. Check the births, or start the open group at an older age."
        )


def stable_ages(model: GrowthModel, births: Array, ratio: float) -> Array:
    """The people, [age, region], whose next step has these `births` after growth at `ratio`."""
    survive, last = model.survivorship, len(model.ages) - 1
    people = np.empty((last + 1, len(births)))
    known = len(model._person_years)  # the ages whose survivors from birth are in the life table
    people[:known] = model._person_years @ births
    people[:known] /= model.step * ratio ** np.arange(1.0, known + 1)[:, None]
    for x in range(known - 1, last):
        people[x + 1] = survive[x] @ people[x] / ratio
    people[last] = solved(np.eye(len(births)) - survive[last] / ratio, people[last])
    return people


def _offspring(model: GrowthModel) -> tuple[Offspring, float]:
    """Ψ with its derivative, as a function of ln λ, and the ln λ below which it diverges."""
    last, staying, fertile = len(model.ages) - 1, model.survivorship[-1], model._fertile
    lingering = spectral_radius(staying) if fertile.stop > last else 0
    if not lingering:
        return model._offspring(fertile), -np.inf
    younger = model._offspring(slice(fertile.start, last))
    bear = model._births_at(slice(last, None))[0]
    reaching = model._cohort(last + 1)[last] / model.step

    def offspring(log_ratio: float) -> tuple[Array, Array]:
        # Those who stay in the open group go on bearing children: a geometric series.
        ratio = np.exp(log_ratio)
        matrix, slope = younger(log_ratio)
        series = np.linalg.inv(ratio * np.eye(len(staying)) - staying)
        present = series @ reaching / ratio**last
        tail = bear @ present
        return matrix + tail, slope - last * tail - ratio * bear @ series @ present

    return offspring, float(np.log(lingering))


def _by_recursion(model: GrowthModel, root: Root) -> Dominant:
    """The eigenvectors at every age, from the births and their values."""
    survive, ratio, last = model.survivorship, float(np.exp(root.rate)), len(model.ages) - 1
    right, left = stable_ages(model, root.right, ratio), model._worth_of_births(root.left) / ratio
    if left[last].any():
        left[last] = solved(np.eye(len(root.left)) - survive[last].T / ratio, left[last])
    for x in reversed(range(min(model._fertile.stop, last))):
        left[x] += left[x + 1] @ survive[x] / ratio
    right /= right.sum()
    return Dominant(ratio, right, left / (left * right).sum())
