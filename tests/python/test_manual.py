"""Runs the Python of the README, docs/ and examples/."""

import re
import runpy
import subprocess
import sys

import pytest
from known import SOURCE

import localmdp


def examples(page):
    """Each block of Python, with the block of text after it if there is one."""
    pattern = r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    return re.findall(pattern, page.read_text(), re.M | re.S)


def without_times(text):
    return re.sub(r"[0-9.]+ s\b", "TIME", text)


PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_page_prints_what_it_shows(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "configs").symlink_to(SOURCE / "configs")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for program, output in examples(page):
        exec(program, names)
        assert without_times(capsys.readouterr().out) == without_times(output)


def test_the_reference_has_every_public_name():
    listed = re.findall(
        r"^::: localmdp\.(\w+)", (SOURCE / "docs/reference/api.md").read_text(), re.M
    )
    assert sorted([*listed, "__version__"]) == sorted(localmdp.__all__)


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


def test_the_simulated_shop_is_judged(capsys):
    runpy.run_path(str(SOURCE / "examples/simulators/shop.py"), run_name="__main__")
    assert "[6.1245151, 6.1245152]" in capsys.readouterr().out  # From a solve of the whole space.


def test_the_table_of_instances_is_the_same_on_a_dask_cluster():
    from distributed import Client, LocalCluster, get_task_stream

    def printed(*words):
        script = SOURCE / "examples/events/instance_table.py"
        return subprocess.check_output(
            [sys.executable, "-B", script, *words], text=True, timeout=120
        )

    given = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **given) as cluster, Client(cluster), get_task_stream() as run:
        there = printed(cluster.scheduler_address)
    assert any("judge_base_stock" in str(task["key"]) for task in run.data)
    assert there == printed()
    assert len(there.splitlines()) == 9


@pytest.mark.parametrize(
    "path", sorted(SOURCE.glob("examples/sums/*.py")), ids=lambda path: path.name
)
def test_each_sum_ends_in_a_proven_sentence(path, tmp_path):
    printed = subprocess.run(
        [sys.executable, "-B", path], capture_output=True, text=True, cwd=tmp_path
    )
    assert (printed.returncode, printed.stderr) == (0, "")
    assert re.search("% (more|less) than optimal", printed.stdout)


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("fill_rate", "% more a step than"),
        ("queue_tail", "at most [0-9]+ jobs"),
        ("age_on_a_budget", r"\[3\.5[45][0-9]*, 3\.55"),
    ],
)
def test_each_example_of_measures_ends_in_an_answer(name, sentence, capsys):
    runpy.run_path(str(SOURCE / f"examples/measures/{name}.py"))
    assert re.search(sentence, capsys.readouterr().out)
