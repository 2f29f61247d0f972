"""Twenty names that are far from their spelling, said by synthetic voices. Needs flite.

With --origins, the sixty of hard_names.tsv instead, each said alone, in a list of 5,000 surnames.
The pronunciations are model-labelled: the usual ones among English speakers, from no dictionary.
"""

import argparse
import sys
from pathlib import Path

from pronlearn.cli.parser import Parser
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics import census, cmudict
from pronlearn.phonetics.phones import Pronunciation, unstressed
from pronlearn.research.corpora import channel
from pronlearn.research.corpora.command import run_script
from pronlearn.research.corpora.task import claim, write_flac, write_task
from pronlearn.synthesis import flite
from pronlearn.synthesis.takes import Speaker, Take

VOICES = ("slt", "rms", "awb", "kal16")
HARD = {
    "Aoife": "IY1 F AH0", "Caoimhe": "K IY1 V AH0", "Niamh": "N IY1 V", "Tadhg": "T AY1 G",
    "Saoirse": "S IH1 R SH AH0", "Eoghan": "OW1 AH0 N", "Dafydd": "D AA1 V IH0 DH",
    "Nguyen": "W IH1 N", "Thuy": "T W IY1", "Phuong": "F AO1 NG", "Xiaoming": "SH AW1 M IH1 NG",
    "Qiang": "CH AA1 NG", "Wojciech": "V OY1 CH EH0 K", "Krzysztof": "K SH IH1 SH T AO0 F",
    "Guillaume": "G IY0 OW1 M", "Joao": "ZH W AW1", "Ximena": "HH IY0 M EH1 N AH0",
    "Cholmondeley": "CH AH1 M L IY0", "Featherstonhaugh": "F AE1 N SH AO0",
    "Beauchamp": "B IY1 CH AH0 M",
}  # fmt: skip
SURNAMES = ("Nguyen", "Cholmondeley", "Featherstonhaugh", "Beauchamp")
EASY_GIVEN, EASY_SURNAMES = ("Laura", "Simon"), ("Walsh", "Baker", "Carter", "Fisher", "Lee")
FILLERS = 5000


def from_many_origins() -> tuple[list[str], dict[str, Pronunciation]]:
    lines = Path(__file__).with_name("hard_names.tsv").read_text("utf-8").splitlines()[1:]
    rows = (line.split("\t") for line in lines)
    said = {name: tuple(phones.split()) for _, name, phones in rows}
    return list(said), said


def beside_easy_words() -> tuple[list[str], dict[str, Pronunciation]]:
    """Each hard word stands beside an easy one."""
    names = [
        f"{EASY_GIVEN[at % len(EASY_GIVEN)]} {word}"
        if word in SURNAMES
        else f"{word} {EASY_SURNAMES[at % len(EASY_SURNAMES)]}"
        for at, word in enumerate(HARD)
    ]
    said = {word: cmudict.look_up(word.lower())[0] for word in (*EASY_GIVEN, *EASY_SURNAMES)}
    said |= {word: tuple(phones.split()) for word, phones in HARD.items()}
    return names, said


def build(args: argparse.Namespace) -> None:
    names, said = from_many_origins() if args.origins else beside_easy_words()
    voices = ", ".join(args.voices)
    claim(args.out, "SYNTHETIC", "Synthetic speech by flite's voices ", f"{voices}.")
    (args.out / "audio").mkdir(exist_ok=True)
    recordings = []
    for voice in args.voices:
        speaker = Speaker(voice, voice, "", 1, 1, 1, snr_db=30, packet_loss=0, tilt=0)
        takes = [
            Take(f"{voice}-{at:02d}", name, tuple(said[word] for word in name.split()), 1, at)
            for at, name in enumerate(names)
        ]
        for take, (samples, rate) in zip(takes, flite.speak(speaker, takes), strict=True):
            path = Path("audio", f"{take.key}.flac")
            sound = channel.record(samples, rate, speaker, take.seed)
            write_flac(args.out / path, sound, channel.SAMPLE_RATE)
            recordings.append(Recording(take.key, AudioSource(path), take.name, voice))
    truth = {word: {unstressed(phones): 1.0} for word, phones in said.items()}
    write_lexicon(args.out / "truth.txt", truth, "kaldi")
    surnames = census.surnames() if args.origins else {}
    fillers = [word.title() for word in sorted(surnames, key=lambda w: -surnames[w])[:FILLERS]]
    write_task(args.out, list(dict.fromkeys(names + fillers)), {"phase1": recordings})
    print(f"{args.out}: {len(names)} names, {len(recordings)} synthetic recordings")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--voices", nargs="+", choices=VOICES, default=VOICES)
    parser.add_argument("--origins", action="store_true", help="sixty names of eight origins")
    sys.exit(run_script(parser, build))
