"""Reading TOML and JSON files into plain dictionaries, and telling the saved kinds apart."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzystock.common.errors import InputError
from fuzzystock.common.limits import MAX_NESTING
from fuzzystock.files.text import line_at, read_text

# Far more than any count or seed has, and few enough to convert to a float.
_MAX_INTEGER_DIGITS = 100

# Closing quotes are optional so that broken strings, too, are passed in linear time.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_KEPT_OR_NO_BREAK_SPACE = re.compile(f"(?P<kept>{_STRING_OR_COMMENT.pattern})|\xa0", re.DOTALL)
_BRACKET = re.compile(r"[\[\]{}]")
_DEEP_DOTTED_KEY = re.compile(rf"\.(?:[\w \t-]++\.){{{MAX_NESTING - 1}}}")
_HUGE_INTEGER = re.compile(rf"(?<![\w.])\d[\da-fA-F_xo]{{{_MAX_INTEGER_DIGITS},}}+(?![\w.])")
_JSON_START = re.compile(r"\s*+(?:\{|\[\s*+[{\]])")
_JSON_STRING_OR_BRACE = re.compile(r'(?P<string>"(?:[^"\\]++|\\.)*+")(?P<colon>\s*+:)?|[{}]')
_FENCE = "```"
_TOO_DEEP = f"is nested deeper than the limit of {MAX_NESTING} levels"


class _RepeatedKeyError(Exception):
    """A JSON object holds a key twice."""


def read_document(path: Path) -> dict[str, Any]:
    """The top-level table of a TOML or JSON file."""
    return parse_document(read_text(path), str(path))


def parse_document(text: str, source: str) -> dict[str, Any]:
    """Parse TOML or JSON, told apart by the suffix of `source` or else by the text.

    >>> parse_document("level = 0.9", "example") == parse_document('{"level": 0.9}', "example")
    True
    """
    if not text.strip():
        raise InputError(f"{source}: is empty")
    if "\xa0" in text:
        # Text pasted from a web page has no-break spaces, which neither parser takes.
        text = _KEPT_OR_NO_BREAK_SPACE.sub(lambda found: found["kept"] or " ", text)
    if text.lstrip().startswith(_FENCE):
        raise InputError(
            f"{source}: is in a Markdown fence; remove the lines that start with {_FENCE}"
        )
    _check_before_parsing(text, source)
    suffix = Path(source).suffix.lower()
    is_json = suffix == ".json" or (suffix != ".toml" and _JSON_START.match(text))
    document = _parse_json(text, source) if is_json else _parse_toml(text, source)
    if not isinstance(document, dict):
        raise InputError(f'{source}: the top level must be an object, as in {{"key": ...}}')
    _check_depth(document, source)
    return document


def is_saved_result(document: Mapping[str, Any]) -> bool:
    return "format" in document and isinstance(document.get("problem"), Mapping)


def refuse_collections(document: Mapping[str, Any], wanted: str) -> None:
    """A cross-check and a study hold several results, so neither can stand for one."""
    if {"format", "verdict", "results"} <= document.keys():
        raise InputError(
            f"this is a saved cross-check, not {wanted}; each entry of its 'results' is a result, "
            "and can be saved as a file of its own"
        )
    if {"format", "summary", "runs"} <= document.keys():
        raise InputError(f"this is a saved study, not {wanted}; Study.load reads its folder")


def _check_before_parsing(text: str, source: str) -> None:
    """Refuse what would make a parser overflow the stack or take quadratic time."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if integer := _HUGE_INTEGER.search(bare):
        raise InputError(
            f"{source}, line {line_at(bare, integer.start())}: "
            f"an integer has more than {_MAX_INTEGER_DIGITS} digits"
        )
    if key := _DEEP_DOTTED_KEY.search(bare):
        raise InputError(f"{source}, line {line_at(bare, key.start())}: {_TOO_DEEP}")
    depth = 0
    for bracket in _BRACKET.finditer(bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            raise InputError(f"{source}, line {line_at(bare, bracket.start())}: {_TOO_DEEP}")
        if depth < 0:
            return  # The parser stops here too, with a better message.


def _check_depth(document: dict[str, Any], source: str) -> None:
    """TOML's table headers, dotted keys and brackets add up, so only the result shows the depth."""
    level: list[Any] = [document]
    for _ in range(MAX_NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise InputError(f"{source}: {_TOO_DEEP}")


def _parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{source}: is not valid TOML: {error}") from None


def _parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object_with_unique_keys)
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: is not valid JSON: {_json_cause(error)}") from None
    except ValueError as error:
        raise InputError(f"{source}: is not valid JSON: {error}") from None
    except _RepeatedKeyError:
        key = _first_repeated_key(text)
        raise InputError(
            f"{source}, line {line_at(text, key.start())}: the key {key['string']} appears twice"
        ) from None


def _json_cause(error: json.JSONDecodeError) -> str:
    """The parser says what it expected. For the usual slips, say what it found."""
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if rest.startswith(("//", "/*", "#")):
        return "it allows no comments; remove them, or write the file in TOML"
    if rest.startswith(_FENCE):
        return f"remove the Markdown fence {_FENCE}"
    if rest.startswith(tuple("'‘’“”„")):
        return f'text needs straight double quotes ("), not {rest[0]}'
    # Python 3.13 names this cause itself.
    if before.endswith(",") and rest.startswith(("]", "}")):
        return f"remove the trailing comma before {rest[0]}"
    return error.msg


def _object_with_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        raise _RepeatedKeyError
    return table


def _first_repeated_key(text: str) -> re.Match[str]:
    """The JSON parser tells its hooks no positions, so the key is looked up afresh."""
    open_objects: list[set[str]] = []
    for token in _JSON_STRING_OR_BRACE.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token["colon"]:
            key = json.loads(token["string"])
            if key in open_objects[-1]:
                break
            open_objects[-1].add(key)
    return token
