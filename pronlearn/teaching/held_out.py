"""Measures a lexicon on recordings that took no part in learning it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pronlearn.base.console import log
from pronlearn.base.errors import InputError, Problem
from pronlearn.decoding.abilities import Recognition
from pronlearn.decoding.utterances import Utterance
from pronlearn.engine.calls import answer_all
from pronlearn.engine.corpus import Collection, Corpus, hear_labelled
from pronlearn.engine.setup import Setup
from pronlearn.evaluation.metrics import Comparison, call_outcomes, compare
from pronlearn.evaluation.summary import how_measured
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.phones import Lexicon


class Result(NamedTuple):
    """One recording: entries as numbers, None for no speech, or as a call for no match."""

    spoken: int
    before: int | None  # with the baseline's entries alone
    day_one: int | None  # with their alternatives too
    as_call_day_one: int | None
    after: int | None  # with all that was learned
    as_call: int | None  # likewise, where it may also ask for nobody
    name_recorded: bool  # in what was learned from
    speaker_seen: bool | None  # None without speaker labels
    recording: str  # its id


class Measurement(NamedTuple):
    results: list[Result]
    groups: dict[str, Any]  # summaries


_Unlearned = tuple[int | None, int | None, int | None]  # a result's answers before `after`

_GROUPS: dict[str, Callable[[Result], bool]] = {
    "seen_speakers": lambda result: result.speaker_seen is True,
    "unseen_speakers": lambda result: result.speaker_seen is False,
    "recorded_names": lambda result: result.name_recorded,
    "unrecorded_names": lambda result: not result.name_recorded,
}


def summarise(results: Sequence[Result]) -> Comparison:
    if not results:
        raise InputError(
            "there is nothing to measure on", remedy="Give --test, or folds=2 or more."
        )
    before = np.array([each.before != each.spoken for each in results])
    after = np.array([each.after != each.spoken for each in results])
    return compare(before, after, np.array([each.spoken for each in results]))


def figures_of(results: Sequence[Result]) -> dict[str, Any]:
    """For metrics.json. Day one's keep apart what the spelling gave and what the recordings did."""
    learning = summarise([each._replace(before=each.day_one) for each in results])
    return summarise(results).as_json() | {
        "errors_day_one": learning.errors_before,
        "ner_day_one": learning.ner_before,
        "ner_day_one_interval": learning.ner_before_interval,
        "err_from_day_one": learning.err,
        "err_from_day_one_interval": learning.err_interval,
        "as_calls_day_one": call_outcomes((each.as_call_day_one, each.spoken) for each in results),
        "as_calls": call_outcomes((each.as_call, each.spoken) for each in results),
    }


