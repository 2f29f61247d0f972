"""The small synthetic task that `pronlearn demo` speaks on the spot. It needs only pip packages.

A directory's lexicon was made by spelling-to-sound, and its callers say CMUdict's pronunciations.
The surnames called are among those that the spelling model never saw, so its mistakes are real.
"""

import random
from pathlib import Path

from pronlearn.corpora import census, espeak
from pronlearn.corpora.script import Script
from pronlearn.corpora.synthetic import speak_script
from pronlearn.corpora.takes import Session, Speaker, Take
from pronlearn.executor import Executor
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.g2p.accuracy import split_cmudict
from pronlearn.phonetics.g2p.model import shipped
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.sameness import loosely

_NAMES, _CALLED = 3000, 160
_VOICES = {"phase1": ("m2", "f2"), "phase2": ("m5", "f5")}  # espeak-ng's variants


def make_demo_task(out: Path, executor: Executor) -> None:
    """Write a task with a lexicon.txt into `out`. Finished audio is not redone."""
    unseen, guesses = split_cmudict().test, {}
    mistaken: dict[bool, list[str]] = {True: [], False: []}
    for name in filter(unseen.__contains__, census.surnames()):
        [(guess, _)] = shipped().guesses(name, 1)
        if len(group := mistaken[loosely(guess) not in map(loosely, unseen[name])]) < _CALLED // 2:
            group.append(name)
            guesses[name] = {guess: 1.0}
        if len(guesses) == _CALLED:
            break
    said = {name.title(): cmudict.look_up(name)[0] for name in sorted(guesses)}
    sounds = set(map(loosely, said.values()))
    others = [
        name.title()
        for name in list(census.surnames())[: 2 * _NAMES]
        if name not in guesses
        and (known := cmudict.look_up(name))
        and sounds.isdisjoint(map(loosely, known))
    ]
    rng = random.Random(0)
    phases = {phase: [_session(phase, v, said, rng) for v in own] for phase, own in _VOICES.items()}
    script = Script([*said, *others[: _NAMES - len(said)]], phases)
    speak_script(
        out, script, "Synthetic speech by espeak-ng, for the demo.", espeak.speak, executor
    )
    write_lexicon(out / "lexicon.txt", guesses, "kaldi")


def _session(phase: str, voice: str, said: dict[str, Pronunciation], rng: random.Random) -> Session:
    speaker = Speaker(
        f"p{phase[-1]}s0_{voice}", voice, espeak.ENGLISH, 1.0, 1.0, 1.0, 35.0, 0.0, 0.0
    )
    return speaker, [
        Take(
            f"{speaker.name}-{turn:04d}", name, (phones,), rng.uniform(0.85, 1), rng.getrandbits(31)
        )
        for turn, (name, phones) in enumerate(said.items())
    ]
