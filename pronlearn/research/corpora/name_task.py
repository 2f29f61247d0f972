"""A name task of real speech: names cut out of read sentences by forced alignment."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from pronlearn.acoustic.batches import spoken_words
from pronlearn.acoustic.gmm.alignment import align_words
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.base.errors import InputError
from pronlearn.base.executor import Executor
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics import census, cmudict
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.research.corpora.cutting import (
    MIN_SECONDS,
    Occurrence,
    plain_lexicon,
    write_cut_task,
)

_MIN_LETTERS = 4
_MAX_TOKENS = 10  # of one name, so that a book's hero does not swamp the task
# A name belongs to a book. A word that more of the readers say is an ordinary one.
_MAX_READERS_SHARE, _MAX_READERS_FLOOR = 0.05, 2


def make_name_task(
    recordings: Sequence[Recording],
    out: Path,
    model: KaldiModel,
    pronouncer: Pronouncer,
    executor: Executor,
    *,
    size: int,
    seed: int,
    telephone: bool,
    training: Sequence[Recording] = (),
) -> dict[str, int]:
    """Write a task of `size` names into `out`. Returns the number of recordings in each part.

    The speakers of `training` are left out; its transcripts help to tell ordinary words from names.
    """
    if size > len(census.surnames()):
        raise InputError(f"the Census list can fill {len(census.surnames()):,} names at most")
    heard = {recording.speaker for recording in training} - {None}
    recordings = [recording for recording in recordings if recording.speaker not in heard]
    if not recordings:
        raise InputError("every speaker is in the training data", remedy="Use another subset.")
    names = find_names([*recordings, *training])
    wanted = [
        recording for recording in recordings if not names.isdisjoint(spoken_words(recording))
    ]
    words = {word for recording in wanted for word in spoken_words(recording)}
    aligned = align_words(model, wanted, plain_lexicon(words, pronouncer), executor)
    tokens = [
        Occurrence(span.word, recording, position, span.start, span.end)
        for recording, spans in aligned
        for position, span in enumerate(spans)
        if span.word in names and span.end - span.start >= MIN_SECONDS
    ]
    grammar, parts = deal(tokens, size, random.Random(seed))
    grammar_lexicon = plain_lexicon(grammar, pronouncer)
    write_cut_task(out, grammar, {"lexicon.txt": grammar_lexicon}, parts, executor, seed, telephone)
    return {part: len(own) for part, own in parts.items()}


def find_names(recordings: Iterable[Recording]) -> set[str]:
    """Words that few readers say, and that the Census lists hold or CMUdict lacks."""
    readers = defaultdict(set)
    for recording in recordings:
        for word in spoken_words(recording):
            readers[word].add(recording.speaker or recording.id)
    most = max(_MAX_READERS_SHARE * len(set().union(*readers.values())), _MAX_READERS_FLOOR)
    listed = census.surnames().keys() | census.given_names().keys()
    return {
        word
        for word, own in readers.items()
        if len(own) <= most and len(word) >= _MIN_LETTERS and word.isascii() and word.isalpha()
        if word in listed or not cmudict.look_up(word)
    }


def deal(
    tokens: Iterable[Occurrence], size: int, rng: random.Random
) -> tuple[list[str], dict[str, list[Occurrence]]]:
    """The grammar and each part's tokens.

    A name said several times is split between the phases; one said once is a bystander. Spoken
    names lead the grammar, so that a small nested grammar keeps its recordings.
    """
    by_name = defaultdict(list)
    for token in sorted(tokens, key=lambda token: token.key):
        by_name[token.name].append(token)
    spoken = rng.sample(sorted(by_name), len(by_name))
    spoken = sorted(spoken, key=lambda name: len(by_name[name]) == 1)[:size]
    rng.shuffle(spoken)
    parts: dict[str, list[Occurrence]] = {"phase1": [], "phase2": [], "bystanders": []}
    for name in spoken:
        own = rng.sample(by_name[name], min(len(by_name[name]), _MAX_TOKENS))
        parts["phase1" if len(own) > 1 else "bystanders"] += own[::2]
        parts["phase2"] += own[1::2]
    if not parts["phase2"]:
        raise InputError("no name is said twice in these recordings", remedy="Use a larger subset.")
    unspoken = [name for name in census.surnames() if name not in by_name][: size - len(spoken)]
    rng.shuffle(unspoken)
    return spoken + unspoken, parts
