"""Calls with the caller on one channel, and the prompts or an agent on another."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.base.errors import Problem, some_of
from pronlearn.decoding.name_span import FindName
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.utterances import Utterance, load_utterances
from pronlearn.engine.calls import channel_merit, ranker_of
from pronlearn.engine.setup import Setup
from pronlearn.formats.recordings import Recording

CHANNEL_REMEDY = "channel=0 or channel=1 decides."


def with_channels(
    separate: Sequence[tuple[Recording, int]], setup: Setup, model: AcousticModel
) -> dict[str, Recording]:
    """By id, on the channel that best fits its transcript, or without one the grammar.

    `separate` has each recording with its number of channels.
    """
    recogniser, lang, extra_words = setup.recogniser, setup.lang, setup.settings.extra_words
    trials = [
        replace(each, audio=replace(each.audio, channel=channel), speaker=None)
        for each, count in separate
        for channel in range(count)
    ]
    heard = load_utterances(trials, model, recogniser.runner).utterances
    meant = {each.id: lang.meant_among(each.text or "", extra_words) for each, _ in separate}
    told = [each for each in heard if meant[each.recording.id]]
    untold = [each for each in heard if not meant[each.recording.id]]
    job = FindName.of(recogniser.extra_words)
    items = [lang.entries_of(meant[each.recording.id]) for each in told]
    fits = recogniser.map(job, told, items, "Choosing channels")
    merits: list[tuple[Utterance, float]] = [
        (each, -fit[2] if fit else -math.inf) for each, fit in zip(told, fits, strict=True)
    ]
    # A model's own confidence, also where PocketSphinx is the recogniser.
    if untold:
        ranker = ranker_of(setup, setup.believed(lang.lexicon), 1)
        rankings = HmmRecogniser.answer(recogniser, ranker, [[each] for each in untold], "")
        merits += zip(untold, map(channel_merit, rankings), strict=True)
    best = {
        each.recording.id: each.recording.audio for each, _ in sorted(merits, key=lambda p: p[1])
    }
    return {each.id: replace(each, audio=best.get(each.id, each.audio)) for each, _ in separate}


def channels_taken(chosen: dict[str, Recording], path: Path | None) -> Problem:
    ids = defaultdict(list)
    for recording in chosen.values():
        ids[recording.audio.channel or 0].append(recording.id)
    taken = "; ".join(f"channel {channel} of {some_of(ids[channel])}" for channel in sorted(ids))
    cause = f"the channels hold different speakers or sounds in {len(chosen):,} of the recordings"
    return Problem(f"{cause}. Taken, as they fit best: {taken}", path, remedy=CHANNEL_REMEDY)
