"""The methods that select from one table of candidates' scores: margin, pmm and greedy."""

from pronlearn.learning.alternatives.margin import select_by_margin
from pronlearn.learning.alternatives.pool import pool
from pronlearn.learning.alternatives.proposals import propose
from pronlearn.learning.alternatives.published import greedy_selection, mixture_model
from pronlearn.learning.alternatives.score_table import score_table
from pronlearn.learning.alternatives.suspects import find_suspects
from pronlearn.learning.task import Learned, Task
from pronlearn.settings import Settings


def learn_by_selection(task: Task, settings: Settings) -> Learned:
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
    scored = sum(len(each.costs) for each in pools.values())
    return Learned(words, suspects, {"candidates_scored": scored})
