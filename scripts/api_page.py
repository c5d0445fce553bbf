"""Write docs/python.md from the docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import fuzzystock as fs
from fuzzystock.formulations.parameters import Record
from fuzzystock.fuzzy.criteria import Criterion
from fuzzystock.heuristics.algorithm import GeneticAlgorithm

PAGE = Path(__file__).parent.parent / "docs" / "python.md"
_INTRODUCTION = """\
# Python API

<!-- `make docs` writes this page from the docstrings. Edit those, not the page. -->

`import fuzzystock as fs`. The names on this page are the public interface, and later releases keep
them working. Submodules are internal. To learn the package, start with the [tutorial](tutorial.md).

Solving changes neither your model nor your random generators. Each plot is a Matplotlib `Figure`:
call its `savefig`, or leave it as the last line of a notebook's cell.
"""
# A name goes under the first topic that lists its module, or a folder of it.
_TOPICS = {
    "Problems": ("modelling", "files.problem_files", "files.examples"),
    "Bundled models": ("formulations",),
    "Fuzzy numbers": ("fuzzy.numbers", "fuzzy.intervals"),
    "Criteria": ("fuzzy",),
    "Solving": ("engine", "proofs"),
    "Heuristics": ("heuristics",),
    "Studies": ("studies",),
    "Tables, figures and reports": ("reports", "files"),
    "Errors and warnings": ("common",),
}
_MADE_BY_THE_PACKAGE = (fs.FuzzyNumber, fs.BlackBox)
_LINE = 96


class Entry(NamedTuple):
    """A public function, class or member. `parameters` is None for one that is not called."""

    name: str
    parameters: list[inspect.Parameter] | None
    text: str

    def unexplained(self) -> list[str]:
        named = re.findall(r"`\**(\w+)", self.text)
        return [each.name for each in self.parameters or () if each.name not in named]


def entries_of(name: str) -> list[Entry]:
    """The name's own entry, and then its members'."""
    value = getattr(fs, name)
    if not inspect.isclass(value):
        return [Entry(name, _parameters(value), inspect.getdoc(value) or "")]
    text = inspect.getdoc(value) or ""
    if issubclass(value, Record):
        return [Entry(name, None, f"{text}\n\n{_fields(value)}")]
    is_built = not (issubclass(value, BaseException | str) or value in _MADE_BY_THE_PACKAGE)
    own = Entry(name, _parameters(value.__init__) if is_built else None, text)
    return [_with_inherited_text(own, value), *_members(value)]


def _with_inherited_text(entry: Entry, kind: type) -> Entry:
    """Add the docstring of each base class that explains a further parameter."""
    for base in kind.__mro__[1:]:
        if _is_ours(base) and base.__doc__:
            longer = entry._replace(text=f"{entry.text}\n\n{inspect.getdoc(base)}")
            if longer.unexplained() != entry.unexplained():
                entry = longer
    return entry


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("fuzzystock.")


def _parameters(function: Any) -> list[inspect.Parameter]:
    return [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls")
    ]


def _fields(record: type[Record]) -> str:
    model = record.__module__.removeprefix("fuzzystock.formulations.").partition(".")[0]
    fields = ", ".join(f"`{name}`" for name in record.model_fields)
    return f"Its keyword arguments are {fields}. See [their meanings and units](models/{model}.md)."


def _members(kind: type) -> Iterator[Entry]:
    """The methods and properties, but for those that are listed under a public base class."""
    if issubclass(kind, Criterion | GeneticAlgorithm):
        return  # only the engine calls theirs
    bases = [base for base in kind.__mro__[1:] if getattr(fs, base.__name__, None) is base]
    names = dict.fromkeys(name for owner in kind.__mro__ if _is_ours(owner) for name in vars(owner))
    for name in names:
        if name.startswith("_") or any(hasattr(base, name) for base in bases):
            continue
        member = getattr(kind, name)
        if isinstance(member, property | cached_property):
            yield Entry(name, None, inspect.getdoc(member) or "")
        elif inspect.isfunction(member) or inspect.ismethod(member):
            yield Entry(name, _parameters(member), inspect.getdoc(member) or "")


def _call(entry: Entry) -> str:
    if entry.parameters is None:
        return entry.name
    call = entry.name + str(inspect.Signature(entry.parameters))
    return re.sub(r"<function (\w+)[^>]*>", r"\1", call)  # a default's name, without its address


def _markdown(text: str) -> str:
    """A docstring, whose examples become blocks of code."""
    blocks = text.split("\n\n")
    return "\n\n".join(f"```pycon\n{b}\n```" if b.startswith(">>>") else b for b in blocks)


def _section(name: str) -> str:
    own, *members = entries_of(name)
    parts = [f"### {name}"]
    if own.parameters is not None:
        lines = textwrap.wrap(f"fs.{_call(own)}", _LINE, subsequent_indent="    ")
        parts.append("\n".join(["```py", *lines, "```"]))
    parts.append(_markdown(own.text))
    listed = []
    for member in members:
        prose = " ".join(member.text.partition(">>>")[0].split())
        listed.append(f"- `.{_call(member)}`" + (f": {prose}" if prose else ""))
    return "\n\n".join([*parts, "\n".join(listed)]).rstrip()


def _topic(name: str) -> str:
    module = getattr(fs, name).__module__.removeprefix("fuzzystock.")
    return next(topic for topic, homes in _TOPICS.items() if module.startswith(homes))


def page() -> str:
    names: dict[str, list[str]] = {topic: [] for topic in _TOPICS}
    for name in sorted(fs.__all__, key=str.casefold):
        names[_topic(name)].append(name)
    contents = ["| Topic | Names |", "| --- | --- |"]
    parts = []
    for topic, own in names.items():
        anchor = topic.lower().replace(",", "").replace(" ", "-")
        listed = ", ".join(f"`{name}`" for name in own)
        contents.append(f"| [{topic}](#{anchor}) | {listed} |")
        parts += [f"## {topic}", *map(_section, own)]
    return "\n\n".join([_INTRODUCTION.rstrip(), "\n".join(contents), *parts]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
