"""`pronlearn learn`: learn, measure, write."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pronlearn.acoustic.interface import Costly
from pronlearn.atomic import write_text
from pronlearn.core.beliefs import vetoes_in
from pronlearn.core.calls import CallLog
from pronlearn.core.held_out import Evaluator, Measurement, Result, figures_of
from pronlearn.core.learner import Learner, Lesson
from pronlearn.core.review import count_collisions, list_changes, list_doubts
from pronlearn.core.setup import Setup
from pronlearn.errors import InputError, Problem
from pronlearn.evaluation.report import Confusion, Contents, Doubt, Suspect, write_report
from pronlearn.evaluation.truthfulness import truthfulness
from pronlearn.formats.changes import DOUBTFUL, Review, mark, read_changes
from pronlearn.formats.examples import Clip, Examples, examples_text
from pronlearn.formats.groups import GroupRow
from pronlearn.learning.audit import Effect, audit
from pronlearn.learning.bayes.prior import KINDS
from pronlearn.learning.task import Variant, lexicon_counts
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import ARPABET, Lexicon
from pronlearn.settings import Settings, warn_of_unused
from pronlearn.workflows import outputs
from pronlearn.workflows.calls import call_counts, group_clips, group_rows, labels_of, write_calls
from pronlearn.workflows.earlier import earlier_labels, with_earlier_decisions
from pronlearn.workflows.inputs import Inputs, read_inputs

_OUTPUTS = (
    *outputs.LEXICON_FILES,
    outputs.SOURCE_FILE,
    outputs.BELIEFS_FILE,
    outputs.PHONES_FILE,
    outputs.CHANGES_FILE,
    outputs.APPLIED_FILE,
    outputs.DOUBTS_FILE,
    outputs.EXAMPLES_FILE,
    "collisions.tsv",
    "metrics.json",
    "problems.txt",
)
_MACHINE_SETTINGS = ("nj", "dask", "cache_dir")  # they never change a result


def learn(
    inputs: Inputs, settings: Settings, out: Path, changes_path: Path | None = None
) -> dict[str, Any]:
    """`changes_path` is an edited changes.tsv, which is honoured."""
    if not (inputs.data or inputs.calls):
        raise InputError("there are no recordings to learn from", remedy="Give --data or --calls.")
    if inputs.calls and not inputs.grammar:
        raise InputError("--calls needs the names that they may ask for", remedy="Give --grammar.")
    about_calls = (outputs.CALLS_FILE, outputs.GROUPS_FILE) if inputs.calls else ()
    inputs.refuse_to_replace((out / name for name in (*_OUTPUTS, *about_calls)), changes_path)
    warn_of_unused(settings)
    materials = read_inputs(inputs, settings, out)
    setup, review, truth = materials.setup, Review({}), materials.read_truth()
    if changes_path:
        review = read_changes(changes_path, settings.encoding, setup.recogniser.inventory)
    review = with_earlier_decisions(review, setup, inputs.lexicon, out)
    setup = replace(setup, beliefs=setup.beliefs.without(vetoes_in(review)))
    learner = Learner(setup, review, changes_path)
    labelled = earlier_labels(setup, inputs.lexicon, out) if inputs.calls else []
    calls = materials.calls and CallLog.of(setup, materials.calls)
    heard = calls.corpus.utterances if calls else []
    evaluator = Evaluator.of(setup, materials.data, materials.test, materials.bystanders, heard)
    if calls:
        calls = calls.without(evaluator.training)
        learner = replace(learner, calls=calls, labels=labels_of(calls, labelled))

    lesson = learner.learn_from(task := learner.task_of(evaluator.training))
    path = materials.data.path
    setup.warn(
        [Problem(f"recording {r.id} is suspect: {why}", path) for r, why in _suspects(lesson)]
    )
    measured = evaluator.measure(
        task, lesson.learned, lambda fold: learner.learn_from(fold).learned
    )
    outputs.write_problems(out, materials.warnings)
    metrics = _metrics(evaluator, lesson, measured, truth)
    groups, examples = [], Examples([*inputs.data, *inputs.calls], {})
    if calls and lesson.calls:
        groups = [*group_rows(calls, lesson.calls), *labelled]
        write_calls(out, calls, lesson.calls, groups)
        examples = examples._replace(clips=group_clips(calls, groups))
        metrics["calls"] = call_counts(calls, lesson.calls)
        metrics["skipped"]["calls"] = calls.corpus.skipped | {"without_transcript": 0}
        metrics["synthetic"] |= calls.corpus.synthetic
    return _write(out, learner, lesson, measured, metrics, groups, examples)


def _metrics(
    evaluator: Evaluator, lesson: Lesson, measured: Measurement, truth: Lexicon | None
) -> dict[str, Any]:
    (task, learned, *_), setup, test = lesson, evaluator.setup, evaluator.test
    overall = figures_of(measured.results) if measured.results else None
    skipped = {"data": evaluator.training.skipped} | ({"test": test.skipped} if test else {})
    # Which words the calls ask for is not known, and counting only those found would flatter.
    words = task.lexicon if lesson.calls else task.recorded_words
    scored = truth and truthfulness(truth, task.lexicon, lesson.lexicon, words)
    return {
        "method": setup.settings.method,
        "synthetic": evaluator.synthetic,
        "estimate": evaluator.estimate if overall else None,
        **(overall or dict.fromkeys(("ner_before", "ner_day_one", "ner_after", "err"))),
        "alternatives": bool(setup.beliefs.doubted),
        "groups": measured.groups,
        "names": len(task.names.entries),
        "training_recordings": len(task.samples),
        "suspect_recordings": [suspect.recording.id for suspect in _suspects(lesson)],
        "skipped": skipped | {"unpronounceable_names": len(setup.lang.left_out)},
        "lexicon": lexicon_counts(task, learned),
        "truth": scored and scored.as_json(),
        "entry_shares": {
            source: dict(zip(KINDS, shares.round(3).tolist(), strict=True))
            for source, shares in sorted(learned.shares.items())
        },
        "work": learned.counts,
        "settings": {k: v for k, v in asdict(setup.settings).items() if k not in _MACHINE_SETTINGS},
    }


def _write(
    out: Path,
    learner: Learner,
    lesson: Lesson,
    measured: Measurement,
    metrics: dict[str, Any],
    groups: Sequence[GroupRow],
    examples: Examples,
) -> dict[str, Any]:
    """Returns the metrics, with those of the files for review."""
    (task, learned, decisions, _), setup = lesson, learner.setup
    lang, deleted = setup.lang, learner.review.deleted
    effects = audit(task, learned)
    changes, collisions = list_changes(task, lang, learned, effects, decisions)
    doubts = list_doubts(task, lang, learned)
    outputs.write_doubts(out, doubts)
    outputs.write_lexicons(out, lang.spelled(task.lexicon), lang.spelled(lesson.lexicon))
    outputs.write_inventory(out, task.inventory)
    outputs.write_source_entries(out, setup.pronouncer.given, lang)
    outputs.write_beliefs(out, setup, learned.alternatives)
    outputs.write_collisions(out, collisions)
    review_metrics = {
        "collisions": count_collisions(collisions),
        "record_next": len(doubts),
        "doubtful_variants": sum(change.origin == DOUBTFUL for change in changes),
        "second_opinion_may_help": (may_help := _could_listen_closer(setup, doubts)),
        "wav2vec2_may_help": may_help,  # its older name
        "changes_sha256": outputs.write_changes(out, changes, deleted),
    }
    metrics = outputs.write_metrics(out, metrics | review_metrics)
    listed = {(word_key(each.word), each.pronunciation) for each in changes}
    clips = {mark(*key): [clip] for key, clip in _clips(lesson, effects).items() if key in listed}
    heard = sorted(w for w in task.recorded_words if learned.speakers.get(w, 1))
    examples = examples._replace(clips={**examples.clips, **clips}, heard=heard)
    write_text(out / outputs.EXAMPLES_FILE, examples_text(examples))
    confusions = _still_confused(measured.results, lang.names.entries)
    is_english = task.inventory == ARPABET
    contents = Contents(
        changes, examples.clips, doubts, confusions, _suspects(lesson), is_english, groups, deleted
    )
    write_report(out, metrics, contents, setup.settings.report.clips, setup.settings.nj)
    return metrics


def _could_listen_closer(setup: Setup, doubts: Sequence[Doubt]) -> bool:
    is_in_use = any(isinstance(model, Costly) for model in setup.recogniser.models)
    return (
        setup.recogniser.inventory == ARPABET and not is_in_use and any(d.speakers for d in doubts)
    )


def _suspects(lesson: Lesson) -> list[Suspect]:
    recordings = lesson.recordings
    return [
        Suspect(recordings[place], f"{reason}; {'left out' if left_out else 'learned from'}")
        for place, (reason, left_out) in sorted(lesson.learned.suspects.items())
    ]


def _clips(lesson: Lesson, effects: dict[Variant, Effect]) -> dict[Variant, Clip]:
    """The recording that speaks most for each variant."""
    recordings = lesson.recordings
    clips = {
        variant: Clip(recordings[max(effect.gains, key=effect.gains.__getitem__)].audio)
        for variant, effect in effects.items()
        if effect.gains
    }
    for variant, belief in lesson.learned.beliefs.items():
        is_a_call = lesson.task.samples[belief.example].certainty is not None
        in_a_sentence = belief.example >= len(lesson.task.spoken) and not is_a_call
        audio = recordings[belief.example].audio
        clips[variant] = Clip(audio, belief.span if in_a_sentence else None)
    return clips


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
