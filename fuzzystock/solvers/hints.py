"""What a search is told about a program besides its rows."""

from collections.abc import Callable
from dataclasses import dataclass

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.program import Array


@dataclass(frozen=True)
class Hints:
    """`starts` are good points, and `box` is where to draw more.

    `decisions` marks the variables that are free choices, and `complete` sets the others from them.
    `is_guided` says that the model itself offers starts near its optimum, and `are_near` that
    each is complete and the best point known in its valley. `name_of` names the variable at a
    position. A local solver first tries to do without the `lazy_rows`.
    """

    evaluator: Evaluator
    initial: Array
    starts: Array
    box: tuple[Array, Array]
    decisions: Array
    complete: Callable[[Array], None]
    is_guided: bool = False
    name_of: Callable[[int], str] = "variable {}".format
    are_near: bool = False
    lazy_rows: tuple[int, ...] = ()
