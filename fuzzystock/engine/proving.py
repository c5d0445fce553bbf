"""After a search: decide whether its plan is put to the proof, and say what came of that."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

from fuzzystock.algebra.shapes import UnsupportedOperationError
from fuzzystock.common.budget import CUT_SHORT, Budget, OutOfTimeError, Stop
from fuzzystock.crisp_equivalents.route import ProgrammingRoute
from fuzzystock.engine.prover import Ambition, Prover
from fuzzystock.engine.scope_search import Route, Run
from fuzzystock.fuzzy import criteria
from fuzzystock.modelling.argument import NoProofError
from fuzzystock.modelling.problem import Problem

_BOUNDED = (criteria.Defuzzified, criteria.Possibility, criteria.Necessity, criteria.Integrated)


@dataclass(frozen=True)
class Proof:
    """`bound` limits the gain of every plan, also outside the scope that was searched."""

    bound: float | None = None
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)


def with_proof(
    problem: Problem, run: Run, route: Route, solver: object, ambition: Ambition, budget: Budget
) -> tuple[Run, Proof]:
    """A better plan replaces a mathematical solver's. A heuristic's is its result, so it stays."""
    is_declined = ambition.prove is not None and not ambition.prove
    if run.instance is None or is_declined or run.found.stop in (*CUT_SHORT, Stop.UNBOUNDED):
        return run, Proof()
    if run.instance.guide.is_approximate:
        reason = "a bound for the discretised stages would be none for their differential equations"
        return run, Proof(notes=_unproved(ambition, reason))
    may_improve = solver == "auto" or isinstance(route, ProgrammingRoute)
    prover, obstacle, stop = Prover(run, route, ambition, budget), "", None
    try:
        prover.certify(may_improve)
        run = prover.run
        if ambition.prove or solver == "auto":
            if problem.criterion and not isinstance(problem.criterion.rule, _BOUNDED):
                raise NoProofError("the prover does not take this criterion")
            prover.bound_all()
    except NoProofError as error:
        obstacle = str(error)
    except UnsupportedOperationError as error:
        obstacle = f"the prover does not take {error}"
    except OutOfTimeError:
        obstacle = "the time limit passed"
    except KeyboardInterrupt:
        obstacle, stop = "the proof was interrupted", Stop.INTERRUPTED
    if may_improve:
        run = prover.run
        if prover.beaten is not None:
            route.effort.improved(prover.instance.program.sign * run.gain)
    proof = _proof(prover, run, ambition, obstacle)
    if stop is not None:  # a sweep or a study must learn of it, and end too
        run = replace(run, found=replace(run.found, stop=stop, message=str(stop)))
    return run, proof


def _proof(prover: Prover, run: Run, ambition: Ambition, obstacle: str) -> Proof:
    score, gain, notes = run.found.plan_score, run.gain, []
    if score is None:
        is_empty = prover.bound == -math.inf and ambition.prove
        return Proof(notes=["It is proved that no plan is feasible."] if is_empty else [])
    if run is prover.run and prover.beaten is not None:
        own = prover.instance.program.sign * prover.beaten
        had = f"one with an objective of {own:.10g}" if math.isfinite(own) else "no feasible one"
        notes.append(f"The search for a proof found this plan. The solver had found {had}.")
    bound = max(prover.bound, prover.run.gain) if prover.bound < math.inf else None
    gap = (bound - gain) / abs(gain) if bound is not None and gain else None
    if not (prover.closes(bound, gain) or prover.closes(run.found.bound, gain)):
        reason = _why_open(prover, run, obstacle) + (f", at a gap of {gap:.2g}" if gap else "")
        if name := prover.regions.unlimited:
            reason += f". It may help to give finite bounds to variables such as {name}"
        notes += _unproved(ambition, reason)
    elif not score.is_exact:
        notes += _unproved(ambition, "the plan's worst case rests on a search")
    if bound is None:
        return Proof(notes=notes)
    return Proof(bound, notes, {"proof": {"gap": gap, "boxes": prover.box_count}})


def _why_open(prover: Prover, run: Run, obstacle: str) -> str:
    if prover.run.gain > run.gain:
        better = prover.instance.program.sign * prover.run.gain
        return f"another plan has an objective of {better:.10g}"
    return prover.regions.obstacle or obstacle or "the bound comes no closer"


def _unproved(ambition: Ambition, reason: str) -> list[str]:
    return [f"Optimality is not proved: {reason}."] if ambition.prove else []
