"""What `learn --calls` writes about the calls, and a person's labels on their way back in."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from pronlearn.formats.examples import Clip
from pronlearn.formats.groups import MOST_MEMBERS, GroupRow, member_mark
from pronlearn.formats.lexicon.respelling import respelling_pieces
from pronlearn.formats.spreadsheet import delimited
from pronlearn.learning.calls.naming import CallGroup
from pronlearn.phonetics.phones import ARPABET
from pronlearn.teaching.call_log import CallLog, Label, NamedCalls

_EXAMPLES = 8  # of a group, to hear and to learn from at once
_WORTH_NAMING = 0.02  # probability


def labels_of(calls: CallLog, labelled: Sequence[GroupRow]) -> dict[int, Label | None]:
    """By call. A label that is not in the grammar counts as nobody."""
    names = {member: row.name for row in reversed(labelled) for member in row.members}
    labels = {}
    for call, utterance in enumerate(calls.corpus.utterances):
        if name := names.get(member_mark(utterance.digest)):
            sentences = calls.setup.lang.meant_by(name)
            labels[call] = Label(sentences) if sentences else None
    return labels


def group_rows(calls: CallLog, found: NamedCalls) -> list[GroupRow]:
    return [_row(calls, group, found) for group in found.unmatched]


def group_clips(calls: CallLog, rows: Sequence[GroupRow]) -> dict[str, list[Clip]]:
    """By the mark of each group's first member."""
    clips = {member_mark(u.digest): Clip(u.recording.audio) for u in calls.corpus.utterances}
    found = {row.members[0]: [clips[each] for each in row.members if each in clips] for row in rows}
    return {key: own[:_EXAMPLES] for key, own in found.items() if own}


def calls_text(calls: CallLog, found: NamedCalls) -> str:
    names, rows = calls.names, []
    for call, utterance in enumerate(calls.corpus.utterances):
        label = found.labels.get(call)
        name = names.entries[names.entry_of[label.sentences[0]]] if label else ""
        way = names.way_of(label.sentences[0]) if label else ""
        rows.append((utterance.recording.id, name, f"{label.certainty:.2f}" if label else "", way))
    header = ("recording", "name", "probability", "way")
    return "\ufeff" + delimited([header, *sorted(rows)])


def ways_text(calls: CallLog, found: NamedCalls) -> str:
    """The other ways in which people were asked for, the most used first."""
    names, spellings = calls.names, calls.setup.call_lang.spellings
    counts = Counter(label.sentences[0] for label in found.labels.values())
    rows = [
        (
            names.entries[names.entry_of[at]],
            " ".join(spellings[w][0] for w in names.sentences[at]),
            way,
            count,
        )
        for at, count in counts.most_common()
        if (way := names.way_of(at))
    ]
    return "\ufeff" + delimited([("name", "asked_for_as", "way", "calls"), *rows])


def call_counts(calls: CallLog, found: NamedCalls) -> dict[str, Any]:
    return {
        "heard": len(calls.hints),
        "named": len(found.labels),
        "in_other_ways": sum(
            bool(calls.names.way_of(e.sentences[0])) for e in found.labels.values()
        ),
        "unmatched": sum(len(group.calls) for group in found.unmatched),
        "groups": len(found.unmatched),
    }


def _row(calls: CallLog, group: CallGroup, found: NamedCalls) -> GroupRow:
    task, members = found.task, calls.corpus.subset(group.calls[:MOST_MEMBERS]).utterances
    sound = " ".join(group.sound)
    if task.inventory == ARPABET:
        sound = "".join(respelling_pieces(task.stress("", group.sound)))
    likeliest = calls.names.entries[calls.names.entry_of[group.sentence]]
    perhaps = likeliest if group.probability >= _WORTH_NAMING else ""
    marks = tuple(member_mark(each.digest) for each in members)
    return GroupRow("", len(group.calls), sound, perhaps, str(members[0].recording.audio), marks)
