import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

LOCAL = Path(__file__).resolve().parents[2] / "local"


@pytest.mark.skipif(sys.platform != "linux", reason="the benchmark pins itself to a core")
def test_the_places_get_their_spellings_and_are_recognised(script, shared_data, tmp_path):
    (tmp_path / "more.txt").write_text("".join(f"Smith {n}\n" for n in range(130)))
    task = tmp_path / "task"
    source = "--task", shared_data / "spoken-places", "--fill", tmp_path / "more.txt"
    assert "130 names, 161 recordings" in script("spell_task.py", *source, "--out", task)
    files = "--grammar", task / "names.txt", "--data", task / "all"
    command = sys.executable, LOCAL / "benchmark_calls.py", *files, "--calls=100"
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert int(re.search(r"(\d+)/161", table)[1]) < 12


def test_a_transcript_goes_to_the_name_that_sounds_like_it(monkeypatch):
    for module in ("torch", "transformers", "rapidfuzz"):
        pytest.importorskip(module)
    monkeypatch.syspath_prepend(LOCAL)
    from whisper_decode import NearestName

    from pronlearn.phonetics.baseline import Pronouncer

    nearest = NearestName(["tucson", "tuscany", "long beach", "sean", "stan"], Pronouncer())
    assert [nearest(each) for each in (" Two son.", "LongBeach!", "Shawn")] == [
        "tucson",
        "long beach",
        "sean",
    ]
