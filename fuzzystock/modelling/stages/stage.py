"""`Stage`: a stock level under a differential equation, as a component of a Pyomo model."""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import ScalarBlock
from pyomo.core.expr import numeric_expr
from pyomo.gdp import Disjunct

from fuzzystock.algebra.contents import BLOCKS
from fuzzystock.algebra.expressions import fold
from fuzzystock.common.errors import InputError
from fuzzystock.modelling.stages.collocation import Collocation
from fuzzystock.modelling.stages.courses import FIRST, LAST, NAMES, Ends, course_of
from fuzzystock.modelling.stages.formulas import LEVEL, TIME, Formula, Function, is_quantity, traced
from fuzzystock.modelling.stages.meshes import Mesh
from fuzzystock.modelling.stages.roots import in_root, level_of, rate_of_root, root_exponent


class Stage(ScalarBlock):
    """A level q that follows q′ = `rate`(t, q), from `initial` at `start` to `final` at `end`.

    Give three of those four, as numbers or Pyomo expressions, and the fourth follows. All four
    are then attributes, for use in other stages, constraints and the objective. Time is the
    cycle's, and a backlog is a negative level. `level` names the curve that the stage is drawn in.

    >>> model = pyo.ConcreteModel()
    >>> model.cycle = pyo.Var(bounds=(0.01, 2))
    >>> model.selling = Stage(lambda t, q: -1000 - 0.3 * q, start=0, end=model.cycle, final=0)
    >>> cost = 120 + 8 * model.selling.initial + 1.5 * model.selling.integral(lambda t, q: q)
    >>> model.cost = pyo.Objective(expr=cost / model.cycle)
    """

    def __init__(
        self,
        rate: Function,
        *,
        start: Any = None,
        end: Any = None,
        initial: Any = None,
        final: Any = None,
        level: str | None = None,
    ) -> None:
        super().__init__(concrete=True)
        if level is not None and not isinstance(level, str):
            raise InputError(f'level names a curve, such as "store", and cannot be {level!s:.60}')
        self.level = level
        self._stated_rate = self._rate = traced(rate, "the rate of a Stage")
        given = _checked([[start, initial], [end, final]])
        _refuse_abstract([*self._rate.parts, *given[FIRST], *given[LAST]])
        # From here on, the rate, the integrands and the ends hold the root of the level, if any.
        self._root = root_exponent(self._rate)
        if self._root is not None:
            self._rate = rate_of_root(self._rate, self._root)
        self._stated_integrands: list[Formula] = []
        self._integrands: list[Formula] = []
        self._ends: Ends = [
            [self._add_end(side, coordinate, value) for coordinate, value in enumerate(values)]
            for side, values in enumerate(given)
        ]
        self.integrals = pyo.VarList(initialize=1.0)
        self._course = course_of(self._rate, [], self._ends, *self._unknown)
        self._discretise(Mesh.first(*self._course.powers))

    def integral(self, function: Function) -> Any:
        """The integral of `function`(t, q) over the stage's time, as a Pyomo expression."""
        integrand = traced(function, "what a Stage integrates")
        self._stated_integrands.append(integrand)
        self._integrands.append(integrand if self._root is None else in_root(integrand, self._root))
        variable = self.integrals.add()
        course = course_of(self._rate, self._integrands, self._ends, *self._unknown)
        if course == self._course:
            self._collocation.add_integral(variable, self._integrands[-1])
        else:
            self._course = course
            self._discretise(Mesh.first(*course.powers))
        return variable

    def at(self, time: Any) -> Any:
        """The level at this `time` of the cycle. Outside the stage, its equation is continued."""
        if not is_quantity(time):
            raise InputError(f"at needs a number or a Pyomo expression, not {time!r:.60}")
        for (time_name, level_name), end in zip(NAMES, self._ends, strict=True):
            if time is self.component(time_name) or _is_same(time, end[TIME]):
                return self.component(level_name)
        anchor = self._course.anchor
        given = {name: self.component(name).expr for name in NAMES[anchor]}
        reading = Reading(self._stated_rate, **given, **{NAMES[1 - anchor][TIME]: time})
        count = sum(isinstance(each, Reading) for each in self.component_objects(pyo.Block))
        self.add_component(f"reading{count + 1}", reading)
        return reading.component(NAMES[1 - anchor][LEVEL])

    @property
    def _outputs(self) -> list[Any]:
        """The variables that the rest of the model sees: the fourth quantity, and the integrals."""
        anchor, coordinate = self._unknown
        return [self._ends[1 - anchor][coordinate], *self.integrals.values()]

    @property
    def _unknown_name(self) -> str:
        anchor, coordinate = self._unknown
        return NAMES[1 - anchor][coordinate]

    def _add_end(self, side: int, coordinate: int, value: Any) -> Any:
        """Make one of the four quantities an attribute, and give what the equations hold of it."""
        name, is_root = NAMES[side][coordinate], coordinate == LEVEL and self._root is not None
        if value is not None:
            if is_root and pyo.is_constant(value) and value < 0:
                raise InputError(
                    f"the rate has a power of the level, so {name} cannot be {value:g}"
                )
            self.add_component(name, pyo.Expression(expr=value))
            return value**self._root if is_root and not _is_same(value, 0) else value
        self._unknown, variable = (1 - side, coordinate), pyo.Var(initialize=1.0)
        self.add_component("root" if is_root else name, variable)
        if is_root:
            self.add_component(name, pyo.Expression(expr=level_of(variable, self._root)))
        return variable

    def _discretise(self, mesh: Mesh) -> None:
        for name in ("collocation", "level_reached", "nonnegative_length"):
            self.del_component(name)
        self.collocation = pyo.Block(concrete=True)
        self._collocation = Collocation(
            self.collocation, self._rate, self._ends, self._course, mesh
        )
        for variable, integrand in zip(self.integrals.values(), self._integrands, strict=True):
            self._collocation.add_integral(variable, integrand)
        self._state_conditions()

    def _state_conditions(self) -> None:
        ends_at_level = self._course.unknown == TIME
        if ends_at_level:
            self.level_reached = pyo.ConstraintList()
            for rate in self._collocation.telling_rates():
                rise = numeric_expr.ProductExpression((self.final - self.initial, rate))
                self.level_reached.add(rise >= 0)
        if not ends_at_level or self._rate.holds(TIME):
            self.nonnegative_length = pyo.Constraint(expr=self.end - self.start >= 0)


