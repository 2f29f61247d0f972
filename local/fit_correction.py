"""Measure `pronlearn correct` by cross-validation, and with --write fit its shipped model.

  python local/fit_correction.py --meetings earnings --benchmark is21_deep_bias --audio test-clean

--meetings is a folder with Earnings-21's transcripts; docs/results.md says which. --benchmark is
any folder with the files of Le et al. 2021, from facebookresearch/fbai-speech on GitHub:
test-clean.biasing_100.tsv, test-clean.b1.rnnt_baseline.tsv, and their rare words.
It needs the extra `benchmark`, and 8 GB of memory. Whisper's transcripts are kept in --work.
"""

import argparse
import io
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import biasing_benchmark as books
import meetings_benchmark as meetings
import numpy as np
from correction_trees import Examples, Plan, fit, labels

from pronlearn.acoustic.loading import open_model
from pronlearn.base.atomic import write_bytes
from pronlearn.base.console import track
from pronlearn.base.errors import InputError
from pronlearn.base.settings import load_settings
from pronlearn.cli.parser import Parser
from pronlearn.correction.answers import Remembered
from pronlearn.correction.corrector import Corrector
from pronlearn.correction.listening import Listener
from pronlearn.correction.literal import Pairs
from pronlearn.correction.matching import LISTENING, READING, Matcher
from pronlearn.correction.odds import SHIPPED_JUDGES, Judges, load_judges
from pronlearn.correction.terms import Terms
from pronlearn.correction.text import Candidate, Text, rows_of
from pronlearn.decoding.running_speech import RunningSpeech
from pronlearn.engine.beliefs import Beliefs
from pronlearn.engine.correcting import entry_finder, guess_of, terms_of
from pronlearn.engine.setup import Setup
from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import share
from pronlearn.formats.audio import Audio, AudioSource, read_audio
from pronlearn.formats.audio_line import through_landline
from pronlearn.formats.grammar import grammar_of
from pronlearn.formats.spreadsheet import delimited
from pronlearn.formats.transcripts.words import TextToken, plain, tokens_of
from pronlearn.library.arguments import source_from
from pronlearn.library.correction import correction_of
from pronlearn.phonetics import census
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.research.corpora.command import at_least, run_script
from pronlearn.workflows.given import doubted_sources
from pronlearn.workflows.models import open_for_any_call

FOLDS = 4
FIRST = Plan(
    trees=100,
    rate=0.1,
    leaves=16,
    linear="distance behind letters sound consonants jaro phones written_words rarest listed_zipf "
    "is_ordinary capitals fit times_right is_listed times_expected same_start",
    without="list_size",  # so that a long list does not hide a mention from the second reading
)
SECOND = Plan(
    trees=60,
    rate=0.08,
    leaves=12,
    linear="list_size nearby anywhere partner_nearby partner_anywhere neighbour same_words "
    "spellings rival",
)
BY_EAR = Plan(
    trees=100,
    rate=0.06,
    leaves=10,
    linear="gain outdone misfit noise noisy_gain by_text distance behind letters sound phones "
    "written_words is_inflected rarest listed_zipf is_ordinary is_listed list_size listed_rate",
)
UNSAID, EXCERPTS = 300, 30
EASY_SHARE = 0.1  # of the hopeless candidates, which are fitted with that much more weight
BOOK_WEIGHT = 0.1  # of an audiobook's sentence in the text's trees, beside a meeting's


class Condition(NamedTuple):
    source: str  # of the audiobooks' transcripts
    size: int
    model: str = "neural"
    names: str = ""  # which, if the list is of names that nobody says
    is_fitted_on: bool = True


CONDITIONS = [
    *(Condition(source, size) for source in ("their", "whisper") for size in (100, 1000)),
    *(Condition("their", size, "whisper", is_fitted_on=False) for size in (100, 1000)),
    *(Condition(source, 13875, names="surnames") for source in ("their", "whisper")),
    Condition("their", 1000, names="first names"),
    Condition("whisper", 100, names="first names"),
    Condition("whisper", 1000, names="full names", is_fitted_on=False),
]


