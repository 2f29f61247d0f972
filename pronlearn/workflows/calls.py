"""What `learn --calls` writes about the calls, and a person's labels on their way back in."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pronlearn.atomic import write_text
from pronlearn.core.calls import CallLog, Label, Sorted
from pronlearn.evaluation.respelling import respelling_pieces
from pronlearn.formats.examples import Clip
from pronlearn.formats.groups import MOST_MEMBERS, GroupRow, groups_text, member_mark
from pronlearn.formats.spreadsheet import delimited
from pronlearn.learning.calls.naming import CallGroup
from pronlearn.phonetics.phones import ARPABET
from pronlearn.workflows.outputs import CALLS_FILE, GROUPS_FILE

_EXAMPLES = 8  # of a group, to hear and to learn from at once
_WORTH_NAMING = 0.02  # probability


def labels_of(calls: CallLog, labelled: Sequence[GroupRow]) -> dict[int, Label | None]:
    """By call. A label that is not in the grammar counts as nobody."""
    names = {member: row.name for row in reversed(labelled) for member in row.members}
    labels = {}
    for call, utterance in enumerate(calls.corpus.utterances):
        if name := names.get(member_mark(utterance.digest)):
            sentences = calls.setup.lang.meant_by(name)
            labels[call] = Label(sentences, 1.0) if sentences else None
    return labels


def group_rows(calls: CallLog, found: Sorted) -> list[GroupRow]:
    return [_row(calls, group, found) for group in found.unmatched]


def group_clips(calls: CallLog, rows: Sequence[GroupRow]) -> dict[str, list[Clip]]:
    """By the mark of each group's first member."""
    clips = {member_mark(u.digest): Clip(u.recording.audio) for u in calls.corpus.utterances}
    return {
        row.members[0]: [clips[each] for each in row.members if each in clips][:_EXAMPLES]
        for row in rows
    }


def write_calls(out: Path, calls: CallLog, found: Sorted, groups: Sequence[GroupRow]) -> None:
    names, rows = calls.setup.lang.names, []
    for call, utterance in enumerate(calls.corpus.utterances):
        label = found.labels.get(call)
        name = names.entries[names.entry_of[label.sentences[0]]] if label else ""
        rows.append((utterance.recording.id, name, f"{label.certainty:.2f}" if label else ""))
    header = ("recording", "name", "probability")
    write_text(out / CALLS_FILE, "\ufeff" + delimited([header, *sorted(rows)]))
    write_text(out / GROUPS_FILE, groups_text(groups))


def call_counts(calls: CallLog, found: Sorted) -> dict[str, Any]:
    return {
        "heard": len(calls.hints),
        "named": len(found.labels),
        "unmatched": sum(len(group.calls) for group in found.unmatched),
        "groups": len(found.unmatched),
    }


def _row(calls: CallLog, group: CallGroup, found: Sorted) -> GroupRow:
    task, members = found.task, calls.corpus.subset(group.calls[:MOST_MEMBERS]).utterances
    sound = " ".join(group.sound)
    if task.inventory == ARPABET:
        sound = "".join(respelling_pieces(task.stress("", group.sound)))
    likeliest = task.names.entries[task.names.entry_of[group.sentence]]
    perhaps = likeliest if group.probability >= _WORTH_NAMING else ""
    marks = tuple(member_mark(each.digest) for each in members)
    return GroupRow("", len(group.calls), sound, perhaps, str(members[0].recording.audio), marks)
