"""What learning proposed, what speakers confirmed and what reviewers decided, as one value.

The three are kept apart, and each row that a person sees is worked out from them. So learning
again cannot undo a decision, and a deleted recording takes with it only what rested on it alone.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property

from pronlearn.formats.changes import BASELINE, REVIEWER, USER, WITHHELD, Change
from pronlearn.formats.groups import GroupRow
from pronlearn.formats.recordings.kept import KeptRecording
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Lexicon, Pronunciation, scaled_to_one, without_stress

Rows = Mapping[str, Change]  # by mark
# By a variant's mark, or by a word's key: the sources of the recordings that it rests on. A source
# is the key of one of the run's own recordings, or of a labelled group of calls, or ELSEWHERE.
Support = Mapping[str, frozenset[str]]

ELSEWHERE = ""


@dataclass(frozen=True)
class Decisions:
    proposals: Rows = field(default_factory=dict)  # learning's
    confirmed: Rows = field(default_factory=dict)  # by the speakers of `recordings`
    verdicts: Rows = field(default_factory=dict)  # reviewers', the latest last
    deleted: frozenset[str] = frozenset()  # vetoes of which only the mark is known
    forgotten: frozenset[str] = frozenset()  # marks that an old copy must not bring back
    support: Support = field(default_factory=dict)  # what is not here rests ELSEWHERE
    recordings: Mapping[str, KeptRecording] = field(default_factory=dict)
    groups: Mapping[str, GroupRow] = field(default_factory=dict)  # by their first member

    @cached_property
    def rows(self) -> Rows:
        """As they stand."""
        rows = dict(self.proposals)
        for key, row in self.confirmed.items():
            # What a speaker may not add, other recordings may still have taught.
            if row.is_in_use or key not in rows or not rows[key].is_in_use:
                rows[key] = _with_evidence(row, rows.get(key))
        for key in self.deleted & rows.keys():
            rows[key] = _as_veto(rows[key])
        return rows | {key: _with_evidence(v, rows.get(key)) for key, v in self.verdicts.items()}

    @cached_property
    def vetoed(self) -> frozenset[str]:
        """The marks of what reviewers have ruled out."""
        own = {key for key, row in self.verdicts.items() if not row.is_in_use}
        return frozenset(own | (self.deleted - self.verdicts.keys()))

    def entries(self, baseline: Lexicon, written: Callable[[Change], Pronunciation]) -> Lexicon:
        """Of the baseline's words that have rows. An entry is empty if all of it is vetoed.

        `written` gives a row's phones in the baseline's symbols.
        """
        by_word = defaultdict(list)
        for row in self.rows.values():
            by_word[word_key(row.word)].append(row)
        return {
            word: _entry(baseline[word], rows, written)
            for word, rows in by_word.items()
            if word in baseline
        }

    def accept(self, row: Change) -> "Decisions":
        action = "keep" if row.origin == BASELINE else "add"
        return self.with_verdicts([row._replace(action=action, decided_by=REVIEWER)])

    def veto(self, row: Change) -> "Decisions":
        return self.with_verdicts([_as_veto(row)])

    def with_verdicts(self, rows: Iterable[Change]) -> "Decisions":
        later = {row.mark: row for row in rows}
        earlier = {key: row for key, row in self.verdicts.items() if key not in later}
        return replace(self, verdicts=earlier | later, deleted=self.deleted - later.keys())

    def confirm(self, key: str, recording: KeptRecording, rows: Iterable[Change]) -> "Decisions":
        """`rows` are those of her choices that the baseline lacks."""
        confirmed = dict(self.confirmed)
        for row in rows:
            if row.is_in_use or row.mark not in confirmed:
                confirmed[row.mark] = row
        return replace(self, confirmed=confirmed, recordings={**self.recordings, key: recording})

    def label(self, key: str, name: str) -> "Decisions":
        """What the group taught under another label is forgotten."""
        group = self.groups[key]
        rest = self if group.name == name else self.forget(key)
        return replace(rest, groups={**self.groups, key: group._replace(name=name)})

    def propose(self, rows: Iterable[Change], support: Support) -> "Decisions":
        """More of what was learned. It never puts out of use what other recordings have taught."""
        proposals, joined = dict(self.proposals), dict(self.support)
        for row in rows:
            sources = support.get(row.mark, frozenset([ELSEWHERE]))
            old = self.proposals.get(row.mark)
            if old and (row.is_in_use or not old.is_in_use):
                sources |= self.sources_of(row.mark)
            if not old or row.is_in_use or not old.is_in_use:
                proposals[row.mark], joined[row.mark] = row, sources
        return replace(self, proposals=proposals, support=_without_the_usual(joined))

    def sources_of(self, key: str) -> frozenset[str]:
        return self.support.get(key, frozenset([ELSEWHERE]))

    def resting_on(self, source: str) -> set[str]:
        """The marks and words that rest on nothing else."""
        return {key for key, sources in self.support.items() if sources == {source}}

    def forget(self, source: str) -> "Decisions":
        """A recording, or what a group of calls taught. Reviewers' decisions stay."""
        recordings = {key: each for key, each in self.recordings.items() if key != source}
        alone = self.resting_on(source)
        confirmed = {}
        for key, row in self.confirmed.items():
            others = [each for each in recordings.values() if key in each.marks]
            if others and all(each.held_for for each in others):
                confirmed[key] = held_back(row, others[0].held_for)
            elif others:
                confirmed[key] = row
        support = {key: own - {source} for key, own in self.support.items() if key not in alone}
        return replace(
            self,
            proposals={key: row for key, row in self.proposals.items() if key not in alone},
            confirmed=confirmed,
            forgotten=self.forgotten | (self.confirmed.keys() - confirmed.keys()),
            support=_without_the_usual(support),
            recordings=recordings,
        )

    def only_proposals(self, marks: Set[str]) -> "Decisions":
        proposals = {key: row for key, row in self.proposals.items() if key in marks}
        return replace(self, proposals=proposals)

    def handed_on(self) -> "Decisions":
        """For another run, which has none of this one's recordings."""
        proposals = replace(self, verdicts={}, deleted=frozenset()).rows
        return replace(self, proposals=proposals, confirmed={}, support={}, recordings={})

    def over(self, earlier: "Decisions") -> "Decisions":
        """With the verdicts and labels of `earlier`, on whatever these have none on."""
        labelled = {key: row for key, row in earlier.groups.items() if row.name}
        own = {key: row for key, row in self.groups.items() if row.name or key not in labelled}
        both = earlier.with_verdicts(self.verdicts.values())
        deleted = self.deleted | both.deleted
        verdicts = {key: row for key, row in both.verdicts.items() if key not in self.deleted}
        return replace(self, verdicts=verdicts, deleted=deleted, groups=labelled | own)


