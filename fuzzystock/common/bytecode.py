"""Read what a user's function does without running it."""

import dis
from collections.abc import Iterator
from types import CodeType


def instructions_of(code: CodeType) -> Iterator[dis.Instruction]:
    """Its own, and then those of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions_of(constant)
