"""From a CTC model's own tokens to the blank and the ARPAbet phones.

Pdf 0 is the blank, and the others are the phones. Each stands for all the tokens that write it.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pronlearn.base.errors import InputError
from pronlearn.formats.lexicon.arpabet import EntryError
from pronlearn.formats.lexicon.ipa import from_ipa
from pronlearn.phonetics.phones import CLUSTERS, PHONE_INDEX, PHONES, Pronunciation, unstressed

_BLANKS = ("<blank>", "<blk>", "<pad>", "[PAD]", "<eps>", "_")
_BREAKS = ("|", "<wb>", "SIL", "sil", "sp", "h#", "pau", "epi")
_CLOSURES = ("BCL", "DCL", "GCL", "KCL", "PCL", "TCL", "Q")  # TIMIT's
_TIMIT = {
    "AX": "AH", "AX-H": "AH", "AXR": "ER", "IX": "IH", "UX": "UW", "HV": "HH", "NX": "N",
    "EL": "AH L", "EM": "AH M", "EN": "AH N", "ENG": "IH NG",
}  # fmt: skip
_FLAPS, _NASAL_FLAP = ("ɾ", "DX", "dx"), "ɾ\N{COMBINING TILDE}"
_MOST_MISSING = 3  # phones
# What vocabularies that lack a phone write for it. Any other is taken from its cluster.
_MERGED = {"AO": "AA", "AA": "AO", "ZH": "SH"}
_AUDIBLE = 0.01  # the posterior at which a token of several phones gets frames for them all


class TokenTable(NamedTuple):
    writes: np.ndarray  # [token, pdf]: 1 where a token is, or starts with, that pdf
    tails: dict[tuple[int, ...], list[int]]  # the further pdfs of some tokens, and those tokens

    @classmethod
    def of(cls, tokens: Sequence[str], path: Path) -> "TokenTable":
        if not set(_BLANKS) & set(tokens):
            remedy = f"Name it one of {', '.join(_BLANKS)}."
            raise InputError("the vocabulary has no blank token", path, remedy=remedy)
        is_arpabet = sum(token.upper() in PHONE_INDEX and len(token) > 1 for token in tokens) >= 12
        writes = np.zeros((len(tokens), 1 + len(PHONES)), np.float32)
        tails: dict[tuple[int, ...], list[int]] = {}
        for number, token in enumerate(tokens):
            if _is_blank(token, is_arpabet):
                writes[number, 0] = 1
            elif token in _FLAPS:  # as in both "writer" and "rider"
                writes[number, [_pdf("T"), _pdf("D")]] = 1
            elif pdfs := [_pdf(phone) for phone in _phones_of(token, is_arpabet)]:
                writes[number, pdfs[0]] = 1
                if pdfs[1:]:
                    tails.setdefault(tuple(pdfs[1:]), []).append(number)
        _stand_in_for_missing(writes, path)
        return cls(writes, tails)

    def posteriors(self, of_tokens: np.ndarray) -> np.ndarray:
        """From [frame, token] to [frame, pdf].

        A token of several phones, such as "ɑːɹ", is its first phone. Frames are put in after it
        for the others, so that a pronunciation has to account for them all.
        """
        places, frames = [], []
        for tail, tokens in self.tails.items():
            chances = of_tokens[:, tokens].sum(axis=1)
            for last, chance in _peaks(chances):
                for pdf in tail:
                    frame = np.zeros(self.writes.shape[1], np.float32)
                    frame[0], frame[pdf] = 1 - chance, chance
                    places.append(last + 1)
                    frames.append(frame)
        own = of_tokens @ self.writes
        return np.insert(own, places, frames, axis=0) if frames else own


def _peaks(chances: np.ndarray) -> list[tuple[int, float]]:
    """For each run of frames in which a token is audible: its last strong frame, and its best."""
    audible = np.flatnonzero(chances > _AUDIBLE)
    runs = np.split(audible, np.flatnonzero(np.diff(audible) > 1) + 1) if len(audible) else []
    peaks = []
    for run in runs:
        best = float(chances[run].max())
        peaks.append((int(run[chances[run] >= best / 2][-1]), best))
    return peaks


def _stand_in_for_missing(writes: np.ndarray, path: Path) -> None:
    """A phone that the vocabulary merges with another scores as that one does."""
    missing = [phone for phone in PHONES if not writes[:, _pdf(phone)].any()]
    if len(missing) > _MOST_MISSING:
        remedy = "Use a model of phones, with one IPA or ARPAbet token for each English phone."
        raise InputError(f"no token writes {' '.join(missing)}", path, remedy=remedy)
    for phone in missing:
        cluster = next(each for each in CLUSTERS if phone in each)
        for other in (_MERGED.get(phone, phone), *cluster):
            if other not in missing:
                writes[:, _pdf(phone)] = writes[:, _pdf(other)]
                break


def _pdf(phone: str) -> int:
    return 1 + PHONE_INDEX[phone]


def _is_blank(token: str, is_arpabet: bool) -> bool:
    is_closure = is_arpabet and token.upper() in _CLOSURES
    return is_closure or token in _BLANKS or token in _BREAKS or not any(map(_is_a_sound, token))


def _is_a_sound(character: str) -> bool:
    """Not a mark of stress, length or tone, nor a diacritic."""
    return character.isalpha() and not "\u02b0" <= character <= "\u02ff"


def _phones_of(token: str, is_arpabet: bool) -> Pronunciation:
    """Empty for a special token, or a phone of another language."""
    if token[0] in "<[":
        return ()
    if is_arpabet:
        phones = _TIMIT.get(token.upper(), token.upper()).split()
        return tuple(phones) if all(phone in PHONE_INDEX for phone in phones) else ()
    try:
        return ("N",) if token == _NASAL_FLAP else unstressed(from_ipa(token))
    except EntryError:
        return ()
