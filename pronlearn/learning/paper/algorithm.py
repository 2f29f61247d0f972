"""The algorithm of Ge et al. 2016, step by step as in its section 5.1."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import TypeVar

from pronlearn.base.console import track
from pronlearn.base.settings import Settings
from pronlearn.learning.paper.determination import Determine, Determined, misrecognised_words
from pronlearn.learning.paper.gains import DecodedGains, GainTable, Trial, gain_tables
from pronlearn.learning.task import Learned, Task, Variant
from pronlearn.phonetics.candidates import CandidateGenerator, outreach_distance
from pronlearn.phonetics.distance import NameSpace
from pronlearn.phonetics.phones import Pronunciation

T = TypeVar("T")


def candidate_generator(task: Task, settings: Settings) -> CandidateGenerator:
    confusion = task.confusion.combined
    return CandidateGenerator(
        confusion, settings.r0, settings.void_cost, settings.M_max, task.inventory
    )


def learn_by_paper(tasks: Sequence[Task], settings: Settings) -> list[Learned]:
    """Each task learns on its own. They only share the scoring of their recordings."""
    # Steps 2 and 3b: P*(i) for each misrecognised instance in D_e, grouped by target name N_t.
    determined = [determine(task, candidate_generator(task, settings), settings) for task in tasks]
    tables = gain_tables(tasks, [_trials_in(best) for best, _ in determined])
    return [
        _reduce(task, best, table, counts, settings)
        for task, (best, counts), table in zip(tasks, determined, tables, strict=True)
    ]


def _trials_in(best: Mapping[int, Counter[Trial]]) -> list[Trial]:
    return list(dict.fromkeys(trial for found in best.values() for trial in found))


def _reduce(
    task: Task,
    best: Mapping[int, Counter[Trial]],
    table: GainTable | DecodedGains,
    counts: dict[str, int],
    settings: Settings,
) -> Learned:
    names, generator = task.names, candidate_generator(task, settings)

    # Steps 3a and 3c: keep K1 a name, by the accuracy increment on its regional set D_r.
    space = NameSpace(
        [names.readings(sentence, task.lexicon) for sentence in range(len(names.sentences))],
        task.confusion.combined,
        settings.indel_cost,
        task.inventory,
    )
    learned: dict[str, Counter[Variant]] = defaultdict(Counter)
    for target, found in track(best.items(), "Measuring gains", len(best)):
        region = regional_set(task, space, generator, target)
        gains = {trial: table.gain(trial, region) for trial in found}
        for trial in _top(gains, found, settings.K1):
            for variant in trial:
                learned[variant[0]][variant] += found[trial]

    # Step 4: keep K2 a word, by the accuracy boost on D_w, the names that contain it.
    words = {}
    for word, support in learned.items():
        boosts = {variant: table.gain((variant,), names.containing[word]) for variant in support}
        if kept := _top(boosts, support, settings.K2):
            # Step 5 drops the baseline: see `replace` in methods.py.
            words[word] = {
                **task.lexicon[word],
                **{pronunciation: 1.0 for _, pronunciation in kept},
            }
    offered = Counter(word for word, _ in {each for trial in _trials_in(best) for each in trial})
    sizes = [generator.around(each).size for each in training_words(task)]
    counts |= {
        "candidates_per_word": round(fmean(sizes or [0])),
        "most_for_a_name": max(map(len, best.values()), default=0),
        "most_for_a_word": max(offered.values(), default=0),
    }
    return Learned(words, counts=counts)


def training_words(task: Task) -> list[Pronunciation]:
    """P_Base of each word in D_Train, once. Section 6.1 gives its mean of candidates over these."""
    return [next(iter(task.known_entry(word))) for word in task.recorded_words]


def regional_set(
    task: Task, space: NameSpace, generator: CandidateGenerator, target: int
) -> set[int]:
    """D_r: the names within the target's outreach distance d_t, itself included."""
    region: set[int] = set()
    for reading in task.names.readings(target, task.lexicon):
        # With r0 itself: the radius is reduced in step 3b only.
        outreach = outreach_distance([replace(generator, M_max=len(reading)).around(reading)])
        region.update(space.within(reading, outreach)[0].tolist())
    return region


def error_words(task: Task) -> dict[int, list[int]]:
    """D_e: each misrecognised recording, with the positions of the words to learn."""
    return {
        recording: misrecognised_words(
            task.words_of(recording),
            task.names.sentences[ranking.sentences[0]] if ranking.sentences else (),
        )
        for recording, ranking in enumerate(task.baseline)
        if not task.heard_right(recording, ranking)
    }


def determine(
    task: Task, generator: CandidateGenerator, settings: Settings
) -> tuple[dict[int, Counter[Trial]], dict[str, int]]:
    errors = error_words(task)
    items = []
    for recording, positions in errors.items():
        baselines = [list(task.lexicon[word]) for word in task.words_of(recording)]
        searches = [(at, [generator.around(p).lattice for p in baselines[at]]) for at in positions]
        items.append((baselines, searches))
    job = Determine(settings.determination, settings.order)
    answers = task.map(job, list(errors), items, "Determining pronunciations")
    used = set(task.used)
    best: dict[int, Counter[Trial]] = defaultdict(Counter)
    counts = Counter(misrecognised_recordings=0, recogniser_runs=0, pronunciations_processed=0)
    for recording, answer in zip(errors, answers, strict=True):
        if recording not in used:
            continue
        counts["misrecognised_recordings"] += 1
        variants = []
        for position, fields in answer or ():
            found, word = Determined(*fields), task.words_of(recording)[position]
            counts.update(recogniser_runs=found.runs, pronunciations_processed=found.processed)
            pronunciation = task.recogniser.fit(tuple(found.pronunciation))
            if pronunciation not in task.lexicon[word]:
                variants.append((word, pronunciation))
        if variants:
            best[task.spoken[recording]][tuple(dict.fromkeys(variants))] += 1
    return best, dict(counts)


def _top(gains: Mapping[T, int], support: Mapping[T, int], most: int) -> list[T]:
    """The best by gain, then by how many recordings chose them. None with a negative gain."""
    harmless = [each for each, gain in gains.items() if gain >= 0]
    return sorted(harmless, key=lambda each: (-gains[each], -support[each]))[:most]
