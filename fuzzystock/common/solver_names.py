"""The names of the solvers. The command line needs them without loading any solver."""

from fuzzystock.common.errors import InputError, did_you_mean

PYOMO_PREFIX = "pyomo:"
MATHEMATICAL = ("auto", "highs", "ipopt", "bonmin", "scip")
HEURISTIC = ("rrga", "fsrrga", "cmga", "ga", "de")
ASKED_FOR = "it was asked for"  # the reason for a solver that the user named


def check_solver_name(name: object) -> str:
    if not isinstance(name, str):
        raise InputError(f"a solver is given by its name, not as {name!r}")
    is_external = name.startswith(PYOMO_PREFIX) and len(name) > len(PYOMO_PREFIX)
    if name not in MATHEMATICAL + HEURISTIC and not is_external:
        hint = did_you_mean(name, [*MATHEMATICAL, *HEURISTIC, f"{PYOMO_PREFIX}NAME"])
        raise InputError(f"unknown solver {name!r}; {hint}")
    return name
