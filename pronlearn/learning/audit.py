"""What each pronunciation of a finished lexicon does on the training recordings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pronlearn.decoding.abilities import Scorer
from pronlearn.decoding.phone_graph import weight_score
from pronlearn.learning.task import Decoded, Learned, Task, Variant
from pronlearn.phonetics.phones import Lexicon


@dataclass
class Effect:
    gains: dict[int, float] = field(default_factory=dict)  # recordings it fits best: score gained
    fixed: int = 0
    caused: int = 0


class Audit(NamedTuple):
    effects: dict[Variant, Effect]
    decoded: Decoded


def audit(task: Task, learned: Learned, errors_only: bool = False) -> Audit:
    """Decodes again, then credits each fixed or new error to the pronunciations its winner used.

    With `errors_only`, the gains are not complete.
    """
    lexicon = learned.applied_to(task.lexicon)
    decoded = _decode(task, lexicon, learned.decoded)
    rankings = decoded.rankings
    outcome = {
        each: task.heard_right(each, rankings[each]) - task.heard_right(each, task.baseline[each])
        for each in task.used
    }
    questions = [(r, task.spoken[r]) for r in task.used if outcome[r] or not errors_only]
    questions += [(r, s) for r in task.used if outcome[r] < 0 for s in rankings[r].sentences]
    items = [
        [
            (list(task.lexicon[word].items()), list(lexicon[word].items()))
            for word in task.names.sentences[sentence]
        ]
        for _, sentence in questions
    ]
    answers = task.map(_Preferred(), [each for each, _ in questions], items, "Gathering evidence")
    effects: dict[Variant, Effect] = defaultdict(Effect)
    for (recording, sentence), answer in zip(questions, answers, strict=True):
        for word, (index, gain) in zip(task.names.sentences[sentence], answer or (), strict=False):
            pronunciation = list(lexicon[word])[index]
            found, is_new = effects[word, pronunciation], pronunciation not in task.lexicon[word]
            if sentence != task.spoken[recording]:
                found.caused += is_new
            else:
                found.gains[recording] = gain
                found.fixed += is_new and outcome[recording] > 0
                # Only where the baseline is gone can a word lose its own recordings.
                replaced = not task.lexicon[word].keys() <= lexicon[word].keys()
                found.caused += is_new and replaced and outcome[recording] < 0
    return Audit(dict(effects), decoded)


def verified(task: Task, learned: Learned) -> Learned:
    """With the variants withheld that cause more errors than they fix in a real decode."""
    while learned.words and task.used:  # a word's next variant may take over from one dropped
        effects, decoded = audit(task, learned, errors_only=True)
        harmful = {variant for variant, effect in effects.items() if effect.caused > effect.fixed}
        words = learned.entries_without(harmful, task.lexicon) if harmful else learned.words
        learned = replace(
            learned, words=words, withheld=learned.withheld | harmful, decoded=decoded
        )
        if not harmful:
            break
    return learned


def _decode(task: Task, lexicon: Lexicon, earlier: Decoded | None) -> Decoded:
    """If no pronunciation has gained weight since `earlier`, a winner that lost none still wins."""
    rankings = {}
    if earlier:
        changed = {word for word, entry in lexicon.items() if entry != earlier.lexicon[word]}
        if all(
            w <= earlier.lexicon[word].get(p, 0)
            for word in changed
            for p, w in lexicon[word].items()
        ):
            rankings = {
                recording: ranking
                for recording, ranking in earlier.rankings.items()
                if all(changed.isdisjoint(task.names.sentences[s]) for s in ranking.sentences)
            }
    if stale := [each for each in task.used if each not in rankings]:
        utterances = [task.utterances[each] for each in stale]
        heard = task.recogniser.recognise(
            utterances, task.names, lexicon, 1, "Checking the new lexicon"
        )
        rankings |= zip(stale, heard, strict=True)
    return Decoded({word: dict(entry) for word, entry in lexicon.items()}, rankings)


@dataclass(frozen=True)
class _Preferred:
    """For each word of a name: its best pronunciation, and that one's gain over the baseline."""

    def __call__(self, scorer: Scorer, words: Sequence[Any]) -> list[tuple[int, float]] | None:
        vocabulary = [dict(new) for _, new in words]
        whole = tuple(range(len(words)))
        sentences = []
        for position, (old, new) in enumerate(words):
            for pinned in (dict(old), *({phones: 1.0} for phones, _ in new)):
                sentences.append((*whole[:position], len(vocabulary), *whole[position + 1 :]))
                vocabulary.append(pinned)
        scores = iter(scorer.score_sentences(vocabulary, sentences, [1.0] * len(sentences), True))
        preferred = []
        for _, new in words:
            baseline, found = next(scores), [next(scores) for _ in new]
            weighted = [s + weight_score(weight) for s, (_, weight) in zip(found, new, strict=True)]
            best = weighted.index(max(weighted))
            if min(baseline, found[best]) == float("-inf"):
                return None
            preferred.append((best, found[best] - baseline))
        return preferred
