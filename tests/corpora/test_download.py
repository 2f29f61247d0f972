import hashlib
import io
import random
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from pronlearn.base.errors import InputError
from pronlearn.research.corpora.download import ARCHIVES, Archive, download

AUDIO = "LibriSpeech/dev-clean/1/2/1-2-0000.flac"
CONTENT = random.Random(0).randbytes(30_000)


def archive_of(*extra):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name in (AUDIO, "LibriSpeech/LICENSE.TXT"):
            member = tarfile.TarInfo(name)
            member.size = len(CONTENT)
            tar.addfile(member, io.BytesIO(CONTENT))
        for member in extra:
            tar.addfile(member)
    return packed.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
        server.starts.append(start)
        if self.path != "/12/dev-clean.tar.gz":
            return self.send_error(404)
        if start >= len(server.archive):
            return self.send_error(416)
        body = server.archive[start if server.ranges else 0 :]
        self.send_response(206 if server.ranges else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[: server.drop_after])

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:

        def publish(archive):
            server.archive = archive
            monkeypatch.setitem(
                ARCHIVES, "dev-clean", Archive(12, hashlib.md5(archive).hexdigest())
            )

        server.starts, server.ranges, server.drop_after = [], True, None
        server.url, server.publish = f"http://127.0.0.1:{server.server_port}", publish
        publish(archive_of())
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def fetched(mirror, corpus):
    return (download("dev-clean", corpus, mirror.url) / "1/2/1-2-0000.flac").read_bytes()


def test_unpacks_the_subset_with_its_licence_and_fetches_once(mirror, tmp_path):
    assert fetched(mirror, tmp_path) == fetched(mirror, tmp_path) == CONTENT
    assert mirror.starts == [0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["LICENSE.TXT", "dev-clean"]


def test_carries_on_after_dropped_connections(mirror, tmp_path):
    mirror.drop_after = 7000
    assert fetched(mirror, tmp_path) == CONTENT
    assert mirror.starts == list(range(0, len(mirror.archive), 7000))


@pytest.mark.parametrize(("ranges", "have"), [(True, 5000), (False, 5000), (True, None)])
def test_resumes_an_earlier_run(mirror, tmp_path, ranges, have):
    mirror.ranges = ranges
    (tmp_path / "dev-clean.tar.gz.part").write_bytes(mirror.archive[:have])
    assert fetched(mirror, tmp_path) == CONTENT
    assert mirror.starts == [have or len(mirror.archive)]


def test_gives_up_on_a_server_that_never_gets_further(mirror, tmp_path):
    mirror.ranges, mirror.drop_after = False, 7000
    with pytest.raises(InputError, match="Run again to resume"):
        fetched(mirror, tmp_path)
    assert (tmp_path / "dev-clean.tar.gz.part").stat().st_size == 7000


def test_a_wrong_checksum_unpacks_nothing_and_the_next_run_starts_afresh(mirror, tmp_path):
    (tmp_path / "dev-clean.tar.gz.part").write_bytes(b"damaged")
    with pytest.raises(InputError, match="checksum"):
        fetched(mirror, tmp_path)
    assert not list(tmp_path.iterdir())
    assert fetched(mirror, tmp_path) == CONTENT


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("LibriSpeech/../../outside", tarfile.REGTYPE),
        ("{tmp}/outside", tarfile.REGTYPE),
        ("LibriSpeech/dev-clean/link", tarfile.SYMTYPE),
        ("LibriSpeech/dev-clean/link", tarfile.LNKTYPE),
    ],
)
def test_refuses_members_that_could_leave_the_folder(mirror, tmp_path, name, kind):
    member = tarfile.TarInfo(name.format(tmp=tmp_path))
    member.type, member.linkname = kind, str(tmp_path / "outside")
    mirror.publish(archive_of(member))
    with pytest.raises(InputError, match="not a plain file"):
        fetched(mirror, tmp_path / "corpus")
    assert {path.name for path in tmp_path.rglob("*")} == {"corpus", "dev-clean.tar.gz.part"}


@pytest.mark.parametrize(("subset", "message"), [("dev", "Choose from"), ("dev-other", "404")])
def test_names_a_subset_that_is_not_there(mirror, tmp_path, subset, message):
    with pytest.raises(InputError, match=message):
        download(subset, tmp_path, mirror.url)
