"""wav.scp pipes that plainly decode a file, understood without running them.

Each known option is translated into an AudioSource. Anything else makes the pipe a command,
which needs the user's consent: these programs can also write files and open URLs.
"""

import re
import shlex
import wave
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from pronlearn.formats.audio_source import AudioSource, RawFormat, headerless_format

# Quoted text, escaped characters, and characters that mean nothing to a shell.
_PLAIN_STAGE = re.compile(r"""(?:'[^']*'|"[^"$`\\]*"|\\.|[^'"\\|&;<>()$`*?\[\]{}\n])+""")
_STANDARD = ("-", "pipe:", "pipe:0", "pipe:1", "/dev/stdin", "/dev/stdout")
_QUIET = re.compile(r"\s2>\s*/dev/null(?=\s|\||$)")
_TIME = re.compile(r"(\d{1,4}:){0,2}(\d{1,9}\.?\d*|\.\d+)")
_RAW_TYPES = {"ul": "ULAW", "al": "ALAW", "gsm": "GSM610", "sw": "PCM_16", "s16": "PCM_16"}
_SOX_ENCODINGS = {"mu-law": "ul", "u-law": "ul", "a-law": "al", "signed": "s16"}
_FFMPEG_RAW_TYPES = {"mulaw": "ul", "alaw": "al", "s16le": "s16", "gsm": "gsm"}
_SOX_VALUED = {
    "--type": "-t",
    "--rate": "-r",
    "--bits": "-b",
    "--channels": "-c",
    "--encoding": "-e",
}
_SOX_SWITCH = re.compile(r"-[qRDGLs2]|-V\d?|--no-dither|--no-show-progress|--ignore-length")
_FLAC_SWITCH = re.compile(r"-[cdsfF]+|--(decode|stdout|silent|totally-silent|force)")
_FFMPEG_SWITCHES = ("-nostdin", "-hide_banner", "-nostats", "-y", "-vn", "-bitexact")
_FFMPEG_IGNORED = ("-v", "-loglevel", "-threads", "-ab", "-b:a", "-sample_fmt", "-map_metadata")


class _NotPlainError(Exception):
    pass


def plain_source(command: str, locate: Callable[[str], Path]) -> AudioSource | None:
    """What `command` (without its last `|`) decodes, or None if it does anything more."""
    source = None
    try:
        for program, *arguments in _stages(_QUIET.sub("", command)):
            translate = _PROGRAMS[program.rpartition("/")[2]]
            name, step = translate(iter(arguments))
            if source is None:
                _require(name not in _STANDARD and not re.match(r"[-|]|\w+:", name))
                source = replace(step, path=locate(name))
            else:
                _require(name in _STANDARD and step.raw is None)
                if step.is_segment:
                    source = source.cut(step.start or 0.0, step.end)
                rates = [rate for rate in (source.rate, step.rate) if rate]
                channel = step.channel if source.channel is None else source.channel
                source = replace(source, rate=min(rates, default=None), channel=channel)
    except (_NotPlainError, LookupError, ValueError, StopIteration):
        return None
    return None if source is None or source.is_empty else source


def _stages(command: str) -> list[list[str]]:
    stages = _PLAIN_STAGE.findall(command)
    _require("|".join(stages) == command)
    # shlex is slow, and most commands have no quotes.
    return [
        shlex.split(stage) if re.search(r"['\"\\]", stage) else stage.split() for stage in stages
    ]


def _require(holds: object) -> None:
    if not holds:
        raise _NotPlainError


def _seconds(text: str) -> float:
    _require(_TIME.fullmatch(text))
    return sum(float(part) * 60**power for power, part in enumerate(reversed(text.split(":"))))


def _hertz(text: str) -> int:
    _require(re.fullmatch(r"[1-9]\d{0,5}(\.\d+)?k?", text))
    return round(float(text[:-1]) * 1000 if text.endswith("k") else float(text))


def _raw(kind: str, rate: str, channels: str) -> RawFormat:
    _require(0 < int(channels) < 100)
    return RawFormat(_RAW_TYPES[kind], _hertz(rate), int(channels))


def _cat(arguments: Iterator[str]) -> tuple[str, AudioSource]:
    (name,) = arguments
    return name, AudioSource()


def _flac(arguments: Iterator[str]) -> tuple[str, AudioSource]:
    words = list(arguments)
    (name,) = (word for word in words if not _FLAC_SWITCH.fullmatch(word))
    return name, AudioSource()


def _sph2pipe(arguments: Iterator[str]) -> tuple[str, AudioSource]:
    source, names = AudioSource(), []
    for argument in arguments:
        if argument[:2] not in ("-f", "-c", "-t"):
            names += [] if argument in ("-p", "-u", "-a") else [argument]
            continue
        value = argument[2:] or next(arguments)
        if argument[1] == "c":
            source = replace(source, channel=("1", "2").index(value))
        elif argument[1] == "t":
            start, end = value.split(":")
            source = source.cut(_seconds(start or "0"), _seconds(end) if end else None)
    (name,) = names
    return name, source


