"""Learn how people say names, and write a better lexicon.

The names in `__all__` are the public API. Everything in the submodules is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pronlearn.api import learn, recognize
from pronlearn.errors import InputError

if TYPE_CHECKING:
    from pronlearn.library.learning import Variant, Word, pronunciations
    from pronlearn.library.recognizer import Answer, Match, Recognizer

__all__ = [
    "Answer",
    "InputError",
    "Match",
    "Recognizer",
    "Variant",
    "Word",
    "learn",
    "pronunciations",
    "recognize",
]

# Imported on use, so that the commands that recognise nothing start without numba.
_MODULES = {
    **dict.fromkeys(("Answer", "Match", "Recognizer"), "recognizer"),
    **dict.fromkeys(("Variant", "Word", "pronunciations"), "learning"),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would pass any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'pronlearn' has no attribute {name!r}")
        return getattr(import_module(f"pronlearn.library.{_MODULES[name]}"), name)