class Trial(NamedTuple):
    """A transcript under one list."""

    fold: int
    weight: float
    text: Text
    candidates: list[Candidate]
    is_right: np.ndarray


class Lists:
    """Every list shares one pronouncer, and the alternatives that have been worked out."""

    def __init__(self) -> None:
        self.settings = settings = load_settings()
        self._rest = Pronouncer(), open_for_any_call(None, [], settings), settings
        self._beliefs = Beliefs(doubted_sources(settings.alternatives))
        self._any = self.setup_of(["Ann"])
        self.entry_of, self._guess_of = entry_finder(self._any), partial(guess_of, self._any)
        self._believed: dict = {}

    def setup_of(self, names: Sequence[str]) -> Setup:
        return Setup.of(grammar_of(names, self.settings), *self._rest, self._beliefs)

    def of_names(self, names: Sequence[str]) -> Terms:
        setup = self.setup_of(names)
        return terms_of(setup, setup.believed(setup.lang.lexicon), self.entry_of)

    def of_words(self, words: Sequence[str]) -> Terms:
        """Much quicker, for the audiobooks' list for each sentence."""
        new = {word: self.entry_of(word) for word in words if word not in self._believed}
        self._believed |= self._any.believed({word: own for word, own in new.items() if own})

        def entry_of(word: str) -> dict:
            return dict(self._believed.get(word.lower()) or self.entry_of(word.lower()))

        return Terms(([word] for word in words), entry_of, self._guess_of, {})

    def corrector(self, terms: Terms, judges: Judges) -> Corrector:
        limits = self.settings.correction
        return Corrector(terms, self.entry_of, judges, limits, Pairs({}), Remembered())


def census_names(kind: str, size: int, seed: int = 0) -> list[str]:
    if kind == "full names":
        return census.full_names(size, random.Random(seed))
    borne = census.surnames() if kind == "surnames" else census.given_names()
    return [name.title() for name in sorted(borne, key=lambda name: -borne[name])[:size]]


def trial_of(
    fold: int, weight: float, text: Text, truth: Sequence[str], is_a_meeting: bool
) -> Trial:
    candidates = text.candidates()
    word_of = meeting_word if is_a_meeting else plain
    is_right = labels(text, candidates, list(map(word_of, truth)), word_of)
    if is_a_meeting:  # to put "companies" right is no part of the job
        names = {word_of(each) for each in truth if not each.islower()}
        is_right &= np.array([one.target.keys[0] in names for one in candidates], bool)
    is_easy = ~is_right & np.array([_is_hopeless(each) for each in candidates], bool)
    is_kept = ~is_easy | (np.random.default_rng(0).random(len(candidates)) < EASY_SHARE)
    del text.spans  # hundreds of transcripts are held at once
    text.matcher = None  # type: ignore[assignment]
    kept = [each for each, keep in zip(candidates, is_kept, strict=True) if keep]
    return Trial(fold, weight, text, kept, is_right[is_kept])


def _is_hopeless(one: Candidate) -> bool:
    return one.likeness.distance > 0.4 and one.setting.fit > 0.5 and one.setting.capitals < 2


def meeting_word(written: str) -> str:
    return plain(meetings.word_of(written))


