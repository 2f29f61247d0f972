"""A recording of any length, with its subtitles or its transcript in a file beside it."""

from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.formats.audio_source import AudioSource, is_audio_name
from pronlearn.formats.recordings.recording import Recording, token
from pronlearn.formats.transcripts import read_transcript


def spoken_text(path: Path) -> str:
    """Without times, tags and speakers' labels."""
    passages = read_transcript(path, [""]).passages
    return " ".join(word for each in passages for word in each.text.split() if word != ".")


def audio_beside(transcript: Path) -> Path | None:
    """meeting.wav, for meeting.srt, meeting.en.srt or meeting.wav.srt."""
    stems = transcript.stem, Path(transcript.stem).stem
    found = (each for each in sorted(transcript.parent.iterdir()) if is_audio_name(each.name))
    return next((each for each in found if each.stem in stems), None)


def read_transcribed(transcript: Path) -> Recording:
    if not (audio := audio_beside(transcript)):
        remedy = "Put it there, or give a manifest with the columns audio and text."
        raise InputError("no audio of the same name lies beside it", transcript, remedy=remedy)
    text = spoken_text(transcript)
    return Recording(token(audio.stem), AudioSource(audio.absolute()), text, is_checked=True)
