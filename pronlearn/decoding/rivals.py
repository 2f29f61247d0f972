"""What a caller may have said in place of a listed name: an ordinary word, or an unlisted name."""

import hashlib
import math
from collections.abc import Sequence
from functools import cache
from itertools import chain

import numpy as np

from pronlearn.acoustic.interface import NAT, AcousticModel
from pronlearn.base.config import DATA_DIR
from pronlearn.base.limits import MAX_WORD_PHONES
from pronlearn.decoding.extra_words import ExtraWords
from pronlearn.decoding.free_decode import free_decode
from pronlearn.decoding.phone_graph import grammar_graph, vocabulary_of, weight_score
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import Margins, Pruning, search
from pronlearn.decoding.state_graph import StateGraph, expand
from pronlearn.decoding.sweeps import NEVER, sweep_of
from pronlearn.decoding.word_search import OUTLOOK_MISFIT, ids_in_position
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.language import load_language
from pronlearn.phonetics.phones import Pronunciation

SHIPPED_WORDS = DATA_DIR / "prior" / "common_words.txt"

_WORD_WEIGHT = 0.0025  # beside a phrase of `extra_words`, which callers say far more often
_REACH = 3.0  # nats below the name; a word that fits worse than that hardly counts
_PRUNING = Pruning(beam=10 * NAT, max_active=500)
_PHRASE_PRUNING = Pruning(beam=15 * NAT, max_active=3000)
_LONGEST_PHRASE = 3
_FIRST_RANK = 3  # in Zipf's law, which gives each common word its probability
_SAME_SCORE = 0.1
_TRIGRAM_WEIGHT, _WIDTH, _DECODES = 0.5, 2, 6  # of the free decode

_Phrases = tuple[tuple[Pronunciation, ...], ...]
_graphs: dict[tuple[str, _Phrases], tuple[StateGraph, np.ndarray]] = {}  # by model and phrases
_phrase_graphs: dict[str, StateGraph] = {}  # by model


@cache
def words_digest() -> str:
    return hashlib.sha256(SHIPPED_WORDS.read_bytes()).hexdigest()


def hears_english(model: AcousticModel) -> bool:
    """The rivals are spelled in the ARPAbet."""
    return model.phones.inventory == load_language().inventory


def prepare_rivals(model: AcousticModel, extra: ExtraWords | None) -> None:
    """So that the first call does not wait for them."""
    _graph_of(model, extra)
    load_language().as_speech(np.zeros((1, 1), np.int32))


def ordinary_lead(
    scorer: HmmScorer, name_score: float, extra: ExtraWords | None, margins: Margins | None
) -> float:
    """The nats by which the common words and the extra words together fit better than a name.

    A word that sounds just like the name is no rival: the caller cannot say the name otherwise.
    """
    graph, weight_scores = _graph_of(scorer.model, extra)
    shortfall = scorer.best.sum(dtype=float) - name_score
    pruning = _PRUNING._replace(beam=min(shortfall + NAT * _REACH, _PRUNING.beam))
    labels, scores, _ = search(graph, scorer.heard, pruning, margins=margins)
    is_other = np.abs(scores - weight_scores[labels] - name_score) > _SAME_SCORE
    leads = (scores[is_other] - weight_score(_WORD_WEIGHT) - name_score) / NAT
    return float(np.logaddexp.reduce(leads, initial=-np.inf))


