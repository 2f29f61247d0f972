"""In Chromium, whose microphone plays a synthetic voice. SCREENSHOTS may name a folder."""

import json
import os

import pytest

from pronlearn.formats.lexicon import read_lexicon

PHONE = {"width": 360, "height": 720}


@pytest.fixture(scope="module")
def browser(chromium, said):
    microphone = f"--use-file-for-fake-audio-capture={said / 'aoife-1.wav'}%noloop"
    return chromium(
        "--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream", microphone
    )


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport=PHONE), []
    page.set_default_timeout(15_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "console", lambda message: "status of 40" in message.text or faults.append(message.text)
    )
    page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def see(page, text):
    page.get_by_text(text).first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{len(os.listdir(folder)):02d}.png", full_page=True)  # noqa: PTH208


def press(page, name):
    """By the keyboard alone."""
    (button := page.get_by_role("button", name=name).first).wait_for()
    for _ in range(60):
        if button.evaluate("button => button === document.activeElement"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {name}")


def speak(page):
    press(page, "Record")
    page.get_by_role("button", name="Stop").wait_for()
    page.wait_for_timeout(2200)
    press(page, "Stop")


def has_played(page):
    return page.locator("#player").evaluate(
        "p => p.currentTime > 0 || new Promise((ok, no) => "
        "{p.ontimeupdate = () => ok(true); p.onerror = no})"
    )


def test_a_colleague_records_tries_and_deletes(page, server, site):
    _, url = server("--url", "http://names.example")
    page.goto(
        f"{url}/record?token={json.loads((site / 'out/tokens.json').read_text())['colleague']}"
    )
    see(page, "<img src=x onerror=alert(1)>")
    assert "token" not in page.url and page.get_by_role("link", name="Review").count() == 0
    page.keyboard.type("aoi")
    page.get_by_role("button", name="Laura").wait_for(state="detached")
    press(page, "Aoife Byrne")
    speak(page)
    see(page, "EE-fuh")
    assert has_played(page)
    press(page, "Confirm")
    see(page, "Aoife Byrne is saved")
    assert list(read_lexicon(site / "out/learned.txt")["Aoife"]) == [("IY", "F", "AH")]

    page.goto(f"{url}/try")
    speak(page)
    see(page, "You reach Aoife Byrne")
    assert page.goto(f"{url}/review").status == 403
    page.goto(url)
    press(page, "Delete the recording of Aoife Byrne")
    see(page, "is deleted")
    assert not list(site.glob("out/recordings/*.wav")) and not read_lexicon(
        site / "out/learned.txt"
    )


def test_a_reviewer_labels_hears_vetoes_corrects_and_downloads(page, server, site, unmatched_calls):
    page.goto(f"{server('--calls', unmatched_calls)[1]}/review")
    see(page, "3 calls")
    press(page, "Hear the calls")
    assert has_played(page)
    page.keyboard.press("Tab")
    page.keyboard.type("Zoltan Baker\n")
    see(page, "Learned Zoltan as MAR-koh")
    press(page, "Veto Zoltan")
    see(page, "Vetoed: Zoltan")
    press(page, "Correct Zoltan")
    page.keyboard.type("EE-va")
    see(page, "/ˈivə/")
    page.keyboard.press("Enter")
    page.set_viewport_size({"width": 1100, "height": 720})
    see(page, "Saved: Zoltan")
    assert read_lexicon(site / "out/learned.txt") == {"Zoltan": {("IY", "V", "AH"): 1.0}}
    page.get_by_label("Format").select_option("pls-ipa")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").press("Enter")
    assert '<phoneme prefer="true">ˈivə</phoneme>' in download.value.path().read_text()
