"""Killed processes, killed workers and full disks."""

import resource
import signal
import subprocess
import sys
import time

import pytest

from pronlearn.base import executor
from pronlearn.base.errors import InputError
from tests.cli.test_learn import flags

pytestmark = pytest.mark.slow

DEADLINE = 240


def start(*arguments, **options):
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for(condition):
    end = time.monotonic() + DEADLINE
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.005)


def entries(out):
    return [path for path in out.glob("cache/*/*.pack") if not path.name.startswith(".")]


@pytest.fixture(scope="module")
def expected(small_task, tmp_path_factory):
    import pronlearn

    out = tmp_path_factory.mktemp("undisturbed")
    pronlearn.learn(
        grammar=small_task / "names.txt", data=small_task / "phase1", out=out, settings=["folds=0"]
    )
    return (out / "lexiconp.txt").read_text()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_no_output_and_the_next_resumes(
    pronlearn, small_task, expected, tmp_path, stop
):
    arguments = "learn", *flags(small_task, tmp_path), "folds=0"
    process = start(
        "pronlearn", *arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_for(lambda: len(entries(tmp_path)) >= 6)
    process.send_signal(stop)
    messages = process.communicate(timeout=DEADLINE)[
        1
    ]  # returns only when the workers are gone too
    assert process.returncode == (-stop if stop == signal.SIGKILL else 130)
    assert "Traceback" not in messages
    assert {path.name for path in tmp_path.iterdir()} == {"cache", ".learn.lock"}
    done = {path: path.stat().st_mtime_ns for path in entries(tmp_path)}
    assert pronlearn(*arguments)[0] == 0
    assert (tmp_path / "lexiconp.txt").read_text() == expected
    assert done == {path: path.stat().st_mtime_ns for path in done}


def test_a_failed_write_keeps_the_old_file_and_a_damaged_cache_is_redone(
    pronlearn, small_task, expected, tmp_path
):
    arguments = "learn", *flags(small_task, tmp_path), "folds=0"
    pronlearn(*arguments)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    process = start(
        "pronlearn",
        *arguments,
        "bayes.min_probability=0.999",  # since a file that would stay the same is not written
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300)),
    )
    messages = process.communicate(timeout=DEADLINE)[1]
    assert process.returncode == 2 and "Traceback" not in messages
    assert messages.splitlines()[-1].startswith(f"pronlearn: {tmp_path}/")
    assert before == {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    for path in list(tmp_path.glob("cache/*/*"))[::2]:
        path.write_bytes(path.read_bytes()[:5])
    assert pronlearn(*arguments)[0] == 0
    assert (tmp_path / "lexiconp.txt").read_text() == expected


def test_a_dask_cluster_gives_the_same_lexicon_though_a_worker_dies(small_task, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=0, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        address = cluster.scheduler_address
        worker = "distributed.cli.dask_worker", address, "--host=127.0.0.1", "--nthreads=1"
        workers = [start(*worker, "--no-nanny", "--no-dashboard", f"--name=w{n}") for n in range(2)]
        try:
            client.wait_for_workers(2, timeout=DEADLINE)
            run = start(
                "pronlearn", "learn", *flags(small_task, tmp_path), "folds=0", f"dask={address}"
            )

            def victim_is_busy():
                return any(
                    w.name == "w0" and w.processing
                    for w in list(cluster.scheduler.workers.values())
                )

            wait_for(lambda: len(entries(tmp_path)) >= 5 and victim_is_busy())
            workers[0].kill()
            messages = run.communicate(timeout=DEADLINE)[1]
        finally:
            for each in workers:
                each.kill()
                each.communicate()
    assert run.returncode == 0, messages
    assert (tmp_path / "lexiconp.txt").read_text() == expected


def test_a_dask_scheduler_without_workers_gets_a_message(monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(executor, "_WORKER_SECONDS", 2)
    how = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**how) as cluster, pytest.raises(InputError, match="dask worker"):
        list(executor.Executor(dask=cluster.scheduler_address).map(abs, [1], ""))
    assert "has no workers" in caplog.text


def test_a_sweep_that_loses_its_scheduler_stops_with_a_message(small_task, tmp_path):
    distributed = pytest.importorskip("distributed")
    how = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with distributed.LocalCluster(**how) as cluster:
        settings = "-m", "r0=2,3,4", f"dask={cluster.scheduler_address}"
        run = start("pronlearn", "experiment", *flags(small_task, tmp_path), *settings)
        wait_for(lambda: cluster.scheduler.tasks)
    messages = run.communicate(timeout=DEADLINE)[1]
    assert run.returncode == 2 and "was lost" in messages and "Traceback" not in messages
