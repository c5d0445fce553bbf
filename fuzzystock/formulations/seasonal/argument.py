"""The season as a choice of one order count per phase, each with a finite box of plans."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.rewriting import constant_terms
from fuzzystock.formulations.seasonal.equations import PHASES, cycle, duration, timing
from fuzzystock.formulations.seasonal.scope import SeasonalScope
from fuzzystock.formulations.seasonal.screening import ceilings
from fuzzystock.formulations.seasonal.statement import decision
from fuzzystock.modelling.argument import Alternatives, Claim, Cover, NoProofError
from fuzzystock.modelling.plans import Plan

_FEW_CYCLES, _MOST_CYCLES = 50_000, 1_000_000  # over all counts: by default, and on request
_NOTHING = -1e240  # the profit of counts that are not allowed


class _Phase(NamedTuple):
    """Each count's limits of the markup and the first cycle. Greater counts earn at most `rest`."""

    counts: Array
    lower: Array
    upper: Array
    rest: float


def cover(claim: Claim, low: Any, high: Any) -> Cover:
    """For parameters from `low` to `high`. A phase's last part stands for the greater counts."""
    scope, model = claim.scope, claim.statement.model
    assert isinstance(scope, SeasonalScope)
    deciders = [decision(model, "orders", phase) for phase in PHASES]
    if not all(variable.is_integer() for variable in deciders):
        raise NoProofError("the model's argument needs whole order counts")
    phases = [_phase(scope, phase, claim.gain, low, high) for phase in PHASES]
    falling, _, rising = phases
    most = _MOST_CYCLES if claim.is_asked_for else _FEW_CYCLES
    if falling.counts.sum() + rising.counts.sum() > most:
        raise NoProofError(f"the order counts that may be best have over {most:,} cycles")
    counts = np.concatenate([np.r_[phase.counts, np.nan] for phase in phases])
    choices = np.repeat(np.arange(3), [len(phase.counts) + 1 for phase in phases])
    lower = np.concatenate([np.r_[phase.lower.T.ravel(), 0, 0] for phase in phases])
    upper = np.concatenate([np.r_[phase.upper.T.ravel(), 0, 0] for phase in phases])
    program = _profits(claim, counts, choices, np.array([phase.rest for phase in phases]))
    markups, firsts, orders = (
        np.array([claim.plan.get(f"{kind}_{phase}", 0.0) for phase in PHASES])[choices]
        for kind in ("markup", "first_cycle", "orders")
    )
    known = np.array([markups, firsts * orders / np.nan_to_num(counts, nan=1.0)]).T

    def plan_of(point: Array, parts: Array) -> Plan | None:
        if np.isnan(counts[parts]).any():
            return None
        plan: Plan = {}
        for phase, part in zip(PHASES, parts.tolist(), strict=True):
            plan |= {f"orders_{phase}": int(counts[part]), f"markup_{phase}": point[2 * part]}
            plan |= {} if phase == "steady" else {f"first_cycle_{phase}": point[2 * part + 1]}
        return plan

    owners = np.repeat(np.arange(len(counts)), 2)
    return Cover(
        replace(program, lower=lower, upper=upper, integer=np.zeros(len(lower), dtype=bool)),
        np.clip(known.ravel(), lower, upper),
        plan_of,
        Alternatives(owners, choices, counts, deciders),
    )


def _phase(scope: SeasonalScope, phase: str, gain: float, low: Any, high: Any) -> _Phase:
    limits = scope.cases.separate_cycle_limits(phase)
    fewest, cap = scope.allowed(f"orders_{phase}")
    cap = min(cap, scope.max_orders or cap)
    fewest = max(fewest, *(each.fewest_orders(phase) for each in limits))
    most = max(scope.most(phase, gain), int(fewest))
    counts = np.arange(int(fewest), most + 1)
    rest = ceilings(low, high, phase, np.array([most + 1]))[0] if most < cap else _NOTHING
    if phase == "steady":
        first = np.zeros((2, len(counts)))
        longest = duration(high, phase) / counts
    else:
        ends = np.array([each.first_cycles(counts) for each in limits])
        first = np.array([ends[:, 0].max(axis=0), ends[:, 1].min(axis=0)])
        first = np.sort(np.clip(first, *scope.allowed(f"first_cycle_{phase}")), axis=0)
        first[:, counts == 1] = duration(scope.cases.centre, phase)
        longest = np.maximum(first[1], 2 * duration(high, phase) / counts - first[0])
        longest[counts == 1] = duration(high, phase)
    markups = np.clip(_best_markups(low, high, longest), *scope.allowed(f"markup_{phase}"))
    return _Phase(counts, np.array([markups[0], first[0]]), np.array([markups[1], first[1]]), rest)


def _best_markups(low: Any, high: Any, longest: Array) -> Array:
    """Profit rises with the markup up to γ/(γ − 1) times outlay over sales, and falls after it.

    That ratio is a mean of the cycles' own, so it lies between 1 and that of the longest cycle at
    the lowest price. That cycle loses most to spoilage under the least lifetime that admits it.
    """
    cheapest = type(low)(**vars(high) | {"initial_price": low.initial_price})
    cheapest.lifetime = np.clip(longest, low.lifetime, high.lifetime)
    longest = np.minimum(longest, high.lifetime)
    dearest = cycle(cheapest, "steady", 0.0, longest)
    ratios = np.array(
        [np.ones(len(longest)), dearest.unit_outlay(cheapest) / (dearest.price * longest)]
    )
    factors = [p.price_elasticity / (p.price_elasticity - 1) for p in (high, low)]
    return ratios * np.array([[0.999 * factors[0]], [1.001 * factors[1]]])


def _profits(claim: Claim, counts: Array, choices: Array, rests: Array) -> Program:
    """One row per part. A phase's cycle is compiled once, and repeated for each count and place."""
    p, own = claim.statement.model, pyo.ConcreteModel()
    own.markup, own.first = pyo.Var(), pyo.Var()
    own.orders, own.position = (pyo.Param(initialize=1, mutable=True) for _ in range(2))
    profits = []
    for phase in PHASES:
        one = cycle(p, phase, *timing(p, phase, own.orders, own.first, own.position))
        profit = one.margin(p, own.markup) - p.order_cost
        profits.append(own.orders * profit if phase == "steady" else profit)
    single = claim.compiled([own.markup, own.first], profits, parameters=[own.orders, own.position])

    whole = np.nan_to_num(counts).astype(int)
    is_steady = choices == PHASES.index("steady")
    part = np.repeat(np.arange(len(counts)), np.where(is_steady, whole > 0, whole))
    position = np.arange(len(part)) - np.searchsorted(part, part)
    orders_slot, zero_slot = len(claim.taken_at), len(single.parameters)
    families = [constant_terms(np.flatnonzero(whole == 0), rests)]
    for family in single.families:
        term, repeat = np.nonzero(family.rows[:, None] == choices[part])
        family, slots = family.subset(term), family.parameters[term]
        slots = np.where(slots == orders_slot, zero_slot + whole[part[repeat], None], slots)
        slots = np.where(slots == orders_slot + 1, zero_slot + position[repeat, None], slots)
        variables = family.variables + 2 * part[repeat, None]
        families.append(replace(family, rows=part[repeat], variables=variables, parameters=slots))
    free = np.full(len(counts), np.inf)
    return replace(
        single,
        families=tuple(families),
        parameters=np.r_[single.parameters, np.arange(whole.max() + 1)],
        row_lower=-free,
        row_upper=free,
        objective_count=len(counts),
    )
