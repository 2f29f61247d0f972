"""In Chromium: nobody takes another's calls, and no slip is for good."""

import re

import numpy as np
import pytest
import soundfile

from pronlearn.formats.lexicon import read_lexicon
from tests.conftest import say
from tests.web.conftest import token_of
from tests.web.pages import open_name, press, see, speak

XIAOLING = "SH AW1 L IH2 NG", "JH AA1 NG"


def record_instead(page, path):
    """The page records as usual, but the server gets this take."""
    page.route("**/api/recordings?*", lambda route: route.continue_(post_data=path.read_bytes()))
    speak(page)


def entries(site, word):
    return {" ".join(each) for each in read_lexicon(site / "out/lexicon.txt")[word]}


def is_on_the_screen(page, selector):
    return 0 <= page.locator(selector).bounding_box()["y"] < page.viewport_size["height"] - 20


@pytest.mark.parametrize(
    "words",
    [XIAOLING, ["AH0 HH EH1 M"], ["HH AH0 L OW1", "IH1 Z", "DH IH1 S", "TH IH1 NG", "AA1 N"]],
    ids=["a hard name", "ahem", "hello"],
)
def test_a_take_of_something_else_is_called_far_and_waits(page, browsed, site, words):
    (site / "staff.csv").write_text("Aoife Byrne\nXiaoling Zhang\nLaura Walsh\n")
    (site / "own.txt").write_text("Xiaoling EH K S AY OW L IH NG\nZhang Z EH N G\n")
    say(site / "take.wav", "slt", *words)
    open_name(page, url := browsed("--lexicon", "own.txt")[1], "aoife")
    record_instead(page, site / "take.wav")
    see(page, "far from any way that we know to say Aoife Byrne")
    press(page, "Confirm")
    see(page, "Aoife Byrne is saved")
    answer = page.request.post(f"{url}/api/recognize", data=(site / "take.wav").read_bytes())
    assert answer.json()["name"] != "Aoife Byrne" and not read_lexicon(site / "out/learned.txt")
    if words == XIAOLING:
        page.goto(f"{url}/review")
        see(page, "Withheld: far from the name")


def test_a_take_that_is_not_heard_may_be_spelled_or_left_to_the_reviewer(page, browsed, site):
    (site / "staff.csv").write_text("Łukasz Wójcik\nLaura Walsh\n")
    soundfile.write(site / "take.wav", np.zeros(16000), 16000)
    open_name(page, url := browsed()[1], "wojcik")
    record_instead(page, site / "take.wav")
    see(page, "No speech was heard")
    page.get_by_label("Spell Łukasz as it sounds").fill("LOO-kosh!")
    press(page, "Confirm")
    see(page, "A reviewer is asked to listen to Wójcik")
    assert "L UW K AA SH" in entries(site, "Łukasz")
    page.goto(f"{url}/review")
    see(page, "Asks you to write down Wójcik")
    assert "Łukasz Wójcik" in page.locator("#asking").inner_text()
    assert is_on_the_screen(page, "#asking")


def test_the_last_choice_is_saved_and_its_outcome_is_on_the_screen(page, browsed, site):
    others = [
        f"{a} {b}"
        for a in ("Ann", "Bob", "Tom", "Sue", "Jim")
        for b in ["Kxel", "Vrba", "Zdun", "Qiu", "Xue"]
    ]
    (site / "staff.csv").write_text("\n".join([*others, "Aoife Byrne"]))
    page.goto(browsed()[1])
    page.get_by_role("button", name="Aoife Byrne").click()
    speak(page)

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    see(page, "EE-fuh")
    page.route("**/api/recordings/*", lose_the_answer, times=1)
    press(page, "Confirm")
    see(page, "The server does not answer")
    page.get_by_label("Spell Aoife as it sounds").fill("EE-va")
    press(page, "Confirm")
    see(page, "You chose EE-vuh")
    page.wait_for_timeout(500)
    assert is_on_the_screen(page, "#outcome")
    assert list(read_lexicon(site / "out/learned.txt")["Aoife"]) == [("IY", "V", "AH")]


def test_a_namesake_keeps_her_mark_when_she_moves_to_the_others_department(page, browsed, site):
    staff = "Name,Ext,Department\nAoife Byrne,101,{}\nAoife Byrne,102,{}\n"
    (site / "staff.csv").write_text(staff.format("Sales", "Legal"))
    page.goto(url := browsed()[1])
    press(page, "Ext 101")
    speak(page)
    press(page, "Confirm")
    see(page, "is saved")
    (site / "staff.csv").write_text(staff.format("Legal", "Sales"))
    page.goto(url)
    see(page, "Aoife Byrne (Ext 101, Department Legal) Recorded")


