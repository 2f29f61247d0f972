"""Models of the Montreal Forced Aligner (MFA): Kaldi's files, with the options in meta.json."""

import json
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from pronlearn.acoustic.gmm.kaldi_io import MAX_MODEL_BYTES, as_plain_text, read_file
from pronlearn.acoustic.gmm.options import CmvnOptions, MfccOptions, SpliceOptions
from pronlearn.base.errors import InputError

META_FILE, LDA_FILE = "meta.json", "lda.mat"

_NEEDED = ("final.mdl", "final.alimdl", "tree", "phones.txt", LDA_FILE, META_FILE)
# Each of Kaldi's options: MFA's name for it, and MFA's default.
_MFCC_OPTIONS = {
    "sample_frequency": ("sample_frequency", 16000.0),
    "frame_length": ("frame_length", 25.0),
    "frame_shift": ("frame_shift", 10.0),
    "dither": ("dither", 0.0),
    "preemphasis_coefficient": ("preemphasis_coefficient", 0.97),
    "snip_edges": ("snip_edges", False),
    "num_mel_bins": ("num_mel_bins", 23),
    "low_freq": ("low_frequency", 20.0),
    "high_freq": ("high_frequency", 7800.0),
    "num_ceps": ("num_coefficients", 13),
    "use_energy": ("use_energy", False),
    "energy_floor": ("energy_floor", 0.0),
    "cepstral_lifter": ("cepstral_lifter", 22.0),
}
_AGAIN = "Download or train the model again."


def read_meta(path: Path) -> tuple[MfccOptions, CmvnOptions, SpliceOptions]:
    try:
        features = json.loads(as_plain_text(read_file(path)))["features"]
        values: dict[str, Any] = {
            option: type(default)(features.get(key, default))
            for option, (key, default) in _MFCC_OPTIONS.items()
        }
        mfcc, cmvn = MfccOptions(**values), CmvnOptions(bool(features.get("uses_cmvn", True)))
        # MFA splices wherever there is an LDA, whatever `uses_splices` says.
        splice = SpliceOptions(
            *(int(features.get(f"splice_{s}_context", 3)) for s in ("left", "right"))
        )
        faults = mfcc.out_of_range() + splice.out_of_range()
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError(
            "this does not describe an MFA model's features", path, remedy=_AGAIN
        ) from None
    if (
        features.get("use_pitch")
        or features.get("use_voicing")
        or features.get("type", "mfcc") != "mfcc"
    ):
        raise InputError(
            "only MFCCs without pitch are supported", path, remedy="Use a current English model."
        )
    if faults:
        raise InputError(f"{faults[0]} is out of range", path, remedy=_AGAIN)
    return mfcc, cmvn, splice


def describes_features(path: Path) -> bool:
    """Whether this is MFA's meta.json, and not a user's own notes beside a Kaldi model."""
    has_kaldis_own = any(path.with_name(name).exists() for name in ("final.mat", "mfcc.conf"))
    return (
        path.is_file()
        and not has_kaldis_own
        and (path.with_name(LDA_FILE).exists() or b'"features"' in as_plain_text(read_file(path)))
    )


@contextmanager
def unpacked(archive: Path) -> Iterator[Path]:
    """A folder with the model's files. A fault in one of them is reported within the archive."""
    with tempfile.TemporaryDirectory() as scratch:
        _unpack(archive, folder := Path(scratch))
        try:
            yield folder
        except InputError as error:
            cause, path, line = error.problem.cause, error.problem.path, error.problem.line
            inside = archive / path.name if path and path.parent == folder else archive
            raise InputError(cause, inside, line, error.problem.remedy) from None


def _unpack(archive: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(archive) as file:
            members = {PurePosixPath(each.filename): each for each in file.infolist()}
            homes = [each.parent for each in members if each.name == "final.mdl"]
            if homes and homes[0] / META_FILE not in members and homes[0] / "meta.yaml" in members:
                cause = f"this is a model of an older MFA, with meta.yaml in place of {META_FILE}"
                remedy = (
                    "Download a current one, as with `mfa model download acoustic english_us_arpa`."
                )
                raise InputError(cause, archive, remedy=remedy)
            if not homes or homes[0] / META_FILE not in members:
                cause = f"this is not an MFA acoustic model, which has final.mdl and {META_FILE}"
                raise InputError(
                    cause, archive, remedy="Unzip any other model, and give its folder."
                )
            for name in (each for each in _NEEDED if homes[0] / each in members):
                member = members[homes[0] / name]
                if member.compress_type == zipfile.ZIP_BZIP2:  # a few bytes may hold gigabytes
                    raise InputError("bzip2 is not read", archive, remedy="Unzip the archive.")
                if member.file_size > MAX_MODEL_BYTES:
                    raise InputError(
                        f"{name} is over the limit of {MAX_MODEL_BYTES >> 20} MB", archive
                    )
                # In small steps, which stop at the stated size, whatever it really holds.
                with file.open(member) as packed, (folder / name).open("wb") as plain:
                    shutil.copyfileobj(packed, plain, 4096)
    except (
        EOFError,
        NotImplementedError,
        RuntimeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
    ):
        raise InputError("the archive is damaged", archive, remedy=_AGAIN) from None
