"""`pronlearn recognize`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pronlearn.base.settings import Settings
from pronlearn.base.written import write_outputs
from pronlearn.decoding.abilities import Ranking
from pronlearn.decoding.names import Names
from pronlearn.decoding.utterances import Utterance
from pronlearn.engine.calls import answer_all
from pronlearn.engine.corpus import hear_corpus
from pronlearn.engine.setup import Setup
from pronlearn.evaluation.metrics import call_outcomes, wilson_interval
from pronlearn.formats.audio import read_audio
from pronlearn.formats.grammar.sentences import labelled
from pronlearn.formats.spreadsheet import delimited
from pronlearn.workflows.inputs import Inputs, read_inputs
from pronlearn.workflows.models import require_close_listeners
from pronlearn.workflows.outputs import replace_metrics, write_metrics, write_problems

NO_MATCH = "<no-match>"
_OUTPUTS = ("hyp.txt", "nbest.tsv", "metrics.json", "problems.txt")


def recognize(inputs: Inputs, settings: Settings, out: Path) -> dict[str, Any]:
    """Returns the metrics, whose `ner` is None if no recording has a transcript in the grammar."""
    inputs.refuse_to_replace(out / name for name in _OUTPUTS)
    materials = read_inputs(replace(inputs, test=(), bystanders=()), settings, out, by_band=True)
    setup = materials.setup
    require_close_listeners(setup.models)
    names, corpus = setup.call_lang.names, hear_corpus(setup, materials.data)
    corpus = replace(corpus, utterances=_each_in_its_band(setup, corpus.utterances))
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
        "ties": sum(
            entry is not None and each.tie_size > 1
            for entry, each in zip(answers, rankings, strict=True)
        ),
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
    replace_metrics(out, None)  # an earlier run's would pass for this one's
    return metrics


def _each_in_its_band(setup: Setup, utterances: list[Utterance]) -> list[Utterance]:
    models = setup.models

    def is_for_the_other(each: Utterance) -> bool:
        return models.for_audio(read_audio(each.recording.audio)) is not models.main

    places = [at for at, each in enumerate(utterances) if models.others and is_for_the_other(each)]
    again = setup.load_again([utterances[at] for at in places], *models.others) if places else []
    heard_again = dict(zip(places, again, strict=True))
    return [heard_again.get(at, each) for at, each in enumerate(utterances)]


def _nbest(ranking: Ranking, names: Names) -> Iterator[tuple[object, ...]]:
    rows = zip(ranking.sentences, ranking.scores, ranking.posteriors(), strict=True)
    for rank, (sentence, score, share) in enumerate(rows, 1):
        entry = names.entry_of[sentence]
        figures = f"{score:.2f}", f"{share:.4f}", f"{ranking.confidence:.4f}"
        yield rank, labelled(names.entries[entry], names.details.get(entry, "")), *figures
