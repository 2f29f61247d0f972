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


def counted_once(gains: np.ndarray, peaks: np.ndarray, room: float) -> np.ndarray:
    """Each word of a name that fits badly would take the credit for mending the whole call.

    `gains` is [word, kind], and `peaks` the most that each word can gain. Together they can gain
    only `room`. The word with the highest peak keeps its gains, and the others share the rest.
    """
    lesser = np.where(np.arange(len(peaks)) == peaks.argmax(), 0, peaks)
    cuts = max(peaks.sum() - room, 0) * lesser / (lesser.sum() + TINY)
    cut = gains - cuts[:, None]
    cut[:, 0] = np.maximum(cut[:, 0], gains[:, 0].clip(max=0))  # the entry's own fit stays
    return np.asarray(cut)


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
        standing, rows, peaks, trust, ceiling = {}, {}, {}, None, -np.inf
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
            for number, (own, row) in zip(numbers, found, strict=False):
                standing[number], rows[number, len(before)] = own, row - own
                peaks[number, len(before)] = fits.max() - own
        answers = []
        for number, words in enumerate(sentences):
            places = [(number, at) for at in range(len(words))]
            gains = counted_once(
                np.array([rows[each] for each in places]),
                np.array([peaks[each] for each in places]),
                room=ceiling - standing[number],
            )
            answers.append([round(standing[number], 2), gains.round(2).tolist()])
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
    ) -> list[tuple[float, np.ndarray]]:
        """For each of the words that may stand in one place."""
        candidates, best = heard.evidence.candidates, fits.max()
        likelihoods = mishearing(heard, self.constants) @ np.exp(fits - best)  # [said]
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
            totals = np.vstack([priors, as_stranger]) @ likelihoods
            found.append((float(own), np.log(totals + TINY) + best))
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
