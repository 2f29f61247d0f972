"""`pronlearn recognize`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pronlearn.base.settings import Settings
from pronlearn.base.written import write_outputs
from pronlearn.decoding.abilities import Ranking
from pronlearn.decoding.names import Names
from pronlearn.engine.calls import answer_all
from pronlearn.engine.corpus import hear_corpus
from pronlearn.evaluation.metrics import call_outcomes, wilson_interval
from pronlearn.formats.grammar.sentences import labelled
from pronlearn.formats.spreadsheet import delimited
from pronlearn.workflows.inputs import Inputs, read_inputs
from pronlearn.workflows.models import require_close_listeners
from pronlearn.workflows.outputs import write_metrics, write_problems

NO_MATCH = "<no-match>"
_OUTPUTS = ("hyp.txt", "nbest.tsv", "metrics.json", "problems.txt")


def recognize(inputs: Inputs, settings: Settings, out: Path) -> dict[str, Any]:
    """Returns the metrics, whose `ner` is None if no recording has a transcript in the grammar."""
    inputs.refuse_to_replace(out / name for name in _OUTPUTS)
    materials = read_inputs(replace(inputs, test=(), bystanders=()), settings, out)
    setup = materials.setup
    require_close_listeners(setup.models)
    names, corpus = setup.call_lang.names, hear_corpus(setup, materials.data)
    believed = setup.believed(setup.lang.lexicon)
    rankings = answer_all(setup, corpus.utterances, believed, settings.nbest, "Recognising")
    answers = [ranking.answer(names, settings.min_confidence) for ranking in rankings]
    ids = [utterance.recording.id for utterance in corpus.utterances]
    heard = [NO_MATCH if entry is None else names.entries[entry] for entry in answers]
    hypotheses = "".join(f"{a} {b}\n" for a, b in zip(ids, heard, strict=True))
    rows: list[tuple[object, ...]] = [
        ("recording", "rank", "name", "score", "posterior", "confidence")
    ]
    for recording, ranking in zip(ids, rankings, strict=True):
        rows += [(recording, *row) for row in _nbest(ranking, names)]
    write_outputs(out, {"hyp.txt": hypotheses, "nbest.tsv": delimited(rows)})
    write_problems(out, materials.warnings)

    scored = [(at, names.entry_of[meant[0]]) for at, meant in enumerate(corpus.meant) if meant]
    wrong = [answers[at] != entry for at, entry in scored]
    metrics = {
        "synthetic": corpus.synthetic,
        "names": len(names.entries),
        "recordings": len(ids),
        "no_match": answers.count(None),
        "scored": len(wrong),
        "errors": sum(wrong),
        "as_calls": call_outcomes((answers[at], entry) for at, entry in scored),
        "best_name_errors": sum(rankings[at].answer(names, 0) != entry for at, entry in scored),
        "ner": 100 * sum(wrong) / len(wrong) if wrong else None,
        "ner_interval": wilson_interval(sum(wrong), len(wrong)) if wrong else None,
        "skipped": corpus.skipped | {"unpronounceable_names": len(setup.lang.left_out)},
    }
    if any(utterance.recording.text for utterance in corpus.utterances):
        return write_metrics(out, metrics)
    write_outputs(out, {"metrics.json": None})  # an earlier run's would pass for this one's
    return metrics


def _nbest(ranking: Ranking, names: Names) -> Iterator[tuple[object, ...]]:
    rows = zip(ranking.sentences, ranking.scores, ranking.posteriors(), strict=True)
    for rank, (sentence, score, share) in enumerate(rows, 1):
        entry = names.entry_of[sentence]
        figures = f"{score:.2f}", f"{share:.4f}", f"{ranking.confidence:.4f}"
        yield rank, labelled(names.entries[entry], names.details.get(entry, "")), *figures
