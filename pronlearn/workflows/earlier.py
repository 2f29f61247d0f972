"""What a person decided about the run in --out, and about the one that --lexicon is from."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pronlearn.console import log
from pronlearn.core.decisions import decided
from pronlearn.core.setup import Setup
from pronlearn.errors import InputError, Problem
from pronlearn.formats.changes import WITHHELD, Change, Review, read_changes
from pronlearn.formats.groups import NOBODY, GroupRow, read_groups
from pronlearn.phonetics.normalise import word_key
from pronlearn.workflows.outputs import GROUPS_FILE, LEXICON_FILES, entries_file, standing_changes


def with_earlier_decisions(review: Review, setup: Setup, lexicon: Path | None, out: Path) -> Review:
    """`review` wins where it speaks of the same pronunciation, and then the run in `out`."""
    changes, deleted = dict(review.changes), set(review.deleted)
    for run in _runs(lexicon, out):
        if not (path := standing_changes(run)).is_file():
            continue
        with _or_warning(setup):
            earlier = read_changes(path, setup.settings.encoding, setup.recogniser.inventory)
            # What was added to a run is in its lexicon already.
            own = _decisions(earlier, setup, run, with_additions=run == out)
            settled = {each.mark for each in changes.values()}
            own = {at: c for at, c in own.items() if c.mark not in settled}
            decided(setup.lang.lexicon, own, path, setup.recogniser.fit)  # may a word lose all?
            if count := len(own) + len(earlier.deleted - deleted):
                log.info("Keeping your earlier decisions in %s: %d.", path, count)
            first_free = min([0, *changes]) - 1  # these rows are on no line of `review`
            changes |= {first_free - at: each for at, each in enumerate(own.values())}
            deleted |= earlier.deleted
    return review._replace(changes=changes, deleted=frozenset(deleted))


def earlier_labels(setup: Setup, lexicon: Path | None, out: Path) -> list[GroupRow]:
    """The groups of calls that a person has labelled."""
    labelled: dict[tuple[str, ...], GroupRow] = {}
    for path in filter(Path.is_file, (run / GROUPS_FILE for run in _runs(lexicon, out))):
        for line, row in read_groups(path, setup.settings.encoding).items():
            if not row.name:
                continue
            if row.name.lower() != NOBODY and not setup.lang.meant_by(row.name):
                remedy = f"Add it there, or write {NOBODY}."
                setup.warn([Problem(f"{row.name!r} is not in the grammar", path, line, remedy)])
            labelled.setdefault(row.members, row)
    return list(labelled.values())


def _runs(lexicon: Path | None, out: Path) -> list[Path]:
    file = lexicon and entries_file(lexicon)
    if file and file.name in LEXICON_FILES and file.parent.resolve() != out.resolve():
        return [out, file.parent]
    return [out]


def _decisions(review: Review, setup: Setup, run: Path, with_additions: bool) -> dict[int, Change]:
    """The rows that a person set, about words that are still in the grammar."""
    rows = {at: c for at, c in review.changes.items() if word_key(c.word) in setup.lang.lexicon}
    not_a_persons = (WITHHELD, "baseline") if _replaced_baselines(run) else (WITHHELD,)
    vetoes = {
        at: c for at, c in rows.items() if c.action == "veto" and c.origin not in not_a_persons
    }
    if not with_additions:
        return vetoes
    # A word whose old entry is vetoed needs the ones that were kept in its place.
    replaced = {each.word for each in vetoes.values() if each.origin == "baseline"}
    additions = {
        at: each._replace(action="add")
        for at, each in rows.items()
        if each.action == "add"
        or (each.action == "keep" and (each.origin == WITHHELD or each.word in replaced))
    }
    return vetoes | additions


def _replaced_baselines(run: Path) -> bool:
    try:
        return bool(json.loads((run / "metrics.json").read_bytes())["settings"]["replace"])
    except (OSError, ValueError, KeyError, TypeError):
        return False


@contextmanager
def _or_warning(setup: Setup) -> Iterator[None]:
    """Nobody asked for these files, so a fault in one does not stop the run."""
    try:
        yield
    except InputError as error:
        cause = f"earlier decisions are not kept: {error.problem.cause}"
        setup.warn([Problem(cause, error.problem.path, error.problem.line, error.problem.remedy)])
