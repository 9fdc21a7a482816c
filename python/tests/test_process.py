"""Threads, signals and forks. What could hang runs in an interpreter of its own."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import PAPER, ROOT, run_python

import ctd_collateral as ctd

# The run would take hours. The thread that interrupts it needs the interpreter's lock, so that must be free.
INTERRUPTED = """
import signal, sys, threading, time, pathlib
import ctd_collateral as ctd

def workers():
    names = []
    for task in pathlib.Path("/proc/self/task").glob("*/comm"):
        try:
            names.append(task.read_text())
        except OSError:
            pass
    return names.count("ctd\\n")

def interrupt():
    start = time.process_time()
    while time.process_time() < start + 0.3:
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
model = ctd.read_model(sys.argv[1])
before = ctd.price(model, 1)
threading.Thread(target=interrupt).start()
try:
    ctd.price(model, 30, estimator="monte-carlo", paths=1e9, step=0.01)
except KeyboardInterrupt:
    while workers():
        time.sleep(0.01)
    print(ctd.price(model, 1).equals(before))
"""

FORKED = """
import multiprocessing, sys
import ctd_collateral as ctd

def factor(model):
    return ctd.price(model, 2, estimator="monte-carlo", paths=8192, threads=2)["factor"][0]

model = ctd.read_model(sys.argv[1])
expected = factor(model)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(factor, [model] * 2) == [expected] * 2)
"""

# Python counts the process's threads at this point, and from 3.12 on warns if there are several.
COUNTED = """
import os, pathlib, sys
import ctd_collateral as ctd

def workers():
    return [task.read_text() for task in pathlib.Path("/proc/self/task").glob("*/comm")].count("ctd\\n")

ctd.price(ctd.read_model(sys.argv[1]), 1, threads=3)
before = workers()
if os.fork() == 0:
    os._exit(0)
print(before >= 3, workers())
"""


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="this system does not list its threads")
def test_no_idle_thread_is_left_at_a_fork():
    result = run_python("-c", COUNTED, PAPER)
    assert (result.stdout, result.stderr) == ("True 0\n", "")


def test_ctrl_c_ends_the_work_silently_and_the_next_call_works():
    result = run_python("-c", INTERRUPTED, PAPER)
    assert (result.stdout, result.stderr) == ("True\n", "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_child_works_after_its_parent_has():
    assert run_python("-c", FORKED, PAPER).stdout == "True\n"


def test_threads_share_a_model(paper):
    def factor(maturity):
        return ctd.price(paper, maturity, estimator="cumulant")["factor"][0]

    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(factor, range(12))) == list(map(factor, range(12)))


def test_the_example_runs(tmp_path):
    result = run_python(ROOT / "python" / "examples" / "desk.py", tmp_path / "desk.png")
    assert "annuity" in result.stdout and "for +1 bp" in result.stdout and "CtdWarning" not in result.stderr
    assert (tmp_path / "desk.png").read_bytes().startswith(b"\x89PNG")


def test_the_manuals_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", Path("docs/python.md").read_text("utf-8"), re.DOTALL):
        exec(block, names)
    assert isinstance(names["engine"], names["ql"].DiscountingSwapEngine)
