"""Values as text for people: few digits, thousands separated, and a column's points aligned."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from fuzzystock.common.checks import is_number

DIGITS = 6
_LEAST_DIGITS = 3
_SPARE_DIGITS = 3  # that a column's largest number may gain for the sake of its smallest
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-4, 1e15
_POSITIVE = re.compile(r"[0.]*[1-9]")


class Cell(NamedTuple):
    """`padding` counts the characters that a number lacks after its units, beside the others."""

    text: str
    is_number: bool = False
    padding: int = 0


def shown(value: Any, digits: int = DIGITS) -> str:
    """One value. Control characters are spelt out, so that a name cannot steer a terminal.

    >>> shown(1234567.891), shown(0.0123456789), shown(2.0), shown(3e-9)
    ('1,234,568', '0.0123457', '2', '3e-09')
    """
    if is_missing(value):
        return ""
    if isinstance(value, float):
        if 10**digits - 0.5 <= abs(value) < _LARGEST_PLAIN:
            return f"{value:,.0f}"
        return f"{value:z,.{digits}g}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        entries = [shown(entry, digits) for entry in value]
        separator = "; " if any("," in entry for entry in entries) else ", "
        return f"[{separator.join(entries)}]"
    return "".join(repr(c)[1:-1] if unicodedata.category(c) == "Cc" else c for c in str(value))


def in_words(name: str) -> str:
    """The name of a parameter or a variable as a label. Its index stays as it is.

    >>> in_words("lead_time[item_1]")
    'lead time [item_1]'
    """
    stem, bracket, index = name.partition("[")
    return f"{stem.replace('_', ' ')} {bracket}{index}".strip()


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def is_figure(value: Any) -> bool:
    return is_number(value) and not is_missing(value)


def largest(values: Iterable[Any]) -> float:
    """The size of the largest finite number among the values."""
    return max((abs(v) for v in values if is_figure(v) and math.isfinite(v)), default=0.0)


def without_noise(value: Any, scale: float) -> Any:
    """0 for what a solver leaves of 0: under a millionth, and under 1e-7 of the `scale`."""
    return 0.0 if isinstance(value, float) and abs(value) < min(1e-6, 1e-7 * scale) else value


def column_cells(
    values: Sequence[Any], digits: int, decimals: int | None = None, is_signed: bool = False
) -> list[Cell]:
    """A column with these `decimals`, or with those that give its largest number `digits`.

    >>> [cell.text for cell in column_cells([6905.1412, 21.5, 0.0, 3], 6)]
    ['6,905.14', '21.50', '0', '3']
    """
    if decimals is None:
        decimals = _common_decimals(values, digits)
        values = [0 if is_figure(value) and value == 0 else value for value in values]
    cells = [Cell(_text(value, digits, decimals), is_figure(value)) for value in values]
    if is_signed:
        cells = [_with_plus(cell) for cell in cells]
    return aligned(cells)


def aligned(cells: Sequence[Cell]) -> list[Cell]:
    longest = max((_fraction_length(cell.text) for cell in cells if cell.is_number), default=0)
    return [
        cell._replace(padding=longest - _fraction_length(cell.text)) if cell.is_number else cell
        for cell in cells
    ]


def _with_plus(cell: Cell) -> Cell:
    """Judged by the text, since a number that is rounded to 0 has no sign."""
    is_positive = cell.is_number and _POSITIVE.match(cell.text)
    return cell._replace(text="+" + cell.text) if is_positive else cell


def _common_decimals(values: Sequence[Any], digits: int) -> int | None:
    """None where the numbers are too unlike in size to share their decimals."""
    sizes = [abs(v) for v in values if isinstance(v, float) and v and math.isfinite(v)]
    if not sizes or min(sizes) < _SMALLEST_PLAIN or max(sizes) >= _LARGEST_PLAIN:
        return None
    for_largest = max(_decimals_for(max(sizes), digits), 0)
    decimals = max(for_largest, _decimals_for(min(sizes), min(digits, _LEAST_DIGITS)))
    if decimals > for_largest + _SPARE_DIGITS:
        return None
    return max(len(f"{size:.{decimals}f}".partition(".")[2].rstrip("0")) for size in sizes)


def _decimals_for(size: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(size))


def _text(value: Any, digits: int, decimals: int | None) -> str:
    if not is_figure(value):
        return shown(value, digits)
    if not isinstance(value, float):
        return f"{value:,}"
    if decimals is None or not abs(value) < _LARGEST_PLAIN:
        return shown(value, digits)
    return f"{value:z,.{decimals}f}"


def _fraction_length(text: str) -> int:
    return len(text.lstrip("+-0123456789,")) if text[-1].isdigit() else 0
