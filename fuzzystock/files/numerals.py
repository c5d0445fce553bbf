"""Numbers written as text, with a decimal point or comma, and as money or a percentage."""

import re
from decimal import Decimal

DECIMAL_MARKS = {".": "point", ",": "comma"}
_SPACERS = " \xa0\u2009\u202f'’"
# Not NFKC, which would turn 10² into 102.
_TO_ASCII = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")

_CURRENCY = (
    r"[A-Z]{0,3}[$£¤¥\u20a0-\u20c0]|Rs\.?|kr\.?|zł|Kč|Ft"
    r"|AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HUF|INR|JPY|KRW|MXN|NOK|NZD|PLN|SEK|TRY|USD|ZAR"
)
_LEADING_SYMBOL = re.compile(rf"(?P<minus>[-−]?)(?P<symbol>{_CURRENCY})\s*(?P<digits>.+)")
_TRAILING_SYMBOL = re.compile(rf"(?P<digits>[^%]*[\d-])\s*(?P<symbol>{_CURRENCY}|%)")


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    # In thousands, or in the lakhs and crores of 1,23,456.
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<group>[{grouping}{_SPACERS}])"
        rf"(?:\d{{3}}(?:(?P=group)\d{{3}})*|(?<!\d{{3}}.)(?<=,)(?:\d\d,)+\d{{3}})"
    )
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
    text, symbol = without_symbol(text)
    match = _PATTERNS[decimal].fullmatch(text if text.isascii() else text.translate(_TO_ASCII))
    if match is None:
        return None
    digits = match[0].replace(match["group"], "") if match["group"] else match[0]
    value = float(digits.replace(",", "."))
    return float(Decimal(repr(value)) / 100) if symbol == "%" else value


def without_symbol(text: str) -> tuple[str, str]:
    """A numeral without its currency or per cent symbol, and that symbol.

    >>> [without_symbol(text) for text in ("-$5.00", "310,00 €", "$ -", "2%")]
    [('-5.00', '$'), ('310,00', '€'), ('0', '$'), ('2', '%')]
    """
    if text[:1].isdigit() and text[-1].isdigit():  # most cells, which need no pattern
        return text, ""
    found = _LEADING_SYMBOL.fullmatch(text) or _TRAILING_SYMBOL.fullmatch(text)
    if found is None:
        return text, ""
    if found["digits"] == "-":  # the accounting format shows 0 as a dash
        return "0", found["symbol"]
    return found.groupdict().get("minus", "") + found["digits"], found["symbol"]


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark with which it is a number.

    >>> readings("0,5"), readings("1,250")
    ({',': 0.5}, {'.': 1250.0, ',': 1.25})
    """
    values = {mark: parse_numeral(text, mark) for mark in DECIMAL_MARKS}
    return {mark: value for mark, value in values.items() if value is not None}
