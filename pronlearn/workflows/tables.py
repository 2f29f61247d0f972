"""`pronlearn tables`: the paper's evaluation over nested grammars, learning anew at each size."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from pronlearn.atomic import write_text
from pronlearn.console import log
from pronlearn.errors import InputError
from pronlearn.evaluation import paper_tables, plots
from pronlearn.evaluation.paper_tables import Phase, SizeResult
from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import HEADER, truthfulness
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.paper.algorithm import candidate_generator, error_words
from pronlearn.learning.task import Task
from pronlearn.phonetics.phones import ARPABET, Lexicon, scaled_to_one
from pronlearn.settings import Settings, warn_of_unused
from pronlearn.workflows.held_out import Evaluator, summarise
from pronlearn.workflows.outputs import lexicon_counts, write_metrics, write_problems
from pronlearn.workflows.setup import Corpus, Inputs, Setup
from pronlearn.workflows.tasks import make_task

_TABLES = ("databases", "results", "cost", "truth", "recovery", "paine_phones", "paine_candidates")


def write_tables(inputs: Inputs, settings: Settings, out: Path) -> list[Table]:
    inputs.refuse_to_replace(out / f"{name}.csv" for name in _TABLES)
    warn_of_unused(settings, also_read=("r0", "M_max", "void_cost"))
    setup = Setup.open(inputs, settings, out)
    evaluator = Evaluator.of(setup)
    if evaluator.test is None:
        raise InputError("the tables need test recordings that differ from --data", inputs.test)
    whole = len(setup.lang.names.entries)
    results, scored, truth = [], {}, setup.truth()
    for size in sorted({size for size in settings.sizes if size < whole} | {whole}):
        names, number = setup.lang.names.first(size)
        nested = replace(setup, lang=setup.lang.restricted_to(names))
        training, test = (
            _within(corpus, number) for corpus in (evaluator.training, evaluator.test)
        )
        if not (training.utterances and test.utterances):
            log.warning("The first %d names lack recordings in one phase: skipped", size)
            continue
        log.info("Grammar of %d names", size)
        result, task, lexicon = _learn_and_test(
            Evaluator(nested, training, test, None), test, truth
        )
        results.append(result)
        if truth:
            scored[size] = truthfulness(truth, task.lexicon, lexicon, task.recorded_words)

    speech = "synthetic speech" if evaluator.synthetic else "real speech"
    generator = candidate_generator(task, settings)
    missed = [
        next(iter(task.lexicon[task.words_of(recording)[position]]))
        for recording, positions in error_words(task).items()
        for position in positions
    ]
    tables = [
        paper_tables.database_table(results[-1], speech),
        paper_tables.results_table(results, settings.method, speech),
        paper_tables.cost_table(missed, generator, speech),
    ]
    if truth:
        rows = [[size, *each.cells()] for size, each in scored.items()]
        caption = f"Against the truth (%, with 95% intervals): method={settings.method}, {speech}."
        tables.append(Table("truth", caption, ["G", *HEADER], rows))
        tables.append(paper_tables.recovery_table(truth, task.lexicon, lexicon, speech))
    everything = tables + (
        paper_tables.paine_tables(generator) if task.inventory == ARPABET else []
    )
    for table in everything:
        table.write(out)
    plots.plot_ner(results, f"method={settings.method}, {speech}", out / "ner")
    plots.plot_confusion(task.confusion, out / "confusion")
    figures = ["![NER by grammar size](ner.png)\n", "![The confusion matrix](confusion.png)\n"]
    write_text(out / "tables.md", "\n".join([table.markdown() for table in everything] + figures))
    write_problems(out, setup.problems)
    sizes = [asdict(each) | {"truth": truth and scored[each.size].as_json()} for each in results]
    write_metrics(
        out, {"method": settings.method, "synthetic": evaluator.synthetic, "sizes": sizes}
    )
    return tables


def _within(corpus: Corpus, number: Mapping[int, int]) -> Corpus:
    """The recordings of a nested grammar, with its `number` for each sentence."""
    some = corpus.subset(at for at, meant in enumerate(corpus.meant) if meant[0] in number)
    return replace(
        some, phrases=(), meant=[[number[each] for each in meant] for meant in some.meant]
    )


def _learn_and_test(
    evaluator: Evaluator, test: Corpus, truth: Lexicon | None
) -> tuple[SizeResult, Task, Lexicon]:
    setup = evaluator.setup
    task = make_task(setup, evaluator.training)
    learned = learn_pronunciations(task, setup.settings)
    lexicon = learned.applied_to(task.lexicon)
    tested = evaluator.evaluate(test, lexicon)
    phase1 = Phase.of(
        [task.names.entry_of[sentence] for sentence in task.spoken],
        [not task.heard_right(*pair) for pair in enumerate(task.baseline)],
    )
    phase2 = Phase.of([r.spoken for r in tested], [r.before != r.spoken for r in tested])
    added = lexicon_counts(task, learned)["variants_per_recorded_word"]
    ceiling = None
    if truth:
        true = {
            word: scaled_to_one(
                {task.written(word, p): weight for p, weight in truth[word].items()}
            )
            for word in task.lexicon.keys() & truth.keys()
        }
        ideal = evaluator.evaluate(test, {**task.lexicon, **true})
        ceiling = Phase.of([r.spoken for r in ideal], [r.after != r.spoken for r in ideal])
    result = SizeResult(len(task.names.entries), phase1, phase2, summarise(tested), added, ceiling)
    return result, task, lexicon