class Reading(Stage):
    """The way from an end of a stage to a time at which its level is read, forwards or back."""

    def _state_conditions(self) -> None:
        pass


def stages_in(model: Any) -> list[Stage]:
    """The active stages, with their readings."""
    blocks = model.block_data_objects(descend_into=BLOCKS)
    return [block for block in blocks if isinstance(block, Stage) and _is_active(block, model)]


def _is_active(stage: Stage, model: Any) -> bool:
    """In a Disjunct it is refused: its variables would pass for decisions, and go unchecked."""
    around = [stage]
    while around[-1] is not model and around[-1].parent_block() is not None:
        around.append(around[-1].parent_block())
    disjuncts = [block for block in around if block.ctype is Disjunct and block is not model]
    # A gdp transformation deactivates a Disjunct, but its constraints live on.
    transformed = {id(each) for each in disjuncts if each.transformation_block is not None}
    is_active = all(block.active or id(block) in transformed for block in around)
    if is_active and disjuncts:
        raise InputError(
            f"the Stage {stage.name} lies in a Disjunct; make it outside, and use its ends and "
            "integrals in the Disjunct's constraints. For a stage that only some plans have, see "
            "`fuzzystock example trade-credit`"
        )
    return is_active


def outputs_of(stages: list[Stage]) -> dict[int, tuple[Stage, int]]:
    """By each output's id: its stage, and its place among that stage's outputs."""
    return {
        id(variable): (stage, place)
        for stage in stages
        for place, variable in enumerate(stage._outputs)
    }


def _checked(given: list[list[Any]]) -> list[list[Any]]:
    named = {
        name: value
        for names, values in zip(NAMES, given, strict=True)
        for name, value in zip(names, values, strict=True)
        if value is not None
    }
    if len(named) != 3:
        advice = "; a Constraint can ask for the fourth" if len(named) == 4 else ""
        raise InputError(
            "a Stage needs exactly three of start, end, initial and final, but has "
            f"{', '.join(named) or 'none'}{advice}"
        )
    for name, value in named.items():
        if not is_quantity(value):
            raise InputError(
                f"the {name} of a Stage must be a finite number or one Pyomo expression, "
                f"not {value!s:.60}"
            )
    return [
        [float(pyo.value(v)) if v is not None and pyo.is_constant(v) else v for v in end]
        for end in given
    ]


def _refuse_abstract(expressions: list[Any]) -> None:
    def check(leaf: Any) -> None:
        if hasattr(leaf, "parent_component") and not leaf.parent_component().is_constructed():
            raise InputError(
                f"{leaf.name} is not constructed yet; in an AbstractModel, make the Stage inside "
                "the rule of a Block"
            )

    for expression in expressions:
        fold(expression, check, lambda node, results: None)


def _is_same(first: Any, second: Any) -> bool:
    if pyo.is_constant(first) and pyo.is_constant(second):
        return bool(pyo.value(first) == pyo.value(second))
    return first is second
