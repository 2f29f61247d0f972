"""`pronlearn tables`: the paper's evaluation over nested grammars, learning anew at each size."""

from dataclasses import asdict, replace
from pathlib import Path

from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.base.settings import Settings, warn_of_unused
from pronlearn.base.written import write_outputs
from pronlearn.engine.beliefs import Beliefs
from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import HEADER, Truthfulness, truthfulness
from pronlearn.learning.paper.algorithm import candidate_generator, training_words
from pronlearn.phonetics.phones import ARPABET
from pronlearn.research import paper_tables, plots
from pronlearn.research.nested import nested_runs
from pronlearn.research.paper_tables import SizeResult
from pronlearn.teaching.held_out import Evaluator
from pronlearn.workflows.inputs import Inputs, read_inputs
from pronlearn.workflows.outputs import settings_of, write_metrics, write_problems

_TABLES = ("databases", "results", "cost", "truth", "recovery", "paine_phones", "paine_candidates")


def write_tables(inputs: Inputs, settings: Settings, out: Path) -> list[Table]:
    inputs.refuse_to_replace(out / f"{name}.csv" for name in _TABLES)
    warn_of_unused(settings, also_read=("r0", "M_max", "void_cost"))
    materials = read_inputs(inputs, settings, out)
    setup = replace(materials.setup, beliefs=Beliefs())
    evaluator = Evaluator.of(setup, materials.data, materials.test, materials.bystanders)
    if evaluator.test is None:
        raise InputError("the tables need test recordings that differ from --data", inputs.test[0])
    results: list[SizeResult] = []
    scored: dict[int, Truthfulness] = {}
    truth = materials.read_truth()
    for run in nested_runs(setup, evaluator.training, evaluator.test, truth):
        if not results:
            task, lexicon = run.task, run.lexicon  # of the whole grammar
        results.insert(0, run.result)
        log.info("%d names. %s", run.result.size, run.result.in_brief())
        if truth:
            baseline, words = run.task.lexicon, run.task.recorded_words
            scored = {run.result.size: truthfulness(truth, baseline, run.lexicon, words)} | scored

    speech = "synthetic speech" if evaluator.synthetic else "real speech"
    generator = candidate_generator(task, settings)
    tables = [
        paper_tables.database_table(results[-1], speech),
        paper_tables.results_table(results, settings.method, speech),
        paper_tables.cost_table(training_words(task), generator, speech),
    ]
    if truth:
        rows = [[size, *each.cells()] for size, each in scored.items()]
        caption = f"Against the truth (%, with 95% intervals): method={settings.method}, {speech}."
        tables.append(Table("truth", caption, ["G", *HEADER], rows))
        recorded = {word: truth[word] for word in task.recorded_words if word in truth}
        tables.append(paper_tables.recovery_table(recorded, task.lexicon, lexicon, speech))
    everything = tables + (
        paper_tables.paine_tables(generator) if task.inventory == ARPABET else []
    )
    for table in everything:
        table.write(out)
    for name in set(_TABLES) - {table.name for table in everything}:  # an earlier task's
        write_outputs(out, {f"{name}.{suffix}": None for suffix in ("md", "csv", "tex")})
    plots.plot_ner(results, f"method={settings.method}, {speech}", out / "ner")
    plots.plot_confusion(task.confusion, out / "confusion")
    figures = ["![NER by grammar size](ner.png)\n", "![The confusion matrix](confusion.png)\n"]
    page = "\n".join([table.markdown() for table in everything] + figures)
    write_outputs(out, {"tables.md": page})
    write_problems(out, materials.warnings)
    sizes = [asdict(each) | {"truth": truth and scored[each.size].as_json()} for each in results]
    summary = {"method": settings.method, "synthetic": evaluator.synthetic}
    write_metrics(out, summary | {"sizes": sizes, "settings": settings_of(settings)})
    return tables
