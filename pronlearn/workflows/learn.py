"""`pronlearn learn`: learn, measure, write."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from pronlearn.acoustic.interface import Costly
from pronlearn.console import log
from pronlearn.core.beliefs import vetoes_in
from pronlearn.core.calls import CallLog
from pronlearn.core.decisions import ELSEWHERE, Decisions
from pronlearn.core.held_out import Evaluator, Measurement, Result, figures_of
from pronlearn.core.learner import Learner, LearningResult
from pronlearn.core.mentions import cut_at_names
from pronlearn.core.review import (
    count_collisions,
    list_changes,
    list_doubts,
    list_support,
    sound_alikes,
)
from pronlearn.core.run_state import RunState
from pronlearn.core.setup import Setup
from pronlearn.errors import InputError, Problem, some_of
from pronlearn.evaluation.report import Confusion, Contents, Doubt, Suspect, report_page, with_rows
from pronlearn.evaluation.truthfulness import truthfulness
from pronlearn.formats.changes import Change, changes_text, mark, plain_changes_text
from pronlearn.formats.examples import Clip, Examples
from pronlearn.formats.groups import groups_text, member_mark
from pronlearn.formats.recordings.kept import key_of
from pronlearn.learning.audit import Audit, audit
from pronlearn.learning.bayes.prior import KINDS
from pronlearn.learning.task import lexicon_counts
from pronlearn.phonetics.phones import ARPABET, Lexicon
from pronlearn.settings import Settings, warn_of_unused
from pronlearn.workflows import outputs
from pronlearn.workflows.calls import (
    call_counts,
    calls_text,
    group_clips,
    group_rows,
    labels_of,
    ways_text,
)
from pronlearn.workflows.confirmed import confirmed_elsewhere, recorded_on_the_page
from pronlearn.workflows.earlier import Start, start_of
from pronlearn.workflows.findings import (
    Found,
    deleted_meanwhile,
    dropped_rows,
    standing_decisions,
    with_findings,
)
from pronlearn.workflows.inputs import Inputs, Materials, read_inputs
from pronlearn.workflows.run import GROUPS_FILE, REPORT_FILE, STATE_FILES, Files, Run, digest_of

_DROPPED_FILE = "dropped.tsv"
_OUTPUTS = (*STATE_FILES, "record_next.tsv", "collisions.tsv", "metrics.json", "problems.txt")
_MACHINE_SETTINGS = ("nj", "dask", "cache_dir")  # they never change a result


class _Output(NamedTuple):
    found: Found
    metrics: dict[str, Any]
    files: Files
    contents: Contents  # of the report, without its rows


def learn(
    inputs: Inputs, settings: Settings, out: Path, changes_path: Path | None = None
) -> dict[str, Any]:
    """`changes_path` is an edited changes.tsv, which is honoured."""
    if not (inputs.data or inputs.calls):
        raise InputError("there are no recordings to learn from", remedy="Give --data or --calls.")
    if inputs.calls and not inputs.grammar:
        raise InputError("--calls needs the names that they may ask for", remedy="Give --grammar.")
    about_calls = ("calls.tsv", "ways.tsv", GROUPS_FILE) if inputs.calls else ()
    inputs.refuse_to_replace((out / name for name in (*_OUTPUTS, *about_calls)), changes_path)
    warn_of_unused(settings)
    materials, run = read_inputs(inputs, settings, out), Run(out, settings.encoding)
    start = start_of(run, materials.setup, inputs.lexicon, changes_path)
    with run.learning():
        return _commit(run, start, _learned(inputs, materials, start), settings)


def _learned(inputs: Inputs, materials: Materials, start: Start) -> _Output:
    setup, truth = materials.setup, materials.read_truth()
    confirming = recorded_on_the_page(inputs.data)
    decisions = standing_decisions(start, start.at_first)
    handed_in = confirmed_elsewhere(confirming, decisions, setup)
    decisions = decisions.propose(handed_in, {})
    setup = replace(setup, beliefs=setup.beliefs.without(vetoes_in(decisions)))
    learner = Learner(setup, decisions, confirming=confirming)
    calls = materials.calls and CallLog.of(setup, materials.calls)
    heard = calls.corpus.utterances if calls else []
    data = materials.data
    if setup.settings.method == "bayes":
        data = data._replace(listed=cut_at_names(data.listed, setup, data.path))
    evaluator = Evaluator.of(setup, data, materials.test, materials.bystanders, heard)
    if calls:
        calls, labelled = calls.without(evaluator.training), list(decisions.groups.values())
        learner = replace(learner, calls=calls, labels=labels_of(calls, labelled))

    result = learner.learn_from(task := learner.task_of(evaluator.training))
    path = materials.data.path
    setup.warn(
        [Problem(f"recording {r.id} is suspect: {why}", path) for r, why in _suspects(result)]
    )
    measured = evaluator.measure(
        task, result.learned, lambda fold: learner.learn_from(fold).learned
    )
    metrics = _metrics(evaluator, result, measured, truth)
    output = _output(learner, result, measured, metrics, [*inputs.data, *inputs.calls])
    found = output.found._replace(rows=[*output.found.rows, *handed_in])
    problems = {"problems.txt": outputs.problems_text(materials.warnings)}
    return output._replace(found=found, files={**output.files, **problems})


def _output(
    learner: Learner,
    result: LearningResult,
    measured: Measurement,
    metrics: dict[str, Any],
    lists: Sequence[Path],
) -> _Output:
    (task, proposed, learned, named), setup = result, learner.setup
    lang, audited = setup.lang, audit(task, learned)
    rows, near = list_changes(task, lang, proposed, audited)
    collisions = [*sound_alikes(lang, learned, task.inventory), *near]
    doubts = list_doubts(task, lang, learned)
    files = {
        "record_next.tsv": outputs.doubts_text(doubts),
        "collisions.tsv": outputs.collisions_text(collisions),
    }
    clips, groups = _clips(result, audited), None
    if (calls := learner.calls) and named:
        groups = group_rows(calls, named)
        clips |= group_clips(calls, [*groups, *learner.decisions.groups.values()])
        files |= {"calls.tsv": calls_text(calls, named), "ways.tsv": ways_text(calls, named)}
        metrics["calls"] = call_counts(calls, named)
        metrics["skipped"]["calls"] = calls.corpus.skipped | {"without_transcript": 0}
        metrics["synthetic"] |= calls.corpus.synthetic
    metrics |= {
        "collisions": count_collisions(collisions),
        "record_next": len(doubts),
        "second_opinion_may_help": (may_help := _could_listen_closer(setup, doubts)),
        "wav2vec2_may_help": may_help,  # its older name
    }
    sources, all_groups = _sources(result, learner.decisions), learner.decisions.groups
    heard = sorted(word for word in task.recorded_words if learned.speakers.get(word, 1))
    found = Found(
        rows=rows,
        support=list_support(task, proposed, audited, sources),
        alternatives=learned.alternatives,
        examples=Examples(lists, clips, heard),
        groups=groups,
        labels={key: all_groups[key].name for key in all_groups.keys() & set(sources)},
        own_recordings=frozenset(learner.decisions.recordings.keys() & learner.confirming.keys())
        | (learner.decisions.recordings.keys() & set(sources)),
    )
    contents = Contents(
        changes=[],
        examples={},
        doubts=doubts,
        confusions=_still_confused(measured.results, lang.names.entries),
        suspects=_suspects(result),
        is_english=task.inventory == ARPABET,
    )
    return _Output(found, metrics, files, contents)


def _commit(run: Run, start: Start, output: _Output, settings: Settings) -> dict[str, Any]:
    """The report is made first, so that nobody who decides something has to wait for it."""
    found, metrics = output.found, dict(output.metrics)
    expected = with_findings(run.read(), start, found)
    contents = output.contents._replace(
        changes=expected.table,
        examples=expected.examples.clips,
        groups=list(expected.decisions.groups.values()) if found.groups is not None else [],
        deleted=expected.decisions.deleted,
    )
    page = report_page(outputs.as_stored(metrics), contents, settings.report.clips, settings.nj)
    dropped: list[Change] = []
    deleted: set[str] = set()

    def joined(now: RunState) -> RunState:
        state = with_findings(now, start, found)
        dropped.extend(dropped_rows(now, state))
        deleted.update(deleted_meanwhile(now, start, found))
        return state

    def files_of(state: RunState) -> Files:
        table, decisions = state.table, state.decisions
        metrics["doubtful_variants"] = sum(row.is_open_doubt for row in table)
        metrics["changes_sha256"] = digest_of(changes_text(table, decisions.deleted))
        files = {**output.files, "metrics.json": outputs.metrics_text(metrics), REPORT_FILE: page}
        if table != contents.changes:
            files[REPORT_FILE] = with_rows(page, table, decisions.deleted, contents.is_english)
        if found.groups is not None:
            files[GROUPS_FILE] = groups_text(list(decisions.groups.values()))
        return files | ({_DROPPED_FILE: plain_changes_text(dropped)} if dropped else {})

    state = run.commit(joined, files_of)
    if deleted:
        as_heard = replace(state, decisions=replace(start.at_first, support=found.support))
        run.erase(deleted, replace(as_heard, learned_from=found.own_recordings), state)
    if dropped:
        _warn_of_dropped(dropped, run.folder)
    return outputs.as_stored(metrics)


def _warn_of_dropped(dropped: Sequence[Change], out: Path) -> None:
    shown = some_of([f"{row.word} {' '.join(row.pronunciation)}" for row in dropped])
    log.warning(
        "warning: these were not learned again, and are dropped: %s.\n"
        "  To keep them: pronlearn apply %s --changes %s\n"
        "  To build on what the run has learned, learn with --lexicon %s",
        *(shown, out, out / _DROPPED_FILE, out),
    )


def _sources(result: LearningResult, decisions: Decisions) -> list[str]:
    """Of each sample: one of the run's own recordings, a labelled group, or ELSEWHERE."""
    labelled = {key: group for key, group in decisions.groups.items() if group.name}
    group_of = {member: key for key, group in labelled.items() for member in group.members}
    sources = []
    for sample in result.task.samples:
        utterance = sample.utterances[0]
        if (key := key_of(utterance.recording.audio.path)) and key in decisions.recordings:
            sources.append(key)
        else:
            sources.append(group_of.get(member_mark(utterance.digest), ELSEWHERE))
    return sources


