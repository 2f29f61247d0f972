"""Measure `pronlearn correct`, cross-validated by speaker, and with --write fit its shipped model.

  python local/fit_correction.py --benchmark is21_deep_bias --audio LibriSpeech/test-clean

--benchmark is any folder with the files of Le et al. 2021, from facebookresearch/fbai-speech on
GitHub: test-clean.biasing_100.tsv, test-clean.b1.rnnt_baseline.tsv, and their rare words.
Whisper's transcripts need the extra `benchmark`, and are kept in --work.
"""

import argparse
import json
import random
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import biasing_benchmark as benchmark
import numpy as np
from biasing_benchmark import Errors, Utterance, words_of
from names import FILES
from rapidfuzz.distance import Levenshtein
from scipy.optimize import minimize
from scipy.special import expit

from pronlearn.acoustic.loading import open_model
from pronlearn.base.atomic import write_text
from pronlearn.base.console import track
from pronlearn.base.errors import InputError
from pronlearn.base.settings import load_settings
from pronlearn.cli.parser import Parser
from pronlearn.correction.corrector import (
    Corrector,
    MismatchError,
    aligned,
    heard,
    likeliest,
    worth_hearing,
)
from pronlearn.correction.evidence import Candidate, Text
from pronlearn.correction.odds import SHIPPED_JUDGES, Judge, Judges, rows_of
from pronlearn.correction.terms import Terms
from pronlearn.correction.text import TextToken, replaced, replacements, tokens_of
from pronlearn.decoding.running_speech import RunningSpeech
from pronlearn.engine.beliefs import Beliefs
from pronlearn.engine.correcting import entry_finder
from pronlearn.engine.setup import Setup
from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import share
from pronlearn.formats.grammar import grammar_of
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.research.corpora.command import at_least, run_script
from pronlearn.workflows.given import doubted_sources
from pronlearn.workflows.models import open_for_any_call

FOLDS, UNITS, DECAY = 4, 6, 1.0
EASY_SHARE = 0.1  # of the hopeless candidates, which are fitted with that much more weight


class Condition(NamedTuple):
    source: str  # of the transcripts
    size: int
    model: str = "neural"
    names: str = ""  # which, if the list is of names that nobody says
    is_fitted_on: bool = True


class Trial(NamedTuple):
    """One sentence in one condition."""

    utterance: Utterance
    text: str
    tokens: list[TextToken]
    listed: set[str]
    candidates: list[Candidate]


CONDITIONS = [
    *(Condition(source, size) for source in ("their", "whisper") for size in (100, 1000)),
    *(Condition("their", size, "whisper") for size in (100, 1000)),
    *(Condition(source, 13875, names="surnames") for source in ("their", "whisper")),
    Condition("their", 1000, names="first names"),
    Condition("whisper", 100, names="first names"),
    Condition("whisper", 1000, names="full names", is_fitted_on=False),
]


def census(kind: str, size: int) -> list[str]:
    surnames, female, male = (
        [line.split()[0].title() for line in Path(FILES[each]).read_text().splitlines()]
        for each in ("last", "first:female", "first:male")
    )
    first = [name for pair in zip(female, male, strict=False) for name in pair]
    if kind == "full names":
        rng = random.Random(0)
        return [f"{rng.choice(first[:1000])} {name}" for name in rng.sample(surnames[:5000], size)]
    return list(dict.fromkeys(surnames if kind == "surnames" else first))[:size]


def edited(trial: Trial, candidates: Sequence[Candidate]) -> list[str]:
    changes = (r for c in candidates for r in replacements(trial.tokens[c.first : c.end], c.words))
    return words_of(replaced(trial.text, changes))


def labels(trial: Trial) -> list[bool]:
    """An edit is right if its term was said, and no edit to that term in its place mends more."""
    truth = trial.utterance.truth
    before = Levenshtein.distance(truth, words_of(trial.text))
    gains = {
        each: before - Levenshtein.distance(truth, edited(trial, [each]))
        for each in trial.candidates
        if set(words_of(" ".join(each.words))) <= set(truth)
    }

    def is_best(one: Candidate) -> bool:
        rivals = (
            c for c in gains if c.term == one.term and c.first < one.end and one.first < c.end
        )
        return gains[one] == max(map(gains.__getitem__, rivals))

    return [gains.get(each, 0) > 0 and is_best(each) for each in trial.candidates]


def fit(rows: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> Judge:
    mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-6
    inputs = np.column_stack([(rows - mean) / spread, np.ones(len(rows))])
    width = inputs.shape[1]

    def parts(flat: np.ndarray) -> Judge:
        return Judge(flat[:width], flat[width:-UNITS].reshape(width, UNITS), flat[-UNITS:])

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        direct, hidden, output = parts(flat)
        active = np.tanh(inputs @ hidden)
        odds = inputs @ direct + active @ output
        error = weights * (expit(odds) - targets)
        backward = np.outer(error, output) * (1 - active**2)
        slope = np.r_[inputs.T @ error, (inputs.T @ backward).ravel(), active.T @ error]
        decayed = np.r_[0.01 * flat[:width], flat[width:]] * DECAY
        return weights @ (
            np.logaddexp(0, odds) - targets * odds
        ) + decayed @ flat, slope + 2 * decayed

    start = np.random.default_rng(0).normal(0, 0.1, width * (UNITS + 1) + UNITS)
    direct, hidden, output = parts(
        minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 300}).x
    )
    to_raw = np.block([[np.diag(1 / spread), np.zeros((width - 1, 1))], [-mean / spread, 1]])
    return Judge(to_raw @ direct, to_raw @ hidden, output)