def test_a_held_key_decides_once_and_any_decision_can_be_undone(page, browsed, site, small_task):
    (site / "staff.csv").write_text((small_task / "names.txt").read_text())
    page.goto(f"{browsed('--data', small_task / 'phase1')[1]}/review")
    see(page, "Not reviewed")
    files = [site / "out" / name for name in ("lexiconp.txt", "changes.tsv")]
    before = [each.read_bytes() for each in files]
    page.locator("#variants li").first.focus()
    for _ in range(9):
        page.keyboard.down("v")
    page.keyboard.up("v")
    page.locator("#status", has_text="Vetoed:").wait_for()
    page.wait_for_timeout(500)
    assert page.locator("#variants li.reviewed").count() == 1
    page.keyboard.type("u")
    page.locator("#status", has_text="Not reviewed:").wait_for()
    assert [each.read_bytes() for each in files] == before
    assert page.locator("#variants li.reviewed").count() == 0


def test_correcting_a_shared_word_keeps_its_entry_and_the_other_cards(page, browsed, site):
    (site / "staff.csv").write_text("John Walsh\nJohn Baker\n")
    page.goto(f"{browsed()[1]}/review")
    page.get_by_label("Search").fill("John Walsh")
    page.get_by_role("button", name="Correct Walsh").wait_for()
    press(page, "Correct John")
    see(page, "John is in the names of John Walsh and John Baker")
    page.keyboard.type("YO-han\n")
    see(page, "Saved: John")
    assert entries(site, "John") == {"JH AA N", "Y OW HH AE N"}
    assert page.locator("#variants li .word").all_inner_texts() == ["John", "John", "Walsh"]
    press(page, "Undo the decision on John")
    see(page, "Removed: John")
    press(page, "Correct John")
    page.keyboard.type("YO-han")
    page.get_by_label("Also veto jahn, for all of them").check()
    press(page, "Save")
    see(page, "Saved: John")
    assert entries(site, "John") == {"Y OW HH AE N"}
    press(page, "Undo the decision on John as YOH")
    see(page, "Removed: John")
    assert entries(site, "John") == {"JH AA N"}


def test_a_common_word_and_an_extension_are_found(page, browsed, site):
    surnames = [
        a + b
        for a in ("Ash", "Brad", "Hart", "Kings", "Stan")
        for b in ["ton", "ford", "well", "man", "by"]
    ]
    rows = [f"Kathleen {each},{200 + at}" for at, each in enumerate(surnames)]
    (site / "staff.csv").write_text("\n".join(["Name,Ext", *rows, "Bo Lee,777"]))
    page.goto(f"{(url := browsed()[1])}/review")
    page.get_by_label("Search").fill("Lee")
    see(page, "25 of")
    assert page.locator("#variants li .word").first.inner_text() == "Lee"
    page.get_by_label("Search").fill("777")
    page.get_by_role("button", name="Veto Kathleen").first.wait_for(state="detached")
    see(page, "Bo Lee")
    page.get_by_label("Search").fill("Nobody Atall")
    see(page, "none match")
    page.context.clear_cookies()
    colleague = {"Authorization": f"Bearer {token_of(site, 'colleague')}"}
    assert page.request.get(f"{url}/api/names?q=777", headers=colleague).json()["total"] == 0


def test_a_label_shows_as_saved_and_can_be_undone(page, browsed, site, unmatched_calls):
    page.goto(f"{browsed('--calls', unmatched_calls)[1]}/review")
    see(page, "Not labelled")
    page.get_by_placeholder("Name or extension").fill("102")
    page.keyboard.press("Enter")
    see(page, "Saved: Zoltan Baker")
    press(page, "Undo the label")
    see(page, "The label is removed")
    assert not read_lexicon(site / "out/learned.txt")


