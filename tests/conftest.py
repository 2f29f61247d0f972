import logging
import os
import runpy
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

LOCAL = Path(__file__).resolve().parents[1] / "local"
SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_itemcollected(item):
    if {"shared_data", "chromium"} & set(item.fixturenames):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        if os.environ.get("PRONLEARN_REQUIRE_SHARED"):
            pytest.fail(f"{SHARED_DATA} is missing")
        pytest.skip("needs the real speech and reference files in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def gmm():
    """The shipped wide-band model."""
    from pronlearn.acoustic.directories import shipped_gmm
    from pronlearn.acoustic.loading import open_model

    return open_model(shipped_gmm(telephone=False))


@pytest.fixture(scope="session")
def small_task(tmp_path_factory):
    """A task directory of 30 names in synthetic speech. Tests must not change it."""
    from pronlearn.base.executor import Executor
    from pronlearn.research.corpora.synthetic import make_synthetic_task
    from pronlearn.synthesis import espeak
    from tests.synthetic_design import ESPEAK_NAMES

    task = tmp_path_factory.mktemp("task")
    make_synthetic_task(task, ESPEAK_NAMES.scaled_to(30), espeak.speak, "espeak-ng", Executor(1))
    return task


@pytest.fixture
def pronlearn(capsys):
    """Runs the command, and returns its status, output and messages."""
    from pronlearn.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def script(monkeypatch, capsys):
    """Runs a script of local/, and returns its output."""
    monkeypatch.syspath_prepend(LOCAL)
    # A script sets up logging for a process that then ends.
    monkeypatch.setattr(logging.getLogger("pronlearn"), "handlers", [])

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        capsys.readouterr()
        try:
            runpy.run_path(str(LOCAL / name), run_name="__main__")
        except SystemExit as ended:
            assert not ended.code
        return capsys.readouterr().out

    return run


SAID = {
    "laura": ("slt", "L AO1 R AH0", "W AO1 L SH"),
    "aoife-1": ("rms", "IY1 F AH0", "B ER1 N"),
    "aoife-2": ("slt", "IY1 F AH0", "B ER1 N"),
    "aoife-3": ("awb", "IY1 F AH0", "B ER1 N"),
    **{
        f"marco-{voice}": (voice, "M AA1 R K OW0", "B EY1 K ER0") for voice in ("rms", "slt", "awb")
    },
}


def say(path, voice, *words):
    """Writes a synthetic recording of words in ARPAbet."""
    import soundfile

    from pronlearn.research.corpora import channel
    from pronlearn.synthesis import flite
    from pronlearn.synthesis.takes import Speaker, Take

    speaker = Speaker(voice, voice, "", 1, 1, 1, snr_db=30, packet_loss=0, tilt=0)
    take = Take(path.stem, path.stem, tuple(tuple(word.split()) for word in words), 1, 0)
    [(samples, rate)] = flite.speak(speaker, [take])
    soundfile.write(path, channel.record(samples, rate, speaker, take.seed), channel.SAMPLE_RATE)


@pytest.fixture(scope="session")
def said(tmp_path_factory):
    """A folder with the synthetic recordings that the examples name."""
    if not shutil.which("flite"):
        pytest.skip("needs flite")
    folder = tmp_path_factory.mktemp("said")
    for file, how in SAID.items():
        say(folder / f"{file}.wav", *how)
    return folder


@pytest.fixture(scope="module")
def chromium():
    """Starts a browser with these flags."""
    api = pytest.importorskip("playwright.sync_api")
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (path := next(filter(None, programs), None)):
        pytest.skip("needs Chromium on PATH")
    with api.sync_playwright() as playwright:
        quiet = ["--disable-quic", "--disable-background-networking"]
        yield lambda *flags: playwright.chromium.launch(executable_path=path, args=[*quiet, *flags])
