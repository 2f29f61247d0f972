"""Learning and testing on ever smaller nested grammars.

Under a lexicon that stays the same, a recording that is recognised among many names is recognised
among fewer. So only the errors of one size are decoded again at the next.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pronlearn.base.console import log
from pronlearn.decoding.abilities import Ranking
from pronlearn.decoding.utterances import Utterance
from pronlearn.engine.corpus import Corpus
from pronlearn.evaluation.metrics import compare
from pronlearn.learning.methods import learn_pronunciations, needs_competitors
from pronlearn.learning.task import Task, lexicon_counts
from pronlearn.phonetics.phones import Lexicon, scaled_to_one
from pronlearn.research.paper_tables import Phase, SizeResult
from pronlearn.teaching.held_out import Evaluator
from pronlearn.teaching.tasks import make_task


class NestedRun(NamedTuple):
    result: SizeResult
    task: Task
    lexicon: Lexicon


@dataclass
class _Recognised:
    """At the sizes so far."""

    training: dict[Utterance, float] = field(default_factory=dict)  # with the winner's score
    by_baseline: set[Utterance] = field(default_factory=set)
    by_truth: set[Utterance] = field(default_factory=set)


def nested_runs(evaluator: Evaluator, test: Corpus, truth: Lexicon | None) -> Iterator[NestedRun]:
    """The whole grammar first."""
    setup, recognised = evaluator.setup, _Recognised()
    whole = len(setup.lang.names.entries)
    for size in sorted({min(size, whole) for size in (*setup.settings.sizes, whole)}, reverse=True):
        names, number = setup.lang.names.first(size)
        training, tested = _within(evaluator.training, number), _within(test, number)
        if not (training.utterances and tested.utterances):
            log.warning("The first %d names lack recordings in one phase: skipped", size)
            continue
        log.info("Grammar of %d names", size)
        nested = replace(setup, lang=setup.lang.restricted_to(names))
        yield _learn_and_test(Evaluator(nested, training, tested, None), tested, truth, recognised)


def _within(corpus: Corpus, number: Mapping[int, int]) -> Corpus:
    """The recordings of a nested grammar, with its `number` for each sentence."""
    some = corpus.subset(at for at, meant in enumerate(corpus.meant) if meant[0] in number)
    return replace(
        some, phrases=(), meant=[[number[each] for each in meant] for meant in some.meant]
    )


def _learn_and_test(
    evaluator: Evaluator, test: Corpus, truth: Lexicon | None, recognised: _Recognised
) -> NestedRun:
    settings, training = evaluator.setup.settings, evaluator.training
    task = make_task(evaluator.setup, training)
    if not needs_competitors(settings):
        known = {
            at: Ranking([task.spoken[at]], [recognised.training[each]], 1.0)
            for at, each in enumerate(training.utterances)
            if each in recognised.training
        }
        task = replace(task, known=known)
    for at, ranking in enumerate(task.baseline):
        if ranking.sentences[:1] == [task.spoken[at]]:
            recognised.training[training.utterances[at]] = ranking.scores[0]
    phase1 = Phase.of(
        [task.names.entry_of[sentence] for sentence in task.spoken],
        [not task.heard_right(*pair) for pair in enumerate(task.baseline)],
    )
    learned = learn_pronunciations(task, settings)
    lexicon = learned.applied_to(task.lexicon)

    spoken = [task.names.entry_of[meant[0]] for meant in test.meant]
    before = _errors(evaluator, test, None, recognised.by_baseline)
    after = _errors(evaluator, test, lexicon, set())
    ceiling = None
    if truth:
        true = _with_truth(task, truth)
        ideal = _errors(evaluator, test, true, recognised.by_truth, "true lexicon")
        ceiling = Phase.of(spoken, ideal)
    result = SizeResult(
        len(task.names.entries),
        phase1,
        Phase.of(spoken, before),
        compare(np.array(before), np.array(after), np.array(spoken)),
        lexicon_counts(task, learned)["variants_per_recorded_word"],
        ceiling,
    )
    return NestedRun(result, task, lexicon)


def _errors(
    evaluator: Evaluator,
    test: Corpus,
    lexicon: Lexicon | None,
    right: set[Utterance],
    called: str = "new lexicon",
) -> list[bool]:
    """Recordings in `right` are not decoded, and those found right join it."""
    entry_of = evaluator.setup.lang.names.entry_of
    rest = test.subset(at for at, each in enumerate(test.utterances) if each not in right)
    answers = zip(
        rest.utterances, rest.meant, evaluator.answers(rest, lexicon, called), strict=True
    )
    right.update(each for each, meant, answer in answers if answer == entry_of[meant[0]])
    return [each not in right for each in test.utterances]


def _with_truth(task: Task, truth: Lexicon) -> Lexicon:
    true = {
        word: scaled_to_one({task.written(word, p): weight for p, weight in truth[word].items()})
        for word in task.lexicon.keys() & truth.keys()
    }
    return {**task.lexicon, **true}