@pytest.mark.parametrize("setting", ["keep_stress=false", "keep_stress=true"])
def test_entries_that_differ_only_in_stress_are_vetoed_apart(page, browsed, site, setting):
    def exported():
        return re.findall(
            "<phoneme>(.*?)<", page.request.get(f"{url}/api/lexicon?format=pls-ipa").text()
        )[:-1]

    (site / "staff.csv").write_text("Pauline Walsh\n")
    (site / "own.txt").write_text("Pauline P AO1 L IY0 N\nPauline P AO0 L IY1 N\n")
    page.goto(f"{(url := browsed('--lexicon', 'own.txt', setting)[1])}/review")
    page.get_by_label("Search").fill("Pauline")
    press(page, re.compile("Veto Pauline as paw-LEEN"))
    see(page, "Vetoed: Pauline as paw-LEEN")
    assert exported() == ["ˈpɔlin"]
    page.reload()
    press(page, re.compile("Accept Pauline as paw-LEEN"))
    see(page, "Accepted: Pauline as paw-LEEN")  # its twin's card says "Accepted" already
    assert len(exported()) == 2


def test_a_word_with_nothing_left_holds_up_no_decision(page, browsed, site):
    url = browsed()[1]
    page.request.post(f"{url}/api/variants", data={"word": "Laura", "typed": "LEE-ra"})
    changes = site / "out/changes.tsv"
    text = changes.read_text().replace("\nadd\t", "\nveto\t").replace("\nkeep\t", "\nveto\t")
    changes.write_text(text)
    page.goto(f"{url}/review")
    see(page, "every pronunciation of 'laura' is vetoed")
    press(page, "Accept Laura as LEE")
    see(page, "Accepted: Laura as LEE")
    assert entries(site, "Laura") == {"L IY R AH"}


def test_the_report_keeps_a_words_last_sound_and_asks_before_it_loses_ticks(
    page, browsed, site, voicemail
):
    url = browsed("--data", voicemail)[1]
    for card in page.request.get(f"{url}/api/review?q=Aoife").json()["variants"]:
        if card["word"] == "Aoife" and card["new"]["respelling"] != "EE-fuh":
            page.request.put(
                f"{url}/api/variants/{card['id']}", data={"accept": False, "word": "Aoife"}
            )
    report = page.context.browser.new_page()
    dialogs = []
    report.on(
        "dialog", lambda dialog: (dialogs.append(dialog.message or dialog.type), dialog.accept())
    )
    report.emulate_media(color_scheme="dark")
    report.goto((site / "out/report.html").as_uri())
    report.locator("#changes input:checked").click()
    assert report.locator("#changes input:checked").count() == 1
    report.locator("#changes input[type=checkbox]:not(:checked)").first.click()
    report.reload()
    assert "last pronunciation of Aoife" in dialogs[0] and dialogs[1:] == ["beforeunload"]
    colour = "element => getComputedStyle(element).color"
    assert report.locator("small mark").first.evaluate(colour) == report.locator("h1").evaluate(
        colour
    )


def test_try_names_the_file_counts_a_tie_and_takes_text_and_spelling(page, browsed, site):
    rows = [f"David Smith,{100 + at}" for at in range(7)]
    (site / "staff.csv").write_text("\n".join(["Name,Ext", *rows, "Jemma Mitchell,200"]))
    say(site / "david.wav", "rms", "D EY1 V IH0 D", "S M IH1 TH")
    say(site / "letters.wav", "rms", "JH EY1", "IY1", "EH1 M", "EH1 M", "EY1")
    soundfile.write(site / "long.flac", np.zeros(8000 * 700), 8000)
    page.goto(f"{browsed()[1]}/try/")
    page.set_input_files("#file", site / "david.wav")
    see(page, "and 2 more fit alike")
    see(page, "david.wav")
    page.get_by_label("Or type").fill("Gemma Mitchell")
    page.keyboard.press("Enter")
    see(page, "You reach Jemma Mitchell")
    page.set_input_files("#file", site / "long.flac")
    see(page, "choose a shorter file")
    page.get_by_label("I will spell it").check()
    page.set_input_files("#file", site / "letters.wav")
    see(page, "letters.wav, as a spelling")
    see(page, "You reach Jemma Mitchell")


def test_a_refusal_is_a_page(page, browsed, site):
    url = browsed("--url", "http://names.example")[1]
    page.goto(f"{url}/record?token=ended")
    see(page, "Your link no longer works")
    assert page.evaluate("innerWidth") == 360 and page.locator("meta[name=viewport]").count()
    page.goto(f"{url}/review?token={token_of(site, 'colleague')}")
    see(page, "but not review")
    page.goto(f"{url}/try/?token={token_of(site, 'colleague')}")
    page.goto(f"{url}/nothing")
    see(page, "There is no such page")
    page.get_by_role("link", name="Try").click()
    see(page, "Who would you reach?")
