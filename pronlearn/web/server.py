"""Opens a run, learns first if there are recordings to learn from, and serves the pages."""

import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import filelock
import waitress

from pronlearn.console import log
from pronlearn.core.setup import Setup
from pronlearn.decoding.first_run import announce_compiling
from pronlearn.errors import InputError
from pronlearn.evaluation.clips import spoken
from pronlearn.evaluation.summary import learning_summary
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.changes import Review, read_changes
from pronlearn.formats.grammar import read_grammar_with
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.library.arguments import given_from
from pronlearn.library.recognizer import answer_of
from pronlearn.phonetics.normalise import word_key
from pronlearn.settings import Settings
from pronlearn.web.access import COLLEAGUE, REVIEWER, Access, is_loopback, tokens_in
from pronlearn.web.app import MAX_UPLOAD_BYTES, create_app
from pronlearn.web.listening import learn_name, wav_of
from pronlearn.web.live import LiveLexicon
from pronlearn.web.run_files import RunFiles
from pronlearn.workflows import outputs
from pronlearn.workflows.earlier import with_earlier_decisions
from pronlearn.workflows.given import read_baseline
from pronlearn.workflows.inputs import Inputs, Warnings
from pronlearn.workflows.learn import learn
from pronlearn.workflows.models import open_for_any_call

_THREADS = 8


def serve(
    inputs: Inputs,
    settings: Settings,
    out: Path,
    changes: Path | None,
    address: tuple[str, int],
    public_url: str | None,
) -> None:
    """Until it is interrupted."""
    with _listening_at(*address) as listener, _sole_server_of(out):
        live = open_run(inputs, settings, out, changes)
        is_private = is_loopback(listener.getsockname()[0]) and not public_url
        access = Access({} if is_private else tokens_in(out), public_url)
        app = create_app(live, access)
        _warm_up(live)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # that requests wait their turn
        server = waitress.create_server(
            app,
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=2 * MAX_UPLOAD_BYTES,  # below that, the app explains the limit
            clear_untrusted_proxy_headers=False,  # they are only ever a reason to refuse
        )
        print(_welcome(access, address[0], listener.getsockname()[1]), flush=True)
        server.run()


def open_run(inputs: Inputs, settings: Settings, out: Path, changes: Path | None) -> LiveLexicon:
    if settings.search.decoder != "compiled":
        raise InputError("the server has only search.decoder=compiled")
    own_files = (*outputs.LEXICON_FILES, outputs.CHANGES_FILE)
    inputs.refuse_to_replace((out / name for name in own_files), changes)
    announce_compiling()
    models = open_for_any_call(inputs.model, inputs.second_opinion, settings)
    if is_learning := bool(inputs.data or inputs.calls):
        print(learning_summary(learn(inputs, settings, out, changes), out))

    assert inputs.grammar
    grammar, inventory = read_grammar_with(settings, inputs.grammar), models.main.phones.inventory
    stored = out / "baseline.txt" if (out / "baseline.txt").is_file() else None
    if stored and not inputs.lexicon:
        pronouncer, beliefs = read_baseline(out, inventory, settings.alternatives)
    else:
        pronouncer, beliefs = given_from(inputs.lexicon, inputs.model, models, settings)
        if stored:
            beliefs = beliefs.with_heard(
                read_baseline(out, inventory, settings.alternatives).beliefs.heard
            )
    setup = Setup.of(grammar, pronouncer, models, settings, beliefs)
    # Words that have left the grammar keep their entries, and so their rows.
    earlier = read_lexicon_in(stored, inventory) if stored else {}
    gone = {w: entry for w, entry in earlier.items() if word_key(w) not in setup.lang.lexicon}
    baseline = dict(sorted({**gone, **setup.lang.spelled(setup.lang.lexicon)}.items()))
    live = LiveLexicon(setup, RunFiles(out, baseline, inventory, settings.encoding))
    if not is_learning:
        Warnings()(setup.lang.left_out)
        _take_decisions(live, inputs.lexicon, changes)
        outputs.write_inventory(out, inventory)
        outputs.write_beliefs(out, setup, {})
        if inputs.lexicon:
            outputs.write_source_entries(out, pronouncer.given, setup.lang)
    return live


def _take_decisions(live: LiveLexicon, lexicon: Path | None, changes: Path | None) -> None:
    """Those of --changes, and the vetoes beside --lexicon."""
    setup, given = replace(live.setup, warn=Warnings()), Review({})
    if changes:
        given = read_changes(changes, setup.settings.encoding, setup.recogniser.inventory)
    decisions = with_earlier_decisions(given, setup, lexicon, live.files.out)
    with live.editing(decisions.deleted) as rows:
        for row in decisions.changes.values():
            rows.setdefault(row.mark, row)
        rows |= {row.mark: row for row in given.changes.values()}


def _warm_up(live: LiveLexicon) -> None:
    """So that the first visitor does not wait for the search to be compiled and loaded."""
    log.info("Getting ready.")
    with suppress(InputError, OSError):  # without espeak-ng the first visitor waits
        wav = wav_of(spoken([("HH", "AH0", "L", "OW1"), ("DH", "EH1", "R")]))
        answer_of(live.directory, wav)
        learn_name(live.directory.setup, 0, [AudioSource(held=wav)])


@contextmanager
def _listening_at(host: str, port: int) -> Iterator[socket.socket]:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        cause = f"cannot listen at {host}, port {port}: {str(error).partition(' (while')[0]}"
        raise InputError(cause, remedy="Choose another --port or --host.") from None
    with listener:
        yield listener


@contextmanager
def _sole_server_of(out: Path) -> Iterator[None]:
    if out.exists() and not out.is_dir():
        raise InputError("the output must be a directory", out)
    try:
        with filelock.FileLock(out / ".serve.lock", timeout=0):
            yield
    except filelock.Timeout:
        raise InputError("another `pronlearn serve` is using this directory", out) from None


def _welcome(access: Access, host: str, port: int) -> str:
    if host in ("0.0.0.0", "::", ""):
        host = socket.gethostname()
    base = access.public_url or f"http://{f'[{host}]' if ':' in host else host}:{port}"
    if not access.tokens:
        return f"Serving at {base}/ to this machine only. Stop with Ctrl+C."
    lines = [
        f"Serving at port {port}. Stop with Ctrl+C.",
        f"  For you, to review:        {base}/review?token={access.tokens[REVIEWER]}",
        f"  For colleagues, to record: {base}/record?token={access.tokens[COLLEAGUE]}",
    ]
    if not base.startswith("https:"):
        lines.append("Browsers give the microphone only to localhost or HTTPS. For colleagues to")
        lines.append("record, put an HTTPS proxy in front, and give its address as --url.")
    return "\n".join(lines)
