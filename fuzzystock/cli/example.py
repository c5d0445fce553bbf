"""`fuzzystock example`."""

import json
from typing import Annotated, Any

from typer import Argument

from fuzzystock.cli import options
from fuzzystock.cli.printing import show_table
from fuzzystock.files.documents import parse_document
from fuzzystock.files.examples import example_names, example_text, gallery_names


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", show_default=False)] = None,
    as_json: options.AsJson = False,
) -> None:
    """List the examples, or print one to start from: a problem file or a model in Python."""
    if name is None:
        rows = [
            {"name": each, "file": kind, "about": _about(each)}
            for kind, names in ((".toml", example_names()), (".py", gallery_names()))
            for each in names
        ]
        show_table("Examples", rows, as_json)
    elif as_json:
        print(json.dumps(_document(name), indent=2))
    else:
        print(example_text(name), end="")


def _document(name: str) -> dict[str, Any]:
    text = example_text(name)
    return {"name": name, "python": text} if name in gallery_names() else parse_document(text, name)


def _about(name: str) -> str:
    """Each example starts with a comment that says what it is."""
    return example_text(name).splitlines()[0].removeprefix("# ")
