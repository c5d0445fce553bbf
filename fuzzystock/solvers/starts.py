"""Seeded starting points for a local solver."""

import numpy as np

from fuzzystock.algebra.program import Array

_DECADES = (-2.0, 3.0)


def random_points(
    lower: Array, upper: Array, anchor: Array, count: int, rng: np.random.Generator
) -> Array:
    """Points × variables: uniform between near bounds, and at all scales from a lone bound.

    A box that is many orders of magnitude wide gets half of its points by scale too.
    """
    shape = count, len(anchor)
    size = np.maximum(np.abs(anchor), 1.0)
    reach = size * 10 ** rng.uniform(*_DECADES, shape)
    by_scale = anchor + reach * rng.choice((-1.0, 1.0), shape)
    by_scale = np.where(by_scale < lower, 2 * anchor - by_scale, by_scale)
    by_scale = np.where(by_scale > upper, 2 * anchor - by_scale, by_scale)
    bounded = np.isfinite(lower) & np.isfinite(upper)
    low, high = np.where(bounded, lower, 0.0), np.where(bounded, upper, 0.0)
    strata = rng.permuted(np.tile(np.arange(count)[:, None], len(anchor)), axis=0)
    uniform = low + (high - low) * (strata + rng.random(shape)) / count
    vast = (high - low > 1e3 * size) & (rng.random((count, 1)) < 0.5)
    return np.clip(np.where(bounded & ~vast, uniform, by_scale), lower, upper)


def spread_out(points: Array, ranking: Array, count: int) -> Array:
    """The best points by `ranking`, then good ones that lie far from those already taken."""
    pool = points[ranking[: max(count, len(ranking) // 2)]]
    ranks = np.argsort(np.argsort(pool, axis=0, kind="stable"), axis=0, kind="stable")
    ranks = ranks * (np.ptp(pool, axis=0) > 0)
    chosen = list(range(min(len(pool), (count + 1) // 2)))
    while len(chosen) < min(count, len(pool)):
        distances = np.abs(ranks[:, None] - ranks[chosen]).sum(axis=2).min(axis=1)
        chosen.append(int(distances.argmax()))
    return pool[chosen]
