"""The heuristic route: run a heuristic, and have the scorer value its best plan."""

from __future__ import annotations

import math
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np

from fuzzystock.common.budget import EARLY_STOPS, Budget, Stop, stop_for
from fuzzystock.common.progress import progress_bar
from fuzzystock.fuzzy.criteria import NearestInterval
from fuzzystock.fuzzy.uncertainty import Goal
from fuzzystock.heuristics.algorithm import GeneticAlgorithm
from fuzzystock.heuristics.allowance import Allowance, OutOfEvaluationsError
from fuzzystock.heuristics.contest import Contest, Leader
from fuzzystock.heuristics.outside import OutsideOptimiser
from fuzzystock.heuristics.simulation import Simulation
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.scoring.found import Found, Optimiser
from fuzzystock.scoring.instance import Instance
from fuzzystock.solvers.outcome import Effort

Heuristic = GeneticAlgorithm | OutsideOptimiser

_WIDENINGS = 4
# Two optima, two ties to break, and the compromise.
_INTERVAL_SEARCHES = 5
_global_generators = threading.RLock()


class HeuristicRoute:
    """It takes the search box from the model, but no starting point and no polish.

    Where several solves divide `max_evaluations`, this one's part is its `share`.
    """

    is_broad = True

    def __init__(
        self,
        heuristic: Heuristic,
        seed: int,
        budget: Budget,
        progress: bool | None,
        max_evaluations: int | None = None,
        share: int | None = None,
    ) -> None:
        self._heuristic, self._budget, self._progress = heuristic, budget, progress
        self._seed, self._rng = seed, np.random.default_rng(seed)
        self._limit, self._most = max_evaluations, share or max_evaluations
        self._searches_left = 1
        self._ranges: list[list[float]] = []
        self.name, self.version = heuristic.name, f"fuzzystock {version('fuzzystock')}"
        if isinstance(heuristic, GeneticAlgorithm):
            self.version += f" (DEAP {version('deap')})"
        elif self.name == "de":
            self.version += f" (SciPy {version('scipy')})"
        self.settings = heuristic.to_dict() | {"max_evaluations": max_evaluations}
        self.effort = Effort()

    def optimiser(self, instance: Instance, hints: SearchHints) -> Optimiser:
        is_interval = isinstance(instance.uncertainty.criterion, NearestInterval)
        self._searches_left = _INTERVAL_SEARCHES if is_interval else 1
        return partial(self._optimise, self._heuristic.simulation(instance, hints, self._rng))

    def _optimise(self, simulation: Simulation, goal: Goal) -> Found:
        if simulation.space.is_contradictory:
            return Found(None, Stop.INFEASIBLE, "the bounds and linear constraints contradict")
        contest = Contest(simulation, goal, self._next_allowance())
        stop, message = self._search(contest)
        winner = contest.winner()
        self._record(contest)
        if winner is None and stop == Stop.FINISHED:
            return Found(None, Stop.ERROR, f"{self.name} returned before it evaluated any plan")
        if winner is None:
            return Found(None, stop, message)
        leader, score = winner
        if not score.is_feasible and stop == Stop.FINISHED:
            message = f"{self.name} found no feasible plan, which does not prove that there is none"
            return Found(score, Stop.INFEASIBLE, message)
        uncertainty = simulation.instance.uncertainty
        details: dict[str, Any] = {}
        if not uncertainty.is_crisp:
            is_reported = goal == uncertainty.blend and leader.is_feasible
            genes = leader.genes[None]
            gain = leader.gain if is_reported else simulation.gains(genes, uncertainty.blend)[0]
            details["simulated_objective"] = float(simulation.sign * gain)
        if isinstance(uncertainty.criterion, NearestInterval):
            details["range_history"] = self._ranges  # the later searches add to it
        return Found(score, stop, message, details=details)

    def _next_allowance(self) -> Allowance:
        """Searches that a criterion needs one after another share what is left evenly."""
        searches, spent = self._searches_left, self.effort.evaluations
        self._searches_left = max(searches - 1, 1)
        if self._most is None:
            return Allowance(self.effort, self._budget)
        share = math.ceil((self._most - spent) / searches)
        return Allowance(self.effort, self._budget, spent + share)

    def _search(self, contest: Contest) -> tuple[Stop, str]:
        heuristic, space = self._heuristic, contest.simulation.space
        is_ours = isinstance(heuristic, GeneticAlgorithm) and not heuristic.swapped
        try:
            if not len(space.genes):
                contest.evaluate(np.empty((1, 0)))
                return Stop.FINISHED, ""
            with (
                self._progress_of(contest) as advance,
                nullcontext() if is_ours else _seeded_globals(self._rng),
            ):
                message = _widening(
                    heuristic.search(contest, self._seed, self._rng, advance), contest
                )
        except EARLY_STOPS as error:
            return stop_for(error), str(stop_for(error))
        except OutOfEvaluationsError:
            return Stop.EVALUATION_LIMIT, self._why_spent(contest)
        return Stop.FINISHED, message

    def _why_spent(self, contest: Contest) -> str:
        how = "reached" if contest.allowance.limit == self._limit else "used one search's share of"
        message, best = f"it {how} the limit of {self._limit:,} evaluations", contest.best
        if (
            best
            and best.is_feasible
            and contest.simulation.space.wider(best.genes, is_feasible=True)
        ):
            message += ", with its best plan near the edge of the search box"
        return message

    def _record(self, contest: Contest) -> None:
        """The history follows the reported objective, whatever the goal of each search was."""
        sign, uncertainty = contest.simulation.sign, contest.simulation.instance.uncertainty
        history = self.effort.history
        for count, best, worst in contest.trail:
            self._ranges.append([count, *sorted((sign * best, sign * worst))])
            gain = uncertainty.blend.of(best, worst)
            if not history or gain > sign * history[-1][1]:
                history.append((count, float(sign * gain)))

    @contextmanager
    def _progress_of(self, contest: Contest) -> Iterator[Callable[[], None]]:
        sign, blend = contest.simulation.sign, contest.simulation.instance.uncertainty.blend

        def remark() -> str:
            return f"best {sign * blend.of(*contest.trail[-1][1:]):.8g}" if contest.trail else ""

        total = self._heuristic.planned_generations
        with progress_bar(self.name, total, self._progress) as advance:
            yield lambda: advance(remark())


def _widening(run: Callable[[], None], contest: Contest) -> str:
    """Run, and again in a wider box while the best plan presses on a mere hint of a limit."""
    space = contest.simulation.space

    def best_of_run() -> Leader | None:
        if not contest.allowance.affordable(1):
            raise OutOfEvaluationsError
        run()
        return contest.best

    for widenings in range(_WIDENINGS + 1):
        best = best_of_run()
        if best is None:
            return ""
        if (wider := space.wider(best.genes, best.is_feasible)) is not None:
            space.widen_to(wider)
            continue
        if widenings:  # a search of a wide box is coarse
            with space.around(best.genes):
                best_of_run()
        return ""
    return "the best plan lies on the edge of the widest search box"


@contextmanager
def _seeded_globals(rng: np.random.Generator) -> Iterator[None]:
    """A user's code may draw from the global generators: seed them, then put them back."""
    with _global_generators:
        states = random.getstate(), np.random.get_state()
        seed = int(rng.integers(2**32))
        random.seed(seed)
        np.random.seed(seed)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])
