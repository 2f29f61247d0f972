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
from pronlearn.research.corpora.public_clips import COMMONS, make_stations_task, make_words_task
from pronlearn.research.corpora.real_calls import make_calls_task
from pronlearn.research.corpora.source import PublicSource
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
        if self.path[1:].isdecimal():
            return self.send_error(int(self.path[1:]))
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
        assert make_stations_task(PublicSource(source), tmp_path / "task", 3) == {
            "phase1": 1,
            "phase2": 1,
        }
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
    assert (
        sum(make_words_task(listed, PublicSource(site.url), tmp_path / "a", 50, 0).values()) == 98
    )
    truth, given = (read_lexicon(tmp_path / "a" / name) for name in ("truth.txt", "lexicon.txt"))
    off = [min(phones_apart(next(iter(given[w])), each) for each in truth[w]) for w in truth]
    kinds = [sum(low <= each <= high for each in off) for low, high in ((0, 0), (1, 3), (4, 99))]
    assert len(given) == 50 and kinds == pytest.approx([len(truth) / 3] * 3, abs=1)
    phases = (read_recordings(tmp_path / "a" / name).recordings for name in ("phase1", "phase2"))
    assert not set.intersection(*({each.speaker for each in own} for own in phases))
    for file in files[1:10]:
        file.unlink()
    with pytest.raises(InputError, match="404"):
        make_words_task(listed, PublicSource(site.url), tmp_path / "b", 50, 0)
    assert not (tmp_path / "b/names.txt").exists()


def test_calls_are_cut_from_the_callers_channel_and_no_caller_is_in_both_phases(site, tmp_path):
    lines = (LOCAL / "getgoing_cuts.tsv").read_text().splitlines()[:40]
    (cuts := tmp_path / "cuts.tsv").write_text("\n".join(lines))
    rows = [line.split("\t") for line in lines[1:]]
    for call, end in {row[0]: float(row[2]) for row in rows}.items():
        (folder := site.folder / "logs" / call).mkdir(parents=True)
        caller = np.sin(np.arange(round(8000 * (end + 1)))) / 2
        soundfile.write(folder / "recording.wav", np.c_[caller, 0 * caller], 8000, format="MP3")
    counts = make_calls_task(cuts, PublicSource(site.url), tmp_path / "task", 50)
    assert sum(counts.values()) == 39 and set(counts) == {"answers", "others", "phase1", "phase2"}
    phases = [read_recordings(tmp_path / "task" / p).recordings for p in ("phase1", "phase2")]
    assert not set.intersection(*({each.speaker for each in own} for own in phases))
    names = (tmp_path / "task/names.txt").read_text().splitlines()
    assert len(names) == 50 and {each.text for own in phases for each in own} < set(names)
    turn, (_, start, end, *_) = read_audio(phases[0][0].audio), rows[int(phases[0][0].id[-4:])]
    assert turn.seconds == pytest.approx(float(end) - float(start), abs=0.001)
    assert turn.samples.max() == pytest.approx(2**14, rel=0.2)


@pytest.mark.parametrize(("status", "pauses"), [(403, []), (503, [10, 10])])
def test_a_refusal_is_final_and_a_busy_server_gets_a_pause(
    site, tmp_path, monkeypatch, status, pauses
):
    monkeypatch.setattr("time.sleep", (slept := []).append)
    with pytest.raises(InputError, match=f"{status}.*--source"):
        PublicSource(site.url, "ann@example.org").file(str(status), tmp_path)
    assert slept == pauses and len(site.asked) == len(pauses) + 1
    assert site.asked[0].endswith(" (ann@example.org)")


def test_nothing_is_asked_of_wikimedia_without_a_contact(tmp_path, monkeypatch):
    monkeypatch.setattr("urllib.request.urlopen", pytest.fail)
    with pytest.raises(InputError, match="--contact"):
        PublicSource(COMMONS).file("a.ogg", tmp_path)


@pytest.mark.parametrize("line", ["My recordings", "Real speech from Wikimedia Commons, credited"])
def test_a_builder_takes_over_no_folder_of_another_kind(tmp_path, line):
    (tmp_path / "SOURCE").write_text(line)
    (tmp_path / "names.txt").write_text("Ann Lee")
    with pytest.raises(InputError, match="holds other files"):
        make_stations_task(PublicSource(str(tmp_path)), tmp_path, 3)
    assert [(tmp_path / name).read_text() for name in ("SOURCE", "names.txt")] == [line, "Ann Lee"]


def test_a_mistyped_source_or_list_is_named(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        PublicSource(str(tmp_path / "nope"))
    with pytest.raises(InputError, match=r"cuts\.tsv:1: expected the columns word"):
        make_words_task(LOCAL / "getgoing_cuts.tsv", PublicSource(str(tmp_path)), tmp_path, 9, 0)
