"""Which models hear a run's recordings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.acoustic.loading import mishearing_of, open_model, shipped_name
from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.base.settings import Settings
from pronlearn.decoding.sphinx import Sphinx
from pronlearn.engine.models import Models
from pronlearn.formats.audio import is_telephone_band, read_audio
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.phones import ARPABET, Inventory

_BANDWIDTH_SAMPLE = 20


def open_models(
    name: Path | None,
    opinions: Sequence[Path],
    settings: Settings,
    collections: Mapping[Any, Sequence[Recording]],
) -> Models:
    """One model hears every collection, except that each gets the shipped GMM of its own band.
    The first collection is the one that is learned from."""
    sphinx = Sphinx.find(name)
    is_gmm = shipped_name(name) == "gmm"
    bands = {path: is_gmm and _mostly_telephone(each) for path, each in collections.items()}
    if is_gmm:
        for path, telephone in bands.items():
            band_name = "telephone-band" if telephone else "wide-band"
            log.info("Using the %s GMM for %s", band_name, path)
    opened = {band: open_model(None if sphinx else name, band) for band in set(bands.values())}
    main, *others = (opened[band] for band in bands.values())
    second = _open_opinions(opinions, settings, next(iter(collections.values())), main)
    return Models(main, mishearing_of(name, main), second, others, sphinx)


def open_without_sphinx(
    name: Path | None, opinions: Sequence[Path], settings: Settings, data: Sequence[Recording]
) -> Models:
    _refuse_sphinx(name)
    return open_models(name, opinions, settings, {"the recordings": data})


def open_for_any_call(name: Path | None, opinions: Sequence[Path], settings: Settings) -> Models:
    """For recordings that are not known yet. The shipped GMM of the telephone band comes second."""
    _refuse_sphinx(name)
    main = open_model(name)
    others = [open_model(name, telephone=True)] if shipped_name(name) == "gmm" else []
    second = _open_opinions(opinions, settings, [], main)
    return Models(main, mishearing_of(name, main), second, others)


def _refuse_sphinx(name: Path | None) -> None:
    if Sphinx.is_meant_by(name):
        remedy = "Use pronlearn.learn or pronlearn.recognize, or another model."
        raise InputError("PocketSphinx works only through files", remedy=remedy)


def require_close_listeners(models: Models) -> None:
    if len(models.close_listeners) < len(models.opinions):
        cause = "in recognition, only a pretrained encoder can give a second opinion"
        raise InputError(cause, remedy="Use whisper, wav2vec2 or a head of your own.")


def require_lexicon(inventory: Inventory, model: Path | None, is_given: bool) -> None:
    if inventory != ARPABET and not is_given:
        cause = "the model's phones are not the ARPAbet, so no shipped dictionary fits it"
        raise InputError(cause, model, remedy="Give its own as --lexicon.")


def _open_opinions(
    names: Sequence[Path], settings: Settings, data: Sequence[Recording], main: AcousticModel
) -> list[AcousticModel]:
    if names and settings.method != "bayes":
        log.warning("warning: --second-opinion has no effect with method=%s", settings.method)
        return []
    models = {main.digest: main}
    for name in names:
        model = open_model(name, shipped_name(name) == "gmm" and _mostly_telephone(data))
        if model.phones.inventory != main.phones.inventory:
            raise InputError(f"--second-opinion {name} has other phones than the model in use")
        if models.setdefault(model.digest, model) is not model:
            raise InputError(f"--second-opinion {name} is a model that is already in use")
    return list(models.values())[1:]


def _mostly_telephone(recordings: Sequence[Recording]) -> bool:
    votes = []
    for recording in recordings[:: max(len(recordings) // _BANDWIDTH_SAMPLE, 1)]:
        try:
            votes.append(is_telephone_band(read_audio(recording.audio)))
        except InputError:
            continue  # named later, with the others
    return 2 * sum(votes) > len(votes)
