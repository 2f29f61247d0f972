"""The messages are as Asterisk sent them under the shipped dialplan. The calls are synthetic."""

import csv
import json
import re
import shutil
import time
from contextlib import contextmanager

import pytest
import soundfile

from pronlearn.telephone.prompts import prompt_of
from tests.live_speech import STAFF, on_the_line, spoken
from tests.web.test_vosk import connect, serving, websockets

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("flite"), reason="needs flite")]

SETUP = (
    '{"request":"setup","version":"0.1.0","codecs":[{"name":"slin"}],"params":{},'
    '"id":"4d1bc305-44d0-447f-b002-a2c8e2407fa4"}'
)
SET = '{"request":"set","params":{"%s":"%s"},"id":"6274de81-68f4-41af-b4cc-f95914b4fe6f"}'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with serving(folder, "--keep-calls", port="--aeap-port") as url:
        yield url, folder


def ask(socket, message):
    socket.send(message)
    reply, sent = json.loads(socket.recv(30)), json.loads(message)
    assert (reply["response"], reply["id"]) == (sent["request"], sent["id"])
    return reply


def send(socket, samples):
    content = samples.tobytes()
    for start in range(0, len(content), 480):  # frames of 30 ms
        socket.send(content[start : start + 480])


@contextmanager
def turn(url, call, expect, said):
    """The prompt echoes a listed name, which must not be taken for the answer."""
    with connect(url, subprotocols=["speech_to_text"], proxy=None) as socket:
        assert ask(socket, SETUP)["codecs"] == [{"name": "slin"}]
        ask(socket, SET % ("call", call))
        ask(socket, SET % ("expect", "nothing"))
        send(socket, on_the_line(spoken("Jing Chen"), 1))
        ask(socket, SET % ("expect", expect))
        send(socket, on_the_line(0.5, spoken(said), 2) if said else on_the_line(6.5))
        request = json.loads(socket.recv(60))
        socket.send(json.dumps({"response": "set", "id": request["id"]}))
        [result] = request["params"]["results"]
        yield socket, result["text"].split("|")


@pytest.mark.parametrize(
    ("expect", "said", "verdict", "extensions"),
    [
        ("name", "William Harris", "sure", ["101"]),
        ("name", "David Smith", "tie", ["103", "104"]),
        ("name", "what a lovely morning", "none", []),
        ("name", "", "silence", []),
        ("yes_no", "that's not right", "no", []),
        ("yes_no", "what a lovely morning", "neither", []),
        *((each, "operator", "operator", []) for each in ("name", "yes_no", "spelling")),
    ],
)
def test_each_turn_gets_its_verdict(site, expect, said, verdict, extensions):
    with turn(site[0], expect + said.replace(" ", ""), expect, said) as (_, cells):
        assert (cells[0], cells[1::2]) == (verdict, extensions)


def test_a_missed_name_is_kept_with_the_person_who_was_spelled_and_confirmed(site, pronlearn):
    url, folder = site
    with turn(url, "1798716292.27", "name", "the other lady upstairs") as (_, cells):
        assert cells == ["none"]
    with turn(url, "1798716292.27", "spelling", "P. E. M. B. E. R. T. O. N.") as (_, cells):
        verdict, extension, sound = cells
    with turn(url, "1798716292.27", "yes_no", "yes") as (socket, cells):
        assert (verdict, extension, cells) == ("confirm", "106", ["yes"])
        ask(socket, SET % ("confirmed", sound))
    for _ in range(100):
        rows = csv.DictReader(
            (folder / "out/calls/manifest.csv").read_text("utf-8-sig").splitlines()
        )
        if confirmed := [(r["destination"], r["answer_v1"]) for r in rows if r["destination"]]:
            break
        time.sleep(0.1)
    assert confirmed == [("106", "")]
    assert pronlearn("prompts", "--grammar", folder / "staff.csv", "--out", folder / "pbx")[0] == 0
    assert (folder / f"pbx/pronlearn/names/{sound}.wav").is_file()


def test_every_prompt_that_the_dialplan_plays_is_written(tmp_path, pronlearn):
    (tmp_path / "staff.csv").write_text(STAFF)
    assert pronlearn("prompts", "--grammar", tmp_path / "staff.csv", "--out", tmp_path)[0] == 0
    played = re.findall(
        r"pronlearn/([a-z-]+)(?![/a-z-])", (tmp_path / "pronlearn.conf").read_text()
    )
    written = {each.stem for each in (tmp_path / "pronlearn").glob("*.wav")}
    assert written == {*played, "ask", "spell"} and (tmp_path / "aeap.conf").is_file()
    may_be_keyed = {each.name for each in (tmp_path / "pronlearn/extensions").iterdir()}
    assert may_be_keyed == set(re.findall(r"\b\d{3}\b", STAFF))


def test_a_wrong_codec_question_or_message_is_refused(site):
    with connect(site[0], subprotocols=["speech_to_text"], proxy=None) as socket:
        assert "codecs=!all,slin" in ask(socket, SETUP.replace("slin", "ulaw"))["error_msg"]
        assert "expect must be" in ask(socket, SET % ("expect", "age"))["error_msg"]
        socket.send("[]")
        with pytest.raises(websockets.ConnectionClosedError, match="JSON object"):
            socket.recv(30)


def test_names_that_sound_alike_are_spelled_in_their_prompts(tmp_path, pronlearn):
    def seconds(*names):
        (tmp_path / "staff.txt").write_text("\n".join(names))
        assert pronlearn("prompts", "--grammar", tmp_path / "staff.txt", "--out", tmp_path)[0] == 0
        sound = tmp_path / f"pronlearn/names/{prompt_of('Ann Kay', '')}.wav"
        return soundfile.info(sound).duration

    assert seconds("Ann Kay", "Ann Kaye") > seconds("Ann Kay", "Bob Kaye") + 0.4


def test_prompts_that_a_person_changed_stay(tmp_path, pronlearn):
    (tmp_path / "staff.csv").write_text(STAFF)
    for _ in range(2):
        assert pronlearn("prompts", "--grammar", tmp_path / "staff.csv", "--out", tmp_path)[0] == 0
        with (tmp_path / "pronlearn.conf").open("a") as dialplan:
            dialplan.write("; mine\n")
    assert (tmp_path / "pronlearn.conf").read_text().endswith("; mine\n; mine\n")
