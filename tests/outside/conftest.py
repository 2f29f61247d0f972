"""Tests with the real Montreal Forced Aligner (MFA) and Kaldi.

micromamba create -y -p DIR -c conda-forge montreal-forced-aligner    # brings Kaldi too
PRONLEARN_MFA=DIR recipe/test.sh --all tests/outside
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def run(tmp_path):
    """Runs one of their programs in `tmp_path`, and returns what it printed."""
    prefix = os.environ.get("PRONLEARN_MFA")
    path = os.pathsep.join([*([str(Path(prefix, "bin"))] if prefix else []), os.environ["PATH"]])
    if not all(
        shutil.which(each, path=path) for each in ("mfa", "gmm-info", "sox", "ffmpeg", "flac")
    ):
        assert not prefix, f"{prefix} has no MFA"
        pytest.skip("needs MFA and Kaldi's programs, on PATH or in PRONLEARN_MFA")
    environment = os.environ | {"PATH": path, "MFA_ROOT_DIR": str(tmp_path / "mfa")}

    def run(*command):
        words = list(map(str, command))
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    return run
