"""Where a run starts from: its own decisions, the run of --lexicon, and --changes."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pronlearn.base.console import log
from pronlearn.base.errors import InputError, Problem
from pronlearn.base.written import digest_of
from pronlearn.engine.lang import Lang, in_symbols
from pronlearn.engine.setup import Setup
from pronlearn.formats.beliefs import StoredBeliefs
from pronlearn.formats.changes import Review
from pronlearn.formats.groups import NOBODY, read_groups
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import Lexicon
from pronlearn.run.decisions import Decisions
from pronlearn.run.edits import with_edits
from pronlearn.run.lesson import CALLS, DATA, INHERITED
from pronlearn.run.state import RunState
from pronlearn.run.store import GROUPS_FILE, Run
from pronlearn.workflows.given import own_entries, sounds_of, stored_beliefs


class Start(NamedTuple):
    baseline: RunState  # with the clips of the run of --lexicon
    inherited: Decisions | None  # of that run, if it is another
    review: Review | None  # of --changes
    at_first: Decisions  # the run's own, when the command began
    applied: frozenset[str]  # the digests of every --changes so far, with this one
    is_a_repeat: bool  # whether the same --changes was given before

    def decisions(self, now: Decisions) -> Decisions:
        """Those that people made meanwhile come first, then --changes, then the run's own."""
        decisions = now
        if self.inherited:
            decisions = now.with_lessons({INHERITED: self.inherited.lessons[INHERITED]})
            decisions = decisions.over(self.inherited)
        if not self.review:
            return decisions
        before = {} if self.is_a_repeat else self.at_first.verdicts
        later = [row for key, row in now.verdicts.items() if before.get(key) != row]
        return with_edits(decisions, self.review, {}).with_verdicts(later)


def as_basis(state: RunState) -> RunState:
    """A run that builds on itself hears the new recordings without what a person can take back."""
    return state.with_decisions(state.decisions.forget(state.decisions.personal_sources))


def start_of(
    run: Run, own: RunState, setup: Setup, lexicon: Path | None, changes: Path | None
) -> Start:
    """`own` is the run's state. A fault in a file stops the command before it replaces anything."""
    inventory = setup.recogniser.inventory
    if own.inventory != inventory and (own.decisions.verdicts or own.decisions.recordings):
        cause = "this run has decisions in other phones than the model's"
        raise InputError(cause, run.folder, remedy="Choose another --out.")
    source = Run.behind(lexicon, setup.settings.encoding)
    is_own = source is not None and source.is_at(run.folder)
    earlier = as_basis(own) if is_own else source.read() if source else None
    earlier = earlier if earlier and earlier.inventory == inventory else None
    baseline, inherited = _built_on(earlier, setup)
    review = run.read_review(changes, inventory) if changes else None
    digests = {digest_of(changes.read_bytes())} if changes else set()
    start = Start(
        baseline=baseline,
        inherited=None if is_own else inherited,
        review=review,
        at_first=own.decisions,
        applied=own.applied | digests,
        is_a_repeat=digests <= own.applied,
    )

    if review and changes:
        known = baseline.with_decisions(own.decisions.over(inherited or Decisions()))
        unknown = known.unknown_words(review, changes)
        setup.warn([replace(each, cause=f"{each.cause}; its row is kept") for each in unknown])
    other = {source.folder: earlier} if source and earlier and not is_own else {}
    for folder, state in {run.folder: own, **other}.items():
        if count := len(state.decisions.verdicts) + len(state.decisions.deleted):
            log.info("Keeping your earlier decisions in %s: %d.", folder / "changes.tsv", count)
        setup.warn(unknown_labels(state.decisions, setup.lang, folder / GROUPS_FILE))
    return start


def _built_on(earlier: RunState | None, setup: Setup) -> tuple[RunState, Decisions | None]:
    """The setup's entries as a baseline. What the earlier run added to them stays its variants."""
    lang, pronouncer = setup.lang, setup.pronouncer
    given, fit = lang.lexicon, setup.recogniser.fit
    sources = {word: pronouncer.source_of(word) for word in given}
    beliefs = StoredBeliefs(sources, is_plain=not setup.beliefs.doubted)
    state = RunState(
        baseline=lang.spelled(given),
        inventory=setup.recogniser.inventory,
        source_entries=_source_entries(pronouncer.given, lang),
        own_lexicon=pronouncer.given,
        beliefs=beliefs,
    )
    if not earlier:
        return state, None
    old, old_sources, baseline = (
        earlier.keyed_baseline,
        stored_beliefs(earlier).sources,
        dict(given),
    )
    theirs = {word: earlier.changed.get(word, old[word]) for word in given.keys() & old.keys()}
    # Where they differ, the user has given an entry of their own in its place.
    taken = {word for word, entry in theirs.items() if sounds_of(entry) == sounds_of(given[word])}
    for word in taken & earlier.changed.keys():
        baseline[word] = {in_symbols(word, p, pronouncer, fit): w for p, w in old[word].items()}
    sources |= {word: old_sources.get(word, "lexicon") for word in taken}
    state = replace(
        state,
        baseline=lang.spelled(baseline),
        source_entries={**earlier.source_entries, **state.source_entries},
        own_lexicon=own_entries(earlier),
        beliefs=beliefs._replace(sources=sources),
        examples=earlier.examples,
    )
    inherited, own_words = earlier.decisions.handed_on({DATA, CALLS}), theirs.keys() - taken
    lesson = inherited.lessons[INHERITED]
    overruled = {key for key, row in lesson.rows.items() if word_key(row.word) in own_words}
    return state, inherited.with_lessons({INHERITED: lesson.only(lambda k: k not in overruled)})


def _source_entries(given: Lexicon, lang: Lang) -> Lexicon:
    spaced = {key: spelled[0] for key, spelled in lang.spellings.items() if " " in spelled[0]}
    return {
        spaced.get(key, key): lost
        for key, entry in keyed(given).items()
        if key in lang.lexicon
        if (lost := {p: 1.0 for p in entry if key in spaced or p not in lang.lexicon[key]})
    }


def unknown_labels(decisions: Decisions, lang: Lang, path: Path) -> list[Problem]:
    names = dict.fromkeys(group.name for group in decisions.groups.values() if group.name)
    unknown = [name for name in names if name.lower() != NOBODY and not lang.meant_by(name)]
    rows = read_groups(path) if unknown and path.exists() else {}
    lines, remedy = {r.name: line for line, r in rows.items()}, f"Write a listed name, or {NOBODY}."
    return [Problem(f"{n!r} is not in the grammar", path, lines.get(n), remedy) for n in unknown]
