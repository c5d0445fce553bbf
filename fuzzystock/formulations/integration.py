"""The integrator behind the replays. They share nothing else with the Pyomo statements."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.solvers.helper_process import call_where_loaded

CURVE_STEPS = np.linspace(0, 1, 33)
_SETTINGS = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-300}


def replayed_objective(replay: Callable[..., Any], *arguments: Any) -> float:
    """The objective of `replay(*arguments)`. Importing the integrator takes longer than that."""
    return call_where_loaded("scipy.integrate", _objective, replay, *arguments)


def _objective(replay: Callable[..., Any], *arguments: Any) -> float:
    return replay(*arguments).objective


class Leg:
    """Integrates state′ = rates(x, state) from `start` over `length`, for many cases at once.

    With `until`, a single case stops early where that function of the state is 0.
    """

    def __init__(
        self,
        rates: Callable[[Any, Array], Sequence[Any]],
        initial: Sequence[Any],
        start: Any,
        length: Any,
        *,
        dense: bool = False,
        until: Callable[[Array], float] | None = None,
        first_step: float = 1e-2,
    ) -> None:
        from scipy.integrate import solve_ivp

        start, length, *states = np.broadcast_arrays(start, length, *initial)
        self._start, self._shape = start, (len(states), *start.shape)

        def scaled(share: float, flat: Array) -> Array:
            slopes = rates(start + share * length, flat.reshape(self._shape))
            return np.array([slope * length for slope in slopes]).ravel()

        def reached(share: float, flat: Array) -> float:
            return until(flat) if until else 1.0

        reached.terminal = True  # type: ignore[attr-defined]
        with np.errstate(all="ignore"):
            solution = solve_ivp(
                scaled,
                (0.0, 1.0),
                np.array(states, dtype=float).ravel(),
                dense_output=dense,
                events=reached if until else None,
                first_step=first_step,
                **_SETTINGS,
            )
        self._solution, self._share, self._full_length = solution.sol, solution.t[-1], length
        self.length = self._share * length
        self.final = solution.y[:, -1].reshape(self._shape) * (1.0 if solution.success else np.nan)

    def state_at(self, x: float) -> Array:
        """The state of a single, dense case."""
        return self._solution((x - self._start) / self._full_length if self._full_length else 0.0)

    def path(self) -> tuple[Array, Array]:
        """A dense leg at even steps: x as cases × steps, and states × cases × steps."""
        states = self._solution(CURVE_STEPS * self._share).reshape(*self._shape, -1)
        return self._start[..., None] + np.multiply.outer(self.length, CURVE_STEPS), states
