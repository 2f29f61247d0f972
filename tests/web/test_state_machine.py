"""Any sequence of commands and clicks, against what people decided and whom calls reach."""

import json
import re
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import pronlearn
from pronlearn.cli.main import main
from pronlearn.formats.changes import mark
from pronlearn.formats.groups import read_groups
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.workflows import learn as learning
from tests.web.test_api import open_client

PEOPLE = ["Aoife Byrne", "Laura Walsh", "Zoltan Baker"]
EEFA, MARCO = ("Aoife", "IY F AH"), ("Zoltan", "M AA R K OW")
variants = st.sampled_from([EEFA, MARCO, ("Aoife", "EY F AH"), ("Laura", "L AW R AH")])
verdicts = st.tuples(variants, st.booleans())


class Machine(RuleBasedStateMachine):
    def __init__(self, speech):
        super().__init__()
        self.speech, self.site = speech, Path(tempfile.mkdtemp(dir=speech))
        self.decided, self.label, self.recordings, self.deleted = {}, "", {}, set()
        self.listed, self.old_page = list(PEOPLE), None
        self.how = ["folds=0", "nj=1", "report.clips=0", f"cache_dir={speech / 'cache'}"]
        self.write_directory()
        self.learn_from("aoife", calls=True)
        self.client = open_client(self.site)
        [self.group] = (each["id"] for each in self.client.get("/api/review").json["groups"])

    @property
    def out(self):
        return self.site / "out"

    def write_directory(self):
        (self.site / "staff.csv").write_text("\n".join(["Name", *self.listed, "Ann Lee", ""]))

    def is_listed(self, word):
        return any(word in name for name in self.listed)

    def learn_from(self, data, calls=False, lexicon=None):
        folders = [self.speech / "laura", self.speech / data] if data != "page" else []
        pronlearn.learn(
            grammar=self.site / "staff.csv",
            data=folders or [self.speech / "laura", self.out / "recordings"],
            calls=self.speech / "calls" if calls else None,
            lexicon=lexicon,
            out=self.out,
            settings=self.how,
        )

    @rule(verdict=verdicts)
    def decide_on_the_page(self, verdict):
        (word, phones), accept = verdict
        if not self.is_listed(word):
            return
        key = mark(word, tuple(phones.split()))
        if self.client.put(f"/api/variants/{key}", json={"accept": accept}).status_code != 200:
            added = self.client.post("/api/variants", json={"word": word, "typed": phones})
            assert added.status_code == 200
            assert self.client.put(f"/api/variants/{key}", json={"accept": accept}).json["id"]
        self.decided[word, phones] = accept

    @rule(verdict=verdicts, elsewhere=st.booleans())
    def decide_in_a_file(self, verdict, elsewhere):
        (word, phones), accept = verdict
        lines = (self.out / "changes.tsv").read_text().splitlines()
        own = [line for line in lines if f"\t{word}\t{phones}\t" in line + "\t"]
        is_as_wanted = own and own[0].startswith("veto") != accept
        if is_as_wanted or word not in read_lexicon(self.out / "baseline.txt"):
            return
        action = "add" if accept else "veto"
        row = re.sub("^[a-z]+", action, own[0]) if own else f"{action}\t{word}\t{phones}"
        path = self.site / "saved.tsv" if elsewhere else self.out / "changes.tsv"
        path.write_text("\n".join([*(line for line in lines if line not in own), row, ""]))
        self.decided[word, phones] = accept
        assert main(["apply", str(self.out), "--changes", str(path)]) == 0

    @precondition(lambda self: (self.out / "report.html").exists())
    @rule()
    def open_the_report(self):
        page = (self.out / "report.html").read_text()
        head, lines, foot = json.loads(page.split('id="data">')[1].split("</script>")[0])["file"]
        self.old_page = "".join([head, *(re.sub(r"\tk(\w+)$", r"\tr\1", x) for x in lines), foot])

    @precondition(lambda self: self.old_page)
    @rule(name=st.sampled_from(["out/changes.tsv", "download.tsv"]))
    def save_the_old_report_and_apply(self, name):
        (self.site / name).write_text(self.old_page)
        assert main(["apply", str(self.out), "--changes", str(self.site / name)]) == 0

    @rule(
        data=st.sampled_from(["aoife", "laura", "page"]),
        calls=st.booleans(),
        builds_on=st.booleans(),
        meanwhile=st.none() | verdicts | st.just("delete"),
    )
    def learn(self, data, calls, builds_on, meanwhile):
        def interrupted(*arguments, report_page=learning.report_page):
            if meanwhile == "delete" and self.recordings:
                self.delete()
            elif isinstance(meanwhile, tuple):
                self.decide_on_the_page(meanwhile)
            return report_page(*arguments)

        data = "laura" if data == "page" and not self.recordings else data
        with mock.patch.object(learning, "report_page", interrupted):
            self.learn_from(data, calls, self.out if builds_on else None)

    @precondition(lambda self: "Aoife Byrne" in self.listed)
    @rule(choice=st.sampled_from(["EE-fa", "AY-fa", None]))
    def record(self, choice):
        key = self.confirm("take.wav", choice)["id"]
        self.recordings[key] = {"EE-fa": "IY F AH", "AY-fa": "EY F AH", None: None}[choice]

    @precondition(lambda self: self.recordings)
    @rule()
    def delete(self):
        key = next(iter(self.recordings))
        assert self.client.delete(f"/api/recordings/{key}").status_code == 200
        del self.recordings[key]
        self.deleted.add(key)

    @rule(name=st.sampled_from(["Zoltan Baker", "nobody"]))
    def label_the_group(self, name):
        if name in (*self.listed, "nobody"):
            answer = self.client.put(f"/api/groups/{self.group}", json={"name": name})
            assert answer.status_code == 200 or not self.label  # a later run may name the calls
            self.label = name if answer.status_code == 200 else ""

    @rule(person=st.sampled_from(["Aoife Byrne", "Zoltan Baker"]))
    def join_or_leave(self, person):
        self.listed = sorted(set(self.listed) ^ {person})
        self.write_directory()

    @rule(moves=st.booleans())
    def restart(self, moves):
        if moves:
            self.site = self.site.rename(f"{self.site}-moved")
        self.client = open_client(self.site)

    def answers(self):
        """Whom each of the calls reaches, and how surely."""
        calls = (self.speech / "take.wav", *sorted(self.speech.glob("[cl]a*/**/*.wav")))
        asked = (self.client.post("/api/recognize", data=each.read_bytes()).json for each in calls)
        return [(each["name"], round(each["confidence"], 6)) for each in asked]

    def learn_only(self, **inputs):
        pronlearn.learn(grammar=self.site / "staff.csv", out=self.out, settings=self.how, **inputs)

    def confirm(self, file, choice):
        sound = (self.speech / file).read_bytes()
        key = self.client.post("/api/recordings?name=Aoife Byrne", data=sound).json["id"]
        return self.client.put(f"/api/recordings/{key}", json={"choices": [choice, 0]}).json

    @precondition(lambda self: "Aoife Byrne" in self.listed)
    @rule(choice=st.sampled_from([0, "AY-fee"]), is_lauras=st.booleans())
    def a_deleted_or_held_take_changes_no_answer(self, choice, is_lauras):
        if self.recordings:
            self.learn_only(data=self.out / "recordings")
        before = self.answers()
        take = self.confirm("laura/Laura Walsh/laura.wav" if is_lauras else "take.wav", choice)
        self.learn_only(data=self.out / "recordings")
        if is_lauras:
            assert take["held_for"] and self.answers() == before
        self.client.delete(f"/api/recordings/{take['id']}")
        self.deleted.add(take["id"])
        assert self.answers() == before

    @precondition(lambda self: "Zoltan Baker" in self.listed and not self.label)
    @rule(vetoes=st.booleans())
    def a_label_that_is_taken_back_or_vetoed_changes_no_answer(self, vetoes):
        self.learn_only(calls=self.speech / "calls")
        before, path = self.answers(), f"/api/groups/{self.group}"
        if self.client.put(path, json={"name": "Zoltan Baker"}).status_code != 200:
            assert self.decided[MARCO]  # by which the calls were named
            return
        self.learn_only(calls=self.speech / "calls")
        if vetoes:
            self.label = "Zoltan Baker"
            self.decide_on_the_page((MARCO, False))
        else:
            self.client.put(path, json={"name": ""})
        assert self.answers() == before

    @invariant()
    def calls_reach_those_whom_the_decisions_say(self):
        (aoife, _), *marcos, (laura, _) = self.answers()
        is_marco = self.decided.get(MARCO, self.label == "Zoltan Baker") and self.is_listed(
            "Zoltan"
        )
        assert {name for name, _ in marcos} == {"Zoltan Baker" if is_marco else None}
        assert laura == "Laura Walsh"
        if self.decided.get(EEFA, True):  # whatever else anyone has added
            assert aoife == ("Aoife Byrne" if self.is_listed("Aoife") else None)

    @invariant()
    def every_decision_stands_for_everyone(self):
        files = {path: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}
        (self.site / "download").write_bytes(self.client.get("/api/lexicon").data)
        served, stored = (
            read_lexicon(self.site / "download"),
            read_lexicon(self.out / "lexicon.txt"),
        )
        assert all(word in served for name in self.listed for word in name.split())
        assert all(served[word] == entry for word, entry in stored.items())
        confirmed = {("Aoife", phones): True for phones in self.recordings.values() if phones}
        for (word, phones), is_in_use in (confirmed | self.decided).items():
            assert word not in served or (tuple(phones.split()) in served[word]) == is_in_use
        if not (confirmed | self.decided).get(("Aoife", "EY F AH")):  # nothing else teaches it
            assert ("EY", "F", "AH") not in served.get("Aoife", ())
        labels = [row.name for row in read_groups(self.out / "groups.tsv").values() if row.name]
        assert labels == [self.label] * bool(self.label)
        assert self.client.get("/api/review").json["totals"]["recordings"] == len(self.recordings)
        for key in self.deleted:
            assert not [
                p for p, content in files.items() if key in p.name or key.encode() in content
            ]
        assert files == {path: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_no_sequence_loses_a_decision(said, tmp_path):
    pytest.importorskip("flask")
    for folder, pattern in {
        "aoife/Aoife Byrne": "aoife-[23]*",
        "laura/Laura Walsh": "laura*",
        "calls": "marco*",
    }.items():
        (tmp_path / folder).mkdir(parents=True)
        for file in said.glob(pattern):
            shutil.copy(file, tmp_path / folder)
    shutil.copy(said / "aoife-1.wav", tmp_path / "take.wav")
    how = settings(
        max_examples=25,
        stateful_step_count=25,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    run_state_machine_as_test(lambda: Machine(tmp_path), settings=how)
