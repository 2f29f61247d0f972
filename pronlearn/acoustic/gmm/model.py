"""A Kaldi GMM experiment directory, read into plain arrays and written back."""

import hashlib
import re
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pronlearn.acoustic.directories import CONFUSION_FILE, is_archive
from pronlearn.acoustic.gmm.front_end import FrontEnd, read_front_end
from pronlearn.acoustic.gmm.gmms import Gmms, read_gmms, write_gmms
from pronlearn.acoustic.gmm.kaldi_io import (
    Reader,
    Writer,
    matrix_bytes,
    read_file,
    read_lines,
    read_matrix,
)
from pronlearn.acoustic.gmm.mfa import unpacked
from pronlearn.acoustic.gmm.transitions import Transitions, read_transitions, write_transitions
from pronlearn.acoustic.gmm.tree import Tree, read_tree, tree_bytes
from pronlearn.acoustic.phone_set import PhoneSet, silence_in
from pronlearn.base.atomic import replacing
from pronlearn.base.errors import InputError

MEAN_FILE = "global_cmvn.stats"

_STALE_AFTER_WRITING = (
    "final.mdl",
    "final.mat",
    "final.alimdl",
    "splice_opts",
    "delta_opts",
    MEAN_FILE,
    CONFUSION_FILE,
)
_USE_A_GMM = (
    "Leave --model out to learn with the shipped model. Then write the lexicon for yours with "
    "`pronlearn export --format kaldi-dict --model DIR`."
)
_UNSUPPORTED_FILES = {
    "am/final.mdl": "Vosk's models",
    "final.nnet": "nnet1 models",
    "final.raw": "nnet3 models",
    "final.fmpe": "fMMI models",
    "final.lvtln": "VTLN models",
}
_UNSUPPORTED_TOKENS = {
    b"<Nnet3>": "nnet3 and chain models",
    b"<Nnet>": "nnet2 models",
    b"<SGMM>": "SGMM models",
    b"<SGMM2>": "SGMM models",
}
_MIXED_UP = "Take final.mdl, tree and phones.txt from one experiment."


class _UnsupportedError(InputError):
    pass


@dataclass(frozen=True, eq=False)
class KaldiModel:
    """`mean` and `variance` are those of the raw training MFCCs, where the directory has them."""

    directory: Path
    digest: str
    phones: dict[str, int]
    transitions: Transitions
    tree: Tree
    gmms: Gmms
    front_end: FrontEnd
    mean: np.ndarray | None
    variance: np.ndarray | None
    first_pass: Gmms | None = None  # final.alimdl's, if `gmms` score speaker-adapted features

    def unadapted(self) -> "KaldiModel":
        """The model for features that no speaker's transform has changed."""
        if self.first_pass is None:
            return self
        return replace(
            self, digest=f"{self.digest} unadapted", gmms=self.first_pass, first_pass=None
        )

    @cached_property
    def phone_set(self) -> PhoneSet:
        # Kaldi gives silence and noises a topology of their own. MFA gives some speech one too.
        topology, path = self.transitions.topology, self.directory / "phones.txt"
        [(usual, _)] = Counter(topology.values()).most_common(1)
        quiet = topology[silence_in(self.phones)]
        noises = {phone for phone, states in topology.items() if states == quiet != usual}
        return PhoneSet(self.phones, path, noises)

    def kaldi_transition_model(self) -> Any:
        return self.transitions.to_kaldi()

    def kaldi_tree(self) -> Any:
        return self.tree.to_kaldi()

    def kaldi_gmms(self) -> Any:
        return self.gmms.to_kaldi()


def load_model(path: Path) -> KaldiModel:
    """From a directory, or from an archive of the Montreal Forced Aligner."""
    if not is_archive(path):
        return _load_directory(path)
    with unpacked(path) as folder:
        return replace(_load_directory(folder), directory=path)


def load_phone_set(model: Path) -> PhoneSet:
    """Of any Kaldi or Vosk model, also of a kind that cannot be run here."""
    try:
        return load_model(model).phone_set
    except _UnsupportedError:
        places = [model / folder / "phones.txt" for folder in ("", "graph", "am", "lang")]
    if not (path := next(filter(Path.is_file, places), None)):
        remedy = "Copy it from the model's data/lang. Vosk's small models come without one."
        raise InputError("there is no phones.txt here, nor in graph/", model, remedy=remedy)
    phones = _read_phones(path, None)
    # Where phones have their place in the word, only silences and noises are also listed bare.
    noises = {id_ for name, id_ in phones.items() if f"{name}_S" in phones}
    return PhoneSet(phones, path, noises)


