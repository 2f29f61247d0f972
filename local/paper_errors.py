"""Why method=paper leaves the errors that it does, on a task with a truth.txt.

  python local/paper_errors.py --grammar names.txt --data phase1 --test phase2 --out exp/errors

Each test error goes to the earliest cause that any word of its name has.
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain

from pronlearn.base.settings import load_settings
from pronlearn.cli.arguments import add_paths, inputs_of
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import share
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.paper.algorithm import candidate_generator, determine, error_words
from pronlearn.phonetics.candidates import Lattice
from pronlearn.phonetics.phones import VOID, Pronunciation
from pronlearn.phonetics.sameness import loosely
from pronlearn.research.corpora.command import run_script
from pronlearn.teaching.held_out import Evaluator
from pronlearn.teaching.tasks import make_task
from pronlearn.workflows.inputs import read_inputs

CAUSES = (
    "The entry is wrong, but no training recording of the word was missed",
    "The truth lies outside the candidates",
    "Another candidate was chosen",
    "The truth was chosen, and pruned",
    "The lexicon has the truth: the model mishears",
)


def is_within(phones: Pronunciation, lattice: Lattice) -> bool:
    matched = {0}
    for options in lattice:
        ahead = {at + 1 for at in matched if at < len(phones) and phones[at] in loosely(options)}
        matched = ahead | (matched if VOID in options else set())
    return len(phones) in matched


def main(args: argparse.Namespace) -> None:
    settings = load_settings("method=paper", *args.settings)
    materials = read_inputs(inputs_of(args), settings, args.out)
    setup = materials.setup
    evaluator = Evaluator.of(setup, materials.data, materials.test)
    if not (truth := materials.read_truth()) or not evaluator.test:
        parser.error("needs a truth.txt beside --data, and other recordings as --test")
    task, chosen = make_task(setup, evaluator.training), defaultdict(list)
    generator = candidate_generator(task, settings)
    lexicon = learn_pronunciations(task, settings).applied_to(task.lexicon)
    missed = {task.words_of(r)[at] for r, places in error_words(task).items() for at in places}
    for word, phones in chain(*chain(*determine(task, generator, settings)[0].values())):
        chosen[word].append(phones)

    def cause(word: str) -> int:
        entry = truth.get(word, task.lexicon[word])
        true = {loosely(phones) for phones in entry if entry[phones] == max(entry.values())}

        def has_truth(pronunciations: Iterable[Pronunciation]) -> bool:
            return not true.isdisjoint(map(loosely, pronunciations))

        if has_truth(lexicon[word]):
            return 4
        lattices = [generator.around(each).lattice for each in task.lexicon[word]]
        is_candidate = any(is_within(phones, each) for phones in true for each in lattices)
        return [word in missed, is_candidate, has_truth(chosen[word]), False].index(False)

    results = evaluator.evaluate(evaluator.test, lexicon)
    causes = Counter(
        min(map(cause, task.names.sentences[meant[0]]))
        for result, meant in zip(results, evaluator.test.meant, strict=True)
        if result.after != result.spoken
    )
    rows = [[label, share(causes[at], causes.total())] for at, label in enumerate(CAUSES)]
    before = sum(each.before != each.spoken for each in results)
    caption = f"{evaluator.caption(len(results))} Of {before} errors, {causes.total()} are left."
    print(Table("errors", caption, ["Cause", "Share of those left"], rows).markdown())


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    add_paths(parser, "grammar data test out", "lexicon model")
    sys.exit(run_script(parser, main))
