"""Settings from threads, and within a program that uses Hydra itself."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from pronlearn.base.settings import load_settings

CALLER = """
from dataclasses import dataclass
import hydra
from hydra.core.config_store import ConfigStore
from pronlearn.base.settings import load_settings

@dataclass
class Own:
    port: int = 80

ConfigStore.instance().store(name="config", node=Own)
with hydra.initialize(job_name="own", version_base="1.2"):
    nbest = load_settings("nbest=3").nbest
    own = hydra.compose("config", return_hydra_config=True)
    print(nbest, own.port, own.hydra.job.name, own.hydra.runtime.version_base)
"""


def test_changing_loaded_settings_changes_no_later_ones():
    load_settings().extra_words.before.append("howdy")
    assert "howdy" not in load_settings().extra_words.before


def test_an_interpolation_is_read_anew(monkeypatch):
    for folder in ("first", "second"):
        monkeypatch.setenv("OWN_CACHE", folder)
        assert load_settings("cache_dir=${oc.env:OWN_CACHE}").cache_dir == folder


def test_threads_each_get_their_own_overrides():
    counts = list(range(101, 107))
    with ThreadPoolExecutor(len(counts)) as pool:
        assert list(pool.map(lambda n: load_settings(f"nbest={n}").nbest, counts)) == counts


def test_a_hydra_program_keeps_its_schema_name_and_version(tmp_path):
    (script := tmp_path / "caller.py").write_text(CALLER)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("3 80 own 1.2\n", "")
