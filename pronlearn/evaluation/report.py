"""report.html: one page that needs no network and no other file."""

import json
from collections.abc import Callable, Mapping, Sequence, Set
from pathlib import Path
from typing import Any, NamedTuple

from pronlearn.base.executor import Executor
from pronlearn.evaluation.summary import GROUP_TITLES, how_measured
from pronlearn.evaluation.variants import Shown, note_on, variants_in
from pronlearn.formats.changes import Change, changes_lines, mark
from pronlearn.formats.examples import Clip
from pronlearn.formats.groups import GroupRow
from pronlearn.formats.lexicon.respelling import marked
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.phones import Pronunciation

REPORT_FILE = "report.html"

_DATA_START = '<script type="application/json" id="data">'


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
    examples: Mapping[str, Sequence[Clip]]  # as formats.examples has them
    doubts: Sequence[Doubt]
    confusions: Sequence[Confusion]
    suspects: Sequence[Suspect]
    is_english: bool = True  # other phones are shown as they are written
    groups: Sequence[GroupRow] = ()
    deleted: Set[str] = frozenset()  # see formats.changes.Review


def report_page(
    metrics: Mapping[str, Any], contents: Contents, most_clips: int, nj: int = 1
) -> str:
    """The doubtful rows and the first get sound, until `most_clips` recordings are in the page."""
    import jinja2

    from pronlearn.evaluation.clips import caller, synthesised  # `apply` needs none of this

    clips: dict[Clip, int] = {}
    voices: dict[Pronunciation, int] = {}

    def clip(wanted: Clip | None, budget: int) -> int | None:
        if wanted and len(clips) < budget:
            clips.setdefault(wanted, len(clips))
        return clips.get(wanted) if wanted else None

    def example(key: str, budget: int = most_clips) -> int | None:
        return clip(next(iter(contents.examples.get(key, ())), None), budget)

    suspects = [
        [each.id, each.text, reason, clip(Clip(each.audio), (most_clips + 1) // 2)]
        for each, reason in contents.suspects
    ]
    variants = variants_in(contents.changes)
    # Doubtful rows come last, yet they are the ones that a person must hear.
    doubtful = [each for each in variants if each.row.is_open_doubt][: most_clips // 2]
    for each in doubtful:
        example(each.row.mark)
    groups = [
        [row.calls, row.sounds_like, row.perhaps, example(row.members[0], 3 * most_clips // 4)]
        for row in contents.groups
        if not row.name
    ]
    said_aloud = [*variants[:most_clips], *doubtful] if contents.is_english else []
    for each in said_aloud:
        for phones in filter(None, (each.old, each.new)):
            voices.setdefault(phones, len(voices))
    changes = [
        _cells(each, voices, example(each.row.mark), contents.is_english) for each in variants
    ]
    doubts = [
        [word, speakers, _said(candidate, (), {}, contents.is_english), probability]
        for word, speakers, candidate, probability in contents.doubts
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    results = [("All", metrics)] if metrics["estimate"] else []
    results += [(GROUP_TITLES[name], group) for name, group in metrics["groups"].items()]
    return environment.get_template("report.html.jinja").render(
        metrics=metrics,
        how_measured=how_measured(metrics),
        results=results,
        clip_count=len(clips),
        data={
            "changes": changes,
            "doubts": doubts,
            "groups": groups,
            "confused": contents.confusions,
            "suspects": suspects,
            "clips": list(Executor(nj).map(caller, list(clips), "Cutting clips")),
            "clip_files": [each.audio.path and each.audio.path.name for each in clips],
            "voices": synthesised(list(voices), Executor(nj)),
            "file": changes_lines(contents.changes, contents.deleted),
        },
    )


def with_rows(page: str, changes: Sequence[Change], deleted: Set[str], is_english: bool) -> str:
    """The page with these rows, and the sounds that it has for them."""

    def change(data: dict[str, Any]) -> None:
        clips, voices = {}, {}
        for _, word, old, new, clip, _, _, _, _, _ in data["changes"]:
            clips[mark(word, tuple(new[3].split()))] = clip
            for _, _, voice, phones in filter(None, (old, new)):
                voices[tuple(phones.split())] = voice
        variants = variants_in(changes)
        rows = [_cells(each, voices, clips.get(each.row.mark), is_english) for each in variants]
        said = {voices.get(phones) for each in variants for phones in (each.old, each.new)}
        data["voices"] = [own if at in said else None for at, own in enumerate(data["voices"])]
        data |= {"changes": rows, "file": changes_lines(changes, deleted), "edited": True}

    return _with_data(page, change)


def without_clips(page: str, is_gone: Callable[[str], bool]) -> str:
    """Without the audio whose file name `is_gone`. A page that has no such names loses all."""

    def change(data: dict[str, Any]) -> None:
        files = data.get("clip_files")
        for at in range(len(data["clips"])):
            if files is None or is_gone(files[at] or ""):
                data["clips"][at] = None
        data["clip_files"] = files and [None if is_gone(own or "") else own for own in files]
        data["suspects"] = [row for row in data["suspects"] if not is_gone(row[0])]

    return _with_data(page, change)


def _with_data(page: str, change: Callable[[dict[str, Any]], None]) -> str:
    """A page of another make stays as it is."""
    from jinja2.utils import htmlsafe_json_dumps

    try:
        before, _, rest = page.partition(_DATA_START)
        content, end, after = rest.partition("</script>")
        change(data := json.loads(content))
    except (AttributeError, KeyError, IndexError, TypeError, ValueError):
        return page
    return "".join([before, _DATA_START, htmlsafe_json_dumps(data), end, after])


def _cells(
    variant: Shown, voices: Mapping[Pronunciation, int], clip: int | None, is_english: bool
) -> list[Any]:
    line, row, old, new = variant
    sounds = _said(old, new, voices, is_english), _said(new, old, voices, is_english)
    evidence = row.probability, row.recordings, row.fixed, row.caused
    return [line, row.word, *sounds, clip, *evidence, note_on(row)]


def _said(
    phones: Pronunciation,
    other: Pronunciation,
    voices: Mapping[Pronunciation, int],
    is_english: bool,
) -> list[Any] | None:
    if not phones:
        return None
    if not is_english:
        return [[(f"{each} ", each not in other) for each in phones], [], None, " ".join(phones)]
    return [*marked(phones, other), voices.get(phones), " ".join(phones)]
