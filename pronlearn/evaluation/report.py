"""report.html: one page that needs no network and no other file."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

from pronlearn.atomic import write_text
from pronlearn.evaluation.clips import Clip, caller, synthesised
from pronlearn.evaluation.respelling import marked
from pronlearn.evaluation.summary import GROUP_TITLES, how_measured
from pronlearn.executor import Executor
from pronlearn.formats.changes import DOUBTFUL, Change, changes_lines
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.phones import Pronunciation


class Confusion(NamedTuple):
    spoken: str
    heard: str
    recordings: int
    new: int  # of them, right under the baseline


class Suspect(NamedTuple):
    recording: Recording
    reason: str


class Doubt(NamedTuple):
    """A word to record next. Without a candidate, none of its recordings could be used."""

    word: str
    speakers: int
    candidate: Pronunciation
    probability: float | None


class Contents(NamedTuple):
    changes: Sequence[Change]
    examples: Mapping[tuple[str, Pronunciation], Clip]  # what speaks most for a word's variant
    doubts: Sequence[Doubt]
    confusions: Sequence[Confusion]
    suspects: Sequence[Suspect]
    is_english: bool = True  # other phones are shown as they are written


def write_report(
    out: Path, metrics: Mapping[str, Any], contents: Contents, most_clips: int, nj: int = 1
) -> None:
    """The doubtful rows and the first get sound, until `most_clips` recordings are in the page."""
    import jinja2

    clips: dict[Clip, int] = {}
    voices: dict[Pronunciation, int] = {}

    def clip(wanted: Clip | None, budget: int) -> int | None:
        if wanted and len(clips) < budget:
            clips.setdefault(wanted, len(clips))
        return clips.get(wanted) if wanted else None

    def said(phones: Pronunciation, other: Pronunciation, aloud: bool) -> list[Any] | None:
        if phones and not contents.is_english:
            return [[(f"{each} ", each not in other) for each in phones], [], None, ""]
        voice = voices.setdefault(phones, len(voices)) if aloud and phones else None
        return [*marked(phones, other), voice, " ".join(phones)] if phones else None

    suspects = [
        [recording.id, recording.text, reason, clip(Clip(recording), (most_clips + 1) // 2)]
        for recording, reason in contents.suspects
    ]
    variants = _variants(contents.changes)
    # Doubtful rows come last, yet they are the ones that a person must hear.
    doubtful = {line: row for line, row, _, _ in variants if row.origin == DOUBTFUL}
    doubtful = dict(islice(doubtful.items(), most_clips // 2))
    for row in doubtful.values():
        clip(contents.examples.get((row.word, row.pronunciation)), most_clips)
    aloud = {line for line, *_ in variants[:most_clips]} | doubtful.keys()
    changes = [
        [
            *(line, row.word, said(old, new, line in aloud), said(new, old, line in aloud)),
            clip(contents.examples.get((row.word, row.pronunciation)), most_clips),
            *(row.probability, row.recordings, row.fixed, row.caused, _note(row)),
        ]
        for line, row, old, new in variants
    ]
    doubts = [
        [each.word, each.speakers, said(each.candidate, (), False), each.probability]
        for each in contents.doubts
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    results = [("All", metrics)] if metrics["estimate"] else []
    results += [(GROUP_TITLES[name], group) for name, group in metrics["groups"].items()]
    page = environment.get_template("report.html.jinja").render(
        metrics=metrics,
        how_measured=how_measured(metrics),
        results=results,
        clip_count=len(clips),
        data={
            "changes": changes,
            "doubts": doubts,
            "confused": contents.confusions,
            "suspects": suspects,
            "clips": list(Executor(nj).map(caller, list(clips), "Cutting clips")),
            "voices": synthesised(list(voices), Executor(nj)),
            "file": changes_lines(contents.changes),
        },
    )
    write_text(out / "report.html", page)


def _variants(changes: Sequence[Change]) -> list[tuple[int, Change, Pronunciation, Pronunciation]]:
    """Each new row with its number, the nearest old pronunciation and its own; surest first."""
    variants = []
    for _, group in groupby(enumerate(changes), key=lambda pair: pair[1].word):
        rows = [(line, row, row.stressed or row.pronunciation) for line, row in group]
        olds = [phones for _, row, phones in rows if row.origin == "baseline"]
        for line, row, new in rows:
            if row.origin != "baseline":
                nearest = max(
                    olds, key=lambda old: SequenceMatcher(None, old, new).ratio(), default=()
                )
                variants.append((line, row, nearest, new))
    return sorted(
        variants,
        key=lambda v: (-(v[1].probability or 0), v[1].caused - v[1].fixed, -v[1].mean_gain),
    )


def _note(row: Change) -> str:
    if row.origin == DOUBTFUL:
        return "In doubt: listen, and tick it if it is right"
    if row.origin == "withheld":
        return f"Withheld: too like {row.near}" if row.near else "Withheld: it caused errors"
    return (
        f"Close to {row.near}"
        if row.near
        else {"rule": "By rule", "user": "Yours"}.get(row.origin, "")
    )
