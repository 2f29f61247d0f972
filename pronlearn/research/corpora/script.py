"""Who says which name, and how, in a synthetic corpus. All of it follows from the seed.

Pronunciations come from espeak-ng's spelling rules alone, never from the learner's dictionary,
spelling-to-sound model or confusion matrix. The default method reads spellings by the same rules.
"""

import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from pronlearn.phonetics import census, espeak
from pronlearn.phonetics.phones import VOWELS, Pronunciation, unstressed
from pronlearn.research.corpora.origins import LANGUAGES, language_of_origin
from pronlearn.synthesis.takes import Session, Speaker, Take

Range = tuple[float, float]

_FOLLOW_ORIGIN = 0.85  # how often a word with a language of origin is said by its rules
_ACCENTED_SPEAKERS = 0.3  # the share with a first language other than English
_FOLLOW_ACCENT = 0.25  # how often those read a word by that language's rules
_PITCH: Range = (0.85, 1.2)
_WARP: Range = (0.94, 1.06)
_SPEED_JITTER: Range = (0.95, 1.05)


@dataclass(frozen=True)
class Campaign:
    """A recording campaign. Each speaker draws one value from each range."""

    recordings: int
    speakers: int
    voices: tuple[str, ...]
    speed: Range  # 1 is the voice's own
    snr_db: Range
    packet_loss: Range  # the share of 20 ms packets


@dataclass(frozen=True)
class Design:
    names: int
    phases: tuple[Campaign, Campaign]
    uncued_share: float  # of words with no foreign look, those given a language all the same
    given_pool: int | None = None
    seed: int = 0

    def scaled_to(self, names: int) -> "Design":
        """With as many recordings a name, and a speaker, as before."""
        first, second = (
            replace(
                phase,
                recordings=math.ceil(phase.recordings * names / self.names),
                speakers=math.ceil(phase.speakers * names / self.names),
            )
            for phase in self.phases
        )
        return replace(self, names=names, phases=(first, second))


@dataclass(frozen=True)
class Script:
    names: list[str]
    phases: dict[str, list[Session]]

    def truth(self) -> dict[str, dict[Pronunciation, float]]:
        """Each word's pronunciations in phase 1, with their shares of its tokens."""
        counts: dict[str, Counter[Pronunciation]] = defaultdict(Counter)
        for _, takes in self.phases["phase1"]:
            for take in takes:
                for word, said in zip(take.name.lower().split(), take.pronunciations, strict=True):
                    counts[word][unstressed(said)] += 1
        return {
            word: {said: count / own.total() for said, count in own.most_common()}
            for word, own in sorted(counts.items())
        }


def write_script(design: Design) -> Script:
    rng = random.Random(design.seed)
    names = census.full_names(design.names, rng, design.given_pool)
    habits = _Habits(sorted({word for name in names for word in name.lower().split()}), design, rng)
    phases = {}
    for number, phase in enumerate(design.phases, 1):
        rng = random.Random(f"{design.seed} phase {number}")
        sessions = []
        for index in range(phase.speakers):
            speaker = _draw_speaker(number, index, phase, rng)
            count = len(range(index, phase.recordings, phase.speakers))
            takes = [
                Take(
                    f"{speaker.name}-{turn:04d}",
                    name,
                    tuple(habits.say(word, speaker, rng) for word in name.lower().split()),
                    speaker.speed * rng.uniform(*_SPEED_JITTER) / speaker.warp,
                    rng.getrandbits(31),
                )
                for turn, name in enumerate(rng.choices(names, k=count))
            ]
            sessions.append((speaker, takes))
        phases[f"phase{number}"] = sessions
    return Script(names, phases)


def _draw_speaker(number: int, index: int, phase: Campaign, rng: random.Random) -> Speaker:
    voice = phase.voices[index % len(phase.voices)]
    accented = rng.random() < _ACCENTED_SPEAKERS
    return Speaker(
        name=f"p{number}s{index:03d}_{voice}",
        voice=voice,
        first_language=rng.choice(LANGUAGES) if accented else espeak.ENGLISH,
        pitch=rng.uniform(*_PITCH),
        warp=rng.uniform(*_WARP),
        speed=rng.uniform(*phase.speed),
        snr_db=rng.uniform(*phase.snr_db),
        packet_loss=rng.uniform(*phase.packet_loss),
        tilt=rng.uniform(-0.5, 0.5),
    )


class _Habits:
    """How the population says each word: the same in both phases."""

    def __init__(self, words: list[str], design: Design, rng: random.Random) -> None:
        self._origins = {word: language_of_origin(word, design.uncued_share, rng) for word in words}
        self._readings = {
            language: dict(zip(words, espeak.pronounce(words, language), strict=True))
            for language in (espeak.ENGLISH, *LANGUAGES)
        }

    def say(self, word: str, speaker: Speaker, rng: random.Random) -> Pronunciation:
        origin = self._origins[word]
        if origin and rng.random() < _FOLLOW_ORIGIN:
            language = origin
        else:
            language = speaker.first_language if rng.random() < _FOLLOW_ACCENT else espeak.ENGLISH
        reading = self._readings[language][word]
        # Where its rules fail, espeak-ng spells letters out, or finds no vowel.
        speakable = len(reading) <= len(word) + 1 and not VOWELS.isdisjoint(unstressed(reading))
        return reading if speakable else self._readings[espeak.ENGLISH][word]
