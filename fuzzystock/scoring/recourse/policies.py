"""Reuse the recourse that one linear programme chose at other points.

Where only the rows' limits differ, a choice that keeps the same rows and bounds tight has the same
dual prices. So it is optimal wherever it is feasible, and it is an affine function of the limits.
"""

from dataclasses import dataclass, field

import numpy as np

from fuzzystock.algebra.program import Array

_TIGHT = 1e-9  # of the size of a point's data
_MOST_POLICIES = 300


@dataclass(frozen=True)
class Policy:
    """The choice is `base − offsets[tight] @ gains`, and keeps the `tight` rows at `limits`."""

    tight: Array
    limits: Array
    base: Array
    gains: Array


@dataclass
class Policies:
    """For one block's programme: row_lower <= matrix @ y + offsets <= row_upper, at fixed costs."""

    matrix: Array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    known: dict[bytes, Policy] = field(default_factory=dict)

    def learn(self, offsets: Array, choice: Array) -> None:
        """Take in the optimal choice at one point."""
        values = self.matrix @ choice + offsets
        margin = _TIGHT * self._sizes(offsets, choice)
        limits = _reached(values, self.row_lower, self.row_upper, margin)
        ends = _reached(choice, self.lower, self.upper, _TIGHT * np.abs(choice).max())
        key = limits.tobytes() + ends.tobytes()
        if key in self.known or len(self.known) == _MOST_POLICIES:
            return
        tight = np.flatnonzero(~np.isnan(limits))
        is_free, base = np.isnan(ends), np.nan_to_num(ends)
        gains = np.zeros((len(tight), len(choice)))
        gains[:, is_free] = np.linalg.pinv(self.matrix[tight][:, is_free]).T
        base += (limits[tight] - self.matrix[tight] @ base) @ gains
        self.known[key] = Policy(tight, limits[tight], base, gains)

    def choices(self, offsets: Array) -> Array:
        """Points × variables from points × rows, with NaN where no known policy serves."""
        chosen = np.full((len(offsets), len(self.lower)), np.nan)
        waiting = np.arange(len(offsets))
        for policy in self.known.values():
            own = offsets[waiting]
            choice = np.clip(
                policy.base - own[:, policy.tight] @ policy.gains, self.lower, self.upper
            )
            values, margin = choice @ self.matrix.T + own, _TIGHT * self._sizes(own, choice)
            serves = (self.row_lower - margin <= values) & (values <= self.row_upper + margin)
            serves[:, policy.tight] = (
                np.abs(values[:, policy.tight] - policy.limits) <= margin[:, policy.tight]
            )
            is_served = serves.all(axis=1)
            chosen[waiting[is_served]] = choice[is_served]
            waiting = waiting[~is_served]
            if not len(waiting):
                break
        return chosen

    def _sizes(self, offsets: Array, choices: Array) -> Array:
        return np.abs(offsets) + np.abs(choices) @ np.abs(self.matrix).T


def _reached(values: Array, lower: Array, upper: Array, margin: Array | float) -> Array:
    """The limit at which each value lies, or NaN."""
    return np.where(
        values <= lower + margin, lower, np.where(values >= upper - margin, upper, np.nan)
    )
