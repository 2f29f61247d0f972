"""Train an acoustic model on transcribed sentences, a step at a time: an HMM-GMM, then a network,
or a head on a pretrained encoder.

  pronlearn train features --data D             --out exp/mfcc
  pronlearn train mono     --data D --lexicon L --out exp/mono --features exp/mfcc
  pronlearn train tri      --data D --lexicon L --out exp/tri  --features exp/mfcc --from exp/mono
  pronlearn train lda_mllt --data D --lexicon L --out exp/lda  --features exp/mfcc --from exp/tri
  pronlearn train sat      --data D --lexicon L --out exp/sat  --features exp/mfcc --from exp/lda
  pronlearn train align    --data D --lexicon L --out exp/ali  --from exp/lda --data MORE
  pronlearn train nnet                          --out exp/nnet --from exp/ali
  pronlearn train encode                        --out exp/enc  --from exp/ali
  pronlearn train head                          --out exp/head --from exp/enc

Settings (conf/train.yaml): telephone=true trains a GMM on the audio passed through 8 kHz mu-law;
own_phones=true takes the phone set from the lexicon, for any language;
nj= and dask= spread the work; tri.leaves=, nnet.rounds= and the like size the models.
"""

import argparse
from pathlib import Path

from pronlearn.acoustic.batches import report_skipped
from pronlearn.acoustic.directories import shipped_gmm
from pronlearn.acoustic.loading import shipped_name
from pronlearn.acoustic.pretrained.catalogue import ENCODERS
from pronlearn.base.config import load_config
from pronlearn.base.console import log
from pronlearn.base.errors import InputError, import_extra
from pronlearn.base.executor import Executor
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.formats.recordings.recording import RecordingList, joined_lists
from pronlearn.phonetics.normalise import keyed
from pronlearn.research.training_config import TrainConfig

_NEEDS = {
    "features": ("--data",),
    "mono": ("--data", "--lexicon"),
    **dict.fromkeys(("tri", "lda_mllt", "sat", "align"), ("--data", "--lexicon", "--from")),
    **dict.fromkeys(("nnet", "encode", "head"), ("--from",)),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("step", choices=_NEEDS)
    add_corpus_arguments(parser, required=False)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    parser.add_argument(
        "--from",
        dest="previous",
        type=Path,
        metavar="DIR",
        help="the GMM that aligns the recordings first; for nnet and encode, the output of align; "
        "for head, that of encode",
    )
    parser.add_argument(
        "--encoder",
        type=Path,
        metavar="MODEL",
        help="for encode: whisper (the default), whisper-tiny, whisper-small, wav2vec2 or a folder",
    )
    parser.add_argument(
        "--features",
        type=Path,
        metavar="DIR",
        help="the output of the step features; without it, MFCCs are computed again",
    )


def add_corpus_arguments(parser: argparse.ArgumentParser, required: bool) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        action="append",
        required=required,
        metavar="DIR",
        help="recordings with transcripts; align and confusion take several",
    )
    parser.add_argument(
        "--lexicon",
        type=Path,
        required=required,
        metavar="FILE",
        help="pronunciations of the transcripts' words",
    )
    parser.add_argument("settings", nargs="*", metavar="key=value")


def read_sentences(path: Path, channel: int | None = None) -> list[Recording]:
    found = read_recordings(path, channel=channel)
    for note in found.notes:
        log.info("note: %s", note)
    report_skipped(found.problems)
    return found.recordings


def run(args: argparse.Namespace) -> None:
    config = load_config(TrainConfig, "train", args.settings)
    if args.previous and args.step in ("features", "mono"):
        raise InputError(f"the step {args.step} starts from no model", remedy="Leave out --from.")
    given = {"--data": args.data, "--lexicon": args.lexicon, "--from": args.previous}
    for flag in _NEEDS[args.step]:
        if not given[flag]:
            raise InputError(f"the step {args.step} needs {flag}")
    if "--data" not in _NEEDS[args.step] and (args.data or args.lexicon):
        remedy = "Give --data and --lexicon to the step align."
        raise InputError(f"the step {args.step} trains on what --from holds", remedy=remedy)
    if args.encoder and args.step != "encode":
        raise InputError("only the step encode takes --encoder")
    steps = {"align": _align, "nnet": _train_network, "encode": _encode, "head": _train_head}
    steps.get(args.step, _train_gmm)(args, config)


def _align(args: argparse.Namespace, config: TrainConfig) -> None:
    from pronlearn.acoustic.gmm.model import load_model
    from pronlearn.research.network_training.alignments import store_alignments

    model = load_model(
        shipped_gmm(False) if shipped_name(args.previous) == "gmm" else args.previous
    )
    corpora = [read_sentences(path, config.channel) for path in args.data]
    lexicon = keyed(read_lexicon_in(args.lexicon, model.phone_set.inventory))
    stored = store_alignments(model, corpora, lexicon, args.out, Executor(config.nj, config.dask))
    print(f"Wrote {sum(stored.seconds) / 3600:.1f} h of aligned speech to {args.out}")


def _train_network(args: argparse.Namespace, config: TrainConfig) -> None:
    import_extra("torch", "training a network", "train")
    from pronlearn.research.network_training.run import train_network

    weights = train_network(args.previous, args.out, config.nnet, config.nj)
    print(f"Wrote a network of {weights:,} weights to {args.out}")


def _encode(args: argparse.Namespace, config: TrainConfig) -> None:
    from pronlearn.acoustic.pretrained.weights import find_weights, kind_in
    from pronlearn.research.network_training.alignments import open_alignments
    from pronlearn.research.network_training.encodings import store_encodings

    given = args.encoder or Path("whisper")
    is_named = str(given) in ENCODERS and not (args.encoder and given.is_dir())
    kind = ENCODERS[str(given)] if is_named else kind_in(given)
    config.encode.check("encode", kind.depth)
    alignments = open_alignments(args.previous)
    weights, executor = (
        find_weights(kind, None if is_named else given),
        Executor(config.nj, config.dask),
    )
    store_encodings(alignments, weights, args.out, config.encode, executor)
    print(f"Wrote examples as {kind.name} hears them to {args.out}")


def _train_head(args: argparse.Namespace, config: TrainConfig) -> None:
    import_extra("torch", "training a head", "train")
    from pronlearn.research.network_training.encodings import Encodings
    from pronlearn.research.network_training.run import train_head

    weights = train_head(Encodings(args.previous), args.out, config.head, config.nj)
    print(f"Wrote a head of {weights:,} weights to {args.out}")


def _train_gmm(args: argparse.Namespace, config: TrainConfig) -> None:
    from pronlearn.research.gmm_training.features import compute_features
    from pronlearn.research.gmm_training.run import train

    lists = {path: RecordingList(read_sentences(path, config.channel), []) for path in args.data}
    recordings = joined_lists(lists).recordings
    if args.step == "features":
        executor = Executor(config.nj, config.dask)
        store = compute_features(recordings, args.out, config.telephone, executor)
        frames = [count for count in store.frames.values() if count]
        hours = sum(frames) * store.front_end.frame_seconds / 3600
        print(f"Wrote the MFCCs of {len(frames):,} recordings ({hours:.1f} h) to {args.out}")
        return
    gmms = train(
        args.step, recordings, args.lexicon, args.out, config, args.previous, args.features
    ).gmms
    print(f"Wrote {gmms.num_pdfs:,} pdfs with {len(gmms.weights):,} Gaussians to {args.out}")
