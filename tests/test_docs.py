"""The examples in the README and the manual do what they show."""

import doctest
import re
import shlex
import shutil

import pytest

import holdbox
from conftest import EXAMPLES
from holdbox import cli, formats
from holdbox.formats.notes import Notes

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("cluster/deploy/*.md")]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def pages_with(language):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, language)], ids=lambda p: p.name)


@pytest.fixture
def with_examples(command, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")


@pages_with("console")
def test_commands(page, command, with_examples):
    for step in "".join(blocks(page, "console")).split("$ holdbox ")[1:]:
        line, _, shown = step.partition("\n")
        assert command(*shlex.split(line)) in (0, 1), command.err
        expected = re.sub(r", in [\d.]+ m?s", ", in ...", shown)
        assert doctest.OutputChecker().check_output(expected, command.out, doctest.ELLIPSIS), command.out


@pages_with("pycon")
def test_python(page, with_examples):
    examples = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    report = []
    failed, attempted = doctest.DocTestRunner().run(examples, out=report.append)
    assert attempted and not failed, "".join(report)


@pytest.mark.parametrize("form", ["toml", "json", "csv"])
def test_network_files(form):
    (text,) = blocks(ROOT / "docs" / "modelling.md", form)
    assert holdbox.certify(formats.parse(text.encode(), f"example.{form}", None, Notes())).strict == "yes"


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r'(?:\]\(|src=")([^)#"]+)', page.read_text())]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_whole_surface_is_documented():
    python, commands = ((ROOT / "docs" / name).read_text() for name in ("python.md", "command-line.md"))
    assert [name for name in holdbox.__all__ if not re.search(rf"\b{name}\b", python)] == []
    assert [name for name in cli.commands.commands if not re.search(rf"(?m)^## .*\b{name}\b", commands)] == []
