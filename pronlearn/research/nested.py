"""Learning and testing on ever smaller nested grammars.

Under a lexicon that stays the same, a recording that is recognised among many names is taken to be
recognised among fewer. So only the errors are decoded again.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pronlearn.base.console import log
from pronlearn.decoding.abilities import Ranking, Recognition
from pronlearn.decoding.utterances import Utterance
from pronlearn.engine.corpus import Corpus
from pronlearn.engine.setup import Setup
from pronlearn.evaluation.metrics import compare
from pronlearn.learning.methods import learn_from_each, needs_competitors
from pronlearn.learning.task import Task, lexicon_counts
from pronlearn.phonetics.phones import Lexicon, scaled_to_one
from pronlearn.research.paper_tables import Phase, SizeResult
from pronlearn.teaching.tasks import make_task

_Errors = set[Utterance]


class NestedRun(NamedTuple):
    result: SizeResult
    task: Task
    lexicon: Lexicon


class _Size(NamedTuple):
    task: Task
    test: dict[Utterance, int]  # with the entry that each says

    def recognition(self, lexicon: Lexicon, only: _Errors | None = None) -> Recognition:
        utterances = [each for each in self.test if only is None or each in only]
        return Recognition(utterances, self.task.names, lexicon)


def nested_runs(
    setup: Setup, training: Corpus, test: Corpus, truth: Lexicon | None
) -> list[NestedRun]:
    """The whole grammar first."""
    sizes = list(_sizes(setup, training, test))
    learned = learn_from_each([size.task for size in sizes], setup.settings)
    lexicons = [own.applied_to(size.task.lexicon) for size, own in zip(sizes, learned, strict=True)]
    whole = sizes[0]
    fixed = [whole.task.lexicon]  # the lexicons that are the same at every size
    if truth:
        fixed.append(_with_truth(whole.task, truth))
    # One pass tests all of these, so that each recording is scored once.
    with_learned = list(map(_Size.recognition, sizes, lexicons))
    with_fixed = [whole.recognition(lexicon) for lexicon in fixed]
    errors = _errors(setup, whole, with_learned + with_fixed, "Testing")
    after, of_fixed = errors[: len(sizes)], errors[len(sizes) :]
    before = _errors_at_each_size(setup, sizes, fixed[0], of_fixed[0])
    ideal = _errors_at_each_size(setup, sizes, fixed[1], of_fixed[1]) if truth else None

    runs = []
    for at, (task, tested) in enumerate(sizes):
        spoken = list(tested.values())
        old = [each in before[at] for each in tested]
        new = [each in after[at] for each in tested]
        result = SizeResult(
            len(task.names.entries),
            _phase_1(task),
            Phase.of(spoken, old),
            compare(np.array(old), np.array(new), np.array(spoken)),
            lexicon_counts(task, learned[at])["variants_per_recorded_word"],
            Phase.of(spoken, [each in ideal[at] for each in tested]) if ideal else None,
        )
        runs.append(NestedRun(result, task, lexicons[at]))
    return runs


def _sizes(setup: Setup, training: Corpus, test: Corpus) -> Iterator[_Size]:
    whole = len(setup.lang.names.entries)
    scores: dict[Utterance, float] = {}  # of the training recordings that were heard right
    for size in sorted({min(size, whole) for size in (*setup.settings.sizes, whole)}, reverse=True):
        names, number = setup.lang.names.first(size)
        taught, tested = _within(training, number), _within(test, number)
        if not (taught.utterances and tested.utterances):
            log.warning("The first %d names lack recordings in one phase: skipped", size)
            continue
        log.info("Grammar of %d names", size)
        task = make_task(replace(setup, lang=setup.lang.restricted_to(names)), taught)
        if not needs_competitors(setup.settings):
            known = {
                at: Ranking([task.spoken[at]], [scores[each]], 1.0)
                for at, each in enumerate(taught.utterances)
                if each in scores
            }
            task = replace(task, known=known)
        for at, ranking in enumerate(task.baseline):
            if ranking.sentences[:1] == [task.spoken[at]]:
                scores[taught.utterances[at]] = ranking.scores[0]
        entries = [names.entry_of[meant[0]] for meant in tested.meant]
        yield _Size(task, dict(zip(tested.utterances, entries, strict=True)))


def _within(corpus: Corpus, number: Mapping[int, int]) -> Corpus:
    """The recordings of a nested grammar, with its `number` for each sentence."""
    some = corpus.subset(at for at, meant in enumerate(corpus.meant) if meant[0] in number)
    return replace(
        some, phrases=(), meant=[[number[each] for each in meant] for meant in some.meant]
    )


def _phase_1(task: Task) -> Phase:
    return Phase.of(
        [task.names.entry_of[sentence] for sentence in task.spoken],
        [not task.heard_right(*pair) for pair in enumerate(task.baseline)],
    )


def _errors(
    setup: Setup, whole: _Size, recognitions: Sequence[Recognition], description: str
) -> list[_Errors]:
    rankings = setup.recogniser.recognise_among_words(recognitions, description)
    return [
        {
            each
            for each, ranking in zip(recognition.utterances, own, strict=True)
            if ranking.answer(recognition.names, 0) != whole.test[each]
        }
        for recognition, own in zip(recognitions, rankings, strict=True)
    ]


def _errors_at_each_size(
    setup: Setup, sizes: Sequence[_Size], lexicon: Lexicon, of_whole: _Errors
) -> list[_Errors]:
    recognitions = [size.recognition(lexicon, only=of_whole) for size in sizes[1:]]
    smaller = _errors(setup, sizes[0], recognitions, "Testing the errors among fewer names")
    # What is right at one size stays right at the smaller ones.
    return list(accumulate(smaller, set.intersection, initial=of_whole))


def _with_truth(task: Task, truth: Lexicon) -> Lexicon:
    true = {
        word: scaled_to_one({task.written(word, p): weight for p, weight in truth[word].items()})
        for word in task.lexicon.keys() & truth.keys()
    }
    return {**task.lexicon, **true}
