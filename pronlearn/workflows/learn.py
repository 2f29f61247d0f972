"""`pronlearn learn`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pronlearn.errors import Problem
from pronlearn.evaluation.report import Confusion, Suspect, write_report
from pronlearn.formats.changes import read_changes
from pronlearn.learning.audit import audit
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.task import Learned, Task
from pronlearn.settings import Settings
from pronlearn.workflows.decisions import decided
from pronlearn.workflows.held_out import Evaluator, Result, summarise
from pronlearn.workflows.outputs import (
    LEXICON_FILES,
    lexicon_counts,
    write_lexicons,
    write_metrics,
    write_problems,
)
from pronlearn.workflows.review import count_collisions, list_changes, write_review
from pronlearn.workflows.setup import Inputs, Setup

_OUTPUTS = (*LEXICON_FILES, "changes.tsv", "collisions.tsv", "metrics.json", "problems.txt")
_MACHINE_SETTINGS = ("nj", "dask", "cache_dir")  # they never change a result


def learn(
    inputs: Inputs, settings: Settings, out: Path, changes_path: Path | None = None
) -> dict[str, Any]:
    """`changes_path` is an edited changes.tsv, whose vetoes and additions are honoured."""
    inputs.refuse_to_replace((out / name for name in _OUTPUTS), changes_path)
    setup = Setup.open(inputs, settings, out)
    lang, fit = setup.lang, setup.recogniser.fit
    rows = read_changes(changes_path, settings.encoding) if changes_path else {}
    decisions = {line: change for line, change in rows.items() if change.action != "keep"}
    additions = {line: d._replace(action="add") for line, d in decisions.items()}
    decided(lang.lexicon, additions, changes_path, fit)  # a misspelt word fails now

    evaluator = Evaluator.of(setup)
    training, test = evaluator.training, evaluator.test

    def learn_from(task: Task) -> Learned:
        learned = learn_pronunciations(task, settings)
        learned.words |= decided(learned.applied_to(task.lexicon), decisions, changes_path, fit)
        return learned

    task = setup.task(training)
    learned = learn_from(task)
    lexicon = learned.applied_to(task.lexicon)
    suspects = [
        Suspect(
            training.utterances[place].recording,
            f"{reason}; {'left out' if left_out else 'learned from'}",
        )
        for place, (reason, left_out) in learned.suspects.items()
    ]
    setup.warn([Problem(f"recording {r.id} is suspect: {why}", inputs.data) for r, why in suspects])

    results, groups = evaluator.measure(task, learned, learn_from)
    overall = summarise(results) if results else None

    evidence = audit(task, learned.words)
    changes, collisions = list_changes(task, lang, learned, evidence, decisions.values())
    write_lexicons(out, lang.spelled(task.lexicon), lang.spelled(lexicon))
    write_problems(out, setup.problems)
    skipped = {"data": training.skipped} | ({"test": test.skipped} if test else {})
    metrics = {
        "method": settings.method,
        "synthetic": evaluator.synthetic,
        "estimate": evaluator.estimate if overall else None,
        **(overall.as_json() if overall else dict.fromkeys(("ner_before", "ner_after", "err"))),
        "groups": groups,
        "names": len(lang.names.entries),
        "training_recordings": len(training.utterances),
        "suspect_recordings": [suspect.recording.id for suspect in suspects],
        "skipped": skipped | {"unpronounceable_names": len(lang.left_out)},
        "lexicon": lexicon_counts(task, learned),
        "collisions": count_collisions(collisions),
        "work": learned.counts,
        "settings": {k: v for k, v in asdict(settings).items() if k not in _MACHINE_SETTINGS},
        "changes_sha256": write_review(out, changes, collisions),
    }
    examples = {
        (lang.spellings[word][0], phones): training.utterances[best].recording
        for (word, phones), found in evidence.evidence.items()
        if (best := max(found.gains, key=found.gains.__getitem__, default=None)) is not None
    }
    confusions = _still_confused(results, lang.names.entries)
    metrics = write_metrics(out, metrics)
    write_report(out, metrics, changes, examples, confusions, suspects, settings.report.clips)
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
