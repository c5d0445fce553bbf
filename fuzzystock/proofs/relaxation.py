"""What the affine forms of a box's rows prove: a bound on its gain, and a smaller box."""

import numpy as np

from fuzzystock.algebra.feasibility import ABSOLUTE_TOLERANCE
from fuzzystock.algebra.intervals import DEFINED, ROUNDING, UNDEFINED
from fuzzystock.algebra.program import Array
from fuzzystock.proofs import simplex
from fuzzystock.proofs.affine_forms import middles
from fuzzystock.proofs.parts import Parts

_SAFETY = 8 * ROUNDING  # for sums over the axes and the rows of one box


class Relaxation:
    """The linear programme of each box. Its arrays have one column per box.

    It is stated in the forms' coordinates e, which run from −1 to 1 across the box. `bound` limits
    the gain, and `is_doubtful` marks the boxes in which the gain may be undefined.
    """

    def __init__(self, parts: Parts, part: Array, low: Array, high: Array) -> None:
        self._low, self._high, self._integer = low, high, parts.integer[:, part]
        self._centre, self._radius = middles(low, high)
        self._rows = rows = parts.enclose(part, low, high)
        self.is_doubtful = rows.doubt[0] > DEFINED
        # Whole numbers cannot move to meet a row exactly, so they have the scorer's tolerance.
        allowance = ABSOLUTE_TOLERANCE * parts.is_discrete[:, part]
        lower, upper = parts.row_lower[:, part] - allowance, parts.row_upper[:, part] + allowance
        is_broken = (rows.low > upper) | (rows.high < lower) | (rows.doubt == UNDEFINED)
        is_empty = is_broken.any(axis=0)
        self._inequalities(lower, upper)

        # The gain is at most base + gains·e.
        error = rows.errors[:, 0].sum(axis=0)
        is_known = np.isfinite(rows.centre[0] + error)
        self._gains = np.where(is_known, rows.slopes[:, 0], 0.0)
        self._base = np.where(is_known, rows.centre[0] + error, np.inf)
        self._base += _SAFETY * (np.abs(self._base) + np.abs(self._gains).sum(axis=0))

        # Where the rows hold, it is also at most priced_base + reduced·e, at any prices.
        self._prices, self._moves = self._solved(~is_empty)
        pull = np.einsum("jib,ib->jb", self._matrix, self._prices)
        sizes = np.abs(self._limits) + np.abs(self._matrix).sum(axis=0)
        room = (self._prices * (self._limits + _SAFETY * sizes)).sum(axis=0)
        is_empty |= room + np.abs(pull).sum(axis=0) < 0
        self._reduced, self._priced_base = self._gains - pull, self._base + room
        tops = self._priced_base + np.abs(self._reduced).sum(axis=0)
        tops = np.fmin(tops, self._base + np.abs(self._gains).sum(axis=0))
        self.bound = np.where(is_empty, -np.inf, np.fmin(rows.high[0], tops))

    def _solved(self, wanted: Array) -> tuple[Array, Array]:
        """The rows' prices and the best e. That is the best corner, unless a row cuts it off."""
        prices, moves = np.zeros(self._limits.shape), np.sign(self._gains)
        cut = wanted & (self._slacks(moves) < 0).any(axis=0)
        if cut.any():
            found_prices, found_moves = simplex.maximise(
                self._gains[:, cut].T, self._matrix[:, :, cut].T, self._limits[:, cut].T
            )
            prices[:, cut], moves[:, cut] = found_prices.T, found_moves.T
        return prices, moves

    def _slacks(self, moves: Array) -> Array:
        return self._limits - np.einsum("jib,jb->ib", self._matrix, moves)

    def _inequalities(self, lower: Array, upper: Array) -> None:
        """The rows as matrix·e ≤ limits. One that cuts nothing off is 0 ≤ 1."""
        rows = self._rows
        is_cutting = np.stack([rows.high > upper, rows.low < lower])
        sides, self._lines = np.nonzero(is_cutting.any(axis=2))
        signs, lines = np.array([1.0, -1.0])[sides, None], self._lines
        ends, centres = np.stack([upper, lower])[sides, lines], rows.centre[lines]
        limits = signs * (ends - centres) + rows.errors[:, lines].sum(axis=0)
        limits += ROUNDING * (np.abs(ends) + np.abs(centres))
        self._is_cutting = is_cutting[sides, lines]
        is_usable = self._is_cutting & np.isfinite(limits)
        self._is_wild = self._is_cutting & ~is_usable
        self._matrix = np.where(is_usable, signs * rows.slopes[:, lines], 0.0)
        self._limits = np.where(is_usable, limits, 1.0)

    def points(self) -> tuple[Array, Array]:
        """Where each programme is solved, and each box's centre."""
        is_finite = np.isfinite(self._radius)
        centre = np.where(is_finite, self._centre, 0.0)
        best = centre + np.where(is_finite, self._radius, 0.0) * self._moves
        best, centre = (np.where(self._integer, np.round(at), at) for at in (best, centre))
        return np.clip(best, self._low, self._high), np.clip(centre, self._low, self._high)

    def narrowed(self, threshold: Array) -> tuple[Array, Array]:
        """The boxes without what is infeasible or gains less than this. Their ends may cross."""
        # Each of the two bounds on the gain is one more row.
        margin = ROUNDING * np.abs(threshold)
        matrix = np.concatenate([self._matrix, -self._gains[:, None], -self._reduced[:, None]], 1)
        cuts = np.array([self._base, self._priced_base]) - threshold + margin
        limits, sizes = np.vstack([self._limits, cuts]), np.abs(matrix)
        total = sizes.sum(axis=0)
        # How far each e can leave the end that suits the row best.
        reach = (limits + total + _SAFETY * (np.abs(limits) + total)) / sizes
        rise, fall = (
            np.fmin.reduce(np.where(side, reach, 2.0), axis=1) for side in (matrix > 0, matrix < 0)
        )
        centre, radius = self._centre, self._radius
        margin = ROUNDING * (np.abs(centre) + radius)
        low = np.fmax(self._low, centre + radius * (1 - fall) - margin)
        high = np.fmin(self._high, centre + radius * (rise - 1) + margin)
        low = np.where(self._integer, np.ceil(low), low)
        high = np.where(self._integer, np.floor(high), high)
        return low, high

    def blame(self, threshold: Array) -> Array:
        """Axes × boxes: the errors that keep the bound above this, and those of doubtful rows."""
        rows = self._rows
        errors, row_errors = rows.errors[:, 0], rows.errors[:, self._lines]
        own = errors + np.einsum("jib,ib->jb", row_errors, self._prices)
        excess = np.nan_to_num(self.bound - threshold, posinf=0.0)
        blame = own / (own.sum(axis=0) + np.abs(excess) + 1e-300)
        error = row_errors.sum(axis=0)
        may_break = self._is_wild | (self._is_cutting & (self._slacks(self._moves) < 2 * error))
        spread = error + np.abs(self._matrix).sum(axis=0) + 1e-300
        blame += 0.5 * (row_errors * (may_break / spread)).max(axis=1, initial=0.0)
        best = np.nan_to_num(self._centre + self._radius * self._moves)
        return blame + self._integer * np.minimum(np.abs(best - np.round(best)), 0.1)
