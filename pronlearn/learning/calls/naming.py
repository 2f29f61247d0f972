"""The probability that a group of calls asks for each name, or for nobody in the directory."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from pronlearn.base.cache import fingerprint
from pronlearn.learning.bayes.constants import TINY, load_constants
from pronlearn.learning.bayes.prior import shares_after, usual_shares
from pronlearn.learning.bayes.words import clues_of
from pronlearn.learning.calls.fits import NameFits, Shortlist
from pronlearn.learning.calls.grouping import Alike, group_by_sound
from pronlearn.learning.task import Task
from pronlearn.phonetics.distance import NameSpace
from pronlearn.phonetics.edits import encoded
from pronlearn.phonetics.phones import Lexicon, Pronunciation

_MOST_CALLS = 6  # of a group, that are listened to
_NEAREST, _NEAREST_FULL = 15, 3  # names of one word and of several, for each group
_FARTHER = 25  # more names of one word
_INDEL = 4.5
# Before a run shows its own: the share of groups that ask for nobody, and of destinations that
# are right. Each counts as `_USUAL_GROUPS` groups.
_NOBODY, _RIGHT_HINTS, _USUAL_GROUPS = 0.2, 0.5, 10
_ROUNDS = 10
_SOURCES = ("lexicon", "dictionary", "guess")
_UNKNOWN_WAY = 0.05  # that a caller asks for a person in a way that is none of the known ones
_ANOTHER_WAY = 0.1  # scales the chance of a new sound for a name that another group has


class HeardCall(NamedTuple):
    utterance: Any
    resembles: Sequence[int]  # the sentences that recognition finds, best first
    confidence: float  # recognition's
    hint: int | None  # the entry that it went to


class CallGroup(NamedTuple):
    calls: list[int]
    sound: Pronunciation
    sentence: int  # the likeliest
    probability: float  # of that sentence's entry


class _Options(NamedTuple):
    """One group's likely names. Its rows are their words, in order."""

    sentences: list[int]
    standing: np.ndarray  # [sentence]: the log-likelihood of its entries
    rows: np.ndarray  # [row, kind of entry then stranger]: log gains over that
    sentence_of: np.ndarray  # [row]
    sources: np.ndarray  # [row]: of its entry, as a place in _SOURCES
    hints: np.ndarray  # [hinted call, sentence]: see `_hint_ratios`


def name_calls(
    task: Task,
    lexicon: Lexicon,
    calls: Sequence[HeardCall],
    spelling: float,
    taken: Collection[int],
) -> list[CallGroup]:
    """`lexicon` is the baseline, with what has been learned so far. `spelling` is the setting
    `bayes.spelling`, and `taken` has the sentences that other calls were already found to say."""
    names, unstressed = task.names, task.inventory.unstressed
    entries = {word: list(dict.fromkeys(map(unstressed, lexicon[word]))) for word in names.words}
    readings = [
        list(map(unstressed, names.readings(at, lexicon))) for at in range(len(names.sentences))
    ]
    listed = {each for call in calls for at in call.resembles for each in readings[at]}
    groups = group_by_sound(task, [call.utterance for call in calls], listed)

    space = NameSpace(readings, task.confusion.acoustic.T, _INDEL, task.inventory)
    far_entries = _FarEntries(task, readings)
    shortlists = [
        _shortlist(task, space, group, calls, far_entries.likeliest_for(group.sound))
        for group in groups
    ]
    uses = Counter(each for words in names.sentences for word in words for each in entries[word])
    word_shares = {phones: count / uses.total() for phones, count in uses.items()}
    digest = fingerprint(task.language.digest, task.mishearing, list(word_shares.items()))
    wanted = sorted({word for own in shortlists for at in own for word in names.sentences[at]})
    clues = clues_of(replace(task, lexicon=lexicon, vouched={}), wanted, spelling)
    heard = [[calls[at].utterance for at in group.calls[:_MOST_CALLS]] for group in groups]
    answers = task.recogniser.map_groups(
        NameFits(task.language, task.mishearing, word_shares, digest, load_constants()),
        heard,
        [
            Shortlist(
                sentences=[[clues[word] for word in names.sentences[at]] for at in own],
                is_telephone=[each.is_telephone for each in utterances],
            )
            for own, utterances in zip(shortlists, heard, strict=True)
        ],
        "Weighing the names",
    )
    options = [
        _options(task, lexicon, sentences, answer, [calls[at] for at in group.calls])
        for group, sentences, answer in zip(groups, shortlists, answers, strict=True)
    ]
    named = []
    for group, own, chances in zip(
        groups, options, _posteriors(task, options, taken, spelling), strict=True
    ):
        best = own.sentences[int(chances.argmax())]
        # Namesakes say the same words, and the forms of one name are one way to ask.
        is_alike = [
            names.sentences[at] == names.sentences[best]
            or (names.entry_of[at], names.way_of(at)) == (names.entry_of[best], names.way_of(best))
            for at in own.sentences
        ]
        named.append(CallGroup(*group, best, float(chances[is_alike].sum())))
    return named


