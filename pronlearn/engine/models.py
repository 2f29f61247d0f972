"""The models that hear a run's recordings."""

from collections.abc import Sequence
from typing import NamedTuple

from pronlearn.acoustic.interface import AcousticModel, Costly
from pronlearn.acoustic.mishearing import Mishearing
from pronlearn.decoding.sphinx import Sphinx


class Models(NamedTuple):
    main: AcousticModel  # hears the recordings that are learned from
    mishearing: Mishearing  # the main model's
    opinions: Sequence[AcousticModel] = ()
    others: Sequence[AcousticModel] = ()  # that hear test recordings
    sphinx: Sphinx | None = None  # recognises in their place

    @property
    def close_listeners(self) -> list[AcousticModel]:
        """The opinions that are asked only where there is doubt."""
        return [each for each in self.opinions if isinstance(each, Costly)]
