"""How well a name explains a group of calls, by the default method's own prior and evidence."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.acoustic.mishearing import Mishearing
from pronlearn.decoding.abilities import Scorer
from pronlearn.learning.bayes.constants import TINY, UNLIKE, Constants
from pronlearn.learning.bayes.evidence import evidence_for
from pronlearn.learning.bayes.posterior import Heard, log_likelihoods, mishearing, trust_in
from pronlearn.learning.bayes.prior import Clues, WordPrior, prior_by_kind
from pronlearn.learning.bayes.tokens import Question, Tokens
from pronlearn.phonetics.edits import all_edited, decoded, encoded
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

_EDITS = 24  # of the candidate that fits best
_KNOWN_WORD = 0.3  # that a word of a stranger's full name is also a word of the directory
_NO_FIT = -1e4  # nats


class Shortlist(NamedTuple):
    sentences: Sequence[Sequence[Clues]]
    is_telephone: Sequence[bool]  # [call]


class _WordFits(NamedTuple):
    standing: float  # the log-likelihood of its sentence's entries
    gains: np.ndarray  # [candidate]: over that
    priors: np.ndarray  # [kind of entry then stranger, candidate]: of its being heard

    def row(self, share: float) -> list[float]:
        """`share` is how much of what it gains counts."""
        gains = np.where(self.gains > 0, share * self.gains, self.gains)
        totals = np.log(self.priors @ np.exp(gains - gains.max()) + TINY) + gains.max()
        return list(totals.round(2).tolist())


def counted_once(peaks: np.ndarray, room: float) -> np.ndarray:
    """The share of each word's gains that counts. Each word of a name that fits badly would
    otherwise take the credit for mending the whole call.

    `peaks` is the most that each word can gain, and `room` the most that they can together. The
    word with the highest peak keeps its gains, and the others share the rest.
    """
    lesser = peaks.sum() - peaks.max()
    shares = np.full(len(peaks), np.clip((room - peaks.max()) / max(lesser, 1e-6), 0, 1))
    shares[peaks.argmax()] = 1
    return shares


@dataclass(frozen=True)
class NameFits:
    """A job. For each sentence: the log-likelihood of its entries, and a row for each word.

    A row holds what the word gains over that if its entry is of each kind of bayes/prior.py, and
    last if it is some stranger's word.
    """

    language: Language = field(compare=False)
    mishearing: Mishearing = field(compare=False)
    word_shares: Mapping[Pronunciation, float] = field(compare=False)  # in the directory
    digest: str  # of those three
    constants: Constants

    def __call__(self, scorers: Sequence[Scorer], shortlist: Shortlist) -> list[Any]:
        # Words between the same neighbours share one search, as all names of one word do.
        sentences, slots = shortlist.sentences, defaultdict(list)
        for number, words in enumerate(sentences):
            entries = tuple(tuple(word.entries) for word in words)
            for at in range(len(words)):
                slots[entries[:at], entries[at + 1 :]].append(number)
        slots[(), ()] += []  # a call as one word shows how well anything can fit it
        by_place: dict[tuple[int, int], _WordFits] = {}
        trust, ceiling = None, -np.inf
        for (before, after), numbers in slots.items():
            words = [sentences[number][len(before)] for number in numbers] or sentences[0][:1]
            sentence = [[(p, 1.0) for p in each] for each in (*before, words[0].entries, *after)]
            tokens = [(sentence, len(before))] * len(scorers)
            question = Question(words[0], tokens, range(len(scorers)))
            heard, as_first = self._hear(scorers, question, words, np.array(shortlist.is_telephone))
            # The names are compared with each other, so one trust must serve them all.
            trust = trust_in(heard, self.constants) if trust is None else trust
            fits = log_likelihoods(heard, trust)[:, :-1].sum(axis=0) + trust[:, 0] @ as_first
            found = self._weigh(heard, fits, words, is_alone=len(sentence) == 1)
            ceiling = max(ceiling, fits.max())
            by_place |= {(n, len(before)): own for n, own in zip(numbers, found, strict=False)}
        answers = []
        for number, words in enumerate(sentences):
            parts = [by_place[number, at] for at in range(len(words))]
            standing, peaks = parts[-1].standing, np.array([each.gains.max() for each in parts])
            shares = counted_once(peaks, ceiling - standing)
            answers.append([round(standing, 2), list(map(_WordFits.row, parts, shares))])
        return answers

    def _hear(
        self,
        scorers: Sequence[Scorer],
        question: Question,
        words: Sequence[Clues],
        bands: np.ndarray,
    ) -> tuple[Heard, np.ndarray]:
        """With each call's nats under the first word's entry, which the gains are counted from."""
        tokens = Tokens(scorers, question)
        evidence = evidence_for(self._candidates(tokens, words), tokens, scorers)
        heard = Heard.of(
            question, evidence, bands, self.language, self.mishearing.mixed(bands.mean())
        )
        return heard, np.maximum(tokens.standing[:, 0] / NAT, _NO_FIT)

    def _weigh(
        self, heard: Heard, fits: np.ndarray, words: Sequence[Clues], is_alone: bool
    ) -> list[_WordFits]:
        """For each of the words that may stand in one place."""
        candidates, misheard = heard.evidence.candidates, mishearing(heard, self.constants)
        as_stranger = heard.likeness.as_word
        if not is_alone:
            known = np.array([self.word_shares.get(each, 0) for each in candidates])
            as_stranger = (1 - _KNOWN_WORD) * as_stranger + _KNOWN_WORD * known
        # As in bayes/misfiled.py: otherwise any word at all would pass for a far entry's.
        strict, rows = (
            self.constants._replace(unrelated=UNLIKE),
            encoded(candidates, self.language.inventory),
        )
        found = []
        for clues in words:
            priors = prior_by_kind(clues, WordPrior(clues, self.language).likeness(rows), strict)
            own = max(fits[candidates.index(each)] for each in clues.entries)
            of_being_heard = np.vstack([priors, as_stranger]) @ misheard
            found.append(_WordFits(float(own), fits - own, of_being_heard))
        return found

    def _candidates(self, tokens: Tokens, words: Sequence[Clues]) -> list[Pronunciation]:
        """The full search, for each of so many words, would cost too much."""
        inventory = self.language.inventory
        entries = [each for word in words for each in word.entries]
        seeds = list(dict.fromkeys([*entries, *tokens.free_decodes(self.language)]))
        leader = seeds[
            tokens.speaker_gains([w.scores(seeds) for w in tokens.words]).sum(axis=0).argmax()
        ]
        edited = all_edited(encoded([leader], inventory)[0], len(inventory.phones))
        gains = tokens.speaker_gains([w.single_edits(leader).ravel() for w in tokens.words]).sum(
            axis=0
        )
        ranked = dict.fromkeys(
            decoded(edited[at], inventory) for at in np.argsort(-gains)[: 3 * _EDITS]
        )
        return list(dict.fromkeys([*seeds, *[each for each in ranked if each][:_EDITS]]))
