"""install.sh and test.sh in a copy of recipe/, with installers that only note their calls."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

INSTALLER = """#!/bin/sh
case "${0##*/} $*" in
  "uv --version") exit $NO_UV ;;
  "uv venv"* | "python3 -m venv"*) mkdir -p .venv/bin; cp "$0" .venv/bin/python ;;
  *"pip install"*) for last; do :; done; echo "${0##*/} installs $last"; exit $BROKEN ;;
  *pytest*) echo "$@" ;;
esac
"""


@pytest.fixture
def checkout(tmp_path):
    shutil.copytree(ROOT / "recipe", tmp_path / "a checkout/recipe")
    (tmp_path / "a checkout/pyproject.toml").write_text("first")
    (tmp_path / "bin").mkdir()
    for name in ("uv", "python3"):
        (tmp_path / "bin" / name).write_text(INSTALLER)
        (tmp_path / "bin" / name).chmod(0o755)
    return tmp_path / "a checkout"


def run(checkout, script, *arguments, **environment):
    path = f"{checkout.parent / 'bin'}:{os.defpath}"
    return subprocess.run(
        [checkout / "recipe" / script, *arguments],
        env={"PATH": path, "NO_UV": "0", "BROKEN": "0"} | environment,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize(("no_uv", "installer"), [("0", "uv"), ("127", "python")])
def test_installs_once_and_again_when_the_project_changes(checkout, no_uv, installer):
    assert run(checkout, "install.sh", NO_UV=no_uv).stdout == f"{installer} installs .\n"
    assert run(checkout, "install.sh", NO_UV=no_uv).stdout == ""
    (checkout / "pyproject.toml").write_text("second")
    assert run(checkout, "install.sh", NO_UV=no_uv).stdout == f"{installer} installs .\n"


def test_a_copy_that_pip_left_gives_way_to_the_checkout(checkout):
    run(checkout, "install.sh")
    (copy := checkout / ".venv/lib/python3.11/site-packages/pronlearn").mkdir(parents=True)
    (copy / "__init__.py").touch()
    assert run(checkout, "install.sh").stdout == "uv installs .\n"


def test_a_failed_install_is_tried_again(checkout):
    assert run(checkout, "install.sh", BROKEN="1").returncode == 1
    assert run(checkout, "install.sh").stdout == "uv installs .\n"


def test_the_tests_get_their_extra_and_their_arguments(checkout):
    pytest_call = "-m pytest -n auto --dist loadfile"
    quick = f"uv installs .[quick]\n{pytest_call} -m not slow -k x\n"
    assert run(checkout, "test.sh", "-k", "x").stdout == quick
    assert run(checkout, "test.sh", "--all").stdout == f"uv installs .[test]\n{pytest_call}\n"
    assert run(checkout, "install.sh").stdout == ""


def test_a_ready_environment_is_checked_and_left_alone(checkout):
    ready = str(checkout.parent)
    assert "has no bin/pronlearn" in run(checkout, "install.sh", PRONLEARN_VENV=ready).stderr
    shutil.copy(checkout.parent / "bin/uv", checkout.parent / "bin/pronlearn")
    assert run(checkout, "install.sh", PRONLEARN_VENV=ready).returncode == 0
    assert not (checkout / ".venv").exists()
