"""16-bit audio that arrives in blocks of any size."""

import numpy as np
from numpy.typing import NDArray


class PcmBuffer:
    def __init__(self) -> None:
        self._half_a_sample = b""

    def samples(self, block: bytes) -> NDArray[np.int16]:
        content = self._half_a_sample + block
        whole = len(content) // 2 * 2
        self._half_a_sample = content[whole:]
        return np.frombuffer(content[:whole], "<i2")
