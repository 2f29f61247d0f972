"""The methods, by the names that the `method` setting gives them."""

from pronlearn.learning.alternatives.margin import select_by_margin
from pronlearn.learning.alternatives.pool import pool
from pronlearn.learning.alternatives.proposals import propose
from pronlearn.learning.alternatives.published import (
    greedy_selection,
    mixture_model,
    spelling_guesses,
)
from pronlearn.learning.alternatives.rules import variants_by_rule
from pronlearn.learning.alternatives.score_table import score_table
from pronlearn.learning.alternatives.suspects import find_suspects
from pronlearn.learning.audit import without_harmful
from pronlearn.learning.paper.algorithm import learn_by_paper
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.phones import scaled_to_one
from pronlearn.settings import Settings


def learn_pronunciations(task: Task, settings: Settings) -> Learned:
    if settings.method == "spelling":
        return spelling_guesses(task, settings.K2)
    learned = (learn_by_paper if settings.method == "paper" else _from_score_table)(task, settings)
    if settings.rules:
        offered = variants_by_rule(task, learned.words)
        learned.words |= offered
        learned.by_rule = frozenset(offered)
    return learned


def _from_score_table(task: Task, settings: Settings) -> Learned:
    proposals = propose(task, settings.edits)
    suspects = find_suspects(task, proposals)
    for recording, suspicion in suspects.items():
        if suspicion.left_out:
            proposals.pop(recording, None)
    recordings, pools = list(proposals), pool(task, proposals, settings.edits)
    del proposals
    table = score_table(task, recordings, pools)
    if settings.method == "margin":
        words = select_by_margin(task, table, settings)
    elif settings.method == "pmm":
        words = {w: mixture_model(e, settings.pmm, settings.K2) for w, e in table.words.items()}
    else:
        words = {
            w: greedy_selection(e, settings.greedy, settings.K2) for w, e in table.words.items()
        }
    baseline = task.lexicon
    words = {word: entry for word, entry in words.items() if len(entry) > len(baseline[word])}
    if settings.method == "margin" and settings.margin.verify:
        words = without_harmful(task, words)
    if settings.replace:
        words = {
            word: scaled_to_one({p: w for p, w in entry.items() if p not in baseline[word]})
            for word, entry in words.items()
        }
    return Learned(
        words, suspects, {"candidates_scored": sum(len(each.costs) for each in pools.values())}
    )