def _metrics(
    evaluator: Evaluator, result: LearningResult, measured: Measurement, truth: Lexicon | None
) -> dict[str, Any]:
    (task, _, learned, _), setup, test = result, evaluator.setup, evaluator.test
    overall = figures_of(measured.results) if measured.results else None
    skipped = {"data": evaluator.training.skipped} | ({"test": test.skipped} if test else {})
    # Which words the calls ask for is not known, and counting only those found would flatter.
    words = task.lexicon if result.calls else task.recorded_words
    scored = truth and truthfulness(truth, task.lexicon, result.lexicon, words)
    return {
        "method": setup.settings.method,
        "synthetic": evaluator.synthetic,
        "estimate": evaluator.estimate if overall else None,
        **(overall or dict.fromkeys(("ner_before", "ner_day_one", "ner_after", "err"))),
        "alternatives": bool(setup.beliefs.doubted),
        "groups": measured.groups,
        "names": len(task.names.entries),
        "training_recordings": len(task.samples),
        "suspect_recordings": [suspect.recording.id for suspect in _suspects(result)],
        "skipped": skipped | {"unpronounceable_names": len(setup.lang.left_out)},
        "lexicon": lexicon_counts(task, learned),
        "truth": scored and scored.as_json(),
        "entry_shares": {
            source: dict(zip(KINDS, shares.round(3).tolist(), strict=True))
            for source, shares in sorted(learned.shares.items())
        },
        "work": learned.counts,
        "settings": {k: v for k, v in asdict(setup.settings).items() if k not in _MACHINE_SETTINGS},
    }


