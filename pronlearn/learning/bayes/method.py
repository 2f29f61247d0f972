"""The steps over all the words, and what is then added, offered or left out."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import compress

import numpy as np
from scipy.special import expit

from pronlearn.base.console import track
from pronlearn.base.settings import BayesSettings, Settings
from pronlearn.learning.bayes.alternatives import Alternatives, from_posterior
from pronlearn.learning.bayes.constants import Constants, load_constants
from pronlearn.learning.bayes.misfiled import Misfiling, misfilings
from pronlearn.learning.bayes.posterior import Posterior, posterior
from pronlearn.learning.bayes.prior import KINDS, estimate_shares, usual_shares
from pronlearn.learning.bayes.words import HeardWord, hear_closely, hear_words
from pronlearn.learning.neighbours import Neighbourhood
from pronlearn.learning.task import Belief, Learned, Suspicion, Task, Variant
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.sameness import loosely

_NEGLIGIBLE = 0.002  # probability
_LEAST_WEIGHT = 0.1
_REFUTED = 0.8  # the probability that nobody says the entry, at which it counts as wrong
_WORTH_OFFERING, _MOST_OFFERS = 0.2, 2
_FAINT_HOPE = 0.05  # that recordings which were left out are of the word

_Beliefs = dict[Pronunciation, Belief]  # of one word's variants, likeliest first


def learn_by_bayes(task: Task, settings: Settings) -> Learned:
    constants, learned = load_constants(), Learned({})
    spelling = settings.bayes.spelling
    words = hear_words(task, spelling, constants)
    learned.shares = shares_by_source(words, task.source_of, spelling)
    lost: list[int] = []
    if task.listen_closely:
        unsettled = {
            key: word
            for key, word in words.items()
            if _doubt(task, key, word, learned.shares, constants) >= settings.bayes.min_doubt
        }
        closely, lost = hear_closely(task, unsettled, spelling, constants)
        words |= closely
        learned.shares = shares_by_source(words, task.source_of, spelling)
        learned.counts["words_heard_closely"] = len(unsettled)
    screened = [(word.tokens, word.screening) for word in words.values()]
    misfiled = misfilings(task, screened)
    for number in misfiled:
        if (certainty := task.samples[number].certainty) is not None:
            misfiled[number] = Misfiling(1 - certainty, None)
    learned.suspects = _left_out(task, misfiled)
    learned.suspects |= dict.fromkeys(lost, Suspicion("it could not be heard again", True))
    learned.unreliable = set(learned.suspects)
    silent = (task.samples[each] for each in task.samples_in_use)
    learned.speakers = {s.words[at]: 0 for s in silent if not s.has_speech for at in s.targets}

    proposed: list[Variant] = []
    refuted: list[str] = []
    for key, word in track(words.items(), "Deciding", len(words)):
        kept = np.array([token.sample not in learned.suspects for token in word.tokens])
        learned.speakers[key] = len(set(word.heard.speakers[kept]))
        is_taught = bool(kept.any())
        # What was left out teaches nothing, but a person may still want to hear it.
        weighed = word.of_tokens(kept) if is_taught else word
        shares = learned.shares[task.source_of(key)]
        found = posterior(weighed.heard, shares, constants)
        beliefs, is_refuted = _beliefs(task, key, weighed, found, misfiled)
        learned.beliefs |= {(key, phones): belief for phones, belief in beliefs.items()}
        learned.entry_beliefs |= _entry_beliefs(task, key, weighed, found, misfiled, shares)

        least = {p: _least(task, key, own, settings.bayes) for p, own in beliefs.items()}
        accepted = _accepted(beliefs, is_refuted, least) if is_taught else []
        proposed += [(key, phones) for phones in accepted[: settings.K2]]
        refuted += [key] * is_refuted
        learned.doubtful |= {(key, phones) for phones in _offers(beliefs, accepted, is_taught)}
        if is_taught:
            learned.alternatives[key], heard_in = _alternatives(task, weighed, found, misfiled)
            learned.heard_in |= {(key, phones): own for phones, own in heard_in.items()}

    # Calls use a doubtful variant too, so it must pass the same guard.
    doubts = sorted(each for each in learned.doubtful if each[0] in learned.alternatives)
    learned.withheld = _harmful(task, proposed, doubts, learned.beliefs, settings.bayes.max_harm)
    learned.doubtful -= learned.withheld
    for key, phones in (each for each in proposed if each not in learned.withheld):
        entry = learned.words.setdefault(key, dict(task.lexicon[key]))
        entry[phones] = learned.beliefs[key, phones].weight
    for key in (each for each in refuted if each not in learned.words):
        learned.unreliable |= {token.sample for token in words[key].tokens}
    return learned


def _harmful(
    task: Task,
    proposed: list[Variant],
    doubts: list[Variant],
    beliefs: Mapping[Variant, Belief],
    max_harm: float,
) -> set[Variant]:
    """The likeliest is judged first, each against the lexicon with those that passed before it."""
    so_far = {**task.lexicon, **task.standing}
    with_all = {word: dict(so_far[word]) for word in (*task.standing, *dict(proposed))}
    for word, phones in proposed:
        with_all[word][phones] = 1.0
    neighbourhood = Neighbourhood(task.names, task.lexicon, task.confusion).with_entries(with_all)
    harmful = set()
    for word, phones in sorted(proposed, key=lambda each: _rank(beliefs[each]), reverse=True):
        if neighbourhood.harm(word, phones, so_far) > max_harm:
            harmful.add((word, phones))
        elif not task.is_vetoed(word, phones):
            so_far[word] = {**so_far[word], phones: 1.0}
    return harmful | {each for each in doubts if neighbourhood.harm(*each, so_far) > max_harm}


def _alternatives(
    task: Task, word: HeardWord, found: Posterior, misfiled: Mapping[int, Misfiling]
) -> tuple[Alternatives, dict[Pronunciation, tuple[int, ...]]]:
    """With the samples that speak most for each."""
    samples = [token.sample for token in word.tokens]
    genuine = np.array([1 - misfiled[sample].probability for sample in samples])
    says = genuine[:, None] * (found.uses @ found.said.T)  # [token, candidate]
    candidates, known = word.heard.evidence.candidates, len(word.heard.clues.entries)
    chances = dict(zip(candidates[known:], says.mean(axis=0)[known:].tolist(), strict=True))
    is_guessed = any(task.samples[sample].is_guessed for sample in samples)
    alternatives = from_posterior(chances, is_guessed)
    columns = {phones: says[:, candidates.index(phones)] for phones in alternatives}
    heard_in = {p: tuple(compress(samples, own > own.max() / 2)) for p, own in columns.items()}
    return alternatives, heard_in


def shares_by_source(
    words: Mapping[str, HeardWord], source_of: Callable[[str], str], spelling: float
) -> dict[str, np.ndarray]:
    """Of each kind of entry, among the recorded words."""
    likelihoods = defaultdict(list)
    for key, word in words.items():
        likelihoods[source_of(key)].append(word.screening.kind_likelihoods)
    return {
        source: estimate_shares(np.array(own), usual_shares(source, spelling))
        for source, own in likelihoods.items()
    }


def _doubt(
    task: Task, key: str, word: HeardWord, shares: Mapping[str, np.ndarray], constants: Constants
) -> float:
    """For the word's least certain recording: the probability that it is other speech, or does
    not say the candidate that is likeliest for it."""
    found = posterior(word.heard, shares[task.source_of(key)], constants)
    says = found.uses @ found.said.T  # [token, candidate]
    sounds = [task.sound_of(key, phones) for phones in word.heard.evidence.candidates]
    are_alike = np.array([[one == other for other in sounds] for one in sounds])
    is_genuine = expit(-word.screening.other_odds)
    likeliest_sound = (says @ are_alike).max(axis=1)  # [token]: its probability
    least_sure = (likeliest_sound * is_genuine).min()
    return float(np.clip(1 - least_sure, 0, 1))


def _left_out(task: Task, misfiled: Mapping[int, Misfiling]) -> dict[int, Suspicion]:
    silent = (number for number in task.samples_in_use if not task.samples[number].has_speech)
    suspects = dict.fromkeys(silent, Suspicion("it has no speech", True))
    for number, (probability, rival) in misfiled.items():
        if probability > 0.5 and task.samples[number].certainty is None:
            reason = "other words explain it better than any way to say its name"
            if rival is not None:
                reason = f"it sounds like {task.names.entries[task.names.entry_of[rival]]}"
            suspects[number] = Suspicion(reason, True)
    return suspects


def _beliefs(
    task: Task, key: str, word: HeardWord, found: Posterior, misfiled: Mapping[int, Misfiling]
) -> tuple[_Beliefs, bool]:
    """Of the word's variants, and whether its entry is refuted. Candidates that sound the same
    are one variant, and those that sound like an entry are none."""
    heard, samples = word.heard, [token.sample for token in word.tokens]
    genuine = np.array([1 - misfiled[sample].probability for sample in samples])
    candidates, known = heard.evidence.candidates, len(heard.clues.entries)
    says = found.uses @ found.said.T  # [token, candidate]

    by_sound = defaultdict(list)
    for at in np.flatnonzero(says.max(axis=0) > _NEGLIGIBLE).tolist():
        if at >= known:
            by_sound[task.sound_of(key, candidates[at])].append(at)
    if not by_sound:
        return {}, False
    like_an_entry = list(range(known))
    for entry in candidates[:known]:
        like_an_entry += by_sound.pop(task.sound_of(key, entry), [])

    def in_use(members: list[int]) -> float:
        group = np.zeros((1, len(candidates)), bool)
        group[0, members] = True
        return float(found.in_use(group)[0])

    beliefs = {}
    for alike in by_sound.values():
        best = max(alike, key=says.sum(axis=0).__getitem__)
        support = says[:, alike].sum(axis=1)
        users = support > support.max() / 2
        probability = in_use(alike) * float(genuine[users].max())
        weight = probability * users.sum() / max((~users).sum(), 1)
        example = np.where(users, heard.evidence.gains[:, 0, best], -np.inf).argmax()
        beliefs[task.written(key, candidates[best])] = Belief(
            probability=probability,
            weight=round(float(np.clip(weight, _LEAST_WEIGHT, 1)), 2),
            speakers=len(set(heard.speakers[users])),
            samples=tuple(compress(samples, users)),
            example=samples[example],
            span=tuple(heard.evidence.spans[example].tolist()),
            gain=float(heard.evidence.gains[users, :, best].mean()),
        )
    ranked = sorted(beliefs.items(), key=lambda pair: _rank(pair[1]), reverse=True)
    return dict(ranked), 1 - in_use(like_an_entry) >= _REFUTED


def _entry_beliefs(
    task: Task,
    key: str,
    word: HeardWord,
    found: Posterior,
    misfiled: Mapping[int, Misfiling],
    shares: np.ndarray,
) -> dict[Variant, float]:
    """That people say each baseline pronunciation. Misfiled recordings leave it at its prior."""
    entries = list(task.lexicon[key])
    own_sounds = [task.sound_of(key, task.inventory.unstressed(phones)) for phones in entries]
    # Finding a candidate's sound is slow, and only one that is loosely an entry can sound like it.
    roughly = set(map(loosely, own_sounds))
    sounds = [
        task.sound_of(key, phones) if loosely(phones) in roughly else None
        for phones in word.heard.evidence.candidates
    ]
    in_use = found.in_use(np.array([[sound == own for sound in sounds] for own in own_sounds]))
    genuine = max(1 - misfiled[token.sample].probability for token in word.tokens)
    chances = genuine * in_use + (1 - genuine) * shares[KINDS.index("right")] / len(entries)
    return {(key, phones): float(p) for phones, p in zip(entries, chances, strict=True)}


def _rank(belief: Belief) -> tuple[float, ...]:
    return round(belief.probability, 2), belief.speakers, belief.probability


def _least(task: Task, word: str, belief: Belief, settings: BayesSettings) -> float:
    """The probability that a variant needs. Calls that nobody confirmed must be surer to overrule
    the dictionary, or where nobody will read the result."""
    samples, is_known = (
        [task.samples[at] for at in belief.samples],
        task.source_of(word) == "dictionary",
    )
    if all(each.is_unconfirmed and (is_known or each.is_unattended) for each in samples):
        return max(settings.min_probability, settings.min_probability_of_calls)
    return settings.min_probability


def _accepted(
    beliefs: _Beliefs, is_refuted: bool, least: Mapping[Pronunciation, float]
) -> list[Pronunciation]:
    # The prior alone may favour a variant, but nobody who listens could then agree with it.
    audible = [phones for phones, belief in beliefs.items() if belief.gain > 0]
    if sure := [phones for phones in audible if beliefs[phones].probability >= least[phones]]:
        return sure
    # Where several recordings refute the entry, their best variant beats it even if a phone is off.
    if audible and is_refuted:
        best = beliefs[audible[0]]
        if len(best.samples) > 1 and best.probability >= least[audible[0]] ** 2:
            return audible[:1]
    return []


def _offers(
    beliefs: _Beliefs, accepted: Sequence[Pronunciation], is_taught: bool
) -> list[Pronunciation]:
    """What a person should hear although it is not added."""
    rest = [phones for phones in beliefs if phones not in accepted]
    offers = [phones for phones in rest if beliefs[phones].probability >= _WORTH_OFFERING]
    if not accepted and not offers:
        # No variant stands out. The best is still worth hearing if the entry is probably wrong,
        # or if the recordings were left out and may be of the word after all.
        any_variant = sum(belief.probability for belief in beliefs.values())
        return rest[:1] if any_variant >= (0.5 if is_taught else _FAINT_HOPE) else []
    return offers[:_MOST_OFFERS]
