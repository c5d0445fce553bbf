"""What is shown of a result or a study, whatever the medium."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.views.cells import (
    DIGITS,
    Cell,
    aligned,
    column_cells,
    is_figure,
    largest,
    shown,
    without_noise,
)

INDEX = "index"
# Columns of numbers that name something, and so stay as they are.
_LABEL = re.compile(rf"{INDEX}( \d+)?|seed|year")
_PRECISE = ("objective", "best", "median", "mean", "worst")
_UNLIKE = ("published", "computed")  # each row is another quantity, with its own decimals
_ROUGH = {"gap", "seconds", "std", "rank", "p"}  # words in the headings of rough figures
_GAP_SCALE = 1e-2  # a relative gap under 1e-9 is below every solver's tolerance


@dataclass(frozen=True)
class Section:
    """A titled table that holds every digit, and knows how to round for people.

    `scales` gives a column the size beside which a tiny number is a solver's noise. By default it
    is the column's largest, and 0 keeps every number. `decimals` fixes a column's decimal places.
    The `signed` columns show a plus too. A terminal or a notebook shows the first `most_rows` rows.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    scales: Mapping[str, float] = field(default_factory=dict)
    decimals: Mapping[str, int] = field(default_factory=dict)
    signed: Collection[str] = ()
    most_rows: int = 300

    @classmethod
    def of(cls, title: str, records: Sequence[Mapping[str, Any]]) -> Section:
        columns = list(dict.fromkeys(name for record in records for name in record))
        return cls(title, columns, [[record.get(name) for name in columns] for record in records])

    def values(self, columns: Iterable[str] | None = None) -> list[Any]:
        """All that these columns hold; by default, all that the table holds."""
        wanted = set(self.columns if columns is None else columns)
        places = [place for place, name in enumerate(self.columns) if name in wanted]
        return [row[place] for row in self.rows for place in places]

    def with_scale(self, scale: float, columns: Iterable[str] | None = None) -> Section:
        scales = dict.fromkeys(self.columns if columns is None else columns, scale)
        return replace(self, scales={**self.scales, **scales})

    def check_columns(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.columns:
                hint = did_you_mean(str(name), self.columns)
                raise InputError(f"the table has no column {name!r}; {hint}")

    def with_columns(self, headings: Mapping[str, str]) -> Section:
        """Only these columns, in this order, each under its heading."""
        self.check_columns(headings)
        places = [self.columns.index(name) for name in headings]
        return Section(
            self.title,
            list(headings.values()),
            [[row[place] for place in places] for row in self.rows],
            {headings[name]: scale for name, scale in self.scales.items() if name in headings},
            {headings[name]: count for name, count in self.decimals.items() if name in headings},
            [headings[name] for name in self.signed if name in headings],
            self.most_rows,
        )

    def cells(self, limit: int | None = None) -> list[tuple[Cell, ...]]:
        """The first rows as text."""
        columns = [self._column(place, limit) for place in range(len(self.columns))]
        return list(zip(*columns, strict=True))

    def sides(self) -> list[str]:
        """How each column is aligned: "right" if it holds a number, and otherwise "left"."""
        return [
            "right" if any(is_figure(row[place]) for row in self.rows) else "left"
            for place in range(len(self.columns))
        ]

    def _column(self, place: int, limit: int | None) -> list[Cell]:
        name, values = self.columns[place], [row[place] for row in self.rows[:limit]]
        if _LABEL.fullmatch(name) and name not in self.decimals:
            return [_label(value) for value in values]
        if name in _UNLIKE and name not in self.decimals:
            return aligned([Cell(shown(value, DIGITS + 1), is_figure(value)) for value in values])
        # A column with a scale of its own holds a model's figures, whatever it is called.
        words = set() if name in self.scales else set(re.split(r"[ _-]", name))
        if "p" in words and largest(values) > 1:
            words.remove("p")  # a price, say, and no p-value
        scale = self.scales.get(name, self._usual_scale(words, values))
        values = [without_noise(value, scale) for value in values]
        if words & _ROUGH or name == "success_rate":
            digits = 3
        else:
            digits = DIGITS + 1 if name in _PRECISE or len(self.columns) <= 3 else DIGITS
        return column_cells(values, digits, self.decimals.get(name), name in self.signed)

    def _usual_scale(self, words: set[str], values: Sequence[Any]) -> float:
        if "p" in words:
            return 0.0  # a tiny p-value is a finding
        if "std" in words:
            return _GAP_SCALE * largest(self.values(["mean"]))
        return _GAP_SCALE if "gap" in words else largest(values)


def _label(value: Any) -> Cell:
    return Cell(str(value), is_number=True) if is_figure(value) else Cell(shown(value))


@dataclass(frozen=True)
class View:
    """A title, lines of facts, notes and tables. All its text is plain, and never markup.

    `frames` are tables in the shape that programs rely on, where that differs from the printed.
    `exports` are the tables for a file, the most important first; by default the printed ones.
    """

    title: str
    lines: Sequence[str]
    notes: Sequence[str]
    sections: Sequence[Section]
    frames: Sequence[Section] = ()
    exports: Sequence[Section] = ()