def _could_listen_closer(setup: Setup, doubts: Sequence[Doubt]) -> bool:
    is_in_use = any(isinstance(model, Costly) for model in setup.recogniser.models)
    return (
        setup.recogniser.inventory == ARPABET and not is_in_use and any(d.speakers for d in doubts)
    )


def _suspects(result: LearningResult) -> list[Suspect]:
    recordings = result.recordings
    return [
        Suspect(recordings[place], f"{reason}; {'left out' if left_out else 'learned from'}")
        for place, (reason, left_out) in sorted(result.learned.suspects.items())
    ]


def _clips(result: LearningResult, audited: Audit) -> dict[str, Sequence[Clip]]:
    """By mark: the recording that speaks most for each variant."""
    recordings = result.recordings
    clips = {
        variant: Clip(recordings[max(effect.gains, key=effect.gains.__getitem__)].audio)
        for variant, effect in audited.effects.items()
        if effect.gains
    }
    for variant, belief in result.learned.beliefs.items():
        is_a_call = result.task.samples[belief.example].certainty is not None
        is_a_call &= not recordings[belief.example].is_checked
        in_a_sentence = belief.example >= len(result.task.spoken) and not is_a_call
        audio = recordings[belief.example].audio
        clips[variant] = Clip(audio, belief.span if in_a_sentence else None)
    return {mark(*variant): [clip] for variant, clip in clips.items()}


def _still_confused(results: Sequence[Result], entries: Sequence[str]) -> list[Confusion]:
    wrong = [each for each in results if each.after != each.spoken]
    counts = Counter((each.spoken, each.after) for each in wrong)
    new = Counter((each.spoken, each.after) for each in wrong if each.before == each.spoken)
    return [
        Confusion(
            entries[spoken],
            "(no match)" if heard is None else entries[heard],
            count,
            new[spoken, heard],
        )
        for (spoken, heard), count in counts.most_common()
    ]
