"""The errors that fuzzystock raises on purpose."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_CHOICES = 20


class InputError(ValueError):
    """Bad input. The message names the cause, and the command line exits with status 2."""


class UnsuitableSolverError(InputError):
    """The solver is not installed, or cannot take this kind of problem."""


@contextmanager
def naming(place: str | None) -> Iterator[None]:
    """Start each line of an InputError with the file or field that it is about."""
    try:
        yield
    except InputError as error:
        if place is None:
            raise
        lines = (f"{place}: {line}" for line in str(error).splitlines())
        raise type(error)("\n".join(lines)) from None


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice of which `word` may be a misspelling."""
    matches = difflib.get_close_matches(word.lower(), list(choices), n=1)
    return matches[0] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    r"""A hint to end a message about an unknown name.

    >>> did_you_mean("lifetme", ["lifetime", "order_cost"])
    "did you mean 'lifetime'?"
    >>> print(did_you_mean("x", ["near", "far\taway"]))
    choose from near, 'far\taway'
    """
    known = list(choices)
    for name in known:
        if name != word and _composed(name) == _composed(word):
            return (
                f"it looks like {name!r}, but its accents are encoded in another way ({word!a} "
                f"against {name!a}); copy the name from where it is defined"
            )
    if close := closest(word, known):
        return f"did you mean {close!r}?"
    if not known:
        return "none is expected here"
    listed = [name if name.isprintable() else repr(name) for name in known[:_MOST_CHOICES]]
    more = ", …" if len(known) > _MOST_CHOICES else ""
    return f"choose from {', '.join(listed)}{more}"


def _composed(name: str) -> str:
    """Unicode can write é as one character, or as e and an accent, as macOS often does."""
    return unicodedata.normalize("NFC", name)
