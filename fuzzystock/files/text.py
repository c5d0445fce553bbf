"""Reading a file as text, in the encodings and with the line ends that people save."""

import codecs
import re
from pathlib import Path

from fuzzystock.common.errors import InputError
from fuzzystock.common.limits import MAX_FILE_BYTES
from fuzzystock.files.table_cells import option_example

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_DOS_END_OF_FILE = "\x1a"
_COMMON_UTF8_CHARACTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")


def read_text(path: Path) -> str:
    """The file's text, with LF line ends."""
    return decode_text(read_bytes(path), path)


def read_bytes(path: Path) -> bytes:
    """The file's bytes, up to the size limit."""
    try:
        if path.is_dir():
            raise IsADirectoryError
        with path.open("rb") as file:
            # Pipes and devices report no size, so the read itself is bounded.
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def decode_text(data: bytes, path: Path, encoding: str | None = None) -> str:
    """What `read_text` gives, for bytes from `path`. A byte-order mark overrides `encoding`."""
    encoding = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    if encoding:
        return _plain_text(_decode(data, encoding, path), path)
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:
        return _western_text(data, path)
    return _plain_text(text, path)


def line_at(text: str, position: int) -> int:
    """The number of the line that holds `text[position]`."""
    return text.count("\n", 0, position) + 1


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, digits and punctuation put a zero in every other byte."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= max(len(start) // 8, 4 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = _unify_line_ends(data[: error.start].decode(encoding, "replace"))
        raise InputError(
            f"{path}, line {line_at(before, len(before))}: is not valid {encoding} text; "
            + _encoding_fix(path)
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{path}: unknown encoding {encoding!r}; {_encoding_fix(path)}") from None


def _western_text(data: bytes, path: Path) -> str:
    from fuzzystock.files.western_text import first_doubtful_word  # its patterns compile slowly

    text = _plain_text(data.decode("cp1252", "replace"), path)
    if _COMMON_UTF8_CHARACTER.search(data):
        # Partly UTF-8: a stray byte is to blame, and the strict decoder names its line.
        return _decode(data, "utf-8", path)
    if word := first_doubtful_word(text):
        raise InputError(
            f"{path}, line {line_at(text, word.start())}: is not UTF-8, and its code page is in "
            f"doubt, since Windows-1252 gives {word[0][:40]!r}; {_encoding_fix(path)}"
        )
    return text


def _encoding_fix(path: Path) -> str:
    if path.suffix.lower() in {".toml", ".json"}:
        return "save the file as UTF-8"
    return (
        "save the file as UTF-8, or name an item table's code page in the problem file, as in "
        f"{option_example(path, 'encoding', 'cp1250')} "
        "(cp1250 Central European, cp1251 Cyrillic, cp1252 Western)"
    )


def _plain_text(text: str, path: Path) -> str:
    text = _unify_line_ends(text.lstrip("\ufeff").removesuffix(_DOS_END_OF_FILE))
    if control := _CONTROL_CHARACTER.search(text):
        raise InputError(
            f"{path}: is not a text file: line {line_at(text, control.start())} holds the "
            f"control character {control[0]!r}"
        )
    return text


def _unify_line_ends(text: str) -> str:
    # CR CR LF is what Windows makes of CRLF written in text mode.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
