"""A task that shows whether what is learned is true: real words, half with a wrong entry.

The words get meaningless spellings, so that spelling cannot give the answer away.
"""

import random
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from pronlearn.acoustic.batches import spoken_words
from pronlearn.acoustic.gmm.alignment import WordSpan, align_words
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.base.errors import InputError
from pronlearn.base.executor import Executor
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics import census, cmudict
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.phones import Lexicon, Pronunciation
from pronlearn.phonetics.sameness import loosely, phones_apart
from pronlearn.research.corpora.cutting import (
    MIN_SECONDS,
    Occurrence,
    plain_lexicon,
    write_cut_task,
)

_SPEAKERS, _TEST_SPEAKERS = 3, 2  # of each word
_TEST_SHARE = 3  # one speaker in so many is for phase 2
_FEWEST_PHONES, _MOST_EDITS, _GUESSES = 4, 3, 10
_CONSONANTS, _VOWELS = "bcdfghjklmnpstvz", "aeiouy"

_Said = tuple[Recording, list[WordSpan], int]  # a sentence, its words, and a position in it


def make_wrong_entries_task(
    recordings: Sequence[Recording],
    out: Path,
    model: KaldiModel,
    pronouncer: Pronouncer,
    executor: Executor,
    *,
    words: int,
    size: int,
    seed: int,
    telephone: bool,
) -> dict[str, int]:
    """Write up to `words` words in a grammar of `size`. Returns the recordings in each part."""
    rng = random.Random(seed)
    lexicon = plain_lexicon({w for each in recordings for w in spoken_words(each)}, pronouncer)
    said = _by_word_and_speaker(align_words(model, recordings, lexicon, executor))
    testers = set(
        sorted({each.speaker or each.id for each in recordings})[_TEST_SHARE - 1 :: _TEST_SHARE]
    )
    usable = [word for word in sorted(said) if len(said[word].keys() - testers) >= _SPEAKERS]
    rng.shuffle(usable)
    wrong = {
        word: guess for word in usable[: 2 * words] if (guess := wrong_guess(word, pronouncer))
    }
    aliases = dict(zip(list(wrong)[: min(words, size)], meaningless_spellings(), strict=False))
    if not any(said[word].keys() & testers for word in aliases):
        raise InputError("too few speakers say the same words", remedy="Use a larger subset.")

    parts: dict[str, list[Occurrence]] = {"phase1": [], "phase1-phrases": [], "phase2": []}
    for word, alias in aliases.items():
        speakers = rng.sample(sorted(said[word]), len(said[word]))
        for speaker in [each for each in speakers if each not in testers][:_SPEAKERS]:
            recording, spans, at = rng.choice(said[word][speaker])
            parts["phase1"].append(
                token := Occurrence(alias, recording, at, spans[at].start, spans[at].end)
            )
            around = spans[max(at - 1, 0) : at + 2]
            text = " ".join(alias if span.word == word else span.word for span in around)
            phrase = replace(
                token, name=text, start=around[0].start, end=around[-1].end, suffix="p"
            )
            parts["phase1-phrases"].append(phrase)
        for speaker in [each for each in speakers if each in testers][:_TEST_SPEAKERS]:
            recording, spans, at = rng.choice(said[word][speaker])
            parts["phase2"].append(Occurrence(alias, recording, at, spans[at].start, spans[at].end))

    truth = {alias: lexicon[word] for word, alias in aliases.items()}
    spoiled = {
        aliases[word]: {wrong[word]: 1.0} for word in rng.sample(list(aliases), len(aliases) // 2)
    }
    unspoken = unlike_surnames(truth, lexicon, size, pronouncer)
    lexicons = {"truth.txt": truth, "lexicon.txt": truth | spoiled | unspoken}
    write_cut_task(out, [*truth, *unspoken], lexicons, parts, executor, seed, telephone)
    return {part: len(own) for part, own in parts.items()}


def meaningless_spellings() -> Iterator[str]:
    return map("".join, product("q", _CONSONANTS, _VOWELS, _CONSONANTS))


def unlike_surnames(
    truth: Lexicon, spoken: Container[str], size: int, pronouncer: Pronouncer
) -> dict[str, Mapping[Pronunciation, float]]:
    """Those that fill a grammar up to `size`. None is spoken, or sounds like a word of `truth`."""
    sounds = {loosely(phones) for entry in truth.values() for phones in entry}
    others = plain_lexicon(list(census.surnames())[: 2 * size], pronouncer)
    unspoken = [
        name for name in census.surnames()
        if name in others and name not in spoken and sounds.isdisjoint(map(loosely, others[name]))
    ]  # fmt: skip
    return {name: others[name] for name in unspoken[: max(size - len(truth), 0)]}


def _by_word_and_speaker(
    aligned: Iterable[tuple[Recording, list[WordSpan]]],
) -> dict[str, dict[str, list[_Said]]]:
    said: dict[str, dict[str, list[_Said]]] = defaultdict(lambda: defaultdict(list))
    for recording, spans in aligned:
        for at, (word, start, end) in enumerate((s.word, s.start, s.end) for s in spans):
            known = cmudict.look_up(word) if word.isalpha() and end - start >= MIN_SECONDS else []
            if known and len(known[0]) >= _FEWEST_PHONES:
                said[word][recording.speaker or recording.id].append((recording, spans, at))
    return said


def wrong_guess(word: str, pronouncer: Pronouncer) -> Pronunciation | None:
    """The likeliest spelling-to-sound guess that is a few phones off."""
    truths = cmudict.look_up(word)
    for guess, _ in pronouncer.guesses(word, _GUESSES):
        if 1 <= min(phones_apart(guess, truth) for truth in truths) <= _MOST_EDITS:
            return guess
    return None