def _sox(arguments: Iterator[str]) -> tuple[str, AudioSource]:
    name, given = _sox_file(arguments)
    target, wanted = _sox_file(arguments)
    _require(target in _STANDARD)
    source = AudioSource(rate=_hertz(wanted["-r"]) if "-r" in wanted else None)
    kind = given.get("-t") or name.rpartition(".")[2].lower()
    if kind == "raw":
        kind = _SOX_ENCODINGS[given["-e"].removesuffix("-integer")]
        _require(kind != "s16" or given.get("-b", "16") == "16")
    if kind in _RAW_TYPES:
        source = replace(source, raw=_raw(kind, given.get("-r", "8000"), given.get("-c", "1")))
    else:
        _require("-r" not in given or "-t" in given)  # else it overrides the header's rate
    return name, _sox_effects(source, " ".join(arguments))


def _sox_file(arguments: Iterator[str]) -> tuple[str, dict[str, str]]:
    """The next file name, and the format options before it."""
    options = {}
    while (argument := next(arguments)).startswith("-") and argument != "-":
        if argument.startswith("--"):
            option, _, value = argument.partition("=")
            option = _SOX_VALUED.get(option, option)
        else:
            option, value = argument[:2], argument[2:]
        if option in _SOX_VALUED.values():
            options[option] = value or next(arguments)
        else:
            _require(_SOX_SWITCH.fullmatch(argument))
    return argument, options


def _sox_effects(source: AudioSource, effects: str) -> AudioSource:
    for effect in re.split(r" (?=[a-z])", effects) if effects else ():
        match effect.split():
            case ["channels", "1"] | ["remix", "-" | "1,2" | "1-2"] | ["dither"] | ["rate"]:
                pass
            case ["remix", channel] if int(channel) > 0 and source.channel is None:
                source = replace(source, channel=int(channel) - 1)
            case ["rate", rate] | ["rate", "-q" | "-l" | "-m" | "-h" | "-v", rate]:
                source = replace(source, rate=_hertz(rate))
            case ["trim", start]:
                source = source.cut(_seconds(start), None)
            case ["trim", start, end] if end.startswith("="):
                source = source.cut(_seconds(start), _seconds(end[1:]))
            case ["trim", start, length]:
                source = source.cut(_seconds(start), _seconds(start) + _seconds(length))
            case _:
                raise _NotPlainError
    return source


def _ffmpeg(arguments: Iterator[str]) -> tuple[str, AudioSource]:
    given: dict[str, str] = {}
    wanted: dict[str, str] = {}
    while (argument := next(arguments)) not in _STANDARD:
        if argument not in _FFMPEG_SWITCHES:
            options = wanted if "-i" in given else given
            _require(argument not in options)
            options[argument] = next(arguments)
    _require(next(arguments, None) is None)
    name, kind = given.pop("-i"), given.pop("-f", "wav")
    source = AudioSource(rate=_hertz(wanted.pop("-ar")) if "-ar" in wanted else None)
    if kind in _FFMPEG_RAW_TYPES:
        raw = _raw(_FFMPEG_RAW_TYPES[kind], given.pop("-ar", "8000"), given.pop("-ac", "1"))
        source = replace(source, raw=raw)
    else:
        _require(kind in ("wav", "mp3", "flac", "ogg", "mp4", "m4a", "webm", "nistsphere"))
    for option, pattern in (("-map_channel", r"0\.0\.(\d)"), ("-af", r"pan=(?:mono|1c)\|c0=c(\d)")):
        if picked := re.fullmatch(pattern, wanted.get(option, "")):
            source = replace(source, channel=int(picked[1]))
            del wanted[option]
    for options in (given, wanted):
        start = _seconds(options.pop("-ss", "0"))
        end = _seconds(options.pop("-to")) if "-to" in options else None
        end = start + _seconds(options.pop("-t")) if "-t" in options else end
        source = source.cut(start, end) if start or end is not None else source
        _require(options.keys() <= {"-f", "-ac", "-acodec", "-c:a", "-codec:a", *_FFMPEG_IGNORED})
    return name, source


_PROGRAMS = {"cat": _cat, "flac": _flac, "sph2pipe": _sph2pipe, "sox": _sox, "ffmpeg": _ffmpeg}


def wave_command(source: AudioSource) -> str | None:
    """A pipe that gives the audio as 16-bit WAV, which is all that Kaldi reads.

    None if the file is such a WAV already.
    """
    assert source.path
    name, suffix = shlex.quote(source.path.as_posix()), source.path.suffix.lower()
    raw = source.raw or headerless_format(source.path)
    if raw and raw.subtype in _RAW_TYPES.values():
        return _sox_command(replace(source, raw=raw))
    if suffix == ".flac" and not source.rate:
        return f"flac -c -d -s {name}"
    if suffix == ".wav" and not source.rate and _is_plain_wave(source.path):
        return None
    # ffmpeg would give Opus at 48 kHz, whatever was recorded.
    rate = source.rate or (16000 if suffix == ".opus" else None)
    return f"ffmpeg -nostdin -v error -i {name} {f'-ar {rate} ' if rate else ''}-f wav -"


def _is_plain_wave(path: Path) -> bool:
    """A file that is not written yet counts as plain."""
    try:
        with wave.open(str(path)) as file:
            return file.getsampwidth() == 2
    except (EOFError, wave.Error):
        return False
    except OSError:
        return True


def _sox_command(source: AudioSource) -> str:
    words = ["sox"]
    if raw := source.raw:
        kind = next(kind for kind, subtype in _RAW_TYPES.items() if subtype == raw.subtype)
        words += ["-t", kind, "-r", str(raw.rate), "-c", str(raw.channels)]
    words += [str(source.path), "-t", "wav", "-e", "signed", "-b", "16"]
    words += ["-r", str(source.rate), "-"] if source.rate else ["-"]
    return shlex.join(words)
