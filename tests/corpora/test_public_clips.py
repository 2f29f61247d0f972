"""The builders of the public tasks, on stand-ins that a local server holds."""

import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
import soundfile

from pronlearn.base.errors import InputError
from pronlearn.formats.audio import read_audio
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import read_recordings
from pronlearn.phonetics.sameness import phones_apart
from pronlearn.research.corpora.public_clips import make_stations_task, make_words_task
from tests.conftest import LOCAL

TABLE = """File\tNRE ID\tTranscription\tCategory
0001\t\tPlatform \tPlatform ID
0002\tBTH\tBath Spa\tDestination
0003\tHEX\tHexham\tDestination
0004\tBTH\tBath Spa \tDestination
0005\tBTH\tBath Spa\tDestination
0006\tDYC\tand Dyce\tDestination
0007\tDYC\tand Dyce\tDestination
0008
"""


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.headers["User-Agent"])
        if len(self.server.asked) == 2:
            self.send_response(429)
            self.send_header("Retry-After", "0")
            return self.end_headers()
        return super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (folder := tmp_path / "site").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        server.asked, server.folder = [], folder
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def tone(path, seconds):
    path.parent.mkdir(exist_ok=True)
    sound = np.sin(np.arange(round(22050 * seconds)) / 5) / 2
    soundfile.write(path, np.pad(sound, 22050), 22050)


def test_a_station_needs_two_takes_and_a_second_run_downloads_nothing(site, tmp_path):
    (folder := site.folder / "announcements-by-content").mkdir()
    (folder / "_announcements-transcripts.tsv").write_text(TABLE)
    for number in (2, 5):
        tone(site.folder / f"announcements/000{number}.mp3", number / 10)
    for source in (site.url, site.url, str(site.folder)):
        assert make_stations_task(source, tmp_path / "task", 3) == {"phase1": 1, "phase2": 1}
        assert len(site.asked) == 4 and site.asked[0].startswith("pronlearn")
        assert (tmp_path / "task/names.txt").read_text() == "Bath Spa\nSmith\nJohnson\n"
        [last] = read_recordings(tmp_path / "task/phase2").recordings
        assert read_audio(last.audio).seconds == pytest.approx(0.5 + 0.3, abs=0.06)


def test_words_get_right_near_and_far_entries_and_a_few_may_be_gone(site, tmp_path):
    lines = (LOCAL / "commons_words.tsv").read_text(encoding="utf-8").splitlines()[:100]
    (listed := tmp_path / "clips.tsv").write_text("\n".join(lines), encoding="utf-8")
    files = [site.folder / line.split("\t")[-1] for line in lines[1:]]
    for file in files[1:]:
        tone(file, 0.1)
    assert sum(make_words_task(listed, site.url, tmp_path / "a", 50, 0).values()) == 98
    truth, given = (read_lexicon(tmp_path / "a" / name) for name in ("truth.txt", "lexicon.txt"))
    off = [min(phones_apart(next(iter(given[w])), each) for each in truth[w]) for w in truth]
    kinds = [sum(low <= each <= high for each in off) for low, high in ((0, 0), (1, 3), (4, 99))]
    assert len(given) == 50 and kinds == pytest.approx([len(truth) / 3] * 3, abs=1)
    phases = (read_recordings(tmp_path / "a" / name).recordings for name in ("phase1", "phase2"))
    assert not set.intersection(*({each.speaker for each in own} for own in phases))
    for file in files[1:10]:
        file.unlink()
    with pytest.raises(InputError, match="404"):
        make_words_task(listed, site.url, tmp_path / "b", 50, 0)
    assert not (tmp_path / "b/names.txt").exists()
