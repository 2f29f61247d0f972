"""What a person needs to judge a learned lexicon: changes.tsv, collisions.tsv and the report."""

import hashlib
import itertools
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from pronlearn.atomic import write_bytes, write_text
from pronlearn.console import log
from pronlearn.formats.changes import Change, changes_text
from pronlearn.formats.spreadsheet import delimited
from pronlearn.learning.audit import Audit, Evidence
from pronlearn.learning.neighbours import NEAR, Neighbourhood, homophones
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Inventory
from pronlearn.workflows.lang import Lang

Collision = tuple[str, str, str, str, float]
COLLISION_COLUMNS = ("kind", "name", "other_name", "pronunciation", "distance")


def list_changes(
    task: Task, lang: Lang, learned: Learned, audit: Audit, decisions: Iterable[Change]
) -> tuple[list[Change], list[Collision]]:
    """A row for each pronunciation of each changed word, and the names that now sound alike."""
    names, lexicon = task.names, learned.applied_to(task.lexicon)
    neighbourhood = Neighbourhood(names, task.lexicon, task.confusion)
    actions = {
        (word_key(d.word), task.recogniser.fit(d.pronunciation)): d.action for d in decisions
    }
    vetoed: dict[str, list[tuple[str, ...]]] = {}
    for (word, phones), action in actions.items():
        if action == "veto":
            vetoed.setdefault(word, []).append(phones)
    collisions = sound_alikes(lang, learned, task.inventory)
    changes = []
    for word in sorted(learned.words):
        for phones in dict.fromkeys([*task.lexicon[word], *lexicon[word], *vetoed.get(word, ())]):
            action = actions.get((word, phones), "keep" if phones in lexicon[word] else "veto")
            is_new = phones not in task.lexicon[word]
            origin = "rule" if word in learned.by_rule else "learned"
            origin = "user" if (word, phones) in actions else origin
            near = (
                list(neighbourhood.near(word, phones, NEAR)) if is_new and action != "veto" else []
            )
            near.sort(key=lambda neighbour: neighbour.distance)
            pairs = [[names.entries[names.entry_of[s]] for s in each[:2]] for each in near]
            collisions += [
                ("near", name, other, " ".join(phones), round(each.distance, 2))
                for (name, other), each in zip(pairs, near, strict=True)
                if each.distance > 0
            ]
            evidence = audit.evidence.get((word, phones), Evidence())
            gains = list(evidence.gains.values())
            changes.append(
                Change(
                    action,
                    lang.spellings[word][0],
                    phones,
                    lexicon[word].get(phones, 1.0),
                    origin if is_new else "baseline",
                    audit.recordings[word],
                    len(gains),
                    round(sum(gains) / len(gains), 1) + 0.0 if gains else 0.0,
                    evidence.fixed,
                    evidence.caused,
                    pairs[0][1] if pairs else "",
                )
            )
    return changes, list(dict.fromkeys(collisions))


def sound_alikes(lang: Lang, learned: Learned, inventory: Inventory) -> list[Collision]:
    entries = lang.names.entries
    return [
        ("homophone", entries[first], entries[other], " ".join(reading), 0.0)
        for reading, (first, *others) in homophones(
            lang.names, learned.applied_to(lang.lexicon), inventory
        )
        for other in others
    ]


def write_review(out: Path, changes: Sequence[Change], collisions: Sequence[Collision]) -> str:
    """Returns the digest of changes.tsv, by which the next run can tell if it was edited."""
    path, text = out / "changes.tsv", changes_text(changes)
    if path.exists() and (old := path.read_bytes()) != text.encode() and _was_edited(old, out):
        copies = (out / f"changes.edited-{number}.tsv" for number in itertools.count(1))
        copy = next(each for each in copies if not each.exists())
        write_bytes(copy, old)
        log.warning("Your edited changes.tsv is now %s. Give it as --changes to honour it.", copy)
    write_text(path, text)
    write_text(out / "collisions.tsv", delimited([COLLISION_COLUMNS, *collisions]))
    return hashlib.sha256(text.encode()).hexdigest()


def count_collisions(collisions: Sequence[Collision]) -> dict[str, int]:
    kinds = Counter(kind for kind, *_ in collisions)
    return {"homophones": kinds["homophone"], "near": kinds["near"]}


def _was_edited(content: bytes, out: Path) -> bool:
    try:
        written = json.loads((out / "metrics.json").read_bytes())["changes_sha256"]
    except (OSError, ValueError, KeyError, TypeError):
        return True
    return bool(written != hashlib.sha256(content).hexdigest())
