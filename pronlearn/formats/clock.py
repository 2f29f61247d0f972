"""Times within a recording, as people and subtitles write them."""

import math
import re
import unicodedata

from pronlearn.base.errors import InputError

_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:\.\d*)?)")


def seconds(text: str) -> float:
    figure = unicodedata.normalize("NFKC", text).replace(",", ".")
    try:
        value = float(figure)
    except ValueError:
        clock = _CLOCK.fullmatch(figure)
        value = (
            int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3]) if clock else math.nan
        )
    if not abs(value) < 1e9:
        raise InputError(f"{text[:20]!r} is not a time in seconds")
    return value
