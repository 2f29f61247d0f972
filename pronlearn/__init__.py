"""Learn how people say names, and write a better lexicon.

The names in `__all__` are the public API. Everything in the submodules is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pronlearn.api import learn, recognize
from pronlearn.base.errors import InputError

if TYPE_CHECKING:
    from pronlearn.library.answers import Answer, Match
    from pronlearn.library.correction import Correction, Edit
    from pronlearn.library.learning import Variant, Word, pronunciations
    from pronlearn.library.recognizer import Recognizer
    from pronlearn.library.stream import Stream

__all__ = [
    "Answer",
    "Correction",
    "Edit",
    "InputError",
    "Match",
    "Recognizer",
    "Stream",
    "Variant",
    "Word",
    "learn",
    "pronunciations",
    "recognize",
]

# Imported on use, so that the commands that recognise nothing start without numba.
_MODULES = {
    **dict.fromkeys(("Correction", "Edit"), "correction"),
    **dict.fromkeys(("Answer", "Match"), "answers"),
    "Recognizer": "recognizer",
    "Stream": "stream",
    **dict.fromkeys(("Variant", "Word", "pronunciations"), "learning"),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would pass any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'pronlearn' has no attribute {name!r}")
        return getattr(import_module(f"pronlearn.library.{_MODULES[name]}"), name)
