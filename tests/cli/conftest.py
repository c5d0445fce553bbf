"""Commands are run in this process, in an empty folder."""

import json
import sys

import pytest

from fuzzystock.cli.app import main


@pytest.fixture
def run(capfd, monkeypatch, tmp_path):
    """Checks the exit status. Gives the output, parsed if it is JSON, or the refusal."""
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        monkeypatch.setattr(sys, "argv", ["fuzzystock", *line.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capfd.readouterr()
        assert ending.value.code == status, printed.err
        if status == 2:
            assert printed.out == ""
            return printed.err
        if "--json" in line:
            return json.loads(printed.out, parse_constant=pytest.fail)
        return printed.out

    return command