class _FarEntries:
    """The names of one word, as entries that may be far off: the far kind of equation 1."""

    def __init__(self, task: Task, readings: Sequence[Sequence[Pronunciation]]) -> None:
        self._language, sentences = task.language, task.names.sentences
        self._sentences = np.flatnonzero([len(words) == 1 for words in sentences])
        self._rows = encoded([readings[at][0] for at in self._sentences.tolist()], task.inventory)
        self._pulls = load_constants().far_pull * task.language.as_word(self._rows).log_ratio

    def likeliest_for(self, sound: Pronunciation) -> list[int]:
        said = encoded([sound], self._language.inventory)
        log_priors = self._language.far.changed(self._rows, said)[:, 0] - self._pulls
        return list(self._sentences[np.argsort(-log_priors, kind="stable")[:_FARTHER]].tolist())


def _shortlist(
    task: Task, space: NameSpace, group: Alike, calls: Sequence[HeardCall], far: Sequence[int]
) -> list[int]:
    names, members = task.names, [calls[at] for at in group.calls]
    distances = space.row(group.sound)
    nearest = np.argsort(distances, kind="stable")[:_NEAREST].tolist()
    votes = Counter(at for call in members for at in call.resembles)
    # A name of several words costs a search for each, and the rest of them seldom come close.
    full = [at for at, _ in votes.most_common() if len(names.sentences[at]) > 1][:_NEAREST_FULL]
    alone = [at for at in (*votes, *nearest, *far) if len(names.sentences[at]) == 1]
    hints = Counter(call.hint for call in members if call.hint is not None)
    hinted = []
    for entry, _ in hints.most_common(_NEAREST_FULL):
        forms = sorted(names.sentences_of[entry], key=distances.__getitem__)
        hinted += [forms[0], next(at for at in forms if not names.way_of(at))]
    # Where a part of a name fits, the whole may have been said, with a word that is far off.
    parts = (at for at, _ in votes.most_common(1) if names.way_of(at))
    hinted += [names.sentences_of[names.entry_of[at]][0] for at in parts]
    return list(dict.fromkeys([*full, *alone, nearest[0], *hinted]))


def _options(
    task: Task,
    lexicon: Lexicon,
    sentences: list[int],
    answer: Sequence[Any],
    calls: Sequence[HeardCall],
) -> _Options:
    words = [task.names.sentences[at] for at in sentences]
    sources = [
        task.source_of(word) if lexicon[word] == task.lexicon[word] else "dictionary"
        for word in chain.from_iterable(words)
    ]
    return _Options(
        sentences,
        np.array([standing for standing, _ in answer]),
        np.array([row for _, rows in answer for row in rows]),
        np.repeat(np.arange(len(words)), list(map(len, words))),
        np.array(list(map(_SOURCES.index, sources))),
        _hint_ratios(task, sentences, calls),
    )


