"""Tasks of real speech that anyone can rebuild: railway stations, and words from Commons."""

import random
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pronlearn.base.atomic import write_text
from pronlearn.base.console import log, track
from pronlearn.base.errors import InputError
from pronlearn.formats.audio import AudioSource, read_audio, resampled
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.formats.recordings import Recording
from pronlearn.formats.text import read_text
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.sameness import phones_apart
from pronlearn.research.corpora.cutting import LABEL, plain_lexicon
from pronlearn.research.corpora.download import MissingError
from pronlearn.research.corpora.source import PublicSource, listed_rows
from pronlearn.research.corpora.task import claim, filled_up, write_flac, write_task
from pronlearn.research.corpora.wrong_entries import (
    meaningless_spellings,
    unlike_surnames,
    wrong_guess,
)

SCOTRAIL = "https://raw.githubusercontent.com/matteason/scotrail-announcements-june-2022/HEAD"
COMMONS = "https://commons.wikimedia.org/wiki/Special:FilePath"

_TRANSCRIPTS = "announcements-by-content/_announcements-transcripts.tsv"
_WORD_COLUMNS = ["word", "phase", "speaker", "licence", "file"]
_STATION = re.compile(r"[A-Z][a-z]+( [A-Z][a-z]+){0,2}")
_RATE, _MARGIN_SECONDS, _QUIET = 16000, 0.15, 0.01  # the last is a share of the peak
_MOST_MISSING = 0.05
_FAR_PHONES, _FAR_SHARE = 4, 0.6
_LETTERS = "AA,B,K,D,EH,F,G,HH,IY,Y,K,L,M,N,OW,P,K,R,S,T,UW,V,V,K S,IY,Z"


class PublicClip(NamedTuple):
    file: str  # within its source
    text: str
    speaker: str
    phase: str


def make_stations_task(source: PublicSource, out: Path, size: int) -> dict[str, int]:
    """Each station's first take is for phase 1, and its last for phase 2."""
    claim(out, LABEL, "Real speech: ScotRail Trains Limited's announcer, split by Matt Eason.")
    table, takes = source.file(_TRANSCRIPTS, out), defaultdict(list)
    for row in (line.split("\t") for line in read_text(table).splitlines()[1:]):
        number, code, name, *_ = map(str.strip, [*row, "", ""])
        if number.isdecimal() and re.fullmatch("[A-Z]{3}", code) and _STATION.fullmatch(name):
            takes[name].append(f"announcements/{number}.mp3")
    if not (stations := sorted(name for name, own in takes.items() if len(own) > 1)):
        raise InputError("no station has two takes", table)
    clips = [
        PublicClip(takes[name][at], name, "scotrail", phase)
        for phase, at in (("phase1", 0), ("phase2", -1))
        for name in stations
    ]
    parts = _gathered(clips, source, out)
    three_quarters = [name for at, name in enumerate(stations) if at % 4 != 3]
    write_text(out / "three-quarters.txt", "".join(f"{name}\n" for name in three_quarters))
    write_task(out, filled_up(stations, size, taken=takes), parts)
    return {phase: len(own) for phase, own in parts.items()}


def make_words_task(
    listed: Path, source: PublicSource, out: Path, size: int, seed: int
) -> dict[str, int]:
    """A third of the entries are right, a third near, and a third far. Spellings mean nothing."""
    rows = listed_rows(listed, _WORD_COLUMNS)
    details = f", credited in {listed.name}; seed {seed}."
    claim(out, LABEL, "Real speech from Wikimedia Commons", details)
    pronouncer, words = Pronouncer(), sorted({row[0] for row in rows})
    random.Random(seed).shuffle(words)
    lexicon = plain_lexicon(words, pronouncer)
    aliases = dict(zip(words, meaningless_spellings(), strict=False))
    far = {w: spelled for w in words if (spelled := _letter_by_letter(w, lexicon[w]))}
    wrong = dict(list(far.items())[: len(words) // 3])
    for word in [each for each in words if each not in wrong]:
        if len(wrong) < 2 * len(words) // 3 and (guess := wrong_guess(word, pronouncer)):
            wrong[word] = guess
    clips = [PublicClip(file, aliases[w], who, f"phase{n}") for w, n, who, _, file in rows]
    parts = _gathered(clips, source, out)

    truth = {aliases[word]: lexicon[word] for word in words}
    spoiled = {aliases[word]: {phones: 1.0} for word, phones in wrong.items()}
    unspoken = unlike_surnames(truth, lexicon, size, pronouncer)
    write_lexicon(out / "truth.txt", truth, "kaldi")
    write_lexicon(out / "lexicon.txt", truth | spoiled | unspoken, "kaldi")
    write_task(out, [*truth, *unspoken], parts)
    return {phase: len(own) for phase, own in parts.items()}


def _letter_by_letter(word: str, truths: Iterable[Pronunciation]) -> Pronunciation | None:
    """None unless that is far from the truth."""
    sounds = _LETTERS.split(",")
    letters = (letter for letter, _ in groupby(word) if "a" <= letter <= "z")
    phones = tuple(" ".join(sounds[ord(letter) - ord("a")] for letter in letters).split())
    is_far = all(
        phones_apart(phones, truth) >= max(_FAR_PHONES, _FAR_SHARE * len(truth)) for truth in truths
    )
    return phones if is_far else None


def _gathered(
    clips: Sequence[PublicClip], source: PublicSource, out: Path
) -> dict[str, list[Recording]]:
    """A clip that its source no longer has is left out, while they are few."""
    (out / "audio").mkdir(exist_ok=True)
    parts, missing = defaultdict(list), 0
    for number, clip in enumerate(track(clips, "Gathering the clips", len(clips))):
        try:
            original = source.file(clip.file, out)
        except MissingError as error:
            if (missing := missing + 1) > _MOST_MISSING * len(clips):
                raise
            log.warning("warning: %s", error)
            continue
        key = f"{_plain(clip.speaker)}-{number:04d}"
        write_flac(out / (path := Path("audio", f"{key}.flac")), _trimmed(original), _RATE)
        parts[clip.phase].append(Recording(key, AudioSource(path), clip.text, _plain(clip.speaker)))
    return parts


def _plain(speaker: str) -> str:
    return re.sub(r"[^a-z0-9]", "", speaker.lower()) or "speaker"


def _trimmed(path: Path) -> np.ndarray:
    samples = resampled(read_audio(AudioSource(path)), _RATE).samples
    loud = np.flatnonzero(np.abs(samples) >= _QUIET * np.abs(samples).max())
    margin = round(_MARGIN_SECONDS * _RATE)
    kept = samples[max(loud[0] - margin, 0) : loud[-1] + margin]
    return np.asarray(np.rint(kept).clip(-32768, 32767), np.int16)
