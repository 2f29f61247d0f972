"""A dict directory for Kaldi's prepare_lang.sh."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from pronlearn.base.errors import InputError
from pronlearn.base.written import write_outputs
from pronlearn.formats.lexicon.lines import lines_text
from pronlearn.phonetics.phones import PHONE_INDEX, PHONES, Lexicon, Pronunciation, without_stress

_RESERVED = ("<s>", "</s>", "<eps>", "#0")


class DictPhones(NamedTuple):
    """A model's phones, without their marks of word position, in the order of their ids."""

    silence: Sequence[str]  # the optional silence first
    speech: Sequence[str]
    marks_stress: bool
    fit: Callable[[Pronunciation], Pronunciation]


def write_kaldi_dict(path: Path, lexicon: Lexicon, model: DictPhones | None = None) -> None:
    """With no model to fit, it is for training a new one."""
    if path.exists() and not path.is_dir():
        raise InputError("this is a file, and a Kaldi dict is a folder", path)
    for word in _RESERVED:
        if word in lexicon:
            raise InputError(f"Kaldi reserves the word {word!r}", remedy="Remove its entry.")
    silence, speech = model[:2] if model else (("SIL", "SPN"), _phones_for_training(lexicon))
    # A line of phones shares a tree root, and Kaldi demands questions that tell them apart.
    roots: dict[str, list[str]] = {}
    questions = {"silence": list(silence)}
    for phone, root in zip(speech, without_stress(tuple(speech)), strict=True):
        roots.setdefault(root, []).append(phone)
        questions.setdefault(phone.removeprefix(root), []).append(phone)
    unknown = next((phone for phone in silence if phone.upper() == "SPN"), silence[0])
    complete: Lexicon = {"!SIL": {(silence[0],): 1.0}, "<UNK>": {(unknown,): 1.0}, **lexicon}
    files = {
        "lexicon.txt": lines_text(complete, "kaldi"),
        "lexiconp.txt": lines_text(complete, "kaldi-prob"),
        "silence_phones.txt": "".join(f"{phone}\n" for phone in silence),
        "optional_silence.txt": f"{silence[0]}\n",
        "nonsilence_phones.txt": "".join(" ".join(root) + "\n" for root in roots.values()),
        "extra_questions.txt": "".join(" ".join(phones) + "\n" for phones in questions.values()),
    }
    write_outputs(path, files)


def _phones_for_training(lexicon: Lexicon) -> list[str]:
    """All 39 of the ARPAbet are there, so that words can be added later."""
    used = {phone for weights in lexicon.values() for phones in weights for phone in phones}
    if not used <= PHONE_INDEX.keys():
        return sorted(used)
    return sorted(used | set(PHONES).difference(without_stress(tuple(used))))
