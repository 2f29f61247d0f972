"""What `Recognizer.correct` returns."""

from dataclasses import dataclass

from pronlearn.base.console import silence
from pronlearn.correction.corrector import Suggestion
from pronlearn.correction.text import replaced, replacements, tokens_of
from pronlearn.engine.correcting import suggestions_for
from pronlearn.engine.directory import Directory
from pronlearn.formats.audio import AudioSource


@dataclass(frozen=True)
class Edit:
    """Some words of a transcript, and the listed name that they probably are."""

    old: str
    new: str
    start: float | None  # in seconds; None without audio
    end: float | None
    probability: float  # that the edit is right


@dataclass(frozen=True)
class Correction:
    """A transcript with its names put right."""

    text: str
    edits: tuple[Edit, ...]  # those that were made, in the text's order
    near_misses: tuple[Edit, ...]  # those that were not likely enough


def correction_of(directory: Directory, text: str, audio: AudioSource | None) -> Correction:
    tokens = tokens_of(text)
    with silence():
        found = suggestions_for(tokens, audio, directory.corrector, directory.setup)

    def edit(each: Suggestion) -> Edit:
        old = text[tokens[each.first].start : tokens[each.end - 1].end]
        start, end = each.seconds or (None, None)
        return Edit(old, " ".join(each.words), start, end, each.probability)

    made = [each for each in found if each.is_applied]
    changes = (
        own for each in made for own in replacements(tokens[each.first : each.end], each.words)
    )
    return Correction(
        text=replaced(text, changes),
        edits=tuple(map(edit, made)),
        near_misses=tuple(edit(each) for each in found if not each.is_applied),
    )
