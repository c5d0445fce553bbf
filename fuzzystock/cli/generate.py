"""`fuzzystock generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fuzzystock.cli import options
from fuzzystock.cli.arguments import criterion_settings
from fuzzystock.common.checks import whole
from fuzzystock.common.errors import InputError
from fuzzystock.files.output import check_folder, write_atomically


def generate(
    model: Annotated[str, Argument(metavar="MODEL", help="seasonal, epq, backlog or warehouse.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the problem files.")],
    size: Annotated[
        int | None, Option(metavar="N", help="Orders in a season, items, or a plant's scale.")
    ] = None,
    count: Annotated[int, Option(metavar="N", help="How many instances.")] = 1,
    seed: Annotated[int, Option(help="The first instance's seed.")] = 0,
    criterion: options.Criterion = None,
    level: options.Level = None,
) -> None:
    """Write seeded random instances of a model. With a criterion they are fuzzy."""
    from fuzzystock.engine.result import strict_json
    from fuzzystock.studies import instances

    if level is not None and criterion is None:
        raise InputError("--level needs a --criterion")
    rule = criterion_settings(criterion, level) or None
    for number in range(whole(count, "--count", 1)):
        problem = instances.generate(model, size, seed + number, criterion=rule)
        path = out / f"{problem.name}.json"
        text = strict_json(problem.to_dict()) + "\n"
        check_folder(out)  # only now, so that a bad argument leaves no folder
        if path.is_file() and path.read_bytes() != text.encode():
            raise InputError(f"{path}: this file holds something else, so it is not overwritten")
        write_atomically(path, text)
        print(path)
