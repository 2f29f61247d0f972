"""Name tasks spoken by a synthesiser, in which the true pronunciations are known."""

import hashlib
import shutil
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from pronlearn.base.atomic import write_text
from pronlearn.base.executor import Executor
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.formats.recordings import Recording
from pronlearn.research.corpora import channel
from pronlearn.research.corpora.script import Campaign, Design, Script, write_script
from pronlearn.research.corpora.task import claim, write_flac, write_task
from pronlearn.synthesis.takes import Session, Speaker, Take

Synthesiser = Callable[[Speaker, Sequence[Take]], Iterable[tuple[np.ndarray, int]]]

LABEL = "SYNTHETIC"
_SOUND_VERSION = 2  # raise it when a session would sound different, so that kept audio is redone

# The sizes are the paper's, and so is the cleaner channel in phase 2. The voices are flite's.
FULL_SCALE = Design(
    names=13_875,
    phases=(
        Campaign(38_806, 200, ("kal16", "slt"), (0.9, 1.1), snr_db=(26, 38), packet_loss=(0, 0.02)),
        Campaign(42_055, 200, ("awb", "rms"), (1.0, 1.25), snr_db=(30, 42), packet_loss=(0, 0.005)),
    ),
    uncued_share=0.2,
)


def make_synthetic_task(
    out: Path, design: Design, speak: Synthesiser, synthesiser_name: str, executor: Executor
) -> None:
    """Write the task into `out`. Speakers whose recordings are already there are not redone."""
    script = write_script(design)
    first, second = (", ".join(phase.voices) for phase in design.phases)
    details = (
        f"{design.names} US Census names, pronounced by espeak-ng's rules for "
        f"English and other languages, spoken by {synthesiser_name} (voices {first} in phase 1; "
        f"{second} in phase 2), seed {design.seed}."
    )
    claim(out, LABEL, "Synthetic speech: ", details)
    speak_script(out, script, speak, executor)


def speak_script(out: Path, script: Script, speak: Synthesiser, executor: Executor) -> None:
    sessions = [session for own in script.phases.values() for session in own]
    wanted = {speaker.name for speaker, _ in sessions}
    for folder in (out / "audio").glob("p[12]s[0-9]*"):
        if folder.name not in wanted:
            shutil.rmtree(folder)
    job = partial(_record_session, out.absolute(), speak)
    list(executor.map(job, sessions, "Synthesising speech"))
    write_lexicon(out / "truth.txt", script.truth(), "kaldi-prob")
    parts = {
        phase: [
            Recording(take.key, AudioSource(_audio_path(speaker, take)), take.name, speaker.name)
            for speaker, takes in own
            for take in takes
        ]
        for phase, own in script.phases.items()
    }
    write_task(out, script.names, parts)


def _audio_path(speaker: Speaker, take: Take) -> Path:
    return Path("audio", speaker.name, f"{take.key}.flac")


def _record_session(out: Path, speak: Synthesiser, session: Session) -> None:
    speaker, takes = session
    paths = [out / _audio_path(speaker, take) for take in takes]
    stamp = out / "audio" / speaker.name / "script.sha256"
    digest = hashlib.sha256(repr((_SOUND_VERSION, session)).encode()).hexdigest()
    if stamp.is_file() and stamp.read_text() == digest and all(map(Path.is_file, paths)):
        return
    shutil.rmtree(stamp.parent, ignore_errors=True)
    stamp.parent.mkdir(parents=True)
    for take, path, (samples, rate) in zip(takes, paths, speak(speaker, takes), strict=True):
        write_flac(path, channel.record(samples, rate, speaker, take.seed), channel.SAMPLE_RATE)
    write_text(stamp, digest)