def unlisted_log_likelihood(scorer: HmmScorer, frames: tuple[int, int]) -> float:
    """Of these frames as any word or phrase at all, in nats against their best pdfs.

    That is the sum over a few free decodes, each with its prior probability W + O.
    """
    model, language = scorer.model, load_language()
    speech = frames[0] + np.flatnonzero(scorer.is_speech[slice(*frames)])
    if not len(speech):
        return 0.0
    # A free decode knows no pauses, so they are taken out.
    values = scorer.heard.values.take(speech, axis=1)
    best, edge = scorer.best[speech], np.full(len(speech) + 1, NEVER)
    edge[0] = 0
    shortfall = NAT * model.calibration.shortfall(OUTLOOK_MISFIT) * model.frame_seconds
    outlook = np.append(np.cumsum((best - shortfall)[::-1])[::-1], 0).astype(np.float32)
    sweep, ends = sweep_of(model.hmms, values, 0, len(speech)), (edge, edge[::-1].copy(), outlook)
    sizes = _WIDTH, min(MAX_WORD_PHONES, len(speech))
    rows, scores = free_decode(sweep, *ends, ids_in_position(model.phones), _trigram(), *sizes)
    found = np.argsort(-scores)[:_DECODES]
    if not len(found := found[scores[found] > NEVER / 2]):
        return -math.inf
    rows, fits = rows[found], (scores[found] - best.sum(dtype=float)) / NAT
    fits -= _TRIGRAM_WEIGHT * language.by_trigram(rows)
    priors = np.logaddexp(language.as_word(rows).log_probability, language.as_speech(rows))
    return float(np.logaddexp.reduce(fits + priors))


def phrase_score(scorer: HmmScorer) -> float:
    """Of the one to three common words that fit best, with their probability as its weight."""
    if (key := scorer.model.digest) not in _phrase_graphs:
        _phrase_graphs[key] = _compiled_phrases(scorer.model)
    scores = search(_phrase_graphs[key], scorer.heard, _PHRASE_PRUNING).scores
    return float(scores[0]) if len(scores) else -math.inf


def _compiled_phrases(model: AcousticModel) -> StateGraph:
    """Any common word is one word of the grammar, with thousands of pronunciations."""
    entries = _common_words(model)
    chances = 1 / (np.arange(len(entries)) + _FIRST_RANK)
    weights = np.square(chances / chances.sum())  # a weight counts for half its log
    any_word: dict[Pronunciation, float] = {}
    for entry, weight in zip(entries, weights.tolist(), strict=True):
        for phones in entry:
            any_word.setdefault(phones, weight)
    sentences = [(0,) * length for length in range(1, _LONGEST_PHRASE + 1)]
    vocabulary = vocabulary_of([any_word], model.phones)
    graph = grammar_graph(sentences, [1.0] * len(sentences), vocabulary, model.phones.silence)
    return expand(graph, model.hmms)


def _common_words(model: AcousticModel) -> list[list[Pronunciation]]:
    """The commonest first."""
    words = SHIPPED_WORDS.read_text("ascii").split()
    return [list(map(model.phones.fit, cmudict.look_up(word))) for word in words]


@cache
def _trigram() -> np.ndarray:
    return NAT * _TRIGRAM_WEIGHT * load_language().trigram


def _graph_of(model: AcousticModel, extra: ExtraWords | None) -> tuple[StateGraph, np.ndarray]:
    """With the score of each label's weight."""
    phrases = tuple(map(tuple, chain(extra.before, extra.after))) if extra else ()
    if (key := (model.digest, phrases)) not in _graphs:
        _graphs[key] = _compiled(model, phrases)
    return _graphs[key]


def _compiled(model: AcousticModel, phrases: _Phrases) -> tuple[StateGraph, np.ndarray]:
    common = ((phones,) for entry in _common_words(model) for phones in entry)
    weights: dict[Sequence[Pronunciation], float] = dict.fromkeys(common, _WORD_WEIGHT)
    weights |= dict.fromkeys(phrases, 1.0)
    number = {phones: at for at, phones in enumerate(dict.fromkeys(chain(*weights)))}
    vocabulary = vocabulary_of(({phones: 1.0} for phones in number), model.phones)
    sentences = [tuple(map(number.__getitem__, words)) for words in weights]
    graph = grammar_graph(sentences, list(weights.values()), vocabulary, model.phones.silence)
    return expand(graph, model.hmms), np.array(list(map(weight_score, weights.values())))
