"""Learning from recordings without transcripts: name them, learn, and name the rest again."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import NamedTuple

from pronlearn.core.corpus import Collection, Corpus, hear_corpus
from pronlearn.core.setup import Setup
from pronlearn.core.tasks import make_task, names_alone
from pronlearn.core.transcripts import unknown_destinations
from pronlearn.decoding.names import Names
from pronlearn.decoding.utterances import Utterance
from pronlearn.errors import InputError
from pronlearn.learning.calls.naming import CallGroup, HeardCall, name_calls
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.phones import Lexicon

_RESEMBLED = 3  # names kept from the recognition of each call
_LIKELY = 0.5
_ROUNDS = 2  # a third names next to no more calls


class Label(NamedTuple):
    sentences: list[int]  # that the call may say, all of one entry
    certainty: float = 1.0
    is_guessed: bool = False  # False where a person gave the label


class NamedCalls(NamedTuple):
    """The task has the calls that were named, after its other samples."""

    task: Task
    learned: Learned
    labels: dict[int, Label]  # by call
    unmatched: list[CallGroup]


@dataclass(frozen=True)
class CallLog:
    setup: Setup
    corpus: Corpus  # the calls with speech, each once, in an order that their content fixes
    hints: Sequence[int | None]  # [call]: the entry that it went to

    @classmethod
    def of(cls, setup: Setup, collection: Collection) -> "CallLog":
        if setup.settings.method != "bayes" or not setup.recogniser.scores_as_it_decodes:
            raise InputError("--calls needs method=bayes, and a model other than PocketSphinx")
        # A folder's name or a text column is taken for no more than a destination.
        listed = collection.listed
        bare = [
            replace(each, text=None, destination=each.destination or each.text)
            for each in listed.recordings
        ]
        heard = hear_corpus(setup, collection._replace(listed=replace(listed, recordings=bare)))
        places = {each.digest: at for at, each in enumerate(heard.utterances) if each.has_speech}
        if not places:
            raise InputError("no usable call: none has any speech", collection.path)
        corpus = heard.subset(places[digest] for digest in sorted(places))
        meant = [
            setup.lang.meant_by(each.recording.destination or "") for each in corpus.utterances
        ]
        setup.warn(unknown_destinations(listed, setup.lang, collection.path))
        entry_of = setup.lang.names.entry_of
        return cls(setup, corpus, [entry_of[own[0]] if own else None for own in meant])

    def without(self, transcribed: Corpus) -> "CallLog":
        known = {each.digest for each in (*transcribed.utterances, *transcribed.phrases)}
        kept = [at for at, each in enumerate(self.corpus.utterances) if each.digest not in known]
        return replace(self, corpus=self.corpus.subset(kept), hints=[self.hints[at] for at in kept])

    def teach(
        self, task: Task, learn: Callable[[Task], Learned], given: Mapping[int, Label | None]
    ) -> NamedCalls:
        """`given` has a person's labels, with None for calls that ask for nobody."""
        labels = {call: label for call, label in given.items() if label}
        taught = with_labelled(self.setup, task, self.corpus, labels)
        learned = learn(taught)
        for _ in range(_ROUNDS):
            rest = [at for at in range(len(self.hints)) if at not in labels and at not in given]
            lexicon = {w: {**task.known_entry(w), **learned.words.get(w, {})} for w in task.lexicon}
            taken = {label.sentences[0] for label in labels.values()}
            groups = self._name(task, lexicon, rest, taken) if rest else []
            if not (named := [each for each in groups if each.probability > _LIKELY]):
                break
            for group in named:
                # A call that matches a learned variant is no surer than that variant.
                words = self.names.sentences[group.sentence]
                certainty = min([group.probability, *(_surest(learned, word) for word in words)])
                guess = Label([group.sentence], certainty, is_guessed=True)
                labels |= dict.fromkeys(group.calls, guess)
            taught = with_labelled(self.setup, task, self.corpus, labels)
            learned = learn(taught)
        return NamedCalls(taught, learned, labels, [g for g in groups if g.probability <= _LIKELY])

    @property
    def names(self) -> Names:
        """With the other ways to ask, whose sentences come after the listed ones."""
        return self.setup.for_calls.lang.names

    def _name(
        self, task: Task, lexicon: Lexicon, places: Sequence[int], taken: Set[int]
    ) -> list[CallGroup]:
        utterances, setup = self.corpus.subset(places).utterances, self.setup.for_calls
        task = replace(task, names=self.names, lexicon=setup.lang.lexicon)
        lexicon = {**task.lexicon, **lexicon}
        rankings = self.setup.plain().recogniser.recognise(
            utterances, task.names, lexicon, _RESEMBLED, "Recognising the calls", as_call=True
        )
        resembled = [ranking.sentences or [0] for ranking in rankings]
        alone = names_alone(setup, utterances, resembled)[0]
        confidences, hints = (r.confidence for r in rankings), (self.hints[at] for at in places)
        calls = list(map(HeardCall, alone, resembled, confidences, hints))
        groups = name_calls(task, lexicon, calls, setup.settings.bayes.spelling, taken)
        return [each._replace(calls=[places[at] for at in each.calls]) for each in groups]


def _surest(learned: Learned, word: str) -> float:
    beliefs = (learned.beliefs.get((word, phones)) for phones in learned.words.get(word, ()))
    return max((belief.probability for belief in beliefs if belief), default=1.0)


def with_labelled(setup: Setup, task: Task, calls: Corpus, labels: Mapping[int, Label]) -> Task:
    """They teach in every fold of a cross-validation, and are never tested on."""
    # A nickname, or a surname alone, is another way to ask and no pronunciation of the name.
    listed = len(setup.lang.names.sentences)
    if not (places := sorted(at for at, label in labels.items() if label.sentences[0] < listed)):
        return task
    extra = make_task(
        setup, replace(calls.subset(places), meant=[labels[at].sentences for at in places])
    )
    samples = [
        sample._replace(certainty=labels[at].certainty, is_guessed=labels[at].is_guessed)
        for at, sample in zip(places, extra.samples, strict=True)
    ]
    first, own, theirs = len(task.samples), task.listen_closely, extra.listen_closely

    def listen_closely(numbers: Sequence[int]) -> list[Sequence[Utterance]]:
        assert own and theirs
        added = [number - first for number in numbers if number >= first]
        return [*own([number for number in numbers if number < first]), *theirs(added)]

    return replace(task, samples=[*task.samples, *samples], listen_closely=own and listen_closely)
