"""C. Singh and S. R. Singh's Tables 1 to 10."""

from collections.abc import Iterator
from typing import Any

from fuzzystock.engine.evaluate import evaluate
from fuzzystock.files.problem_files import example_with
from fuzzystock.studies.papers.figures import Figure, figures_in, judged, solved

# These two values are our inference from the tables, not the paper's.
_CORRECTION = {"stock_threshold": 100, "raw_holding_cost": 1.0}
_CORRECTED = "stock_threshold = 100 and raw_holding_cost = 1"
_CASE_I = "The tables were not computed from the printed data."
_CASE_II = "The paper's case II formulas keep only the first terms of a binomial series."
_INFLATION = 0.05

_TABLE_1 = {
    "production_time": "4.14", "cycle_length": "4.95", "raw_order": "401.20",
    "peak_stock": "64.15", "objective": "823.67",
}  # fmt: skip
_TABLE_6_TIME = 51.66
_TABLE_6 = {
    "above_from": "6.53", "above_until": "58.56", "cycle_length": "59.82",
    "raw_order": "11345.10", "peak_stock": "913.08", "objective": "42221.80",
}  # fmt: skip
_SCALES, _SHAPES = "22 23 24 26 27 28", "0.22 0.23 0.24 0.26 0.27 0.28"
_RATES = "0.047 0.048 0.049 0.051 0.052 0.053"
_SENSITIVITY = {
    2: ("production_ratio", "1.1 1.3 1.4 1.5 1.6 1.7", "813.53 832.52 827.17 781.53 729.71 682.16"),
    3: ("demand_scale", _SCALES, "687.43 732.84 778.25 869.08 914.50 959.91"),
    4: ("demand_shape", _SHAPES, "677.17 723.77 772.57 877.17 933.20 991.87"),
    5: ("r", _RATES, "839.24 834.00 828.81 818.58 813.54 808.54"),
    7: ("production_ratio", "1.1 1.15 1.25 1.3 1.35",
        "-691.62 18453.80 70792.70 111206.00 720900.00"),
    8: ("demand_scale", _SCALES, "27117.00 31785.70 36816.90 48014.20 54210.80 60832.20"),
    9: ("demand_shape", _SHAPES, "17305.30 23494.90 31579.90 56463.60 76058.30 104557.00"),
    10: ("r", _RATES, "50566.50 47555.40 44781.70 39854.90 37662.90 35629.60"),
}  # fmt: skip


def figures() -> Iterator[Figure]:
    printed, corrected = (
        figures_in(solved("epq", {"regime": "below"} | fix)) for fix in ({}, _CORRECTION)
    )
    for name, value in _TABLE_1.items():
        figure = "profit" if name == "objective" else name
        yield judged(
            "Table 1", figure, value, printed[name], _CASE_I, (corrected[name], _CORRECTED)
        )
    for number in range(2, 11):
        yield from _table_6() if number == 6 else _sensitivity(number)


def _table_6() -> Iterator[Figure]:
    best = figures_in(solved("epq", {"regime": "above"}))
    yield judged(
        "Table 6", "production_time", str(_TABLE_6_TIME), best["production_time"], _CASE_II
    )
    printed, corrected = (
        figures_in(evaluate(example_with("epq", fix), {"production_time": _TABLE_6_TIME}))
        for fix in ({}, {"stock_threshold": 100})
    )
    for name, value in _TABLE_6.items():
        figure = f"{'profit' if name == 'objective' else name} at the paper's plan"
        yield judged(
            "Table 6",
            figure,
            value,
            printed[name],
            _CASE_II,
            (corrected[name], "stock_threshold = 100"),
        )


def _sensitivity(number: int) -> Iterator[Figure]:
    name, values, profits = _SENSITIVITY[number]
    is_below = number < 6
    for value, profit in zip(values.split(), profits.split(), strict=True):
        changes: dict[str, Any] = {"regime": "below" if is_below else "above"}
        if name == "r":
            changes["discount_rate"] = _INFLATION + float(value)
        else:
            changes[name] = float(value)
        corrected = None
        if is_below:
            corrected = solved("epq", changes | _CORRECTION).objective, _CORRECTED
        yield judged(
            f"Table {number}",
            f"profit at {name} = {value}",
            profit,
            solved("epq", changes).objective,
            _CASE_I if is_below else _CASE_II,
            corrected,
        )
