"""The `fuzzystock` command."""

import io
import os
import sys
import warnings
from typing import Annotated

import typer

from fuzzystock.cli.compare import compare
from fuzzystock.cli.criteria import criteria
from fuzzystock.cli.crosscheck import crosscheck
from fuzzystock.cli.describe import describe
from fuzzystock.cli.evaluate import evaluate
from fuzzystock.cli.example import example
from fuzzystock.cli.export import export
from fuzzystock.cli.generate import generate
from fuzzystock.cli.printing import BAD_INPUT, INTERNAL_ERROR, INTERRUPTED
from fuzzystock.cli.reproduce import reproduce
from fuzzystock.cli.sensitivity import sensitivity
from fuzzystock.cli.solve import solve
from fuzzystock.cli.sweep import sweep
from fuzzystock.common.errors import InputError
from fuzzystock.common.model_warning import ModelWarning
from fuzzystock.common.quick_start import collect_seldom, import_scipy_alone
from fuzzystock.views.cells import shown

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    example,
    describe,
    solve,
    evaluate,
    crosscheck,
    criteria,
    sensitivity,
    sweep,
    compare,
    generate,
    export,
    reproduce,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fuzzystock {version('fuzzystock')}")
        raise typer.Exit


@app.callback()
def _about(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Inventory decisions under fuzzy data. Start with: fuzzystock solve seasonal"""
    if context.invoked_subcommand != "solve":  # that one starts its helper first
        import_scipy_alone()


def main() -> None:
    collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name may not fit the terminal's encoding.
            stream.reconfigure(errors="backslashreplace")
    warnings.simplefilter("ignore", ModelWarning)  # each is printed as a note
    try:
        _warm_up_for(sys.argv[1:])
        app(prog_name="fuzzystock")
    except InputError as error:
        _fail("\n".join(f"Error: {shown(line)}" for line in str(error).splitlines()), BAD_INPUT)
    except KeyboardInterrupt:
        _fail("Interrupted.", INTERRUPTED)
    except Exception as error:
        if os.environ.get("FUZZYSTOCK_DEBUG"):
            raise
        _fail(f"Internal error: {error!r}. Set FUZZYSTOCK_DEBUG=1 to see where.", INTERNAL_ERROR)


def _warm_up_for(arguments: list[str]) -> None:
    """A default solve's helper starts in the tenth of a second that Typer takes to parse them."""
    is_other = any(word.startswith(("--solver", "--help")) for word in arguments)
    if arguments[:1] == ["solve"] and not is_other:
        from fuzzystock.solvers.helper_process import warm_up

        warm_up("auto")


def _fail(message: str, status: int) -> None:
    print(message, file=sys.stderr)
    sys.exit(status)
