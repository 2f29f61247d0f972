"""A person's vetoes and additions."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path

from pronlearn.errors import InputError
from pronlearn.formats.changes import Change, Review, mark
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Lexicon, Pronunciation, scaled_to_one


def decided(
    lexicon: Lexicon,
    changes: Mapping[int, Change],
    path: Path | None,
    fit: Callable[[Pronunciation], Pronunciation],
) -> dict[str, dict[Pronunciation, float]]:
    """The entries that `changes` touch, by word key. A veto outranks a row that keeps."""
    words: dict[str, dict[Pronunciation, float]] = {}
    vetoed: dict[str, dict[Pronunciation, int]] = defaultdict(dict)
    for line, change in changes.items():
        word = word_key(change.word)
        if word not in lexicon:
            close = difflib.get_close_matches(word, lexicon, n=1)
            remedy = f"Did you mean {close[0]}?" if close else "Give one word of a name a row."
            raise InputError(f"{change.word!r} is not a word of the grammar", path, line, remedy)
        entry = words.setdefault(word, dict(lexicon[word]))
        if change.action == "veto":
            vetoed[word][fit(change.pronunciation)] = line
        else:
            entry[fit(change.pronunciation)] = change.weight
    for word, lines in vetoed.items():
        words[word] = {p: weight for p, weight in words[word].items() if p not in lines}
        if not words[word]:
            cause = f"every pronunciation of {word!r} is vetoed"
            raise InputError(cause, path, max(lines.values()) if path else None, "Keep or add one.")
    return {word: scaled_to_one(entry) for word, entry in words.items()}


def honour(review: Review, path: Path | None, task: Task, learned: Learned) -> list[Change]:
    """Changes `learned` as the review says, and returns the rows that are a person's decisions.

    A row that keeps gives its weight, but adds nothing that was not learned again: it came from
    every recording, and a cross-validation's fold may not know what the held-out ones taught.
    """
    fit, lexicon = task.recogniser.fit, learned.applied_to(task.lexicon)
    start = {word: {**task.lexicon[word], **lexicon[word]} for word in task.lexicon}
    rows = {
        (word_key(each.word), fit(each.pronunciation)): line
        for line, each in review.changes.items()
    }
    changes = {line: each for line, each in review.changes.items() if each.action != "keep"}
    decisions = list(changes.values())
    for (word, phones), line in rows.items():
        if line not in changes and (
            phones in start.get(word, ()) or (word, phones) in learned.withheld
        ):
            changes[line] = review.changes[line]
    reviewed = {word_key(each.word) for each in review.changes.values() if each.action == "keep"}
    for word, entry in learned.words.items():
        for phones in entry.keys() - task.lexicon[word].keys():
            was_deleted = mark(word, phones) in review.deleted
            was_deleted |= review.lacks_marks and word in reviewed
            if was_deleted and (word, phones) not in rows:
                decisions.append(Change("veto", word, phones, 1.0))
                changes[min([0, *changes]) - 1] = decisions[-1]
    for word, entry in decided(start, changes, path, fit).items():
        replaced = {
            p for p in task.lexicon[word] if p not in lexicon[word] and (word, p) not in rows
        }
        learned.words[word] = scaled_to_one(
            {p: w for p, w in entry.items() if p not in replaced} or entry
        )
    learned.words = {w: entry for w, entry in learned.words.items() if entry != task.lexicon[w]}
    return decisions
