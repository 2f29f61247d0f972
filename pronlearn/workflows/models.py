"""Which models hear a run's recordings."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.acoustic.loading import open_model, shipped_name
from pronlearn.console import log
from pronlearn.errors import InputError
from pronlearn.formats.audio import is_telephone_band, read_audio
from pronlearn.formats.recordings import Recording, RecordingList
from pronlearn.settings import Settings

_BANDWIDTH_SAMPLE = 20


def choose_models(
    model: Path | None, listed: Mapping[Path, RecordingList]
) -> dict[Path, AcousticModel]:
    """One model hears every input, except that each gets the shipped GMM of its own band."""
    if shipped_name(model) != "gmm":
        return dict.fromkeys(listed, open_model(model))
    bands = {path: _mostly_telephone(each.recordings) for path, each in listed.items()}
    for path, telephone in bands.items():
        log.info("Using the %s GMM for %s", "telephone-band" if telephone else "wide-band", path)
    models = {telephone: open_model(model, telephone) for telephone in set(bands.values())}
    return {path: models[telephone] for path, telephone in bands.items()}


def open_opinions(
    names: Sequence[Path], settings: Settings, data: RecordingList, main: AcousticModel
) -> list[AcousticModel]:
    if names and settings.method != "bayes":
        log.warning("warning: --second-opinion has no effect with method=%s", settings.method)
        return []
    models = {main.digest: main}
    for name in names:
        model = open_model(name, shipped_name(name) == "gmm" and _mostly_telephone(data.recordings))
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
