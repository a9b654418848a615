"""The manual's examples run, and its links and lists hold."""

import importlib
import re
import shlex

import pytest
import typer

from design.filter.file import loads
from instruments.simulator import Simulator
from lab.cli import app
from tests import api
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROGRAM = typer.main.get_command(app)


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL
    )


def leaves(command, path=()):
    if path and (not hasattr(command, "commands") or command.invoke_without_command):
        yield path
    for name, inner in getattr(command, "commands", {}).items():
        yield from leaves(inner, (*path, name))


@pytest.mark.slow
def test_the_tutorial_runs(wglab, tmp_path, monkeypatch):
    with Simulator("N5245A", port=0) as simulator:
        for line in "".join(blocks("tutorial.md", "sh")).splitlines():
            program, *arguments = shlex.split(line)
            if program == "cd":
                monkeypatch.chdir(*arguments)
            elif arguments == ["simulator"]:
                bench = tmp_path / "my-lab" / "bench.toml"
                bench.write_text(
                    re.sub(r"(?m)^address = .*", f'address = "{simulator.address}"', bench.read_text())
                )
            else:
                outcome = wglab(*arguments)
                assert outcome.status == 0, (line, outcome.err)
    assert (tmp_path / "my-lab" / "001.html").is_file()


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks("python.md", "python")), {})
    assert "pass" in capsys.readouterr().out
    assert (tmp_path / "my-lab" / "reports" / "units" / "001.html").is_file()


def test_the_example_files_load():
    assert [len(loads(text).stack().layers) for text in blocks("design-files.md", "toml")] == [11, 3, 1]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_command_is_in_the_manual():
    listed = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in PROGRAM.commands if f"`{name}`" not in listed] == []


@pytest.mark.parametrize("path", list(leaves(PROGRAM)), ids=" ".join)
def test_every_command_has_an_example(wglab, path):
    assert re.search(rf"Examples?:\s+wglab {' '.join(path)}", wglab(*path, "--help").out)


def test_the_promised_names_are_each_modules_all():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| `([\w.]+)` \| (.*) \|$", text.partition("| Module |")[2].partition("\n\n")[0])
    assert len(rows) > 10
    assert tuple(name for name, _ in rows) == api.MODULES
    for name, listed in rows:
        module = importlib.import_module(name)
        assert re.findall(r"`(\w+)`", listed) == sorted(module.__all__)
        assert all(hasattr(module, each) for each in module.__all__)


def test_the_api_reference_has_every_public_module():
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "api").glob("*.md"))
    assert set(re.findall(r"<!-- names: (\S+) -->", pages)) == set(api.MODULES)


def test_every_command_has_its_workflow_named():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    table = text.partition("| Command |")[2].partition("\n\n")[0]
    assert [name for name in PROGRAM.commands if f"`{name}`" not in table] == []
    assert set(re.findall(r"`((?:lab|design|instruments)\.[\w.]+)`", table)) <= set(api.public_names())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    """A bare name in a table's cell lies in the folder that the cell last named."""
    missing = []
    for cell in re.split(r"[|\n]", page.read_text(encoding="utf-8")):
        folder = None
        for path in re.findall(r"`([\w/.]+(?:/|\.py|\.html))`", cell):
            if re.match(r"(design|db|instruments|lab|reports|tests|benchmarks)/(?!index.html)", path):
                folder = ROOT / path if path.endswith("/") and f"`{path}`:" in cell else None
                missing += [] if (ROOT / path).exists() else [path]
            elif folder and not (folder / path).exists():
                missing.append(path)
    assert missing == []


def test_the_readmes_check_runs(wglab, tmp_path):
    [line] = re.findall(r"(?m)^\.venv/bin/wglab (check .*)", (ROOT / "README.md").read_text(encoding="utf-8"))
    outcome = wglab(*(ROOT / word if word.startswith("examples/") else word for word in line.split()))
    assert (outcome.status, (tmp_path / "unit.html").is_file()) == (0, True)
