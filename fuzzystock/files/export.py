"""Exporting tables to CSV, xlsx or LaTeX, so that a user's text stays text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fuzzystock.common.checks import whole
from fuzzystock.common.errors import InputError
from fuzzystock.files.output import check_writable, write_atomically
from fuzzystock.files.xlsx_export import as_workbook
from fuzzystock.views.displayed import Displayed
from fuzzystock.views.frames import section_of, with_remarks_below
from fuzzystock.views.view import Section

if TYPE_CHECKING:
    import pandas as pd

_SUFFIXES = (".csv", ".xlsx", ".tex")
_FORMULA_START = re.compile(r"[\t\r]|\s*[-=+@]")
_MOST_DECIMALS = 15


@dataclass(frozen=True)
class TableStyle:
    """The choices that `export_table` describes."""

    columns: Sequence[str] | Mapping[str, str] | None = None
    digits: int | Mapping[str, int] | None = None
    caption: str | None = None
    section: str | None = None

    def check(self, path: Path) -> None:
        """Raise InputError if a table in this style could not be written to `path`."""
        suffix = path.suffix.lower()
        if suffix not in _SUFFIXES:
            raise InputError(
                f"{path}: a table's file name must end in one of {', '.join(_SUFFIXES)}"
            )
        if self.caption is not None and suffix != ".tex":
            raise InputError(f"{path}: only a .tex table has a caption")
        if self.digits is not None and suffix == ".csv":
            raise InputError(f"{path}: a .csv table keeps every digit; round a .tex or .xlsx one")
        if self.columns is not None and (isinstance(self.columns, str) or not len(self.columns)):
            raise InputError(f"columns: give a list of the columns to keep, not {self.columns!r}")
        counts = self.digits.values() if isinstance(self.digits, Mapping) else [self.digits]
        for count in counts:
            if count is not None and whole(count, "digits", 0) > _MOST_DECIMALS:
                raise InputError(f"digits must be at most {_MOST_DECIMALS}")
        check_writable(path)

    def write(self, table: pd.DataFrame | Displayed, path: Path) -> None:
        self.check(path)
        sections = _sections_of(table)
        if self.section is not None:
            sections = [_named(sections, self.section)]
        first, suffix = self._applied(sections[0]), path.suffix.lower()
        content: str | bytes
        if suffix == ".csv":
            content = _as_csv(first)
        elif suffix == ".xlsx":
            try:
                content = as_workbook([first, *sections[1:]])
            except ValueError as error:
                raise InputError(f"{path}: cannot be written: {error}") from error
        else:
            from fuzzystock.views.latex import as_latex

            content = as_latex(with_remarks_below(first), self.caption, path.stem)
        write_atomically(path, content)

    def _applied(self, section: Section) -> Section:
        if isinstance(self.digits, Mapping):
            section.check_columns(self.digits)
            section = replace(section, decimals={**section.decimals, **self.digits})
        elif self.digits is not None:
            section = replace(section, decimals=dict.fromkeys(section.columns, self.digits))
        if self.columns is None:
            return section
        if isinstance(self.columns, Mapping):
            return section.with_columns({str(k): str(v) for k, v in self.columns.items()})
        return section.with_columns({str(name): str(name) for name in self.columns})


def export_table(
    table: pd.DataFrame | Displayed,
    path: str | Path,
    *,
    columns: Sequence[str] | Mapping[str, str] | None = None,
    digits: int | Mapping[str, int] | None = None,
    caption: str | None = None,
    section: str | None = None,
) -> None:
    """Write a `table` to a `path` that ends in .csv, .xlsx or .tex.

    The table is a DataFrame, which is written without its index, or a result, a cross-check or a
    study. Of those, `section` picks a table by a word of its title, such as "schedule". By default
    it is the first, which is a result's plan, and a workbook gets the others as further sheets.

    `columns` lists the columns to keep, in order; a dict also gives each a new heading. `digits`
    is the number of decimal places, for all columns or by column. With a `caption`, LaTeX gives a
    floating table with the label tab:NAME for the file NAME.tex, in place of a bare tabular.

    CSV and xlsx keep every digit. LaTeX is rounded, needs no package, and fits an article's page.
    """
    TableStyle(columns, digits, caption, section).write(table, Path(path))


def is_table_path(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def check_table_path(path: Path) -> None:
    """Raise InputError if `export_table` could not write to `path`."""
    TableStyle().check(path)


def _sections_of(table: Any) -> Sequence[Section]:
    if isinstance(table, Displayed):
        view = table._view()
        return view.exports or view.sections
    import pandas as pd

    if not isinstance(table, pd.DataFrame):
        raise InputError(f"a table needs a DataFrame or a result, not {type(table).__name__}")
    return [section_of(table)]


def _named(sections: Sequence[Section], word: str) -> Section:
    titles = [section.title.casefold() for section in sections]
    if word.casefold() in titles:
        return sections[titles.index(word.casefold())]
    found = [section for section in sections if word.casefold() in section.title.casefold()]
    if len(found) != 1:
        cause = "several tables have" if found else "no table has"
        choices = "; ".join(repr(section.title) for section in found or sections)
        raise InputError(f"section: {cause} {word!r} in the title; choose from {choices}")
    return found[0]


def _as_csv(section: Section) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in (section.columns, *section.rows))
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    return "'" + value if isinstance(value, str) and _FORMULA_START.match(value) else value
