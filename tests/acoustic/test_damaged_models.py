"""Fuzzing: a damaged model is refused with a message, or else it works."""

import random
import re
import struct

import kaldi_hmm_gmm as khg
import kaldifst  # noqa: F401  (registers the type that get_h_transducer returns)
import numpy as np
import pytest

from pronlearn.acoustic.directories import load_confusion, shipped_gmm
from pronlearn.acoustic.gmm.model import load_model, write_model
from pronlearn.base.errors import InputError
from pronlearn.phonetics.phones import ARPABET

# Two phones, so that most mutations land on structure and not on means.
TINY = {
    "phones.txt": "<eps> 0\nSIL 1\nAA 2\n#0 3\n",
    "mfcc.conf": "--num-ceps=2\n--num-mel-bins=8\n--sample-frequency=8000\n--frame-length=8\n"
    "--frame-shift=10\n--low-freq=20\n--high-freq=0\n--dither=1\n--cepstral-lifter=22\n",
    "cmvn_opts": "--norm-vars=true",
    "splice_opts": "--left-context=1 --right-context=0",
    "final.mat": " [\n 1 0 0.5 0\n 0 1 0 0.5 ]\n",
    "global_cmvn.stats": " [\n 10 20 10\n 90 90 0 ]\n",
    "tree": "ContextDependency 3 1 ToPdf TE 1 3 ( NULL CE 0 SE -1 [ 0 ] "
    "{ SE 0 [ 1 ] { CE 1 CE 2 } CE 2 } ) EndContextDependency ",
    "final.mdl": "<TransitionModel> <Topology> <TopologyEntry> <ForPhones> 1 2 </ForPhones> "
    "<State> 0 <PdfClass> 0 <Transition> 0 0.5 <Transition> 1 0.5 </State> "
    "<State> 1 <PdfClass> 1 <Transition> 1 0.5 <Transition> 2 0.5 </State> <State> 2 </State> "
    "</TopologyEntry> </Topology> <Triples> 5 1 0 0 1 1 0 2 0 1 2 0 2 2 1 2 </Triples> "
    f"<LogProbs> [ 0 {'-0.7 ' * 10}] </LogProbs> </TransitionModel> <DIMENSION> 2 <NUMPDFS> 3 "
    + "<DiagGMM> <WEIGHTS> [ 0.5 0.5 ] <MEANS_INVVARS> [\n 1 2\n 3 4 ] "
    "<INV_VARS> [\n 1 2\n 3 4 ] </DiagGMM> " * 3,
}
WORDS = b"0 1 2 3 -1 -2 9999 999999999 1e38 1e-38 1e-45 1e999 1e12 nan inf x [ ] NULL \xff".split()
NUMBERS = [struct.pack("<i", n) for n in (0, 1, 2, 3, -1, -2, 2**31 - 1, -(2**31), 10**6)] + [
    struct.pack("<f", x) for x in (np.nan, np.inf, -1, 1e38, 1e-38, 1e12)
]


def write_tiny(directory, binary):
    for name, text in TINY.items():
        (directory / name).write_text(text)
    if binary:
        write_model(load_model(directory), directory)
    return directory


def mutated(content, chance):
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        at = chance.randrange(len(content) + 1)
        kind = chance.randrange(6)
        numbers = list(re.finditer(rb"(?s)(?<=\x04).{4}|(?<![^\s=])-?[\d.]+", content))
        if kind < 3 and numbers:
            number = chance.choice(numbers)
            new = chance.choice(NUMBERS if content.startswith(b"\0B") else WORDS)
            content = content[: number.start()] + new + content[number.end() :]
        elif kind == 3:
            content = content[:at] + chance.randbytes(1) + content[at + 1 :]
        elif kind == 4:
            content = content[:at] + content[max(at + chance.randint(-30, 30), 0) :]
        else:
            content = content[:at]
    return content


def use(directory):
    load_confusion(directory)
    model = load_model(directory)
    mfcc = model.front_end.mfcc(np.random.default_rng(0).normal(0, 3000, 4000), 8000)
    frames, gmms = model.front_end.transform(mfcc, model.mean, model.variance), model.gmms
    scores = gmms.gconsts + frames @ gmms.means_invvars.T - frames**2 @ gmms.inv_vars.T / 2
    assert np.isfinite(scores).all()
    # Kaldi's code aborts the process on what it dislikes.
    khg.get_h_transducer(
        [
            [],
            *(
                [left, phone, 0][1 - model.tree.central_position :][: model.tree.context_width]
                for left in (0, *model.phones.values())
                for phone in model.phones.values()
            ),
        ],
        model.kaldi_tree(),
        model.kaldi_transition_model(),
        khg.HTransducerConfig(),
    )
    model.kaldi_gmms()


def fuzz(directory, rounds, seed):
    """How many of the mutants were refused."""
    chance, refused = random.Random(seed), 0
    paths = sorted(directory.iterdir()) + [directory / "final.mdl", directory / "tree"] * 4
    for path in chance.choices(paths, k=rounds):
        original = path.read_bytes()
        path.write_bytes(mutated(original, chance))
        try:
            use(directory)
        except InputError as error:
            assert error.problem.path.parent == directory
            refused += 1
        path.write_bytes(original)
    return refused


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("binary", [False, True])
def test_mutants_are_refused_or_usable(tmp_path, binary):
    matrix = load_confusion(tmp_path, shipped_gmm(False), ARPABET)
    (write_tiny(tmp_path, binary) / "confusion.txt").write_text(matrix.text())
    use(tmp_path)
    assert 200 < fuzz(tmp_path, rounds=400, seed=0) < 400


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("mfcc.conf", "bins=8", "bins=200", "--num-mel-bins is too large"),
        ("final.mat", "0.5", "1e25", "impossible number"),
        ("tree", "CE 0", "SE 0 [ 1 ] { " * 5000, "too deep"),
        ("tree", "TE 1 3", "TE 1 999999999", "impossible count"),
        ("tree", "CE 1", "NULL", "a branch of the tree is missing"),
        ("final.mdl", "<NUMPDFS> 3", "<NUMPDFS> 2", "uses pdfs that the file does not hold"),
        ("final.mdl", "<Triples> 5", "<Triples> 999999999", "impossible count"),
        ("final.mdl", "<ForPhones> 1", "<ForPhones> 999999999", "impossible phone id"),
        ("final.mdl", "<Transition> 2", "<Transition> 0", "nothing leads to an HMM"),
        ("final.mdl", "<INV_VARS> [\n 1", "<INV_VARS> [\n -1", "impossible weight, mean or var"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_that_would_crash_or_exhaust_memory(tmp_path, name, old, new, message):
    (write_tiny(tmp_path, binary=False) / name).write_text(TINY[name].replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path)
