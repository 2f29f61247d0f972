"""`pronlearn learn`: learn, measure, write."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pronlearn.acoustic.interface import Costly
from pronlearn.core.held_out import Evaluator, Measurement, Result, summarise
from pronlearn.core.learner import Learner, Lesson
from pronlearn.core.review import count_collisions, list_changes, list_doubts
from pronlearn.core.setup import Setup
from pronlearn.errors import Problem
from pronlearn.evaluation.clips import Clip
from pronlearn.evaluation.report import Confusion, Contents, Suspect, write_report
from pronlearn.evaluation.truthfulness import truthfulness
from pronlearn.formats.changes import DOUBTFUL, Review, read_changes
from pronlearn.learning.audit import Effect, audit
from pronlearn.learning.bayes.prior import KINDS
from pronlearn.learning.task import Variant, lexicon_counts
from pronlearn.phonetics.phones import ARPABET, Lexicon
from pronlearn.settings import Settings, warn_of_unused
from pronlearn.workflows import outputs
from pronlearn.workflows.inputs import Inputs, read_inputs

_OUTPUTS = (
    *outputs.LEXICON_FILES,
    outputs.SOURCE_FILE,
    outputs.PHONES_FILE,
    "changes.tsv",
    "collisions.tsv",
    "record_next.tsv",
    "metrics.json",
    "problems.txt",
)
_MACHINE_SETTINGS = ("nj", "dask", "cache_dir")  # they never change a result


def learn(
    inputs: Inputs, settings: Settings, out: Path, changes_path: Path | None = None
) -> dict[str, Any]:
    """`changes_path` is an edited changes.tsv, which is honoured."""
    inputs.refuse_to_replace((out / name for name in _OUTPUTS), changes_path)
    warn_of_unused(settings)
    materials = read_inputs(inputs, settings, out)
    setup, review = materials.setup, Review({}, None)
    if changes_path:
        review = read_changes(changes_path, settings.encoding, setup.recogniser.inventory)
    learner, truth = Learner(setup, review, changes_path), materials.read_truth()
    evaluator = Evaluator.of(setup, materials.data, materials.test, materials.bystanders)

    lesson = learner.learn(evaluator.training)
    setup.warn(
        [
            Problem(f"recording {r.id} is suspect: {why}", inputs.data)
            for r, why in _suspects(lesson)
        ]
    )
    measured = evaluator.measure(
        lesson.task, lesson.learned, lambda fold: learner.learn_from(fold).learned
    )
    outputs.write_problems(out, materials.warnings)
    return _write(out, setup, lesson, measured, _metrics(evaluator, lesson, measured, truth))


def _metrics(
    evaluator: Evaluator, lesson: Lesson, measured: Measurement, truth: Lexicon | None
) -> dict[str, Any]:
    (task, learned, _), setup, test = lesson, evaluator.setup, evaluator.test
    overall = summarise(measured.results) if measured.results else None
    skipped = {"data": evaluator.training.skipped} | ({"test": test.skipped} if test else {})
    scored = truth and truthfulness(truth, task.lexicon, lesson.lexicon, task.recorded_words)
    return {
        "method": setup.settings.method,
        "synthetic": evaluator.synthetic,
        "estimate": evaluator.estimate if overall else None,
        **(overall.as_json() if overall else dict.fromkeys(("ner_before", "ner_after", "err"))),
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
    out: Path, setup: Setup, lesson: Lesson, measured: Measurement, metrics: dict[str, Any]
) -> dict[str, Any]:
    """Returns the metrics, with those of the files for review."""
    (task, learned, decisions), lang = lesson, setup.lang
    effects = audit(task, learned)
    changes, collisions = list_changes(task, lang, learned, effects, decisions)
    doubts = list_doubts(task, lang, learned)
    outputs.write_doubts(out, doubts)
    outputs.write_lexicons(out, lang.spelled(task.lexicon), lang.spelled(lesson.lexicon))
    outputs.write_inventory(out, task.inventory)
    outputs.write_source_entries(out, setup.pronouncer.given, lang)
    review_metrics = {
        "collisions": count_collisions(collisions),
        "record_next": len(doubts),
        "doubtful_variants": sum(change.origin == DOUBTFUL for change in changes),
        "wav2vec2_may_help": any(each.speakers for each in doubts) and _could_add_wav2vec2(setup),
        "changes_sha256": outputs.write_review(out, changes, collisions),
    }
    metrics = outputs.write_metrics(out, metrics | review_metrics)
    clips = _clips(lesson, effects)
    examples = {(lang.spellings[word][0], phones): clip for (word, phones), clip in clips.items()}
    confusions = _still_confused(measured.results, lang.names.entries)
    is_english = task.inventory == ARPABET
    contents = Contents(changes, examples, doubts, confusions, _suspects(lesson), is_english)
    write_report(out, metrics, contents, setup.settings.report.clips, setup.settings.nj)
    return metrics


def _could_add_wav2vec2(setup: Setup) -> bool:
    is_in_use = any(isinstance(model, Costly) for model in setup.recogniser.models)
    return setup.recogniser.inventory == ARPABET and not is_in_use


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
        variant: Clip(recordings[max(effect.gains, key=effect.gains.__getitem__)])
        for variant, effect in effects.items()
        if effect.gains
    }
    for variant, belief in lesson.learned.beliefs.items():
        in_a_sentence = belief.example >= len(lesson.task.spoken)
        clips[variant] = Clip(recordings[belief.example], belief.span if in_a_sentence else None)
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