def _hint_ratios(task: Task, sentences: Sequence[int], calls: Sequence[HeardCall]) -> np.ndarray:
    """How much likelier a call's destination is if it is right, and the sentence was said, than
    if it is wrong. Half of the wrong ones are taken to be a recogniser's, which sound alike."""
    entry_of, ratios = task.names.entry_of, []
    for call in calls:
        if call.hint is not None:
            ranks = [rank for rank, at in enumerate(call.resembles) if entry_of[at] == call.hint]
            by_sound = call.confidence * sum(0.5 ** (rank + 1) for rank in ranks)
            if_wrong = (1 / len(task.names.entries) + by_sound) / 2
            ratios.append([(entry_of[at] == call.hint) / if_wrong for at in sentences])
    return np.reshape(ratios, (-1, len(sentences)))


def _posteriors(
    task: Task, groups: Sequence[_Options], already: Collection[int], spelling: float
) -> list[np.ndarray]:
    """Of each group's sentences; the rest of its probability is nobody's.

    EM estimates the shares of groups that ask for nobody, of right destinations, and (4) of each
    kind of entry.
    """
    nobody, right_hints = _NOBODY, _RIGHT_HINTS
    shares = usual = np.array([usual_shares(source, spelling) for source in _SOURCES])
    found = [np.zeros(len(own.sentences)) for own in groups]
    taken = np.zeros(len(task.names.sentences))  # by how many groups
    taken[list(already)] = 1
    log_weights = np.log(task.names.weights) / 2  # a weight counts for half its log
    for _ in range(_ROUNDS):
        right, kinds = 0.0, np.zeros_like(usual)
        for number, own in enumerate(groups):
            by_others = (taken[own.sentences] - found[number]).clip(0)
            hint_odds = own.hints * right_hints / (1 - right_hints)
            priors = np.log((1 - nobody) / len(task.names.entries)) + np.log1p(hint_odds).sum(
                axis=0
            )
            by_kind = _by_kind(own, shares, by_others)
            as_names = own.standing + np.bincount(own.sentence_of, logsumexp(by_kind, axis=1))
            as_names += priors + log_weights[own.sentences]
            # Calls that all end at one person need not say her name: they may ask for "the nurse".
            nameless = np.logaddexp(np.log(nobody), np.log(_UNKNOWN_WAY) + priors.max())
            as_stranger = (own.standing + np.bincount(own.sentence_of, own.rows[:, -1])).max()
            chances = softmax(np.append(as_names, nameless + as_stranger))[:-1]
            found[number], taken[own.sentences] = chances, by_others + chances
            right += float((hint_odds / (1 + hint_odds) @ chances).sum())
            np.add.at(kinds, own.sources, softmax(by_kind, axis=1) * chances[own.sentence_of, None])
        unnamed = sum(1 - chances.sum() for chances in found)
        nobody = (unnamed + _USUAL_GROUPS * _NOBODY) / (len(groups) + _USUAL_GROUPS)
        hinted = sum(len(own.hints) for own in groups)
        right_hints = (right + _USUAL_GROUPS * _RIGHT_HINTS) / (hinted + _USUAL_GROUPS)
        # Without counts, CMUdict keeps its usual shares. If they were estimated, each group that
        # is given to one of its names by mistake would make the next such mistake likelier.
        kinds[_SOURCES.index("dictionary")] = 0
        shares = shares_after(kinds, usual)
    return found


def _by_kind(group: _Options, shares: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """[row, kind]: the log of each word's gain, times the prior of that kind of entry."""
    by_kind = group.rows[:, :-1] + np.log(shares[group.sources] + TINY)
    is_free = 1 - taken.clip(max=1)
    by_kind[:, 1:] += np.log(is_free + _ANOTHER_WAY * (1 - is_free))[group.sentence_of, None]
    return np.asarray(by_kind)
