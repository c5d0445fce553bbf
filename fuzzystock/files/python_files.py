"""Running a user's Python file, for something that it defines.

Call this only for a file that the user names on the command line, never for a name that was read
from another file.
"""

from __future__ import annotations

import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.files.text import read_text

_REFERENCE = re.compile(r"(?P<path>.+\.py)(?::(?P<name>[^:/\\]*))?", re.IGNORECASE | re.DOTALL)
# No process can import a module of this name, so what the file defines is pickled whole.
_MODULE = "__fuzzystock_file__"


def python_reference(text: str) -> tuple[Path, str | None] | None:
    """The file and the name in FILE.py or FILE.py:NAME, and None for any other text.

    >>> python_reference("shop.py:summer")[1], python_reference("shop.toml")
    ('summer', None)
    """
    found = _REFERENCE.fullmatch(text)
    if found is None:
        return None
    return Path(found["path"]), found["name"] or None


def defined_in(path: Path, name: str) -> Any:
    """Run the file, and give the value of one of its names."""
    source, module = read_text(path), ModuleType(_MODULE)
    module.__file__ = str(path.absolute())
    with running(path):
        sys.modules[_MODULE] = module  # a dataclass looks its module up
        try:
            exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
        finally:
            sys.modules.pop(_MODULE, None)
    if name not in vars(module):
        known = [
            each
            for each, value in vars(module).items()
            if not each.startswith("_") and not isinstance(value, ModuleType)
        ]
        hint = f"; {did_you_mean(name, known)}, as in {path}:NAME" if known else ""
        raise InputError(f"{path}: does not define {name!r}{hint}")
    return vars(module)[name]


@contextmanager
def running(path: Path) -> Iterator[None]:
    """Run the file's code as Python would, with any error shown as bad input at its line.

    What it prints goes to the error stream, so that the command's own output stays whole.
    """
    folder = path.resolve().parent
    arguments, imported = sys.argv, set(sys.modules)
    sys.argv = [str(path)]
    sys.path.insert(0, str(folder))
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(_located(error, path)) from None
    finally:
        sys.argv = arguments
        sys.path.remove(str(folder))
        _send_whole(set(sys.modules) - imported, folder)


def _send_whole(names: set[str], folder: Path) -> None:
    """Have studies send the modules that lie beside the file, since a worker cannot import them."""
    import cloudpickle

    for name in names:
        file = getattr(sys.modules[name], "__file__", None)
        if file and Path(file) in (folder / f"{name}.py", folder / name / "__init__.py"):
            cloudpickle.register_pickle_by_value(sys.modules[name])


def _located(error: BaseException, path: Path) -> str:
    """The error, after the last line of the file that led to it."""
    file, cause = str(path.absolute()), f"{type(error).__name__}: {error}"
    line = None
    for frame in traceback.extract_tb(error.__traceback__):
        if frame.filename == file:
            line = frame.lineno
    if isinstance(error, SyntaxError) and error.filename == file:
        line, cause = error.lineno, f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, InputError):
        cause = str(error)
    elif isinstance(error, SystemExit):
        cause = 'the file exits; put that under if __name__ == "__main__"'
    if not line:
        return f"{path}: {cause}"
    source = read_text(path).split("\n")
    code = source[line - 1].strip() if line <= len(source) else ""
    return f"{path}, line {line}: {cause}" + (f"\n    {code}" if code else "")
