"""A bundled model's records, such as its items, from a table's file or from a DataFrame."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzystock.common.errors import InputError, did_you_mean, naming
from fuzzystock.files.documents import read_document
from fuzzystock.files.frame_tables import FRAME_SOURCE, is_frame
from fuzzystock.files.item_tables import read_item_frame, read_item_table

_SETTINGS = ("path", "encoding", "decimal", "sheet")


def read_records(source: Any, record: Any, folder: Path) -> Any:
    """Records of this type, if the source names a table or is one. Others stay as they are."""
    text = [name for name, field in record.model_fields.items() if field.annotation is str]
    numbers = [name for name in record.model_fields if name not in text]
    if is_frame(source):
        place, rows = FRAME_SOURCE, read_item_frame(source, text, numbers)
    elif isinstance(source, str | Path | Mapping):
        settings = _settings(source)
        path = folder / settings.pop("path")
        rows = read_item_table(path, text_fields=text, number_fields=numbers, **settings)
        place = str(path)
    else:
        return source
    records = []
    for row in rows:
        with naming(f"{place}, row {row.row} ({row.fields['name']!r})"):
            records.append(record(**row.fields))
    return records


def table_files(problem_file: Path) -> list[Path]:
    """The tables that a problem file names, which no output may replace."""
    files = []
    with contextlib.suppress(InputError):  # loading the problem will report it
        document = read_document(problem_file) if problem_file.is_file() else {}
        for key, value in document.items():
            name = value.get("path") if isinstance(value, Mapping) else value
            if key != "model" and isinstance(name, str):
                files.append(problem_file.parent / name)
    return files


def _settings(source: str | Path | Mapping[str, Any]) -> dict[str, str]:
    settings = dict(source) if isinstance(source, Mapping) else {"path": source}
    for key, value in settings.items():
        if key not in _SETTINGS:
            raise InputError(f"{key}: unknown key; {did_you_mean(key, _SETTINGS)}")
        if not isinstance(value, str | Path):
            raise InputError(f"{key}: must be text in quotes, not {value!r}")
    if "path" not in settings:
        raise InputError("path: is missing")
    return {key: str(value) for key, value in settings.items()}
