"""Linear systems that share one block-diagonal pattern, solved for many points at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from fuzzystock.algebra.program import Array

_LARGEST_DENSE = 32


class BlockMatrices:
    """Entry k lies at `rows[k]` and `columns[k]`. `blocks` numbers each row's block, in order.

    Entries and right-hand sides have one column per point. A singular system gives NaN, and
    spoils no other point.
    """

    def __init__(self, rows: Array, columns: Array, blocks: Array) -> None:
        self._rows, self._columns, self._size = rows, columns, len(blocks)
        sizes = np.bincount(blocks)
        self._is_dense = sizes.max() <= _LARGEST_DENSE
        within = np.arange(len(blocks)) - (np.cumsum(sizes) - sizes)[blocks]
        # For the blocks of each size: their rows, their entries, and the cells that those fill.
        self._groups = []
        for size in np.unique(sizes).tolist() if self._is_dense else ():
            number = np.cumsum(sizes == size) - 1
            entries = np.flatnonzero(sizes[blocks[rows]] == size)
            row, column = rows[entries], columns[entries]
            cells = (number[blocks[row]] * size + within[row]) * size + within[column]
            self._groups.append((size, np.flatnonzero(sizes[blocks] == size), entries, cells))

    def solver(self, entries: Array) -> Callable[[Array], Array]:
        """For one matrix that all points share."""
        if len(entries) == self._size:
            return lambda sides: sides / entries
        factors = self._factorised(entries) if np.isfinite(entries).all() else None
        return factors.solve if factors else lambda sides: np.full(sides.shape, np.nan)

    def solve(self, entries: Array, sides: Array) -> Array:
        if len(entries) == self._size:
            return sides / entries
        found = np.full(sides.shape, np.nan)
        for size, rows, own, cells in self._groups:
            matrices = np.zeros((sides.shape[1], len(rows) * size))
            matrices[:, cells] = entries[own].T
            solved = solve_dense(
                matrices.reshape(-1, size, size), sides[rows].T.reshape(-1, size, 1)
            )
            found[rows] = solved.reshape(-1, len(rows)).T
        if not self._is_dense:
            # One point's NaN must not reach the others through the factors that they share.
            defined = np.isfinite(entries).all(axis=0) & np.isfinite(sides).all(axis=0)
            if defined.any():
                found[:, defined] = self._solve_sparse(entries[:, defined], sides[:, defined])
        return found

    def _solve_sparse(self, entries: Array, sides: Array) -> Array:
        """Halving the batch finds the points whose matrix is singular."""
        if (factors := self._factorised(entries)) is not None:
            return factors.solve(sides.T.ravel()).reshape(sides.T.shape).T
        if sides.shape[1] == 1:
            return np.full(sides.shape, np.nan)
        halves = zip(np.array_split(entries, 2, 1), np.array_split(sides, 2, 1), strict=True)
        return np.hstack([self._solve_sparse(*half) for half in halves])

    def _factorised(self, entries: Array) -> Any:
        """The factors of one matrix with a part for each point, or None if it is singular."""
        from scipy.sparse.linalg import splu

        size = self._size * entries.shape[1]
        offsets = np.arange(0, size, self._size)
        cells = tuple((each[:, None] + offsets).ravel() for each in (self._rows, self._columns))
        try:
            return splu(sparse.csc_array((entries.ravel(), cells), shape=(size, size)))
        except RuntimeError:
            return None


def solve_dense(matrices: Array, sides: Array) -> Array:
    """A stack of systems. A singular one gives NaN."""
    try:
        return np.linalg.solve(matrices, sides)
    except np.linalg.LinAlgError:
        is_singular = ~(np.abs(np.linalg.slogdet(matrices).sign) == 1)
        matrices[is_singular], sides = np.eye(matrices.shape[-1]), sides.copy()
        sides[is_singular] = np.nan
        return np.linalg.solve(matrices, sides)
