import json
import re
import subprocess
import sys

import pytest

from tests.conftest import LOCAL

PAGE = (LOCAL.parent / "docs/results.md").read_text()
FIGURE = re.compile(r"(?<![\w.#-])\d[\d,]*(?:\.\d+)?(?<!,)")


def test_a_table_is_written_from_its_runs_and_the_others_stay(script, tmp_path):
    (page := tmp_path / "results.md").write_text(PAGE)
    for errors, name in enumerate(
        ("plain", "day_one", "learned", "day_one_whisper", "learned_whisper")
    ):
        (run := tmp_path / "exp/names" / name).mkdir(parents=True)
        metrics = {"errors": errors, "scored": 533, "ner": 1.24, "ner_interval": [0.5, 2]}
        (run / "metrics.json").write_text(json.dumps(metrics))
    (printed := tmp_path / "exp/printed").mkdir()
    (printed / "questions.md").write_text("A note\n\n|   | Share |\n|--|--|\n| Yes  | 1 |\n")
    said = script("write_results.py", "--exp", tmp_path / "exp", "--page", page)
    new = [line for line in page.read_text().splitlines() if line not in PAGE.splitlines()]
    assert new[2] == "| After one recording of each | The network | 2 | 1.2 (0.5 to 2.0) |"
    assert new[5:] == ["| Yes | 1 |"] and "weeks: kept, for lack of" in said


def written(tmp_path, *tables):
    (page := tmp_path / "results.md").write_text(PAGE)
    command = sys.executable, LOCAL / "write_results.py", "--exp", tmp_path, "--page", page, *tables
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stdout + done.stderr, page.read_text()


def test_only_the_tables_that_are_named_are_written_with_their_runs_totals(tmp_path):
    (printed := tmp_path / "printed").mkdir()
    (printed / "questions.md").write_text("|   | Share |\n|--|--|\n| Yes  | 1 |\n")
    for name in ("real_calls", "real_calls_plain"):
        rows = "| | Calls | 0.5 |\n|-|-|-|\n| a | 8 | 6 |\n| b | 8 | 1 |\n| c | 5 | 2 |\n"
        (printed / f"{name}.md").write_text(rows)
    status, _, page = written(tmp_path, "places")
    assert status == 0 and "Right, of 8 that" in page and "| Day one | 6 | 1 | 1 | 2 |" in page
    assert "| Yes | 1 |" not in page


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"recor', "is not whole"),
        ("{}", "is not whole"),
        ('{"settings": {"min_confidence": 0.9}}', "min_confidence=0.9, and not the default"),
    ],
)
def test_a_damaged_run_or_one_with_other_settings_is_not_written(tmp_path, content, cause):
    (tmp_path / "real_calls").mkdir()
    (tmp_path / "real_calls/metrics.json").write_text(content)
    status, said, page = written(tmp_path, "new_callers")
    assert (status, page) == (2, PAGE) and cause in said


def test_the_script_writes_each_table_in_one_part():
    named = re.findall(r"(?:^  |{ )tables ([\w ]+)", (LOCAL / "results.sh").read_text(), re.M)
    marked = re.findall(r"^<!-- (\w+) -->", PAGE, re.MULTILINE)
    assert sorted(" ".join(named).split()) == sorted(marked)


def test_each_marked_table_has_its_block():
    blocks = re.findall(r"{% block (\w+) %}", (LOCAL / "results.jinja").read_text())
    assert sorted(blocks) == sorted(re.findall(r"^<!-- (\w+) -->\n\n\|", PAGE, re.MULTILINE))


def test_the_readmes_figures_are_in_the_sections_that_it_links_to():
    sections = {}
    for section in re.split(r"\n(?=#+ )", PAGE):
        title = section.partition("\n")[0].lstrip("# ")
        sections[re.sub(r"[^\w-]", "", title.lower().replace(" ", "-"))] = section
    results = (LOCAL.parent / "README.md").read_text().split("## Results")[1].split("\n## ")[0]
    claims = re.split(r"\n\*\*\[[^]]+\]\(docs/results\.md#([\w-]+)\)", results)[1:]
    assert len(claims) >= 8
    for anchor, text in zip(claims[::2], claims[1::2], strict=True):
        assert set(FIGURE.findall(text)) <= set(FIGURE.findall(sections[anchor])), anchor
