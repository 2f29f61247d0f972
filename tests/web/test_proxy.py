"""Behind a real nginx, on this machine."""

import json
import re
import shutil
import socket
import ssl
import subprocess
import tempfile
import time
from contextlib import suppress
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path

import numpy as np
import pytest
import soundfile

pytestmark = pytest.mark.slow

MANUAL = Path(__file__).resolve().parents[2] / "docs/web.md"
_TEMPORARY = "client_body proxy fastcgi uwsgi scgi"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def ask(connection, method, path, body=None, **headers):
    connection.request(method, path, body, headers)
    response = connection.getresponse()
    answer = response.status, response.read().decode(), response.headers
    connection.close()
    return answer


@pytest.fixture
def nginx():
    """Starts it with a server block, which listens at `port` on loopback."""
    if not (program := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        pytest.skip("needs nginx")
    started = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # its workers may be another user

        def start(block, port):
            paths = "".join(f"{each}_temp_path {folder}/{each};" for each in _TEMPORARY.split())
            http = f"http {{ access_log off; {paths} {block} }}"
            text = f"daemon off; pid {folder}/pid; events {{}} {http}"
            Path(folder, "conf").write_text(text)
            started.append(subprocess.Popen([program, "-e", "stderr", "-c", f"{folder}/conf"]))
            while started[-1].poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    return
                time.sleep(0.05)
            raise AssertionError("nginx did not start")

        yield start
        for process in started:
            process.terminate()
            process.wait()


def test_a_proxy_that_cannot_be_noticed_opens_no_page(server, nginx):
    (process, url), port = server(), free_port()
    passing = f"proxy_pass {url}; proxy_http_version 1.1;"
    nginx(f"server {{ listen 127.0.0.1:{port}; location / {{ {passing} }} }}", port)
    for path in ("/review", "/api/me", "/api/names", "/api/lexicon"):
        assert ask(HTTPConnection("127.0.0.1", port), "GET", path)[0] == 401
    token = process.stdout.readline().split("token=")[1].strip()
    proxied = HTTPConnection("127.0.0.1", port)
    assert ask(proxied, "GET", "/api/me", Authorization=f"Bearer {token}")[0] == 200


def test_the_manuals_block_works(server, nginx, site, said):
    port, key, certificate = free_port(), site / "names.key", site / "names.crt"
    subject = "-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"
    make = "openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject
    subprocess.run([*make, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    origin = f"https://localhost:{port}"
    url = server("--url", origin)[1]
    [block] = re.findall(r"```nginx\n(.*?)```", MANUAL.read_text(), re.S)
    block = block.replace("listen 443", f"listen 127.0.0.1:{port}").replace("/etc/ssl", str(site))
    nginx(block.replace("http://127.0.0.1:8765", url), port)

    def through(*request, **headers):
        context = ssl.create_default_context(cafile=certificate)
        return ask(HTTPSConnection("localhost", port, context=context), *request, **headers)

    token = json.loads((site / "out/tokens.json").read_text())["colleague"]
    assert through("GET", "/api/me")[0] == 401
    _, _, headers = through("GET", f"/record?token={token}")
    assert headers["Location"] == "/record" and "Secure" in headers["Set-Cookie"]
    as_browser = {"Cookie": headers["Set-Cookie"].split(";")[0], "Origin": origin}
    samples, rate = soundfile.read(said / "laura.wav")
    soundfile.write(site / "long.wav", np.pad(samples, (0, 2**18)), rate, "DOUBLE")
    sound = (site / "long.wav").read_bytes()  # twice nginx's own limit
    assert (
        json.loads(through("POST", "/api/recognize", sound, **as_browser)[1])["name"]
        == "Laura Walsh"
    )
    status, text, _ = through("POST", "/api/recognize", bytes(11 * 2**20), **as_browser)
    assert status == 413 and "10 MB" in json.loads(text)["error"]


def test_an_upload_that_the_server_will_not_even_read_gets_json(server):
    connection = HTTPConnection(server()[1].removeprefix("http://"))
    status, text, _ = ask(connection, "POST", "/api/recognize", **{"Content-Length": "99000000"})
    assert status == 413 and "10 MB" in json.loads(text)["error"]
