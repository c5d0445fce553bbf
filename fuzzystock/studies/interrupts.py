"""Ctrl-C ends one solve with its best plan so far. It must end a series of solves too."""

from fuzzystock.common.budget import Stop
from fuzzystock.engine.result import Result


def unless_interrupted(result: Result) -> Result:
    if result.solver.stop == Stop.INTERRUPTED:
        raise KeyboardInterrupt
    return result
