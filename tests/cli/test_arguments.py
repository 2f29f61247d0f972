"""Flags, settings and layouts that must not be misread."""

import os
import shutil
import subprocess
import sys

import pytest

from pronlearn.base.settings import load_settings
from pronlearn.cli.parser import Parser
from tests.cli.test_learn import metrics


@pytest.fixture
def folder(said, tmp_path, monkeypatch):
    """Lays out copies of two recordings, the first of Laura Walsh."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "names.txt").write_text("Laura Walsh\nMarco Baker\n")

    def lay_out(*paths):
        for path, file in zip(paths, ("laura.wav", "marco-rms.wav"), strict=True):
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(said / file, tmp_path / path)

    return lay_out


def test_every_data_is_used_once(pronlearn, folder, tmp_path):
    folder("jan/Laura Walsh/1.wav", "feb/Marco Baker/1.wav")
    data = "--data", "jan", "--data", "feb", "--data", tmp_path / "jan"
    assert pronlearn("recognize", "--grammar", "names.txt", *data, "--out", "out")[0] == 0
    heard = (tmp_path / "out/hyp.txt").read_text()
    assert heard == "jan-Laura_Walsh-1 Laura Walsh\nfeb-Marco_Baker-1 Marco Baker\n"


def test_of_a_repeated_flag_the_last_value_wins_with_a_warning(pronlearn, folder):
    folder("jan/Laura Walsh/1.wav", "feb/Marco Baker/1.wav")
    status, _, errors = pronlearn("check", "--grammar", "none.txt", "--grammar=names.txt")
    assert status == 0 and "--grammar takes one value: using names.txt, not none.txt" in errors


@pytest.mark.parametrize(
    ("paths", "usable"),
    [
        (("Laura Walsh.wav", "marco_baker-2.wav"), 2),
        (("ann/Laura Walsh (1).wav", "bob/Marco Baker.wav"), 2),
        (("Laura Walsh/Marco Baker.wav", "2.wav"), 1),
        (("1.wav", "2.wav"), 0),
    ],
)
def test_learn_accepts_what_check_passes(pronlearn, folder, tmp_path, paths, usable):
    folder(*(f"calls/{each}" for each in paths))
    flags = "--grammar", "names.txt", "--data", "calls"
    statuses = pronlearn("check", *flags)[0], pronlearn("learn", *flags, "--out=out", "folds=0")[0]
    assert statuses == ((0, 0) if usable else (2, 2))
    if usable:
        learned = metrics(tmp_path / "out")
        assert (learned["training_recordings"], learned["suspect_recordings"]) == (usable, [])


@pytest.mark.parametrize(
    "environment",
    [
        {"PYTHONIOENCODING": "cp1252"},
        {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
    ],
)
def test_any_name_can_be_printed_in_any_locale(environment):
    command = [sys.executable, "-m", "pronlearn", "pronounce", "Łukasz"]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    assert done.stdout.decode().startswith("Łukasz\t")


def test_settings_need_no_quotation_marks():
    given = "name_columns=[Prénom usuel, Last [Required],'a,b']", 'cache_dir=exp/donn"ées\\'
    settings = load_settings(*given)
    assert settings.name_columns == ["Prénom usuel", "Last [Required]", "a,b"]
    assert settings.cache_dir == 'exp/donn"ées\\'


def test_a_script_loses_no_value_of_a_repeated_flag(capsys):
    parser = Parser()
    parser.add_argument("--data", nargs="+", default=["usual"])
    parser.add_argument("--out")
    assert parser.parse_args(["--data", "a", "b", "--data", "c"]).data == ["a", "b", "c"]
    assert parser.parse_args(["--out", "a", "--out", "b"]).out == "b"
    assert "--out takes one value" in capsys.readouterr().err
