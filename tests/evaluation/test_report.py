import re

import pytest

import pronlearn
from pronlearn.cli.main import main
from pronlearn.evaluation.report import Confusion, Contents, report_page
from pronlearn.formats.changes import Change, read_changes
from pronlearn.formats.lexicon.respelling import marked
from pronlearn.phonetics.phones import unstressed
from pronlearn.run.edits import edited_rows

pytestmark = pytest.mark.slow

HOSTILE = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def run(small_task, tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    paths = {"grammar": small_task / "names.txt", "data": small_task / "phase1", "out": out}
    return (
        out,
        pronlearn.learn(**paths, test=small_task / "phase2", settings=["report.clips=3"]),
        paths,
    )


@pytest.fixture(scope="module")
def browser(chromium):
    return chromium()


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on(
        "request",
        lambda r: (
            r.url.endswith("report.html") or r.url.startswith("data:") or faults.append(r.url)
        ),
    )
    yield page
    page.close()
    assert faults == []


def write_report(folder, *arguments):
    (folder / "report.html").write_text(report_page(*arguments))


def column(page, number):
    return page.locator(f"#changes tbody td:nth-child({number})").all_text_contents()


@pytest.mark.parametrize("button", ["Play the caller", "Say"])
def test_the_page_shows_the_result_and_plays_its_sounds(page, run, button):
    out, metrics, _ = run
    page.goto((out / "report.html").as_uri())
    assert page.text_content("#ner-after") == f"{metrics['ner_after']:.1f}%"
    assert "synthetic speech" in page.text_content("body")
    assert page.evaluate("data.clips.length") == 3
    page.locator("#changes").get_by_role("button", name=re.compile(f"^{button}")).first.click()
    page.locator("#player").evaluate(
        "p => p.currentTime > 0 || new Promise((ok, no) => "
        "{p.ontimeupdate = () => ok(); p.onerror = no})"
    )
    assert page.evaluate("player.duration") > 0.3


def test_unticking_a_variant_saves_a_veto_that_apply_honours(page, run, tmp_path):
    page.goto((run[0] / "report.html").as_uri())

    def save():
        with page.expect_download() as download:
            page.click("#save")
        download.value.save_as(tmp_path / "changes.tsv")

    save()
    saved, written = (read_changes(out / "changes.tsv") for out in (tmp_path, run[0]))
    assert saved.changes == written.changes and not edited_rows(saved, {})
    row = page.locator("#changes tbody tr:not(.vetoed)").first
    word, said = (
        row.locator("td").nth(1).text_content(),
        row.locator(".said").last.get_attribute("title"),
    )
    row.get_by_role("checkbox").click()
    save()
    assert (
        main(
            [
                "apply",
                str(run[0]),
                "--changes",
                str(tmp_path / "changes.tsv"),
                "--out",
                str(tmp_path),
            ]
        )
        == 0
    )
    before, after = (
        set((out / "lexicon.txt").read_text().splitlines()) for out in (run[0], tmp_path)
    )
    assert before ^ after == {f"{word} {' '.join(unstressed(said.split()))}"}


@pytest.mark.parametrize(
    ("old", "new", "respelling", "ipa"),
    [
        ("JH AA1 R V AH0 S", "Y AA1 R V IH0 S", "[Y]AR-v[i]s", "[ˈj]ɑɹv[ɪ]s"),
        ("L AE1 NG", "L AE1 NG G AH0", "LANG-[g][uh]", "ˈlæŋ[ɡ][ə]"),
        ("EY1 L AH0 S", "AE1 L AH0 S", "[A]L-us", "[ˈæ]ləs"),
        ("S M IH1 TH", "S M AY1 TH", "sm[igh]th", "ˈsm[aɪ]θ"),
    ],
)
def test_a_respelling_marks_what_changed(old, new, respelling, ipa):
    both = marked(tuple(new.split()), tuple(old.split()))
    shown = ["".join(f"[{text}]" if new else text for text, new in each) for each in both]
    assert [shown[0].replace("[-", "-["), shown[1]] == [respelling, ipa]


def test_a_large_table_searches_sorts_and_keeps_text_as_text(page, run, tmp_path):
    words = [f"name{number}" for number in range(40_000)] + ["Zoë", HOSTILE]
    changes = [
        Change("keep", w, ("AH",), 1.0, "learned", recordings=n) for n, w in enumerate(words)
    ]
    write_report(
        tmp_path, run[1], Contents(changes, {}, [], [Confusion(HOSTILE, "b", 1, 0)], []), 0
    )
    page.goto((tmp_path / "report.html").as_uri())
    assert len(column(page, 2)) == 50
    page.get_by_role("button", name="Recordings").first.click()
    assert column(page, 2)[:3] == [HOSTILE, "Zoë", "name39999"]
    page.get_by_role("button", name="Recordings").first.click()
    assert column(page, 7)[:3] == ["0", "1", "2"]
    page.fill("#changes [type=search]", "ZOE")
    assert column(page, 2) == ["Zoë"]
    assert HOSTILE in page.text_content("#confused") and page.locator("img").count() == 0


def test_the_audio_can_be_left_out(run, tmp_path):
    sound = "data:audio/"
    pronlearn.learn(**run[2] | {"out": tmp_path}, settings=["report.clips=0", "folds=0"])
    assert sound in (run[0] / "report.html").read_text()
    assert sound not in (tmp_path / "report.html").read_text()


def test_a_doubtful_variant_comes_unticked_and_nothing_is_claimed_unmeasured(page, run, tmp_path):
    doubt = Change("veto", "Aoife", ("IY", "F", "AH"), 1.0, "doubtful", probability=0.4)
    unmeasured = run[1] | {"estimate": None, "groups": {}}
    write_report(tmp_path, unmeasured, Contents([doubt], {}, [], [], []), 0)
    page.goto((tmp_path / "report.html").as_uri())
    assert not page.locator("#changes").get_by_role("checkbox").is_checked()
    assert column(page, 10) == [
        "In doubt: calls may use it, but lexicon.txt lacks it. Tick it or rule it out."
    ]
    assert page.text_content("#confused [role=status]") == "Not measured."
    assert page.text_content("#suspects [role=status]") == "None."


def test_a_doubtful_variant_can_be_heard_though_the_sound_is_rationed(page, run):
    page.goto((run[0] / "report.html").as_uri())
    doubtful = page.locator("#changes tbody tr", has_text="In doubt").first
    assert doubtful.get_by_role("button", name="Play the caller").count() == 1
