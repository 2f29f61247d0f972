"""Speaker adaptation that needs a first recognition, as Kaldi's SAT models do."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.base.cache import fingerprint
from pronlearn.decoding.names import Names
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.utterances import Utterance
from pronlearn.phonetics.phones import Lexicon

_MOST_RECORDINGS = 200  # of one speaker, that their transform is estimated from


def adapted(
    utterances: Sequence[Utterance],
    model: AcousticModel,
    recogniser: HmmRecogniser,
    names: Names,
    lexicon: Lexicon,
) -> list[Utterance]:
    """Under the model's second pass, where it has one and a speaker has said enough.

    It follows what the first pass heard and never a transcript, so that test recordings stay fair.
    """
    if model.second_pass is None:
        return list(utterances)
    rankings = recogniser.recognise(utterances, names, lexicon, 1, "First pass")
    heard = defaultdict(list)
    for utterance, ranking in sorted(
        zip(utterances, rankings, strict=True), key=lambda p: p[0].key
    ):
        if ranking.sentences and utterance.recording.speaker:
            words = [list(lexicon[word].items()) for word in names.sentences[ranking.sentences[0]]]
            heard[utterance.recording.speaker].append((utterance, words))
    groups = [[utterance for utterance, _ in own[:_MOST_RECORDINGS]] for own in heard.values()]
    items = [[words for _, words in own[:_MOST_RECORDINGS]] for own in heard.values()]
    answers = recogniser.map_groups(_Estimate(), groups, items, "Adapting to the speakers")
    changes: dict[str | None, tuple[str, np.ndarray]] = {
        speaker: (fingerprint(found), np.array(found, np.float32))
        for speaker, found in zip(heard, answers, strict=True)
        if found
    }
    digest = model.second_pass.model.digest
    return [
        replace(each, model=digest, key=each.key + change[0], transform=change[1])
        if (change := changes.get(each.recording.speaker))
        else each
        for each in utterances
    ]


@dataclass(frozen=True)
class _Estimate:
    def __call__(self, scorers: Sequence[Any], sentences: Sequence[Any]) -> Any:
        pairs = zip(scorers, sentences, strict=True)
        pdfs = np.concatenate(
            [scorer.pdfs([dict(entry) for entry in words]) for scorer, words in pairs]
        )
        encoded = np.concatenate([scorer.encoded for scorer in scorers])
        transform = scorers[0].model.second_pass.estimate(encoded, pdfs)
        return None if transform is None else transform.tolist()