class Examples(NamedTuple):
    rows: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    folds: np.ndarray

    @classmethod
    def of(cls, trials: Sequence[Trial], fold_of: Mapping[str, int], thinned: bool) -> "Examples":
        rows = np.concatenate([rows_of(each.candidates) for each in trials if each.candidates])
        targets = np.array([label for each in trials for label in labels(each)])
        folds = np.array([fold_of[t.utterance.speaker] for t in trials for _ in t.candidates])
        weights = np.ones(len(rows))
        if thinned:  # most are far from any listed word
            is_easy = ~targets & (rows[:, 0] > 1.2)
            is_drawn = np.random.default_rng(0).random(len(rows)) < EASY_SHARE
            weights[is_easy] = is_drawn[is_easy] / EASY_SHARE
        return cls(*(each[weights > 0] for each in (rows, targets, weights, folds)))

    def judges(self) -> list[Judge]:
        """One without each fold, and last one with them all."""
        return [fit(*(each[self.folds != fold] for each in self[:3])) for fold in range(FOLDS + 1)]


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        def file(*patterns: str) -> Path:
            if found := next((p for each in patterns for p in args.benchmark.rglob(each)), None):
                return Path(found)
            raise InputError(f"there is no {patterns[0]} here", args.benchmark)

        self.utterances = benchmark.read_utterances(file("test-clean.biasing_100.tsv"), args.audio)[
            :: args.step
        ]
        self.texts = {"their": benchmark.read_transcripts(file("test-clean.b1.rnnt_baseline.tsv"))}
        args.work.mkdir(parents=True, exist_ok=True)
        self.seconds = {}
        for source in ("whisper", "prompted"):
            path = args.work / f"{source}.tsv"
            self.texts[source], self.seconds[source] = benchmark.whisper_transcripts(
                self.utterances, path, source == "prompted"
            )
        self.more = benchmark.more_distractors(file("all_rare_words.txt", "distractors.txt"), 900)
        speakers = sorted({each.speaker for each in self.utterances})
        self.fold_of = {speaker: at % FOLDS for at, speaker in enumerate(speakers)}

        names = [n for c in CONDITIONS if c.names for n in census(c.names, c.size)]
        words = [*self.more, *(word for each in self.utterances for word in each.listed), *names]
        self.settings = settings = load_settings("spoken_forms=false")
        self.setup = Setup.of(
            grammar_of(list(dict.fromkeys(words)), settings),
            Pronouncer(),
            open_for_any_call(None, [], settings),
            settings,
            Beliefs(doubted_sources(settings.alternatives)),
        )
        self.believed, self.entry_of = (
            self.setup.believed(self.setup.lang.lexicon),
            entry_finder(self.setup),
        )
        self.models = {name: open_model(Path(name)) for name in ("neural", "whisper")}
        self._confusion = self.setup.models.main.confusion()

    def terms(self, names: Sequence[str]) -> Terms:
        sentences = [
            own for name in names if set(own := name.lower().split()) <= self.believed.keys()
        ]
        return Terms(sentences, self.setup.lang.spellings, self.believed, self._confusion)

    def listed(self, utterance: Utterance, size: int) -> list[str]:
        return [*utterance.listed, *self.more[: size - 100]]

    def trials(self, condition: Condition) -> Iterator[Trial]:
        nobody = census(condition.names, condition.size) if condition.names else []
        terms = self.terms(nobody) if nobody else None
        for each in track(self.utterances, "Finding candidates", len(self.utterances)):
            listed = [] if nobody else self.listed(each, condition.size)
            tokens = tokens_of(text := self.texts[condition.source][each.id])
            entries = [self.entry_of(token.key) for token in tokens]
            found = list(Text(tokens, entries, terms or self.terms(listed)).candidates())
            yield Trial(each, text, tokens, set(listed), found)

    def heard(
        self, by_condition: Mapping[Condition, Sequence[Trial]], by_text: Sequence[Judge]
    ) -> dict:
        """The same trials, with the candidates that were worth hearing."""
        found: dict[Condition, list[Trial]] = {each: [] for each in by_condition}
        nobody = {c: self.terms(census(c.names, c.size)) for c in by_condition if c.names}
        for at, each in enumerate(track(self.utterances, "Listening", len(self.utterances))):
            judge = by_text[self.fold_of[each.speaker]]
            listed = {c.size: self.listed(each, c.size) for c in by_condition if not c.names}
            lists = {size: self.terms(names) for size, names in listed.items()}
            speech = {name: RunningSpeech(model, each.audio) for name, model in self.models.items()}
            times: dict = {}
            for condition, trials in by_condition.items():
                trial, own = trials[at], speech[condition.model]
                entries = [self.entry_of(token.key) for token in trial.tokens]
                if (key := (condition.source, condition.model)) not in times:
                    try:
                        times[key] = aligned(own, entries)
                    except MismatchError:
                        times[key] = [None] * len(entries)
                terms = nobody.get(condition) or lists[condition.size]
                text = Text(trial.tokens, entries, terms)
                candidates = heard(
                    worth_hearing(trial.candidates, Judges(judge, judge)), text, times[key], own
                )
                found[condition].append(trial._replace(candidates=candidates))
        return found

    def row(
        self, condition: Condition, trials: Sequence[Trial], judges: Sequence[Judge], least: float
    ) -> list:
        is_heard = any(c.from_audio for each in trials for c in each.candidates)
        before, after, edits, wrong = Errors(), Errors(), 0, 0
        for trial in trials:
            judge = judges[self.fold_of[trial.utterance.speaker]]
            own = Judges(judge, judge)
            kept = trial.candidates if is_heard else worth_hearing(trial.candidates, own)
            made = [each for each, _ in likeliest(kept, own.probabilities(kept), least)]
            before.add(trial.utterance.truth, words_of(trial.text), trial.listed)
            after.add(trial.utterance.truth, edited(trial, made), trial.listed)
            edits += len(made)
            wrong += sum(
                not set(words_of(" ".join(c.words))) <= set(trial.utterance.truth) for c in made
            )
        listed = [
            share(each.listed, each.listed_words) if each.listed_words else ""
            for each in (before, after)
        ]
        label = f"{condition.size:,} {condition.names}".strip()
        return [
            condition.source,
            label,
            condition.model,
            *listed,
            before.other,
            after.other,
            edits,
            wrong,
        ]

    def cpu_seconds(self, judges: Judges) -> float:
        """For a sentence, with one list of 1,000 that is loaded once."""
        corrector = Corrector(
            self.terms([*self.utterances[0].listed, *self.more]), entry_finder(self.setup), judges
        )
        start = time.process_time()
        for each in (some := self.utterances[::4]):
            tokens = tokens_of(self.texts["their"][each.id])
            with suppress(MismatchError):
                corrector.suggest(
                    tokens, RunningSpeech(self.models["neural"], each.audio), 0.5, 0.1
                )
        return (time.process_time() - start) / len(some)