@dataclass(frozen=True)
class Evaluator:
    setup: Setup
    training: Corpus
    test: Corpus | None
    bystanders: Corpus | None

    @classmethod
    def of(
        cls,
        setup: Setup,
        data: Collection,
        test: Collection | None = None,
        bystanders: Collection | None = None,
        calls: Sequence[Utterance] = (),
    ) -> "Evaluator":
        training = hear_labelled(setup, data, phrases=setup.settings.method == "bayes")
        known = {
            utterance.digest for utterance in (*training.utterances, *training.phrases, *calls)
        }

        def unseen(collection: Collection | None) -> Corpus | None:
            if collection is None:
                return None
            corpus = hear_labelled(setup, collection)
            fresh = [at for at, each in enumerate(corpus.utterances) if each.digest not in known]
            if repeats := len(corpus.utterances) - len(fresh):
                cause = f"{repeats} recordings are also training recordings, and are not tested"
                setup.warn([Problem(cause, collection.path)])
            return corpus.subset(fresh) if fresh else None

        return cls(setup, training, unseen(test), unseen(bystanders))

    @property
    def estimate(self) -> str:
        return "test" if self.test else "cross-validation"

    @property
    def synthetic(self) -> bool:
        return any(each and each.synthetic for each in (self.training, self.test))

    def caption(self, recordings: int) -> str:
        facts = {"estimate": self.estimate, "synthetic": self.synthetic, "recordings": recordings}
        return how_measured(facts)

    def measure(
        self, task: Task, learned: Learned, learn: Callable[[Task], Learned]
    ) -> Measurement:
        """On the test set, or else by cross-validation."""
        lexicon = self._believed(learned)
        results = (
            self.evaluate(self.test, lexicon) if self.test else self.cross_validate(task, learn)
        )
        groups = {name: list(filter(belongs, results)) for name, belongs in _GROUPS.items()}
        if self.bystanders:
            groups["bystanders"] = self.evaluate(self.bystanders, lexicon)
        summaries = {name: figures_of(some) for name, some in groups.items() if some}
        return Measurement(results, summaries)

    def evaluate(self, test: Corpus, lexicon: Lexicon) -> list[Result]:
        return self._results(test, self._unlearned(test), lexicon, self.training)

    def cross_validate(self, task: Task, learn: Callable[[Task], Learned]) -> list[Result]:
        """Each name's recordings are dealt round the folds. Copies of one stay together."""
        training = self.training
        turn: dict[str, int] = {}
        for utterance in training.utterances:
            turn.setdefault(utterance.digest, len(turn))
        folds = min(self.setup.settings.folds, len(turn))
        if folds < 2:
            return []
        fold_of = np.array([turn[each.digest] % folds for each in training.utterances])
        before = self._unlearned(training)
        results = []
        for fold in range(folds):
            log.info("Cross-validation, fold %d of %d", fold + 1, folds)
            held, used = (
                np.flatnonzero(each).tolist() for each in (fold_of == fold, fold_of != fold)
            )
            lexicon = self._believed(learn(task.using(used)))
            earlier = [before[place] for place in held]
            results += self._results(training.subset(held), earlier, lexicon, training.subset(used))
        return results

    def answers(
        self,
        corpus: Corpus,
        lexicon: Lexicon | None,
        called: str = "new lexicon",
    ) -> list[int | None]:
        """The best entry of each, however unsure. With None, under the baseline."""
        lang = self.setup.lang
        description = f"Testing the {called}" if lexicon else "Testing the baseline"
        recognition = Recognition(corpus.utterances, lang.names, lexicon or lang.lexicon)
        [rankings] = self.setup.recogniser.recognise_among_words([recognition], description)
        return [each.answer(lang.names, 0) for each in rankings]

    def _as_calls(self, corpus: Corpus, lexicon: Lexicon) -> list[int | None]:
        """As `pronlearn recognize` would answer."""
        setup = self.setup
        rankings = answer_all(setup, corpus.utterances, lexicon, 1, "Testing as calls")
        least = setup.settings.min_confidence
        return [each.answer(setup.call_lang.names, least) for each in rankings]

    def _believed(self, learned: Learned) -> Lexicon:
        beliefs = self.setup.beliefs.with_heard(learned.alternatives)
        return self.setup.believed(learned.applied_to(self.setup.lang.lexicon), beliefs)

    def _unlearned(self, corpus: Corpus) -> list[_Unlearned]:
        plain, entries = self.answers(corpus, None), self.setup.lang.lexicon
        believed = self.setup.believed(entries)
        day_one = plain if believed == entries else self.answers(corpus, believed, "alternatives")
        return list(zip(plain, day_one, self._as_calls(corpus, believed), strict=True))

    def _results(
        self, test: Corpus, before: Sequence[_Unlearned], lexicon: Lexicon, taught: Corpus
    ) -> list[Result]:
        entry_of = self.setup.lang.names.entry_of
        recorded = {entry_of[meant[0]] for meant in taught.meant}
        speakers = {utterance.recording.speaker for utterance in taught.utterances}
        results = []
        after = zip(self.answers(test, lexicon), self._as_calls(test, lexicon), strict=True)
        for utterance, meant, old, new in zip(
            test.utterances, test.meant, before, after, strict=True
        ):
            spoken, speaker = entry_of[meant[0]], utterance.recording.speaker
            seen = speaker in speakers if speaker and speakers != {None} else None
            results.append(
                Result(spoken, *old, *new, spoken in recorded, seen, utterance.recording.id)
            )
        return results