class Meetings:
    def __init__(self, folder: Path, lists: Lists) -> None:
        self.calls, self._unsaid = meetings.read_calls(folder)
        self._lists = lists

    def terms(self, number: int, others: str) -> Terms:
        more = {
            "": [],
            "unsaid": random.Random(number).sample(self._unsaid, UNSAID),
            "people": census_names("full names", 1000, number % 2) if others == "people" else [],
        }
        return self._lists.of_names([*self.calls[number].terms, *more[others]])

    def trials(self) -> Iterator[Trial]:
        """Each transcript with its call's list or a longer one, and short excerpts of it."""
        for number, call in enumerate(track(self.calls, "Reading the meetings", len(self.calls))):
            said = [t for t in tokens_of(call.texts["truth"]) if t.key not in ("uh", "um")]
            lists = [self.terms(number, others) for others in ("", "unsaid", "people")]
            matchers = [Matcher(terms, self._lists.entry_of, READING) for terms in lists]
            turns = [(source, turn) for source in call.texts for turn in (0, 1)]
            for source, turn in [*turns, (list(call.texts)[number % 4], 2)]:
                tokens, matcher = tokens_of(call.texts[source]), matchers[turn]
                excerpts = _excerpts(call.texts[source], tokens, said, call, source + str(turn))
                for own, truth in [(tokens, said), *excerpts]:
                    words = [each.text for each in truth]
                    yield trial_of(number % FOLDS, 1.0, Text(own, matcher), words, True)

    def report(self, judges: Sequence[Judges], work: Path) -> None:
        rows, edits = [], []
        cases = [("whisper", ""), ("whisper", "unsaid"), ("microsoft", ""), ("google", "")]
        cases += [("whisper", "people"), ("truth", ""), ("truth", "unsaid"), ("truth", "people")]
        counts: dict[tuple[str, str], list[meetings.Counts]] = {each: [] for each in cases}
        for number, call in enumerate(track(self.calls, "Correcting", len(self.calls))):
            terms = cache(partial(self.terms, number))
            for source, others in cases:
                corrector = self._lists.corrector(terms(others), judges[number % FOLDS])
                mended = correction_of(corrector, call.texts[source], None)
                own = meetings.Counts.of(call, call.texts[source], mended.text)
                counts[source, others].append(own)
                edits += [(call.id, source, others, e.old, e.new) for e in mended.edits]
        for case, by_call in counts.items():
            total = sum(by_call, meetings.Counts())
            errors = f"{total.wrong_before:,} to {total.wrong_after:,}"
            rows.append([*case, errors, *meetings.figures(by_call), total.spoiled])
        header = ["Transcripts", "Also listed", "Errors on listed words", "Removed, %"]
        header += ["Spoiled in 100,000", "Spoiled"]
        print(Table("", "Meetings, from the text alone", header, rows).markdown())
        write_bytes(work / "meeting_edits.tsv", delimited(edits).encode())


def _excerpts(
    raw: str, tokens: Sequence[TextToken], said: Sequence[TextToken], call: meetings.Call, seed: str
) -> Iterator[tuple[list[TextToken], Sequence[TextToken]]]:
    """A sentence or a few, as someone would try it on. Half of them have a listed word."""
    rng, listed = random.Random(call.id + seed), meetings.listed_words(call.terms)
    keys = ([meeting_word(each.text) for each in own] for own in (said, tokens))
    matched = list(meetings.matched_places(*keys))
    names = [
        at
        for at, ((start, _), (end, _)) in enumerate(pairwise(matched))
        if any(meeting_word(each.text) in listed for each in said[start:end])
    ]
    for number in range(EXCERPTS):
        middle = rng.choice(names) if names and number % 2 else rng.randrange(len(matched))
        before, after = (round(2 ** rng.uniform(0, 5)) for _ in range(2))
        first, last = matched[max(middle - before, 0)], matched[: middle + after + 1][-1]
        text = raw[tokens[first[1]].start : tokens[last[1]].end]
        yield tokens_of(text), said[first[0] : last[0] + 1]


