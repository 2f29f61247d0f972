"""`pronlearn learn`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pronlearn.errors import Problem
from pronlearn.evaluation.clips import Clip
from pronlearn.evaluation.report import Confusion, Findings, Suspect, write_report
from pronlearn.evaluation.truthfulness import truthfulness
from pronlearn.formats.changes import DOUBTFUL, Review, read_changes
from pronlearn.learning.audit import audit
from pronlearn.learning.bayes.prior import KINDS
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.phones import ARPABET
from pronlearn.settings import Settings, warn_of_unused
from pronlearn.workflows.decisions import decided, honour
from pronlearn.workflows.held_out import Evaluator, Result, summarise
from pronlearn.workflows.outputs import (
    LEXICON_FILES,
    PHONES_FILE,
    SOURCE_FILE,
    lexicon_counts,
    write_inventory,
    write_lexicons,
    write_metrics,
    write_problems,
    write_source_entries,
)
from pronlearn.workflows.review import (
    count_collisions,
    list_changes,
    list_doubts,
    write_doubts,
    write_review,
)
from pronlearn.workflows.setup import Inputs, Setup
from pronlearn.workflows.tasks import make_task

_OUTPUTS = (
    *LEXICON_FILES,
    SOURCE_FILE,
    PHONES_FILE,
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
    setup = Setup.open(inputs, settings, out)
    lang, fit, inventory = setup.lang, setup.recogniser.fit, setup.recogniser.inventory
    review = (
        read_changes(changes_path, settings.encoding, inventory)
        if changes_path
        else Review({}, None)
    )
    edits = {
        line: row._replace(action="add")
        for line, row in review.changes.items()
        if row.action != "keep"
    }
    decided(lang.lexicon, edits, changes_path, fit)  # a misspelt word fails now
    additions = {line: row for line, row in review.changes.items() if row.action == "add"}
    truth = setup.truth()

    evaluator = Evaluator.of(setup)
    training, test = evaluator.training, evaluator.test

    def learn_from(fold: Task) -> Learned:
        learned = learn_pronunciations(fold, settings)
        honour(review, changes_path, fold, learned)
        return learned

    vouched = decided(lang.lexicon, additions, changes_path, fit)
    task = replace(make_task(setup, training), vouched=vouched)
    learned = learn_pronunciations(task, settings)
    decisions = honour(review, changes_path, task, learned)
    lexicon = learned.applied_to(task.lexicon)
    recordings = [sample.utterances[0].recording for sample in task.samples]
    suspects = [
        Suspect(recordings[place], f"{reason}; {'left out' if left_out else 'learned from'}")
        for place, (reason, left_out) in sorted(learned.suspects.items())
    ]
    setup.warn([Problem(f"recording {r.id} is suspect: {why}", inputs.data) for r, why in suspects])

    results, groups = evaluator.measure(task, learned, learn_from)
    overall = summarise(results) if results else None

    effects = audit(task, learned)
    changes, collisions = list_changes(task, lang, learned, effects, decisions)
    doubts = list_doubts(task, lang, learned)
    write_doubts(out, doubts)
    write_lexicons(out, lang.spelled(task.lexicon), lang.spelled(lexicon))
    write_inventory(out, inventory)
    write_source_entries(out, setup.given, lang)
    write_problems(out, setup.problems)
    skipped = {"data": training.skipped} | ({"test": test.skipped} if test else {})
    metrics = {
        "method": settings.method,
        "synthetic": evaluator.synthetic,
        "estimate": evaluator.estimate if overall else None,
        **(overall.as_json() if overall else dict.fromkeys(("ner_before", "ner_after", "err"))),
        "groups": groups,
        "names": len(lang.names.entries),
        "training_recordings": len(recordings),
        "suspect_recordings": [suspect.recording.id for suspect in suspects],
        "skipped": skipped | {"unpronounceable_names": len(lang.left_out)},
        "lexicon": lexicon_counts(task, learned),
        "collisions": count_collisions(collisions),
        "truth": truth
        and truthfulness(truth, task.lexicon, lexicon, task.recorded_words).as_json(),
        "record_next": len(doubts),
        "doubtful_variants": sum(change.origin == DOUBTFUL for change in changes),
        "entry_shares": {
            source: dict(zip(KINDS, shares.round(3).tolist(), strict=True))
            for source, shares in sorted(learned.shares.items())
        },
        "work": learned.counts,
        "settings": {k: v for k, v in asdict(settings).items() if k not in _MACHINE_SETTINGS},
        "changes_sha256": write_review(out, changes, collisions),
    }
    clips = {
        variant: Clip(recordings[max(effect.gains, key=effect.gains.__getitem__)])
        for variant, effect in effects.items()
        if effect.gains
    }
    for variant, belief in learned.beliefs.items():
        in_a_sentence = belief.example >= len(task.spoken)
        clips[variant] = Clip(recordings[belief.example], belief.span if in_a_sentence else None)
    examples = {(lang.spellings[word][0], phones): clip for (word, phones), clip in clips.items()}
    confusions = _still_confused(results, lang.names.entries)
    metrics = write_metrics(out, metrics)
    findings = Findings(changes, examples, doubts, confusions, suspects, inventory == ARPABET)
    write_report(out, metrics, findings, settings.report.clips, settings.nj)
    return metrics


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
