"""The methods, by the names that the `method` setting gives them, and the steps that end each."""

from collections.abc import Callable, Sequence

from pronlearn.base.errors import InputError
from pronlearn.base.settings import Settings
from pronlearn.decoding.abilities import Recogniser
from pronlearn.learning.audit import verified
from pronlearn.learning.baselines.published import spelling_guesses
from pronlearn.learning.baselines.selection import learn_by_selection
from pronlearn.learning.bayes.method import learn_by_bayes
from pronlearn.learning.own_method import learn_by_own_method
from pronlearn.learning.paper.algorithm import learn_by_paper
from pronlearn.learning.task import Learned, Task

# Each keeps the baseline in the entries that it returns. The paper's method is not listed here,
# because it takes several tasks at once.
LEARNERS: dict[str, Callable[[Task, Settings], Learned]] = {
    "spelling": spelling_guesses,
    **dict.fromkeys(("pmm", "greedy", "margin"), learn_by_selection),
    "bayes": learn_by_bayes,
}


def needs_competitors(settings: Settings) -> bool:
    """Whether the method reads more of a baseline ranking than its winner."""
    return LEARNERS.get(settings.method) is learn_by_selection


def can_run(settings: Settings, recogniser: Recogniser) -> bool:
    """Some methods compare a Scorer's scores with a decode's."""
    mixes = LEARNERS.get(settings.method) is learn_by_selection
    mixes |= settings.method == "paper" and settings.determination == "one_pass"
    return recogniser.scores_as_it_decodes or not mixes


def learn_pronunciations(task: Task, settings: Settings) -> Learned:
    return learn_from_each([task], settings)[0]


def learn_from_each(tasks: Sequence[Task], settings: Settings) -> list[Learned]:
    """The tasks have one recogniser."""
    if not can_run(settings, tasks[0].recogniser):
        cause = f"method={settings.method} needs scores that this recogniser does not give"
        raise InputError(
            cause, remedy="Use method=bayes, or paper with determination=hierarchical."
        )
    if settings.method == "paper":
        found = learn_by_paper(tasks, settings)
    else:
        found = [LEARNERS.get(settings.method, learn_by_own_method)(t, settings) for t in tasks]
    return [_finished(*pair, settings) for pair in zip(tasks, found, strict=True)]


def _finished(task: Task, learned: Learned, settings: Settings) -> Learned:
    if settings.method == "spelling":
        return learned
    if settings.replace:
        learned = learned.without_baseline(task.lexicon)
    # Last, so that the lexicon verified is the one written.
    if {"bayes": settings.bayes.verify, "margin": settings.margin.verify}.get(settings.method):
        reliable = [each for each in task.used if each not in learned.unreliable]
        learned = verified(task.using(reliable), learned)
    return learned