class Audiobooks:
    def __init__(self, args: argparse.Namespace, lists: Lists) -> None:
        def file(*patterns: str) -> Path:
            if found := next((p for each in patterns for p in args.benchmark.rglob(each)), None):
                return Path(found)
            raise InputError(f"there is no {patterns[0]} here", args.benchmark)

        every = books.read_utterances(file("test-clean.biasing_100.tsv"), args.audio)
        self.utterances, self._lists = every[:: args.step], lists
        self.texts = {
            "their": books.read_transcripts(file("test-clean.b1.rnnt_baseline.tsv")),
            "whisper": books.whisper_transcripts(self.utterances, args.work / "whisper.tsv", False),
        }
        self._more = books.more_distractors(file("all_rare_words.txt", "distractors.txt"), 900)
        speakers = sorted({each.speaker for each in self.utterances})
        self._fold_of = {speaker: at % FOLDS for at, speaker in enumerate(speakers)}
        self._models = {name: open_model(Path(name)) for name in ("neural", "whisper")}
        listed = {each.id: each.listed for each in self.utterances}
        self._own = cache(lambda id, size: lists.of_words([*listed[id], *self._more[: size - 100]]))
        self._nobody = cache(lambda names, size: lists.of_names(census_names(names, size)))

    def listed(self, utterance: books.Utterance, condition: Condition) -> list[str]:
        return [] if condition.names else [*utterance.listed, *self._more[: condition.size - 100]]

    def each(
        self, conditions: Sequence[Condition], title: str
    ) -> Iterator[tuple[books.Utterance, int, Condition, Terms, str]]:
        for one in track(self.utterances, title, len(self.utterances)):
            for own in conditions:
                size = own.size
                terms = self._nobody(own.names, size) if own.names else self._own(one.id, size)
                yield one, self._fold_of[one.speaker], own, terms, self.texts[own.source][one.id]

    def trials(self) -> Iterator[Trial]:
        fitted_on = [each for each in CONDITIONS if each.is_fitted_on]
        for one, fold, _, terms, written in self.each(fitted_on, "Reading the audiobooks"):
            text = Text(tokens_of(written), Matcher(terms, self._lists.entry_of, LISTENING))
            yield trial_of(fold, BOOK_WEIGHT, text, one.truth, False)

    def heard(self, judges: Sequence[Judges]) -> Iterator[tuple[int, Examples]]:
        """Each transcript with its audio as it is, and every other one with worse audio too."""
        clean = self._speech_keeper()
        worse = lru_cache(1)(
            lambda audio: RunningSpeech(self._models["neural"], self._worse(audio))
        )
        fitted_on = [each for each in CONDITIONS if each.is_fitted_on]
        rng = random.Random(0)
        for one, fold, condition, terms, written in self.each(fitted_on, "Listening"):
            matcher = Matcher(terms, self._lists.entry_of, LISTENING)
            text = Text(tokens_of(written), matcher)
            versions = [clean(one.audio, condition.model), worse(one.audio)]
            for speech in versions[: rng.choice([1, 2])]:
                listener = Listener(speech)
                times = speech.align([matcher.entry_of(token.key) for token in text.tokens])
                judged = judges[fold].read_twice(text, text.candidates(listener.spot(text, times)))
                places, rows, _ = listener.hear(text, times, judged)
                is_right = labels(text, judged.candidates, one.truth, plain)[places]
                yield fold, Examples(rows, is_right, np.ones(len(rows)), judged.log_odds[places])

    def _worse(self, source: AudioSource) -> AudioSource:
        """Among other voices, at 3 to 15 dB, and half the time by landline."""
        audio = read_audio(source)
        rng = random.Random(len(audio.samples))
        others = (read_audio(each.audio).samples for each in rng.sample(self.utterances, 4))
        babble = np.sum([np.resize(each, len(audio.samples)) for each in others], axis=0)
        scale = audio.samples.std() / babble.std() * 10 ** (-rng.uniform(3, 15) / 20)
        audio = Audio((audio.samples + scale * babble).astype(np.float32), audio.rate)
        audio = through_landline(audio) if rng.random() < 0.5 else audio
        return source_from(np.clip(audio.samples / 2**15, -1, 1), audio.rate, None)

    def report(self, judges: Sequence[Judges]) -> None:
        speech = self._speech_keeper()
        tallies = {(each, is_heard): books.Tally() for each in CONDITIONS for is_heard in (1, 0)}
        for one, fold, condition, terms, written in self.each(CONDITIONS, "Correcting"):
            corrector = self._lists.corrector(terms, judges[fold])
            for is_heard in (1, 0) if condition.model == "neural" else (1,):
                mended = None
                with suppress(InputError):  # the transcript does not fit
                    own = speech(one.audio, condition.model) if is_heard else None
                    mended = correction_of(corrector, written, own)
                listed = set(self.listed(one, condition))
                tallies[condition, is_heard].add(one.truth, written, mended, listed)
        header = ["Transcripts", "Listed", "Model", "Listed words' errors, %", "After"]
        header += ["Other errors", "Other errors after", "Edits", "Wrong"]
        for is_heard, title in ((1, "with the audio"), (0, "from the text alone")):
            rows = [
                [c.source, f"{c.size:,} {c.names}".strip(), c.model, *tally.cells()]
                for c in CONDITIONS
                if (tally := tallies[c, is_heard]).before.other_words
            ]
            print(Table("", f"Audiobooks, {title}", header, rows).markdown())

    def report_prompted(self, work: Path) -> None:
        texts = books.whisper_transcripts(self.utterances, work / "prompted.tsv", True)
        errors = books.Errors()
        for each in self.utterances:
            errors.add(each.truth, books.words_of(texts[each.id]), set(each.listed))
        figure = share(errors.listed, errors.listed_words)
        print(f"Whisper with the list as its prompt: {figure}, and {errors.other} other errors.")

    def _speech_keeper(self) -> Callable[[AudioSource, str], RunningSpeech]:
        return lru_cache(maxsize=2)(lambda audio, model: RunningSpeech(self._models[model], audio))


