"""Where a run starts from: its own decisions, the run of --lexicon, and --changes."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pronlearn.console import log
from pronlearn.core.decisions import Decisions
from pronlearn.core.edits import with_edits
from pronlearn.core.lang import Lang, in_symbols
from pronlearn.core.run_state import RunState
from pronlearn.core.setup import Setup
from pronlearn.errors import InputError, Problem
from pronlearn.formats.beliefs import StoredBeliefs
from pronlearn.formats.changes import Review
from pronlearn.formats.groups import NOBODY, read_groups
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import Lexicon, without_stress
from pronlearn.workflows.given import stored_beliefs
from pronlearn.workflows.run import GROUPS_FILE, Run, digest_of


class Start(NamedTuple):
    baseline: RunState  # with the decisions, the variants and the clips of the run of --lexicon
    builds_on_itself: bool  # as with --lexicon RUN --out RUN
    review: Review | None  # of --changes
    at_first: Decisions  # the run's own, when the command began
    applied: frozenset[str]  # the digests of every --changes so far, with this one
    is_a_repeat: bool  # whether the same --changes was given before

    def decisions(self, now: Decisions) -> Decisions:
        """Those that people made meanwhile come first, then --changes, then the run's own."""
        earlier = now if self.builds_on_itself else self.baseline.decisions
        decisions = replace(now, proposals={**earlier.proposals, **now.proposals}).over(earlier)
        if not self.review:
            return decisions
        before = {} if self.is_a_repeat else self.at_first.verdicts
        later = [row for key, row in now.verdicts.items() if before.get(key) != row]
        return with_edits(decisions, self.review, {}).with_verdicts(later)


def start_of(run: Run, setup: Setup, lexicon: Path | None, changes: Path | None) -> Start:
    """A fault in any of these files stops the command before it has replaced anything."""
    own, inventory = run.read(), setup.recogniser.inventory
    if own.inventory != inventory and (own.decisions.verdicts or own.decisions.confirmed):
        cause = "this run has decisions in other phones than the model's"
        raise InputError(cause, run.folder, remedy="Choose another --out.")
    source = Run.behind(lexicon, setup.settings.encoding)
    is_own = source is not None and source.is_at(run.folder)
    earlier = own if is_own else source.read() if source else RunState(inventory=inventory)
    baseline = _built_on(earlier if earlier.inventory == inventory else RunState(), setup)
    review = run.read_review(changes, inventory) if changes else None
    digests = {digest_of(changes.read_bytes())} if changes else set()
    start = Start(
        baseline=baseline,
        builds_on_itself=is_own,
        review=review,
        at_first=own.decisions,
        applied=own.applied | digests,
        is_a_repeat=digests <= own.applied,
    )

    if review and changes:
        known = baseline.with_decisions(own.decisions.over(baseline.decisions))
        unknown = known.unknown_words(review, changes)
        setup.warn([replace(each, cause=f"{each.cause}; its row is kept") for each in unknown])
    for folder, state in {run.folder: own, **({source.folder: earlier} if source else {})}.items():
        if count := len(state.decisions.verdicts) + len(state.decisions.deleted):
            log.info("Keeping your earlier decisions in %s: %d.", folder / "changes.tsv", count)
        setup.warn(_unknown_labels(state.decisions, setup.lang, folder / GROUPS_FILE))
    return start


def _built_on(earlier: RunState, setup: Setup) -> RunState:
    """The setup's entries as a baseline. What the earlier run added to them stays its variants."""
    lang, pronouncer = setup.lang, setup.pronouncer
    given, old = lang.lexicon, earlier.keyed_baseline
    theirs = {word: earlier.changed.get(word, old[word]) for word in given.keys() & old.keys()}
    # Where they differ, the user has given an entry of their own in its place.
    taken = {word for word, entry in theirs.items() if _sounds(entry) == _sounds(given[word])}
    baseline, fit = dict(given), setup.recogniser.fit
    for word in taken & earlier.changed.keys():
        baseline[word] = {in_symbols(word, p, pronouncer, fit): w for p, w in old[word].items()}
    sources = {word: pronouncer.source_of(word) for word in given}
    if taken:
        old_sources = stored_beliefs(earlier).sources
        sources |= {word: old_sources.get(word, "lexicon") for word in taken}
    handed_on = earlier.decisions.handed_on()
    own_words = theirs.keys() - taken
    inherited = {k for k, row in handed_on.proposals.items() if word_key(row.word) not in own_words}
    labelled = {key: group for key, group in handed_on.groups.items() if group.name}
    return RunState(
        baseline=lang.spelled(baseline),
        inventory=setup.recogniser.inventory,
        decisions=replace(handed_on.only_proposals(inherited), groups=labelled),
        source_entries={**earlier.source_entries, **_source_entries(pronouncer.given, lang)},
        beliefs=StoredBeliefs(sources, setup.beliefs.heard, is_plain=not setup.beliefs.doubted),
        examples=earlier.examples,
    )


def _sounds(entry: Mapping) -> set:
    return set(map(without_stress, entry))


def _source_entries(given: Lexicon, lang: Lang) -> Lexicon:
    spaced = {key: spelled[0] for key, spelled in lang.spellings.items() if " " in spelled[0]}
    return {
        spaced.get(key, key): lost
        for key, entry in keyed(given).items()
        if key in lang.lexicon
        if (lost := {p: 1.0 for p in entry if key in spaced or p not in lang.lexicon[key]})
    }


def _unknown_labels(decisions: Decisions, lang: Lang, path: Path) -> list[Problem]:
    names = dict.fromkeys(group.name for group in decisions.groups.values() if group.name)
    unknown = [name for name in names if name.lower() != NOBODY and not lang.meant_by(name)]
    rows = read_groups(path) if unknown and path.exists() else {}
    lines, remedy = {r.name: line for line, r in rows.items()}, f"Add it there, or write {NOBODY}."
    return [Problem(f"{n!r} is not in the grammar", path, lines.get(n), remedy) for n in unknown]