def main(args: argparse.Namespace) -> None:
    bench = Bench(args)
    limits = bench.settings.correction
    unheard = {each: list(bench.trials(each)) for each in CONDITIONS if each.model == "neural"}
    fitted = [t for each, own in unheard.items() if each.is_fitted_on for t in own]
    by_text = Examples.of(fitted, bench.fold_of, thinned=True).judges()
    listened = bench.heard(
        {each: unheard[each._replace(model="neural")] for each in CONDITIONS}, by_text
    )
    fitted = [t for each, own in listened.items() if each.is_fitted_on for t in own]
    with_audio = Examples.of(fitted, bench.fold_of, thinned=False).judges()

    header = [
        "Transcripts",
        "Listed",
        "Model",
        "Listed words' errors, %",
        "After",
        "Other errors",
        "After",
        "Edits",
        "Wrong",
    ]
    rows = [
        bench.row(each, own, with_audio, limits.min_probability) for each, own in listened.items()
    ]
    print(Table("", "With the audio", header, rows).markdown())
    least = limits.min_probability_without_audio
    rows = [bench.row(each, own, by_text, least) for each, own in unheard.items()]
    print(Table("", "From the text alone", header, rows).markdown())
    prompted = Errors()
    for each in bench.utterances:
        prompted.add(each.truth, words_of(bench.texts["prompted"][each.id]), set(each.listed))
    print(f"{prompted.listed_words:,} listed words and {prompted.other_words:,} others.")
    figure = share(prompted.listed, prompted.listed_words)
    print(f"Whisper with the list as its prompt: {figure}, and {prompted.other} other errors.")
    shipped = Judges(by_text[-1], with_audio[-1])
    ours, theirs = bench.cpu_seconds(shipped), bench.seconds["whisper"]
    print(f"Seconds of CPU for a sentence: {ours:.3f}, and Whisper base {theirs:.2f}.")
    if args.write:
        stored = {
            name: {part: values.round(5).tolist() for part, values in judge._asdict().items()}
            for name, judge in shipped._asdict().items()
        }
        write_text(SHIPPED_JUDGES, json.dumps(stored) + "\n")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--benchmark", type=Path, required=True, metavar="DIR")
    add(
        "--audio", type=Path, required=True, metavar="DIR", help="LibriSpeech's test-clean, or part"
    )
    add("--work", type=Path, default=Path("exp/correction"), metavar="DIR")
    add("--step", type=at_least(1), default=1, metavar="N", help="take every Nth sentence")
    add("--write", action="store_true", help="replace the shipped model")
    sys.exit(run_script(parser, main))