def by_text(trials: Sequence[Trial], fold: int) -> Judges:
    """Fitted on the other folds. Its trees for the audio are still to come."""
    fitted_on = [each for each in trials if each.fold != fold and each.candidates]
    parts = []
    for each in fitted_on:
        is_easy = ~each.is_right & np.array(list(map(_is_hopeless, each.candidates)))
        weights = each.weight / np.where(is_easy, EASY_SHARE, 1)
        parts.append(Examples(rows_of(each.candidates), each.is_right, weights, 0 * weights))
    first = fit(Examples.joined(parts), FIRST)
    judges, again = Judges(first, first, first), []
    for each, part in zip(fitted_on, parts, strict=True):
        kept, rows, log_odds = judges.read_once(each.text, each.candidates)
        place_of = {id(one): at for at, one in enumerate(each.candidates)}
        places = [place_of[id(one)] for one in kept]
        again.append(Examples(rows, part.is_right[places], part.weights[places], log_odds))
    return judges._replace(second=fit(Examples.joined(again), SECOND))


def with_ears(judges: Sequence[Judges], heard: Sequence[tuple[int, Examples]]) -> list[Judges]:
    others = ([own for at, own in heard if at != fold] for fold in range(len(judges)))
    trees = (fit(Examples.joined(each), BY_EAR) for each in others)
    return [own._replace(by_ear=by_ear) for own, by_ear in zip(judges, trees, strict=True)]


def write(judges: Judges, path: Path) -> None:
    arrays = {
        f"{name}_{part}": values
        for name, trees in judges._asdict().items()
        for part, values in trees._asdict().items()
    }
    np.savez_compressed(content := io.BytesIO(), **arrays)
    write_bytes(path, content.getvalue())


def main(args: argparse.Namespace) -> None:
    args.work.mkdir(parents=True, exist_ok=True)
    lists = Lists()
    calls, audiobooks = Meetings(args.meetings, lists), Audiobooks(args, lists)
    kept = [args.work / f"judges-{fold}.npz" for fold in range(FOLDS + 1)]  # the last has them all
    if not args.measure_only:
        trials = [*calls.trials(), *audiobooks.trials()]
        judges = [by_text(trials, fold) for fold in range(len(kept))]
        del trials
        for own, path in zip(with_ears(judges, list(audiobooks.heard(judges))), kept, strict=True):
            write(own, path)
    judges = list(map(load_judges, kept))
    if args.write:
        write(judges[-1], args.write)
    calls.report(judges, args.work)
    audiobooks.report(judges)
    if args.prompted:
        audiobooks.report_prompted(args.work)


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--meetings", type=Path, required=True, metavar="DIR")
    add("--benchmark", type=Path, required=True, metavar="DIR")
    about = "LibriSpeech's test-clean, or part"
    add("--audio", type=Path, required=True, metavar="DIR", help=about)
    add("--work", type=Path, default=Path("exp/correction"), metavar="DIR")
    add("--step", type=at_least(1), default=1, metavar="N", help="take every Nth sentence")
    add("--measure-only", action="store_true", help="with the models that --work has")
    add("--prompted", action="store_true", help="also run Whisper with the list as its prompt")
    add("--write", type=Path, nargs="?", const=SHIPPED_JUDGES, help="default: the shipped model")
    sys.exit(run_script(parser, main))
