"""Newer Pythons, read-only installs and memory caps."""

import os
import resource
import subprocess
import sys

import pytest

from tests.cli.test_learn import flags

pytestmark = pytest.mark.slow


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def test_experiment_starts_where_argparse_checks_help_as_python_3_14_does(small_task, tmp_path):
    script = """
import argparse, sys
from pronlearn.cli.main import main

add = argparse.ArgumentParser.add_argument
argparse.ArgumentParser._check_help = lambda self, action: "%" in (action.help or "")
argparse.ArgumentParser.add_argument = lambda self, *a, **k: self._check_help(add(self, *a, **k))
sys.exit(main())
"""
    done = python(
        "-c", script, "experiment", *flags(small_task, tmp_path), "method=spelling", "folds=2"
    )
    assert done.returncode == 0, done.stderr


def test_kernels_compile_where_neither_their_folder_nor_a_home_can_be_written(tmp_path):
    source = "from pronlearn.base.compiled import kernel\nprint(kernel()(lambda x: x + 1)(1))"
    (tmp_path / "script.py").write_text(source)
    (blocked := tmp_path / "__pycache__").touch()  # a file, which stops root too
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
    environment |= {"HOME": str(blocked), "TMPDIR": str(tmp_path)}
    done = python(tmp_path / "script.py", env=environment)
    assert done.stdout == "2\n", done.stderr
    assert list(tmp_path.glob("pronlearn-*/*/*.nbi"))


def capped(megabytes, *arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))

    return python("-m", "pronlearn", *arguments, preexec_fn=cap, timeout=240)


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
@pytest.mark.parametrize("megabytes", [100, 250, 350, 450])
def test_a_memory_cap_is_named(small_task, tmp_path, megabytes):
    done = capped(megabytes, "learn", *flags(small_task, tmp_path))
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert f"cap of {megabytes} MB" in done.stderr


def test_naming_a_lack_of_memory_loads_no_module():
    script = """
import sys
from pronlearn.base.memory import is_out_of_memory, memory_message

sys.meta_path.clear()
is_out_of_memory(ImportError("failed to map segment from shared object"))
print(memory_message())
"""
    done = python("-c", script)
    assert done.stdout.startswith("out of memory"), done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
def test_export_names_its_limit_before_memory_runs_out(tmp_path):
    (long := tmp_path / "long.txt").write_text("".join(f"w{n} AH\n" for n in range(1_900_000)))
    for lexicon in (long, "/dev/zero"):
        done = capped(
            400, "export", "--lexicon", lexicon, "--format=kaldi", "--out", tmp_path / "x"
        )
        assert done.returncode == 2 and "the limit of" in done.stderr
