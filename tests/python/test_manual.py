"""Runs the Python of the README, docs/ and examples/."""

import doctest
import re
import runpy
import subprocess
import sys

import pytest
from known import SOURCE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (SOURCE / page).read_text(), re.M | re.S)


def without_times(text):
    return re.sub(r"[0-9.]+ s\b", "TIME", text)


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return without_times(want) == without_times(got)


def test_the_readme_prints_what_it_shows(capsys):
    (program,), (output,) = blocks("README.md", "python"), blocks("README.md", "text")
    exec(program, {})
    assert without_times(capsys.readouterr().out) == without_times(output)


@pytest.mark.parametrize("page", ["python.md", "criteria.md", "events.md"])
def test_the_page_prints_what_it_shows(page, tmp_path, monkeypatch):
    (tmp_path / "configs").symlink_to(SOURCE / "configs")
    monkeypatch.chdir(tmp_path)
    session = "".join(blocks(f"docs/{page}", "pycon"))
    examples = doctest.DocTestParser().get_doctest(session, {}, page, None, 0)
    failed, tried = doctest.DocTestRunner(Checker()).run(examples)
    assert failed == 0 and tried > 3


@pytest.mark.parametrize(
    "path", sorted(SOURCE.glob("examples/package/*.py")), ids=lambda path: path.name
)
def test_each_example_improves_its_rule(path, capsys):
    runpy.run_path(str(path))
    assert "it is proven better" in capsys.readouterr().out


@pytest.mark.parametrize(
    "path", sorted(SOURCE.glob("examples/events/*.py")), ids=lambda path: path.name
)
def test_each_event_model_ends_in_a_proven_sentence(path):
    printed = subprocess.run([sys.executable, "-B", path], capture_output=True, text=True)
    assert (printed.returncode, printed.stderr) == (0, "")
    assert re.search("% more (a step )?than optimal", printed.stdout.splitlines()[-1])


@pytest.mark.parametrize(
    "path", sorted(SOURCE.glob("examples/sums/*.py")), ids=lambda path: path.name
)
def test_each_sum_ends_in_a_proven_sentence(path, tmp_path):
    printed = subprocess.run(
        [sys.executable, "-B", path], capture_output=True, text=True, cwd=tmp_path
    )
    assert (printed.returncode, printed.stderr) == (0, "")
    assert re.search("% (more|less) than optimal", printed.stdout)
