import json
from pathlib import Path

import pytest

import holdbox
import networks
from holdbox import cli

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture(scope="session")
def production():
    return holdbox.load(EXAMPLES / "production.toml")


@pytest.fixture(scope="session")
def scalar():
    return holdbox.load(EXAMPLES / "scalar.json")


@pytest.fixture(scope="session")
def counterexample():
    return holdbox.load(EXAMPLES / "counterexample.json")


@pytest.fixture(scope="session")
def tight():
    """Needs a cover of some thousands of leaves."""
    return networks.tight(22)


@pytest.fixture(scope="session")
def endless():
    """Far too hard to finish."""
    return networks.tight(90, slack=0.2, starts=3)


class Command:
    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments):
        status = cli.run([str(argument) for argument in arguments])
        self.out, self.err = self.capsys.readouterr()
        return status

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Command(capsys)
