"""The microphone in Firefox. A PulseAudio of the test's own plays a synthetic voice into it."""

import shutil
import subprocess
import time

import pytest

from tests.web.conftest import token_of
from tests.web.test_proxy import free_port

pytestmark = pytest.mark.slow

PREFERENCES = {
    "media.navigator.permission.disabled": "true",
    # So that it asks nothing of any other host.
    "network.dns.disabled": "true",
    "network.captive-portal-service.enabled": "false",
    "network.connectivity-service.enabled": "false",
}


@pytest.fixture
def sound_server(tmp_path, monkeypatch):
    if not (shutil.which("pulseaudio") and shutil.which("paplay")):
        pytest.skip("needs pulseaudio and pulseaudio-utils")
    for name in ("HOME", "XDG_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    modules = [
        f"native-protocol-unix auth-anonymous=1 socket={(socket := tmp_path / 'sound')}",
        "null-sink sink_name=room",
        "remap-source master=room.monitor source_name=microphone",
    ]
    command = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"-Lmodule-{m}" for m in modules)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while not socket.exists() and process.poll() is None:
            time.sleep(0.05)
        monkeypatch.setenv("PULSE_SERVER", f"unix:{socket}")
        yield
        process.terminate()


@pytest.fixture
def firefox(tmp_path, sound_server):
    marionette = pytest.importorskip("marionette_driver.marionette")
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("needs Firefox")
    (profile := tmp_path / "profile").mkdir()
    preferences = PREFERENCES | {"marionette.port": (port := free_port())}
    lines = (f'user_pref("{key}", {value});\n' for key, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            client = marionette.Marionette(port=port)
            client.start_session(timeout=120)
            yield client
            client.delete_session()
        finally:
            process.terminate()


def test_a_name_is_recorded_and_recognised(firefox, server, site, said):
    def see(text):
        page, deadline = "", time.monotonic() + 25
        while text not in page and time.monotonic() < deadline:
            time.sleep(0.2)
            page = firefox.find_element("tag name", "main").text
        assert text in page

    firefox.navigate(f"{server()[1]}/try?token={token_of(site)}")
    firefox.find_element("id", "record").click()
    see("Say the name")
    time.sleep(2)  # a new sink's first sound is that late
    subprocess.run(["paplay", said / "laura.wav"], check=True)
    see("You reach Laura Walsh")  # the take ends by itself
