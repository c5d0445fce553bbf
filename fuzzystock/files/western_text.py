"""Whether text that was decoded as Windows-1252 is plausible as Western European text.

Nearly any bytes decode as Windows-1252, so the only sign of another code page is spelling that
Western languages do not have: Czech "Čaj" comes out as "Èaj", and Polish "Mąka" as "M¹ka".
"""

import re

_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ"
_LETTER = f"[a-z{_ACCENTED}]"
_VOWEL = "[aeiouáéíóú]"
_INSIDE_WORDS = "’´–—·×\xa0\xad"
_BESIDE_WORDS = "€£¥¢§©®™°±²³µ÷¼½¾«»‘‚“”„…•‰¡¿ªº"

_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_UNLIKELY_SPELLING = re.compile(
    rf"""
      [^a-z{_ACCENTED}{_INSIDE_WORDS}{_BESIDE_WORDS}]
    # Other scripts turn into runs of accents.
    | (?!.ß)[{_ACCENTED}]{{3}} | ^[{_ACCENTED}]{{2}}$ | [×÷][{_ACCENTED}] | [{_ACCENTED}][×÷]
    # Letters of other Latin code pages turn into signs,
    | {_LETTER}[{_BESIDE_WORDS}]{_LETTER} | {_LETTER}[£¥±¼¾¿¡‚„] | [£¥©®³¼¾ªº]{_LETTER}
    | (?!m){_LETTER}³ | (?!n){_LETTER}º | ¿(?-i:[a-z])
    # or into accents in odd places: č, ě, ů, ň, ř, ę, ć, ń, ő, ă, ś and ű of Windows-1250.
    | ^è{_LETTER} | è(?:{_VOWEL}|k) | [^aeiouf]èn[aíoy] | [ìùò]{_LETTER}
    | ø{_VOWEL} | {_VOWEL}[øæ] | iê | ê(?:[kbgdz]|cz) | æe | ñ(?!{_VOWEL}) | õ(?!e)
    | ã(?![oes]){_LETTER} | œ(?![uids]) | û(?![clmnrt]){_LETTER}
    """,
    re.IGNORECASE | re.VERBOSE,
)
_UNLIKELY_CAPITAL = re.compile(f"[a-z][{_ACCENTED.replace('ß', '').upper()}]")


def first_doubtful_word(text: str) -> re.Match[str] | None:
    """The first word that suggests another code page.

    >>> first_doubtful_word("Crème brûlée, 5 €") is None
    True
    >>> first_doubtful_word("Sól i M¹ka")[0]
    'M¹ka'
    """
    rules = (_UNLIKELY_SPELLING, _UNLIKELY_CAPITAL)
    for word in _WORD.finditer(text):
        if not word[0].isascii() and any(rule.search(word[0]) for rule in rules):
            return word
    return None