def held_back(row: Change, near: str) -> Change:
    """Until a reviewer decides, since it would take calls from the name `near`."""
    return row._replace(action="veto", origin=WITHHELD, near=near)


def _as_veto(row: Change) -> Change:
    origin = BASELINE if row.origin == BASELINE else USER
    return row._replace(action="veto", origin=origin, decided_by=REVIEWER)


def _with_evidence(decided: Change, proposed: Change | None) -> Change:
    """A decision keeps no evidence of its own, which would outlast the recordings."""
    kept = ("action", "pronunciation", "weight", "origin", "stressed", "decided_by")
    base = proposed or Change(decided.action, decided.word, decided.pronunciation, decided.weight)
    own = {name: getattr(decided, name) for name in kept}
    return base._replace(**own, near=decided.near or base.near)


def _without_the_usual(support: Support) -> Support:
    return {key: sources for key, sources in support.items() if sources != {ELSEWHERE}}


def _entry(
    baseline: Mapping[Pronunciation, float],
    rows: Iterable[Change],
    written: Callable[[Change], Pronunciation],
) -> dict[Pronunciation, float]:
    entry = dict(baseline)
    for row in rows:
        same = [each for each in entry if without_stress(each) == without_stress(row.pronunciation)]
        if not row.is_in_use:
            removes = row.decided_by == REVIEWER or row.origin == BASELINE
            entry = {p: weight for p, weight in entry.items() if not (removes and p in same)}
        elif row.origin == BASELINE and not row.decided_by:
            entry |= {p: row.weight for p in same if p == row.pronunciation}
        else:  # in the place of any that differs only in stress
            entry = {written(row) if p in same else p: weight for p, weight in entry.items()}
            entry[written(row)] = row.weight
    return scaled_to_one(entry) if entry else entry