def _load_directory(directory: Path) -> KaldiModel:
    model_path, tree_path = directory / "final.mdl", directory / "tree"
    if not directory.is_dir():
        remedy = "Give the directory that holds final.mdl, tree and phones.txt."
        raise InputError("not a model directory", directory, remedy=remedy)
    if not model_path.exists():
        _refuse_unsupported_files(directory)
    model_content = read_file(model_path)
    reader = Reader(model_content, model_path)
    transitions = _read_supported_transitions(reader)
    _refuse_unsupported_files(directory)
    gmms = read_gmms(reader)
    if transitions.tuples[:, 2:].max() >= gmms.num_pdfs:
        raise reader.error("the transition model uses pdfs that the file does not hold")

    states = [state for states in transitions.topology.values() for state in states]
    classes = [max(state.forward_pdf_class, state.self_loop_pdf_class) for state in states]
    tree_content = read_file(tree_path)
    tree = read_tree(Reader(tree_content, tree_path), max(*transitions.topology, *classes) + 1)
    if tree.pdfs_of_states(transitions.topology) != _pdfs_of_states(transitions):
        raise InputError("the tree does not belong to final.mdl", tree_path, remedy=_MIXED_UP)
    phones = _read_phones(directory / "phones.txt", set(transitions.topology))

    front_end = read_front_end(directory)
    if front_end.dim != gmms.dim:
        raise InputError(
            f"the model scores {gmms.dim} features a frame, but the directory describes "
            f"{front_end.dim}",
            model_path,
            remedy="Copy its final.mat, splice_opts and mfcc.conf beside it. "
            "Pitch, PLP and filterbank features are not supported.",
        )
    mean, variance = _read_moments(directory / MEAN_FILE, front_end.options.num_ceps)

    digest = hashlib.sha256(model_content)
    for part in (tree_content, repr(phones).encode(), *front_end.files().values()):
        digest.update(part)
    if mean is not None and variance is not None:
        digest.update(mean.tobytes() + variance.tobytes())
    first_pass = None
    if (path := directory / "final.alimdl").exists():
        digest.update(content := read_file(path))
        first_pass = _read_first_pass(Reader(content, path), gmms)
    parts = phones, transitions, tree, gmms, front_end, mean, variance, first_pass
    return KaldiModel(directory, digest.hexdigest(), *parts)


def write_model(model: KaldiModel, directory: Path, binary: bool = True) -> None:
    """Write Kaldi's files, final.mdl last: a directory that has it is complete."""

    def content_with(gmms: Gmms) -> bytes:
        writer = Writer(binary)
        write_transitions(writer, model.transitions)
        write_gmms(writer, gmms)
        return writer.content()

    # Kaldi's prepare_lang.sh numbers its disambiguation symbols from that of #0.
    symbols = {"<eps>": 0} | model.phones | {"#0": max(model.phones.values()) + 1}
    files = model.front_end.files(binary) | {
        "phones.txt": "".join(f"{name} {id_}\n" for name, id_ in symbols.items()).encode(),
        "tree": tree_bytes(model.tree, binary),
    }
    if model.mean is not None and model.variance is not None:
        # Kaldi's layout: sums and the count, then sums of squares; here as of one frame.
        mean = model.mean.astype(np.float64)
        statistics = np.array([[*mean, 1], [*(model.variance + mean**2), 0]])
        files[MEAN_FILE] = matrix_bytes(statistics, binary=False)
    if model.first_pass is not None:
        files["final.alimdl"] = content_with(model.first_pass)
    # Leaving the stack moves the files into place, the first entered last. Until then a full
    # disk costs the directory nothing.
    with ExitStack() as stack:
        for name, content in ({"final.mdl": content_with(model.gmms)} | files).items():
            stack.enter_context(replacing(directory / name)).write_bytes(content)
        for name in _STALE_AFTER_WRITING:
            (directory / name).unlink(missing_ok=True)


def _read_first_pass(reader: Reader, adapted: Gmms) -> Gmms:
    _read_supported_transitions(reader)
    gmms = read_gmms(reader)
    if gmms.dim != adapted.dim or not np.array_equal(gmms.offsets, adapted.offsets):
        raise InputError("these are not the mixtures of final.mdl", reader.path, remedy=_MIXED_UP)
    return gmms


def _read_supported_transitions(reader: Reader) -> Transitions:
    _refuse_unsupported_token(reader)
    transitions = read_transitions(reader)
    _refuse_unsupported_token(reader)
    return transitions


def _refuse_unsupported_token(reader: Reader) -> None:
    if kind := _UNSUPPORTED_TOKENS.get(reader.peek()):
        raise _UnsupportedError(f"{kind} are not supported", reader.path, remedy=_USE_A_GMM)


def _refuse_unsupported_files(directory: Path) -> None:
    for name, kind in _UNSUPPORTED_FILES.items():
        if (directory / name).exists():
            raise _UnsupportedError(
                f"{kind} are not supported", directory / name, remedy=_USE_A_GMM
            )


def _pdfs_of_states(transitions: Transitions) -> set[tuple[int, int, int]]:
    found = set()
    for phone, index, forward_pdf, self_loop_pdf in transitions.tuples.tolist():
        state = transitions.topology[phone][index]
        found.add((phone, state.forward_pdf_class, forward_pdf))
        found.add((phone, state.self_loop_pdf_class, self_loop_pdf))
    return found


def _read_phones(path: Path, modelled: set[int] | None) -> dict[str, int]:
    if not path.exists():
        raise InputError("no such file", path, remedy="Copy it from the model's data/lang.")
    phones: dict[str, int] = {}
    for number, line in read_lines(path):
        entry = re.fullmatch(r"(\S+)\s+([0-9]{1,9})", line)
        if entry is None:
            raise InputError("expected a phone and its number", path, number)
        name, id_ = entry[1], int(entry[2])
        if id_ and not name.startswith("#") and phones.setdefault(name, id_) != id_:
            raise InputError(f"the phone {name} has two numbers", path, number)
    if not phones or (modelled and sorted(phones.values()) != sorted(modelled)):
        raise InputError("these are not the phones of final.mdl", path, remedy=_MIXED_UP)
    return phones


def _read_moments(path: Path, dim: int) -> tuple[np.ndarray | None, np.ndarray | None]:
    if not path.exists():
        return None, None
    statistics = read_matrix(path).astype(np.float64)
    if (
        statistics.shape != (2, dim + 1)
        or statistics[0, dim] < 1
        or np.abs(statistics).max() > 1e12 * statistics[0, dim]
    ):
        remedy = "Write it with compute-cmvn-stats, or remove it."
        raise InputError(f"not the mean statistics of {dim} MFCCs", path, remedy=remedy)
    mean, squares = statistics[:, :dim] / statistics[0, dim]
    return mean.astype(np.float32), np.maximum(squares - mean**2, 1e-10).astype(np.float32)
