"""What `pronlearn learn` found, as metrics, files and the contents of its report."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from pronlearn.acoustic.interface import Costly
from pronlearn.base.written import Files
from pronlearn.engine.setup import Setup
from pronlearn.evaluation.report import (
    Confusion,
    Contents,
    Doubt,
    Suspect,
)
from pronlearn.evaluation.truthfulness import truthfulness
from pronlearn.formats.changes import mark
from pronlearn.formats.examples import Clip, Examples
from pronlearn.learning.audit import Audit, audit
from pronlearn.learning.bayes.prior import KINDS
from pronlearn.learning.task import Learned, Task, lexicon_counts
from pronlearn.phonetics.phones import ARPABET, Lexicon
from pronlearn.teaching.held_out import Evaluator, Measurement, Result, figures_of
from pronlearn.teaching.learner import Learner, LearningResult
from pronlearn.teaching.lessons import lesson_of
from pronlearn.teaching.review import count_collisions, list_doubts, sound_alikes, with_neighbours
from pronlearn.workflows import outputs
from pronlearn.workflows.calls import (
    call_counts,
    calls_text,
    group_clips,
    group_rows,
    ways_text,
)
from pronlearn.workflows.findings import (
    Found,
)


class LearnOutput(NamedTuple):
    found: Found
    metrics: dict[str, Any]
    files: Files
    contents: Contents  # of the report, without its rows
    results: Sequence[Result]
    cpu_seconds: float = 0.0


def output_of(
    learner: Learner, result: LearningResult, measured: Measurement, metrics: dict[str, Any]
) -> LearnOutput:
    task, learned, setup = result.task, result.learned, learner.setup
    lang, audited = setup.lang, audit(task, learned)
    lessons, collisions = {}, sound_alikes(lang, learned, task.inventory)
    clips: dict[str, Sequence[Clip]] = {}
    for source, (own_task, own) in reversed(list(result.by_source.items())):
        lesson = lesson_of(own_task, lang, own, audited)
        lessons[source], near = with_neighbours(lesson, own_task, own)
        collisions = list(dict.fromkeys([*collisions, *near]))
        clips |= _clips(own_task, own, audited)
    doubts = list_doubts(task, lang, learned)
    files = {
        "record_next.tsv": outputs.doubts_text(doubts),
        "collisions.tsv": outputs.collisions_text(collisions),
    }
    groups = None
    if (calls := learner.calls) and (named := result.calls):
        groups = group_rows(calls, named)
        clips |= group_clips(calls, [*groups, *learner.decisions.groups.values()])
        files |= {"calls.tsv": calls_text(calls, named), "ways.tsv": ways_text(calls, named)}
        metrics["calls"] = call_counts(calls, named)
        metrics["skipped"]["calls"] = calls.corpus.skipped | {"without_transcript": 0}
        metrics["synthetic"] |= calls.corpus.synthetic
    metrics |= {
        "collisions": count_collisions(collisions),
        "record_next": len(doubts),
        "second_opinion_may_help": _could_listen_closer(setup, doubts),
    }
    heard = sorted(word for word in task.recorded_words if learned.speakers.get(word, 1))
    contents = Contents(
        changes=[],
        examples={},
        doubts=doubts,
        confusions=_still_confused(measured.results, lang.names.entries),
        suspects=suspects_of(result),
        is_english=task.inventory == ARPABET,
    )
    found = Found(dict(reversed(lessons.items())), Examples([], clips, heard), groups)
    return LearnOutput(found, metrics, files, contents, measured.results)


def metrics_of(
    evaluator: Evaluator, result: LearningResult, measured: Measurement, truth: Lexicon | None
) -> dict[str, Any]:
    task, learned, setup, test = result.task, result.learned, evaluator.setup, evaluator.test
    overall = figures_of(measured.results) if measured.results else None
    skipped = {"data": evaluator.training.skipped} | ({"test": test.skipped} if test else {})
    # Which words the calls ask for is not known, and counting only those found would flatter.
    words = task.lexicon if result.calls else task.recorded_words
    scored = truth and truthfulness(truth, task.lexicon, result.lexicon, words)
    return {
        "method": setup.settings.method,
        "synthetic": evaluator.synthetic,
        "estimate": evaluator.estimate if overall else None,
        **(overall or dict.fromkeys(("ner_before", "ner_day_one", "ner_after", "err"))),
        "alternatives": bool(setup.beliefs.doubted),
        "groups": measured.groups,
        "names": len(task.names.entries),
        "training_recordings": len(task.samples),
        "suspect_recordings": [suspect.recording.id for suspect in suspects_of(result)],
        "skipped": skipped | {"unpronounceable_names": len(setup.lang.left_out)},
        "lexicon": lexicon_counts(task, learned) | {"earlier_variants": _earlier_variants(result)},
        "truth": scored and scored.as_json(),
        "entry_shares": {
            source: dict(zip(KINDS, shares.round(3).tolist(), strict=True))
            for source, shares in sorted(learned.shares.items())
        },
        "work": learned.counts,
        "settings": outputs.settings_of(setup.settings),
    }


def _earlier_variants(result: LearningResult) -> int:
    """How many of those in use came from other sources, or from a person."""
    taught = [learned.words for _, learned in result.by_source.values()]
    return sum(
        phones not in result.task.lexicon[word]
        and not any(phones in words.get(word, ()) for words in taught)
        for word, entry in result.learned.words.items()
        for phones in entry
    )


def _could_listen_closer(setup: Setup, doubts: Sequence[Doubt]) -> bool:
    is_in_use = any(isinstance(model, Costly) for model in setup.recogniser.models)
    return (
        setup.recogniser.inventory == ARPABET and not is_in_use and any(d.speakers for d in doubts)
    )


def suspects_of(result: LearningResult) -> list[Suspect]:
    recordings = result.recordings
    return [
        Suspect(recordings[place], f"{reason}; {'left out' if left_out else 'learned from'}")
        for place, (reason, left_out) in sorted(result.learned.suspects.items())
    ]


def _clips(task: Task, learned: Learned, audited: Audit) -> dict[str, Sequence[Clip]]:
    """By mark: the recording that speaks most for each variant."""
    audio = [sample.utterances[0].recording.audio for sample in task.samples]
    clips = {
        variant: Clip(audio[max(effect.gains, key=effect.gains.__getitem__)])
        for variant, effect in audited.effects.items()
        if effect.gains
    }
    for variant, belief in learned.beliefs.items():
        is_a_call = task.samples[belief.example].is_guessed
        in_a_sentence = belief.example >= len(task.spoken) and not is_a_call
        clips[variant] = Clip(audio[belief.example], belief.span if in_a_sentence else None)
    return {mark(*variant): [clip] for variant, clip in clips.items()}


def _still_confused(results: Sequence[Result], entries: Sequence[str]) -> list[Confusion]:
    wrong = [each for each in results if each.after != each.spoken]
    counts = Counter((each.spoken, each.after) for each in wrong)
    new = Counter((each.spoken, each.after) for each in wrong if each.before == each.spoken)
    return [
        Confusion(
            entries[spoken],
            "(no match)" if heard is None else entries[heard],
            count,
            new[spoken, heard],
        )
        for (spoken, heard), count in counts.most_common()
    ]
