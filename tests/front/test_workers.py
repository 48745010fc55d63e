import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from mcverify.errors import InputError
from mcverify.settings import Settings
from mcverify.workers import pool, process, run_jobs

HERE = Path(__file__).parent


@pytest.fixture(scope="module", autouse=True)
def workers_that_find_the_jobs():
    pool._dismiss()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(HERE), prepend=os.pathsep)
        patch.syspath_prepend(HERE)
        patch.chdir(HERE.parent)
        yield


def run(*jobs, on_done=None, **settings):
    return run_jobs("sample_jobs:perform", jobs, Settings(**settings), on_done)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_stuck_job_is_stopped_and_keeps_what_it_had_while_the_others_go_on(tmp_path):
    ended = []
    stuck, other = run(
        ("stuck", tmp_path / "pid"),
        ("threads",),
        timeout=2,
        workers=2,
        on_done=lambda index, _: ended.append(index),
    )
    assert (stuck.value, stuck.failure) == ("begun", "out of time after 2 s")
    assert stuck.out_of_time
    assert (other.values, other.failure) == (("begun", 1), None)
    assert sorted(ended) == [0, 1]
    assert has_ended(int((tmp_path / "pid").read_text()))


def test_a_job_can_set_its_own_limit():
    assert run(("hurried",), timeout=600)[0].failure == "out of time after 0.2 s"


def test_start_up_is_not_charged_to_the_limit(tmp_path, monkeypatch):
    (tmp_path / "slow_import.py").write_text("import time\ntime.sleep(1.5)\njob = max\n")
    monkeypatch.syspath_prepend(tmp_path)
    pool._dismiss()
    (outcome,) = run_jobs("slow_import:job", [1], Settings(timeout=1))
    assert outcome.failure.startswith("internal error (TypeError")  # so it did get to run


def test_a_death_or_a_crash_costs_one_job():
    outcomes = run(("die",), ("crash",), ("threads",), workers=1)
    assert [outcome.failure for outcome in outcomes] == [
        "the worker process died",
        "internal error (ZeroDivisionError: division by zero)",
        None,
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_memory_is_capped():
    assert run(("hoard",))[0].failure == "out of memory"


def test_the_earliest_bad_input_is_raised_whichever_is_found_first():
    with pytest.raises(InputError, match=r"a\.toml, line 1: no good"):
        run(("refuse", 1, 0.5), ("refuse", 2, 0), workers=2)


def test_workers_outlive_a_call_and_one_killed_between_calls_is_replaced():
    first = run(("pid",), workers=1)[0].value
    assert run(("pid",), workers=1)[0].value == first
    psutil.Process(first).kill()
    wait_until(lambda: not psutil.pid_exists(first))
    assert run(("pid",), workers=1)[0].failure is None


def test_a_lone_job_gets_all_the_threads():
    assert run(("threads",), workers=6)[0].value == 6


def test_hashes_are_those_of_a_fixed_seed():
    command = [sys.executable, "-c", "print(hash('mcverify'))"]
    fixed = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": "0"})
    assert run(("hash",))[0].value == int(fixed)


def test_a_job_that_prints_and_reads_does_not_disturb_the_pipes():
    assert run(("chatter",))[0].values == ("begun", "")


def test_calls_reach_an_executor_that_cannot_be_pickled(executor):
    good, bad = run(("submit", abs, [-1, -2]), ("submit", abs, ["a"]), executor=executor)
    assert (good.value, executor.calls) == ([1, 2], 3)
    assert "the executor failed with TypeError" in bad.failure


SCRIPT = """
import sys
from mcverify.settings import Settings
from mcverify.workers import run_jobs
print(run_jobs("sample_jobs:perform", [sys.argv[1:]], Settings(timeout=600))[0].value)
"""


def test_a_script_needs_no_guard_and_its_folder_is_not_searched(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py", "path"]
    searched = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert HERE.name in searched
    assert tmp_path.name not in searched


def test_a_main_module_among_the_libraries_does_not_hide_them(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", os)
    assert str(Path(os.__file__).resolve().parent) in process._search_path()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the watchdog ends it, later")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stuck_worker_ends_with_its_parent(tmp_path, name):
    pid_file = tmp_path / "pid"
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SCRIPT
    with subprocess.Popen([sys.executable, "-c", script, "stuck", pid_file]) as parent:
        wait_until(pid_file.exists)
        parent.send_signal(getattr(signal, name))
    wait_until(lambda: has_ended(int(pid_file.read_text())))
