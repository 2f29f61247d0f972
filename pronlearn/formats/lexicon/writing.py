"""Writing a lexicon for another recogniser."""

from pathlib import Path

from pronlearn.base import atomic
from pronlearn.base.errors import InputError
from pronlearn.formats.lexicon.kaldi_dict import write_kaldi_dict
from pronlearn.formats.lexicon.lines import lines_text
from pronlearn.formats.lexicon.pls import pls_text
from pronlearn.formats.lexicon.voices import VOICE_FORMATS, voice_text
from pronlearn.phonetics.phones import Lexicon

_ALPHABETS = {"pls-ipa": "ipa", "pls-arpabet": "x-arpabet", "pls-polly": "ipa", "pls-azure": "ipa"}
FORMATS = ("kaldi", "kaldi-prob", "cmudict", "sphinx", "mfa", *_ALPHABETS, "kaldi-dict")
EXPORT_FORMATS = (*FORMATS, *VOICE_FORMATS)  # those for voices cannot be read back


def is_spoken(format: str) -> bool:
    """Whether a voice may read it. Such a format needs English phones, and gets no guesses."""
    return format.startswith("pls") or format in VOICE_FORMATS


def write_lexicon(path: Path, lexicon: Lexicon, format: str) -> None:
    """Write the words in the order given. `format` is one of EXPORT_FORMATS."""
    if format not in EXPORT_FORMATS:
        remedy = f"Use one of {', '.join(EXPORT_FORMATS)}."
        raise InputError(f"unknown format {format!r}", remedy=remedy)
    if format == "kaldi-dict":
        write_kaldi_dict(path, lexicon)
    elif path.is_dir():
        raise InputError("this is a folder, not a file", path, remedy="Name a file in it.")
    elif format in VOICE_FORMATS:
        atomic.write_text(path, voice_text(lexicon, format))
    elif format in _ALPHABETS:
        atomic.write_text(path, pls_text(lexicon, _ALPHABETS[format], format.removeprefix("pls-")))
    else:
        atomic.write_text(path, lines_text(lexicon, format))
