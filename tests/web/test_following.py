"""The server follows its files, says what it does not follow, and keeps answering."""

import gc
import threading
import weakref

import openpyxl
import pytest

from pronlearn.base.settings import load_settings
from pronlearn.workflows.inputs import Inputs
from tests.web.test_api import open_client, record


def open_live(site, grammar):
    from pronlearn.serving import open_run

    return open_run(Inputs(site / grammar, []), load_settings(), site / "out", None)


def names_in(view):
    return list(view.setup.lang.names.entries)


def test_a_sheet_is_followed(site):
    def save(*names):
        (book := openpyxl.Workbook()).active.title = "Staff"
        for name in ("Name", *names):
            book.active.append([name])
        book.save(site / "staff.xlsx")

    save("Ann Lee", "Laura Walsh")
    live = open_live(site, "staff.xlsx#Staff")
    live.view()
    save("Ann Lee")
    assert names_in(live.view()) == ["Ann Lee"]


def test_an_import_is_followed(site):
    def save(file, rules):
        (site / f"{file}.gram").write_text(f"#JSGF V1.0;\ngrammar {file};\n{rules}\n")

    save("main", "import <staff.*>;\npublic <main> = <people>;")
    save("staff", "public <people> = Ann Lee | Laura Walsh;")
    live = open_live(site, "main.gram")
    live.view()
    save("staff", "public <people> = Ann Lee;")
    assert names_in(live.view()) == ["Ann Lee"]


def test_a_typo_in_the_changes_is_shown_and_stops_nothing_else(site, said):
    client, changes = open_client(site), site / "out/changes.tsv"
    changes.write_text(good := changes.read_text() + "add\tZoltan\tM AA R K OW\n")
    assert not client.get("/api/review").json["problems"]
    changes.write_text(good + "add\tLaura\tL QQ\n")
    (site / "staff.csv").write_text("Zoltan Baker\nAnn Lee\n")
    sounds = ((said / file).read_bytes() for file in ("laura.wav", "marco-slt.wav"))
    reached = [client.post("/api/recognize", data=each).json["name"] for each in sounds]
    assert reached == [None, "Zoltan Baker"]
    [problem] = client.get("/api/review").json["problems"]
    assert "changes.tsv:4: unknown phone 'QQ'" in problem
    changes.write_text(good)
    assert not client.get("/api/review").json["problems"]


def test_people_who_are_left_out_are_logged_and_shown(site, caplog):
    client = open_client(site)
    (site / "staff.csv").write_text("Simon Baker,100\nName,Ext\nLaura Walsh,101\n王伟,102\n")
    above, unsayable = client.get("/api/review").json["problems"]
    assert "above the header: line 1" in above and "staff.csv:4: '王伟'" in unsayable
    assert above in caplog.text and unsayable in caplog.text


def test_calls_get_the_old_names_until_the_new_are_ready_and_then_those_are_freed(
    site, monkeypatch
):
    from pronlearn.web import live as following

    live, may_go_on = open_live(site, "staff.csv"), threading.Event()
    live.view().directory_of(("yes", "no"))
    old, make = weakref.ref(live.view().setup), following.View.of
    monkeypatch.setattr(following, "_FEW_NAMES", 0)
    monkeypatch.setattr(following.View, "of", lambda *parts: may_go_on.wait(30) and make(*parts))
    (site / "staff.csv").write_text("Simon Baker\n")
    assert "Laura Walsh" in names_in(live.view_for_a_call())
    may_go_on.set()
    assert names_in(live.view()) == ["Simon Baker"]
    gc.collect()
    assert old() is None


@pytest.mark.parametrize("data", ["out/recordings", "voicemail"])
def test_it_starts_when_a_leaver_made_the_only_recording(site, said, voicemail, data):
    record(open_client(site), said / "aoife-1.wav")
    (site / "staff.csv").write_text("Laura Walsh\n")
    client = open_client(site, data=[site / data])
    assert [each["name"] for each in client.get("/api/names").json["names"]] == ["Laura Walsh"]


@pytest.mark.parametrize("file", ["beliefs.json", "examples.json", "decisions.json"])
def test_the_advice_on_a_damaged_file_works(site, pronlearn, learn, voicemail, file):
    learn("--data", voicemail)
    open_client(site).post("/api/variants", json={"word": "Laura", "typed": "LOW-ra"})
    before = (site / "out/lexiconp.txt").read_text()
    (site / "out" / file).write_text("{")
    assert f"{file}: the file is damaged. Delete it" in pronlearn("apply", site / "out")[2]
    (site / "out" / file).unlink()
    open_client(site)
    assert (site / "out/lexiconp.txt").read_text() == before
    learn("--data", voicemail)
    assert (site / "out/lexiconp.txt").read_text() == before


def test_a_directory_that_lost_its_header_shows_no_cell(site):
    client = open_client(site)
    (site / "staff.csv").write_text("Ann,Lee,201,Sales,PIN990\nLaura,Walsh,202,Legal,PIN991\n")
    [problem] = client.get("/api/review").json["problems"]
    assert "5 columns" in problem and "PIN99" not in problem


def test_a_column_added_to_the_recordings_manifest_is_no_fault(site, said):
    record(open_client(site), said / "laura.wav", "Laura Walsh")
    manifest = site / "out/recordings/manifest.csv"
    header, row = manifest.read_text("utf-8-sig").splitlines()
    manifest.write_text(f"note,{header}\nmine,{row}\n")
    assert len(open_live(site, "staff.csv").view().state.decisions.recordings) == 1
