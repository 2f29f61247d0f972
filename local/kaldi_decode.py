"""Recognise as gmm-decode-faster does: FasterDecoder with DecodableAmDiagGmmScaled at beam 16.

The graph and features are pronlearn's own, so only the likelihoods and the search differ.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import kaldi_hmm_gmm as khg

from pronlearn.acoustic.gmm.scoring import ACOUSTIC_SCALE, GmmModel
from pronlearn.base.settings import load_settings
from pronlearn.cli.parser import Parser
from pronlearn.decoding.kaldi_search import KaldiGraph
from pronlearn.decoding.name_graph import compile_names
from pronlearn.engine.corpus import hear_labelled
from pronlearn.research.corpora.command import run_script
from pronlearn.workflows.inputs import Inputs, read_inputs

BEAM = 16.0


def main(args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Inputs(args.grammar, [args.data], args.lexicon, args.model)
        setup, data, *_ = read_inputs(inputs, load_settings("nj=1"), Path(scratch))
        corpus, model = hear_labelled(setup, data), data.model
        if not isinstance(model, GmmModel):
            parser.error("--model must be a GMM")
        names = setup.lang.names
        phone_graph = compile_names(names, setup.lang.lexicon, model)
        graph = KaldiGraph(phone_graph, model)
        gmms, transitions = model.kaldi.kaldi_gmms(), model.kaldi.kaldi_transition_model()
        options = khg.FasterDecoderOptions(beam=BEAM, max_active=args.max_active)
        decoder = khg.FasterDecoder(graph.fst, options)
        start, errors = time.process_time(), 0
        for utterance, meant in zip(corpus.utterances, corpus.meant, strict=True):
            found = []
            if utterance.has_speech:
                features = utterance.encoded().copy()
                decoder.decode(
                    khg.DecodableAmDiagGmmScaled(gmms, transitions, features, ACOUSTIC_SCALE)
                )
                found = graph.best_sentences(decoder, 2)
            # Homophones go to the earlier name, as in pronlearn.
            tied = [sentence for sentence, score in found if score > found[0][1] - 1e-3]
            errors += not tied or min(tied) not in meant
        seconds = time.process_time() - start
    print(f"{errors} errors in {len(corpus.utterances)}; decoding took {seconds:.2f} s")


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    for flag in ("--grammar", "--data", "--lexicon"):
        parser.add_argument(flag, type=Path, required=True)
    parser.add_argument("--model", type=Path, default=Path("gmm"))
    parser.add_argument("--max-active", type=int, default=7000, help="default: decode.sh's")
    sys.exit(run_script(parser, main))
