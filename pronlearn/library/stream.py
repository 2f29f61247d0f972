"""What `Recognizer.stream` returns."""

from typing import Any

from numpy.typing import NDArray

from pronlearn.engine.directory import Directory
from pronlearn.engine.turn import Turn
from pronlearn.formats.pcm import PcmBuffer
from pronlearn.library import arguments
from pronlearn.library.answers import Answer, as_answer

_STEP_SECONDS = 0.1  # a long block is looked at in steps, so that its size changes no answer much


class Stream:
    """One turn of a live call, for one thread. It keeps the names that it started with."""

    def __init__(self, directory: Directory, rate: int) -> None:
        self._rate = arguments.stream_rate(rate)
        self._turn, self._pcm = Turn(directory, self._rate), PcmBuffer()
        self._answer: Answer | None = None

    def feed(self, samples: NDArray[Any] | bytes) -> Answer | None:
        """None until the caller has finished, or has been silent or talking for too long.

        `samples` are mono: an array as for `recognize`, or bytes of little-endian 16-bit PCM.
        Once there is an answer, it is given again whatever is fed.
        """
        if isinstance(samples, bytes | bytearray | memoryview):
            samples = self._pcm.samples(bytes(samples))
        block, step = arguments.stream_samples(samples), round(_STEP_SECONDS * self._rate)
        for start in range(0, len(block), step):
            if self._answer:
                break
            self._turn.add(block[start : start + step])
            if self._turn.is_due() and (ranking := self._turn.conclude()):
                self._answer = as_answer(self._turn.directory, ranking)
        return self._answer

    def finish(self) -> Answer:
        """Answer now, as when the caller has hung up or pressed a key."""
        self._answer = self._answer or as_answer(self._turn.directory, self._turn.finish())
        return self._answer
