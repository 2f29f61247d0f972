"""The methods that select from one table of candidates' scores: margin, pmm and greedy.

1. proposals.py: each recording's N best edits of the baseline, and of spelling-to-sound guesses
   more than one edit from it.
2. suspects.py: a recording is flagged if it fits far worse than the others, and none asks for the
   same change. It is left out if the word's other recordings fit, or another name fits it well. A
   lone odd one is learned from, since a badly wrong baseline looks just the same.
3. pool.py, consensus.py: recordings vote for their paths. Added to those are combinations of the
   word's best single edits, and habits: edits that help the same phone in other words.
4. score_table.py: each candidate is scored on its word's recordings, and wherever it competes.
5. margin.py or published.py selects. margin's weight for a variant is the square root of its
   smoothed share of the word's recordings, relative to the largest share.

With the GMM, insertions, habits, consensus and the N-best lists lowered the error rate. The margin,
protection and verification did not, where few recorded names were near each other, and stay as
guards. Weights stay for recognisers that read them.
"""

from pronlearn.base.settings import Settings
from pronlearn.learning.baselines.margin import select_by_margin
from pronlearn.learning.baselines.pool import pool
from pronlearn.learning.baselines.proposals import propose
from pronlearn.learning.baselines.published import greedy_selection, mixture_model
from pronlearn.learning.baselines.score_table import score_table
from pronlearn.learning.baselines.suspects import find_suspects
from pronlearn.learning.task import Learned, Task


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
