"""Numbers written as text, with a decimal point or a decimal comma."""

import re

DECIMAL_MARKS = {".": "point", ",": "comma"}
_SPACERS = " \xa0\u2009\u202f'’"
# Not NFKC, which would turn 10² into 102.
_TO_ASCII = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{grouping}{_SPACERS}])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(
        rf"[-+]?(?:{grouped}(?:[{decimal}]\d*)?"
        rf"|(?:\d++(?:[{decimal}]\d*+)?|[{decimal}]\d++)(?:[eE][-+]?\d++)?)",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_numeral(text: str, decimal: str) -> float | None:
    """The number that `text` spells with the given decimal mark, or None.

    >>> parse_numeral("1.234", "."), parse_numeral("1.234", ","), parse_numeral("1.23", ",")
    (1.234, 1234.0, None)
    """
    match = _PATTERNS[decimal].fullmatch(text if text.isascii() else text.translate(_TO_ASCII))
    if match is None:
        return None
    digits = match[0].replace(match["group"], "") if match["group"] else match[0]
    return float(digits.replace(",", "."))


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark with which it is a number.

    >>> readings("0,5"), readings("1,250")
    ({',': 0.5}, {'.': 1250.0, ',': 1.25})
    """
    values = {mark: parse_numeral(text, mark) for mark in DECIMAL_MARKS}
    return {mark: value for mark, value in values.items() if value is not None}
