"""The small synthetic task that `pronlearn demo` speaks on the spot. It needs only pip packages.

A directory's lexicon was made by spelling-to-sound, and its callers say CMUdict's pronunciations.
The surnames called are among those that the spelling model never saw, so its mistakes are real.
"""

import random
from pathlib import Path

from pronlearn.base.atomic import write_text
from pronlearn.base.executor import Executor
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.phonetics import census, cmudict
from pronlearn.phonetics.g2p.accuracy import split_cmudict
from pronlearn.phonetics.g2p.model import shipped
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.sameness import loosely
from pronlearn.research.corpora import channel
from pronlearn.research.corpora.script import Script
from pronlearn.research.corpora.synthetic import speak_script
from pronlearn.research.corpora.task import claim, write_flac
from pronlearn.synthesis import espeak
from pronlearn.synthesis.takes import Session, Speaker, Take

_NAMES, _CALLED = 3000, 160
_VOICES = {"phase1": ("m2", "f2"), "phase2": ("m5", "f5")}  # espeak-ng's variants
_STAFF = "Name,Extension\nCaoimhe Byrne,204\nLaura Walsh,205\nSimon Baker,206\n"
_KEEVA = ("K", "IY1", "V", "AH0")
_EXAMPLES = {
    "recordings/Caoimhe Byrne/1.flac": ("m2", "caoimhe byrne"),
    "recordings/Caoimhe Byrne/2.flac": ("f2", "caoimhe byrne"),
    "recordings/Laura Walsh/1.flac": ("f2", "laura walsh"),
    "call.flac": ("m5", "caoimhe byrne please"),
    "meeting.flac": ("m5", "please ask caoimhe byrne about the report"),
}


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
    claim(out, "SYNTHETIC", "Synthetic speech by espeak-ng, for the demo.")
    speak_script(out, script, espeak.speak, executor)
    write_lexicon(out / "lexicon.txt", guesses, "kaldi")


def make_examples(out: Path) -> None:
    """The few files on which the README's examples run."""
    claim(out, "SYNTHETIC", "Synthetic speech by espeak-ng, for the README's examples.")
    write_text(out / "staff.csv", _STAFF)
    write_text(out / "meeting.txt", "Please ask Kiva Burn about the report.\n")
    for file, (voice, text) in _EXAMPLES.items():
        speaker = Speaker(voice, voice, espeak.ENGLISH, 1.0, 1.0, 1.0, 35.0, 0.0, 0.0)
        said = tuple(_KEEVA if w == "caoimhe" else cmudict.look_up(w)[0] for w in text.split())
        [(samples, rate)] = espeak.speak(speaker, [Take(file, text, said, 0.85, 0)])
        (out / file).parent.mkdir(parents=True, exist_ok=True)
        write_flac(out / file, channel.record(samples, rate, speaker, 0), channel.SAMPLE_RATE)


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
