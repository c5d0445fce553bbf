"""The seasonal model as a Pyomo MINLP.

The number of terms in a phase's profit depends on its order count. So the falling and the rising
phase have one binary for each count in a window, and a first cycle of their own for each.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement
from fuzzystock.formulations.formulation import restate
from fuzzystock.formulations.seasonal.equations import (
    PHASES,
    UNEVEN_PHASES,
    cycle,
    duration,
    timing,
)

Windows = Mapping[str, Collection[int]]


def decision(model: Any, kind: str, phase: str) -> Any:
    return model.component(f"{kind}_{phase}")


def state_decisions(m: Any) -> None:
    for phase in PHASES:
        m.add_component(f"orders_{phase}", pyo.Var(domain=pyo.Integers, bounds=(1, None)))
        m.add_component(f"markup_{phase}", pyo.Var(bounds=(1, None)))
        if phase in UNEVEN_PHASES:
            m.add_component(f"first_cycle_{phase}", pyo.Var(bounds=(0, None)))
    m.steady_cycles_within_lifetime = pyo.Constraint(
        expr=m.steady_duration / m.lifetime <= m.orders_steady
    )
    # The counts restate only this part, so that a user's edit of the objective outlasts them.
    m.profit_of_counts = pyo.Expression(expr=0)
    m.stated_objective.expr = m.profit_of_counts
    m.profit = pyo.Objective(expr=m.stated_objective, sense=pyo.maximize)


def state_counts(
    m: Any, windows: Windows, nominal: Mapping[str, float], longest: Mapping[str, float]
) -> None:
    """Write the block `counts` and the profit, for these counts.

    With n orders the first cycle is (1 + tilt)·longest/n. A count that is not chosen has no
    tilt, which keeps its logarithms defined. With one order the cycle is the whole phase, and
    the plan gives its `nominal` duration.
    """
    restate(m, "counts", pyo.Block(UNEVEN_PHASES))
    margin = m.orders_steady * _margin(m, "steady", m.orders_steady, None, 0)
    for phase in UNEVEN_PHASES:
        b, counts = m.counts[phase], sorted(windows[phase])
        several = [n for n in counts if n > 1]
        b.nominal = pyo.Param(initialize=nominal[phase], mutable=True)
        b.longest = pyo.Param(initialize=longest[phase], mutable=True)
        b.chosen = pyo.Var(counts, domain=pyo.Binary)
        b.tilt = pyo.Var(several, bounds=(-1, 1), initialize=0)
        b.one_count = pyo.Constraint(expr=sum(b.chosen.values()) == 1)
        b.orders = pyo.Constraint(
            expr=decision(m, "orders", phase) == sum(n * b.chosen[n] for n in counts)
        )
        b.tilt_if_chosen = pyo.ConstraintList()
        for n in several:
            b.tilt_if_chosen.add(b.tilt[n] <= b.chosen[n])
            b.tilt_if_chosen.add(-b.tilt[n] <= b.chosen[n])

        single = b.chosen[1] if 1 in counts else 0
        first = decision(m, "first_cycle", phase) - b.nominal * single
        last = duration(m, phase) * (single + sum(2 / n * b.chosen[n] for n in several)) - first
        b.first_cycle = pyo.Constraint(
            expr=first == sum(b.longest / n * (b.chosen[n] + b.tilt[n]) for n in several)
        )
        b.first_cycle_within_lifetime = pyo.Constraint(expr=first <= m.lifetime)
        b.last_cycle_within_lifetime = pyo.Constraint(expr=last <= m.lifetime)
        b.last_cycle_not_negative = pyo.Constraint(expr=last >= 0)
        for n in counts:
            own_first = b.longest / n * (1 + b.tilt[n]) if n > 1 else None
            margin += b.chosen[n] * sum(_margin(m, phase, n, own_first, k) for k in range(n))
    m.profit_of_counts.expr = margin - m.order_cost * sum(
        decision(m, "orders", phase) for phase in PHASES
    )


def _margin(m: Any, phase: str, orders: Any, first: Any, position: int) -> Any:
    start, length = timing(m, phase, orders, first, position)
    return cycle(m, phase, start, length).margin(m, decision(m, "markup", phase))


def completion(statement: Statement) -> Callable[[Array], None]:
    """Sets each phase's binaries and tilts from its count and its first cycle."""
    m, phases = statement.model, []
    for phase in UNEVEN_PHASES:
        b = m.counts[phase]
        own = statement.index(decision(m, kind, phase) for kind in ("orders", "first_cycle"))
        chosen = np.array(list(b.chosen)), statement.index(b.chosen.values())
        tilts = np.array(list(b.tilt)), statement.index(b.tilt.values())
        phases.append((own, chosen, tilts, b.nominal.value, b.longest.value))

    def complete(points: Array) -> None:
        for (orders, first), (counts, chosen), (several, tilts), nominal, longest in phases:
            count = np.maximum(np.round(points[:, [orders]]), 1)
            points[count[:, 0] == 1, first] = nominal
            points[:, chosen] = count == counts
            points[:, tilts] = np.where(
                count == several, points[:, [first]] * count / longest - 1, 0
            )

    return complete
