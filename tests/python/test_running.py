"""Limits, progress, threads and Ctrl-C."""

import gc
import io
import itertools
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from known import OPTIMAL, SOURCE, admission, admission_controls, below, encloses, endless, instance

import localmdp


def test_a_limit_is_a_status(queue):
    result = localmdp.bound(queue, max_states=3)
    assert (result.status, result.states) == ("state-limit", 3)
    assert result.lower <= OPTIMAL[0] <= result.upper
    assert localmdp.bound(endless(), time_limit=0.05).status == "time-limit"


def test_a_table_survives_a_limit_that_falls_after_its_gap_is_met():
    def walk(n):
        if n:
            yield "step", 1, [(0.5, n - 1), (0.5, min(n + 1, 5))]

    def dawdle(now):
        if now.upper - now.lower < 0.01:
            time.sleep(0.3)

    model = localmdp.Model(walk, start=5, criterion="total")
    result = localmdp.solve(model, time_limit=0.2, progress=dawdle)
    assert result.lower <= 2 + 4 + 6 + 8 + 10 <= result.upper  # The mean times to go one down.


def test_a_table_of_all_states_keeps_the_start_s_bounds_at_a_limit():
    room = 3000

    def queue(n):
        if n == room:
            time.sleep(0.6)
        yield "serve", n, [(0.25, min(n + 1, room)), (0.75, max(n - 1, 0))]
        yield "flush", n + 100, [(1, 0)]

    model = localmdp.Model(
        queue,
        start=0,
        criterion="average",
        cost_range=(0, room + 100),
        hints=lambda n: {"like": [{"state": 0, "lower": 0, "upper": n + 100}]},
    )
    result = localmdp.solve(model, all=True, time_limit=0.5, probe=False)
    assert result.lower >= max(now.lower for now in result.history) * 0.99
    assert result.upper <= min(now.upper for now in result.history) * 1.01
    assert result.lower <= 0.5 <= result.upper * (1 + 1e-9)


def test_a_table_of_all_states_that_meets_a_limit_is_good_at_the_start():
    result = localmdp.solve(instance("eight-machines"), all=True, max_states=3000)
    assert result.status == "state-limit"
    assert result.upper <= 1.01 * result.lower


def test_progress_reports_true_bounds(queue):
    seen = []
    result = localmdp.bound(queue, progress=seen.append)
    assert len(seen) > 1 and seen == result.history
    assert all(now.lower <= OPTIMAL[0] <= now.upper for now in seen)


@pytest.mark.parametrize(("terminal", "progress"), [(True, None), (False, None), (True, False)])
def test_a_long_run_in_a_terminal_shows_a_bar(queue, monkeypatch, terminal, progress):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    localmdp.bound(queue, progress=progress)
    assert ("#] gap" in screen.getvalue()) == (terminal and progress is None)


def test_another_thread_runs_and_ctrl_c_ends_the_run():
    """The model is compiled, so with the GIL held the run would go on to its limit."""
    interrupt = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    model = instance("tree", settings={"alpha": 0.99})
    reached = []
    interrupt.start()
    with pytest.raises(KeyboardInterrupt):
        reached.append(localmdp.bound(model, gap=0, max_memory=3000))
    assert not reached
    assert localmdp.bound(model, max_states=10).status == "state-limit"


def test_threads_may_share_a_model(queue):
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda n: localmdp.bound(queue, start=n), range(12))
    assert all(encloses(result, OPTIMAL[n]) for n, result in enumerate(results))


def test_a_policy_may_ask_about_the_same_model(queue):
    def rule(n):
        return localmdp.decide(queue, once=True, start=n, gap=1e-9).control

    assert encloses(localmdp.bound(queue, rule), OPTIMAL[0])


def test_a_model_is_freed():
    class Shop:
        def __init__(self):
            self.model = admission(self.controls)
            self.result = localmdp.improve(self.model, below(5))

        def controls(self, n):
            return admission_controls(n)

    shop = weakref.ref(Shop())
    gc.collect()
    assert shop() is None


def test_an_online_solver_refuses_a_question_within_a_question(queue):
    solver = localmdp.OnlineSolver(queue, progress=lambda now: solver.ask(40))
    with pytest.raises(localmdp.Error, match="while it answers"):
        solver.ask(0)


def test_the_process_may_end_while_a_daemon_thread_asks():
    script = """
import threading, known, localmdp
began = threading.Event()
options = {"gap": 0, "progress": lambda now: began.set()}
threading.Thread(target=localmdp.bound, args=[known.endless()], kwargs=options, daemon=True).start()
began.wait()
"""
    ended = subprocess.run(
        [sys.executable, "-B", "-c", script], cwd=SOURCE / "tests" / "python", capture_output=True
    )
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_verbose_says_what_was_chosen(queue, capsys):
    localmdp.bound(queue, verbose=False)
    assert capsys.readouterr().err == ""
    localmdp.bound(queue, verbose=True)
    assert "localmdp: adding up to" in capsys.readouterr().err


def test_the_typed_keywords_are_those_of_the_table():
    typed = localmdp._options.Options.__annotations__
    assert set(typed) == {*localmdp._core.OPTIONS, "start", "progress"}


def test_advice_names_keywords_and_leaves_the_users_text_alone(tmp_path):
    (tmp_path / "a --alpha.csv").write_text("state,control,next,p,cost\n0,a,0,1,1\n")
    with pytest.raises(localmdp.Error, match=r"a --alpha.csv.*give one with alpha="):
        localmdp.load(tmp_path / "a --alpha.csv")
