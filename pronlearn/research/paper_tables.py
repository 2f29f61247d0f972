"""The paper's tables, from our measurements, with its own figures beside them as quoted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from pronlearn.evaluation.metrics import Comparison, wilson_interval, with_interval
from pronlearn.evaluation.summary import BEST_NAME
from pronlearn.evaluation.table import Figures, Table
from pronlearn.learning.paper.determination import determination_cost
from pronlearn.phonetics.candidates import CandidateGenerator, Candidates
from pronlearn.phonetics.phones import Lexicon, Pronunciation, without_stress
from pronlearn.research import quoted

_PAINE = ("P", "EY", "N")
_MOST_LISTED = 200
_QUOTED = ("phase 1", "phase 2", "learned", "ERR")
_ORDERS = ("natural", "descending", "ascending")


@dataclass(frozen=True)
class Phase:
    """A phase under one lexicon."""

    names: int
    names_wrong: int  # at least once
    recordings: int
    errors: int

    @classmethod
    def of(cls, spoken: Sequence[int], wrong: Sequence[bool]) -> "Phase":
        missed = {name for name, is_wrong in zip(spoken, wrong, strict=True) if is_wrong}
        return cls(len(set(spoken)), len(missed), len(spoken), sum(wrong))

    @property
    def ner(self) -> float:
        return 100 * self.errors / self.recordings

    def cell(self) -> str:
        return with_interval(self.ner, wilson_interval(self.errors, self.recordings))


@dataclass(frozen=True)
class SizeResult:
    size: int
    phase1: Phase
    phase2: Phase
    test: Comparison
    variants_per_word: float
    true_lexicon: Phase | None  # phase 2 with the truth in the baseline's place

    def in_brief(self) -> str:
        test = self.test
        errors = f"Errors in {test.recordings}: {test.errors_before} to {test.errors_after}"
        ceiling = f"; {self.true_lexicon.errors} with the true lexicon" if self.true_lexicon else ""
        return f"{errors}, ERR {with_interval(test.err, test.err_interval)}{ceiling}"


def database_table(result: SizeResult, speech: str) -> Table:
    header = [
        "Database",
        "Grammar size",
        "Unique names (incorrect)",
        "Instances (incorrect)",
        "NER",
    ]
    ours = {
        label: (result.size, each.names, each.names_wrong, each.recordings, each.errors, each.ner)
        for label, each in (("phase 1", result.phase1), ("phase 2", result.phase2))
    }
    theirs = {f"paper's {label} (quoted)": row for label, row in quoted.DATABASES.items()}
    rows = [
        [label, size, _of_which(names, missed), _of_which(instances, errors), f"{ner:.2f}"]
        for label, (size, names, missed, instances, errors, ner) in (ours | theirs).items()
    ]
    return Table(
        "databases", f"Table 1. Databases and baseline NER (%), {speech}. {BEST_NAME}", header, rows
    )


def results_table(results: Sequence[SizeResult], method: str, speech: str) -> Table:
    header = ["G", "Phase 1 base", "Phase 2 base", "Phase 2 learned", "ERR", "Errors / recordings"]
    header += ["Added a word", f"Paper (quoted): {' / '.join(_QUOTED)}"]
    header += ["Phase 2, true lexicon"] * bool(results[0].true_lexicon)
    columns = zip(
        quoted.PHASE1_BASE, quoted.PHASE2_BASE, quoted.PHASE2_LEARN, quoted.ERR, strict=True
    )
    theirs = dict(zip(quoted.SIZES, columns, strict=True))
    rows = [
        [
            each.size,
            each.phase1.cell(),
            with_interval(each.test.ner_before, each.test.ner_before_interval),
            with_interval(each.test.ner_after, each.test.ner_after_interval),
            with_interval(each.test.err, each.test.err_interval),
            _errors(each.test),
            f"{each.variants_per_word:.2f}",
            Figures.series(dict(zip(_QUOTED, theirs.get(each.size, ()), strict=False)), ".2f"),
            *([each.true_lexicon.cell()] if each.true_lexicon else []),
        ]
        for each in results
    ]
    caption = f"NER and ERR (%, with 95% intervals) by grammar size G: method={method}, {speech}."
    return Table("results", f"Table 5. {caption} {BEST_NAME}", header, rows)


def paine_tables(generator: CandidateGenerator) -> list[Table]:
    sources = {"ours": generator.around(_PAINE), "paper (quoted)": quoted.PAINE}
    phones = [
        [
            source,
            f"p{3 - at} = {phone}",
            len(options),
            ", ".join(f"{p} ({n})" for n, p in enumerate(options)),
        ]
        for source, candidates in sources.items()
        for at, (phone, options) in enumerate(zip(_PAINE, candidates.lattice, strict=True))
    ]
    listed = [
        [source, x, *candidates.choices(x), " ".join(candidates.pronunciation(x))]
        for source, candidates in sources.items()
        for x in range(min(candidates.size, _MOST_LISTED))
    ]
    size = sources["ours"].size
    return [
        Table(
            "paine_phones",
            f"Table 3. Phone candidates for paine at r0 = {generator.r0:g}. "
            "A dash is the void phone.",
            ["Matrix", "Phone", "N_m", "Candidates (n_m)"],
            phones,
        ),
        Table(
            "paine_candidates",
            f"Table 4. Candidates for paine: {min(size, _MOST_LISTED)} of our {size}, "
            "and the paper's.",
            ["Matrix", "x", "n3", "n2", "n1", "Pronunciation"],
            listed,
        ),
    ]


def cost_table(words: Sequence[Pronunciation], generator: CandidateGenerator, speech: str) -> Table:
    """What hierarchical determination costs, by equation 5."""
    longest = max(map(len, words), default=0)
    rows = []
    for label, each, theirs in zip(
        ("off", f"M_max = {generator.M_max}"),
        (replace(generator, M_max=max(longest, 2)), generator),
        quoted.MEAN_CANDIDATES,
        strict=True,
    ):
        around = {word: each.around(word) for word in set(words)}
        means = map(fmean, zip(*(_costs(around[word]) for word in words), strict=True))
        figures = [f"{mean:.0f}" for mean in means] or ["n/a"] * (2 + len(_ORDERS))
        rows.append([label, *figures, theirs])
    header = ["Radius reduction", "Candidates", "Recogniser runs"]
    header += [f"Processed, {order}" for order in _ORDERS] + ["Paper's candidates (quoted)"]
    reduced = sum(len(word) > generator.M_max for word in words)
    caption = (
        f"Section 6. Mean cost of determining a word, over the {len(words):,} words of phase 1 "
        f"({reduced:,} longer than M_max), {speech}."
    )
    return Table("cost", caption, header, rows)


def recovery_table(truth: Lexicon, baseline: Lexicon, learned: Lexicon, speech: str) -> Table:
    """How often learning finds what was really said, where the baseline lacks it."""
    targets: Mapping[str, list[tuple[str, Pronunciation]]] = {
        "a word's commonest": [(w, max(e, key=e.__getitem__)) for w, e in truth.items()],
        "any": [(word, phones) for word, entry in truth.items() for phones in entry],
    }
    rows = []
    for label, pairs in targets.items():
        missing = [
            (word, without_stress(phones))
            for word, phones in pairs
            if word in baseline
            and without_stress(phones) not in map(without_stress, baseline[word])
        ]
        found = sum(phones in map(without_stress, learned[word]) for word, phones in missing)
        share = 100 * found / len(missing) if missing else None
        interval = wilson_interval(found, len(missing)) if missing else None
        rows.append([label, len(missing), found, with_interval(share, interval)])
    caption = f"The recorded words' true pronunciations that are learned phone for phone, {speech}."
    header = ["True pronunciation", "Not in the baseline", "Learned exactly", "Share (%)"]
    return Table("recovery", caption, header, rows)


def _of_which(total: int, count: int) -> Figures:
    return Figures(f"{total} ({count})", total=total, count=count)


def _errors(test: Comparison) -> Figures:
    before, after, total = test.errors_before, test.errors_after, test.recordings
    return Figures(f"{before} to {after} / {total}", before=before, after=after, total=total)


def _costs(candidates: Candidates) -> list[int]:
    costs = [determination_cost(candidates.counts, order) for order in _ORDERS]
    return [candidates.size, costs[0][0], *(processed for _, processed in costs)]
