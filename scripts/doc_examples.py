"""Run the manual's examples, and put in the output and the pictures that they give.

A page's blocks run in order, in a scratch folder:
- `python` is run, and the `text` block that follows it at once is what it prints;
- `console` holds commands after "$ ", each above its output, which a last line "..." cuts short;
- any block with file=NAME after its language is saved under that name first.
"""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from fuzzystock.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(
    r"^```(?P<language>\w+)(?: file=(?P<file>\S+))?\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<printed>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_PICTURE = re.compile(r"!\[[^]]*\]\(([^)]+)\)")
# Versions, times and the last digits of a check differ from one machine to the next.
_MACHINE_LINE = re.compile(r"^(?:Solver|Checks|Bound)  .*", re.MULTILINE)
_DIGITS = re.compile(r"\d[\d.,]*(?:e-\d+)?")
_CUT = "...\n"


def has_examples(page: Path) -> bool:
    return re.search(r"^```(python|console)\b", page.read_text("utf-8"), re.MULTILINE) is not None


def rerun(page: Path, folder: Path) -> str:
    """The page with the output that its examples give today."""
    names: dict[str, Any] = {}
    with contextlib.chdir(folder):
        return _BLOCK.sub(lambda block: _rerun_block(block, names), page.read_text("utf-8"))


def comparable(text: str) -> str:
    return _MACHINE_LINE.sub(lambda line: _DIGITS.sub("N", line[0]), text)


def _rerun_block(block: re.Match[str], names: dict[str, Any]) -> str:
    fence, code = block[0].partition("\n")[0], block["code"]
    if block["file"]:
        Path(block["file"]).write_text(code, encoding="utf-8")
    if block["language"] == "console":
        return block[0].replace(code, _COMMAND.sub(_rerun_command, code), 1)
    if block["language"] != "python":
        return block[0]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(code, names)
    printed = _cut_like(block["printed"] or "", output.getvalue())
    return f"{fence}\n{code}```\n" + (f"\n```text\n{printed}```\n" if printed else "")


def _rerun_command(command: re.Match[str]) -> str:
    program, *arguments = shlex.split(command[1].replace("\\\n", ""))
    if program != "fuzzystock":
        raise ValueError(f"a console block can run only fuzzystock, not {program}")
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = app(arguments, standalone_mode=False)
    if status:
        raise RuntimeError(f"{command[1]} ended with status {status}")
    return f"$ {command[1]}\n{_cut_like(command[2], output.getvalue())}"


def _cut_like(old: str, new: str) -> str:
    """If the old output was cut short, as many paragraphs, and as many lines of the last."""
    if not old.endswith(_CUT):
        return new
    *whole, last = old.removesuffix(_CUT).split("\n\n")
    paragraphs = new.split("\n\n")[: len(whole) + 1]
    kept = paragraphs[-1].splitlines()[: last.count("\n")]
    paragraphs[-1] = "".join(f"{line}\n" for line in kept)
    return "\n\n".join(paragraphs) + _CUT


def _refresh(page: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        text = rerun(page, Path(folder))
        for link in _PICTURE.findall(text):
            if (drawn := Path(folder, Path(link).name)).exists():
                shutil.copyfile(drawn, page.parent / link)
    if comparable(text) != comparable(page.read_text("utf-8")):
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    named = [Path(name).resolve() for name in sys.argv[1:]]
    for page in named or filter(has_examples, PAGES):
        _refresh(page)
