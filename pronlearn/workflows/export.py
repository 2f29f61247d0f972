"""`pronlearn export`: a lexicon as another recogniser needs it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pronlearn.acoustic.directories import shipped_gmm
from pronlearn.acoustic.loading import shipped_name
from pronlearn.atomic import write_bytes
from pronlearn.console import log
from pronlearn.errors import InputError
from pronlearn.formats.lexicon import read_lexicon_in, write_lexicon
from pronlearn.formats.lexicon.dialect import foreign_share, in_symbols_of
from pronlearn.formats.lexicon.kaldi_dict import DictPhones, write_kaldi_dict
from pronlearn.formats.lexicon.merging import merged
from pronlearn.formats.lexicon.own_phones import read_own_lexicon
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon, Pronunciation, without_stress
from pronlearn.settings import AlternativeSettings, load_settings
from pronlearn.workflows.for_readers import in_mfas_words, likeliest_on_top
from pronlearn.workflows.outputs import SOURCE_FILE, entries_file, inventory_of

_NEED_STRESS = ("mfa", "pls-ipa", "pls-polly", "pls-azure")


@dataclass(frozen=True)
class Export:
    lexicon: Path
    format: str
    out: Path
    changed_from: Path | None = None
    merge_into: Path | None = None
    model: Path | None = None
    encoding: str | None = None
    stress: bool | None = None  # None supplies it where the format or the model needs it
    own_phones: bool = False
    phones_of: Path | None = None  # a dictionary, in whose symbols to write
    alternatives: AlternativeSettings | None = None  # for a run's folder; None for the usual ones


def export(job: Export) -> Lexicon:
    """Returns the entries that were written, or offered to the merge."""
    run = job.lexicon if job.lexicon.is_dir() else None
    job = replace(job, lexicon=entries_file(job.lexicon))
    _refuse_mistakes(job)
    phones, inventory = (
        _phones_of(job.model) if job.model else (None, inventory_of(job.lexicon.parent))
    )
    if job.phones_of:
        inventory = ARPABET
    elif phones and inventory != ARPABET:
        _refuse_arpabet(job, inventory)
    is_english = inventory == ARPABET and not job.own_phones
    if not is_english and job.format.startswith("pls"):
        raise InputError("only ARPAbet phones can be written as PLS", job.lexicon)
    read = partial(read_lexicon_in, inventory=None if job.own_phones else inventory)
    lexicon: Lexicon = read(job.lexicon, encoding=job.encoding)
    baseline = read(job.changed_from, encoding=job.encoding) if job.changed_from else {}
    if job.changed_from:
        old = {word: set(map(without_stress, entry)) for word, entry in keyed(baseline).items()}
        lexicon = {
            w: e for w, e in lexicon.items() if set(map(without_stress, e)) != old.get(word_key(w))
        }
    elif job.lexicon.name == "learned.txt" and not job.merge_into:
        advice = "Export lexiconp.txt with --changed-from baseline.txt, or add --merge-into."
        log.warning("warning: these entries lack their words' old pronunciations. %s", advice)

    if run and not job.format.startswith("pls"):  # a voice may read those, and should not guess
        lexicon = _with_alternatives(lexicon, run, job)

    # What `learn` dropped of the user's own entries: stress, and spaces within a word.
    source = job.lexicon.with_name(SOURCE_FILE)
    own = read(source, encoding="utf-8") if source.is_file() else {}
    spaced = {word_key(word) for word in own if " " in word}
    lexicon = {w.replace("_", " ") if word_key(w) in spaced else w: e for w, e in lexicon.items()}
    needed = job.format in _NEED_STRESS or bool(
        job.merge_into or job.phones_of or (phones and phones.marks_stress)
    )
    if is_english and (job.stress or (job.stress is None and needed)):
        known = keyed({**baseline, **lexicon})
        pronouncer = Pronouncer(
            {w: {**known.get(w, {}), **e} for w, e in (known | keyed(own)).items()}
        )
        lexicon = _rewritten(lexicon, pronouncer.with_stress)
    elif is_english and job.stress is False:
        lexicon = _rewritten(lexicon, lambda _, each: without_stress(each))

    if job.format == "mfa":
        lexicon = in_mfas_words(lexicon, is_english)
    elif job.format.startswith("pls"):
        lexicon = likeliest_on_top(lexicon, baseline, job.lexicon.parent)
    if job.phones_of:
        dictionary = read_own_lexicon(job.phones_of, None, job.encoding, problems=[])
        lexicon = in_symbols_of(dictionary, job.phones_of, lexicon)

    if job.merge_into:
        write_bytes(job.out, merged(job.merge_into, lexicon, job.format, job.encoding))
    elif phones:
        try:
            fitted = _rewritten(lexicon, lambda _, each: phones.fit(each))
        except KeyError as error:
            cause = f"the model has no phone {error.args[0]!r}"
            raise InputError(
                cause, job.model, remedy="Give its own dictionary as --phones-of."
            ) from None
        write_kaldi_dict(job.out, fitted, phones)
    else:
        write_lexicon(job.out, lexicon, job.format)
    return lexicon


def _with_alternatives(lexicon: Lexicon, run: Path, job: Export) -> Lexicon:
    from pronlearn.workflows.given import read_given  # which needs numba, as nothing else here does

    settings = job.alternatives or load_settings().alternatives
    pronouncer, beliefs = read_given(run, inventory_of(run), settings, job.encoding)
    has_stress = any(p != without_stress(p) for entry in lexicon.values() for p in entry)
    written = pronouncer.with_stress if has_stress else lambda word, phones: phones
    believed = beliefs.added_to(keyed(lexicon), pronouncer, written)
    return {word: believed[word_key(word)] for word in lexicon}


def _refuse_mistakes(job: Export) -> None:
    is_dict = job.format == "kaldi-dict"
    if job.model and not is_dict:
        raise InputError("--model is for the format kaldi-dict", remedy="Leave it out.")
    if job.merge_into and is_dict:
        remedy = "Merge into its lexicon.txt, as the format kaldi."
        raise InputError("cannot merge into a folder", job.merge_into, remedy=remedy)
    if job.phones_of and (job.merge_into or job.own_phones or job.format.startswith("pls")):
        cause = "--phones-of does not go with --merge-into, own_phones or PLS"
        raise InputError(cause, remedy="Leave it out.")
    targets = [job.out / "lexicon.txt", job.out / "lexiconp.txt"] if is_dict else [job.out]
    for given in filter(None, (job.lexicon, job.changed_from, job.merge_into, job.phones_of)):
        if given.exists() and any(each.exists() and each.samefile(given) for each in targets):
            cause = "the output would replace this lexicon"
            raise InputError(cause, given, remedy="Choose another --out.")


def _refuse_arpabet(job: Export, inventory: Inventory) -> None:
    entries = [p for e in read_own_lexicon(job.lexicon, None, job.encoding, []).values() for p in e]
    if not foreign_share(entries) and not all(
        set(each) <= inventory.index.keys() for each in entries
    ):
        cause = "this lexicon is in ARPAbet, and the model has other phones"
        raise InputError(cause, job.lexicon, remedy="Give the model's dictionary as --phones-of.")


def _phones_of(model: Path) -> tuple[DictPhones, Inventory]:
    from pronlearn.acoustic.gmm.model import load_phone_set

    if (name := shipped_name(model)) not in (None, "gmm"):
        raise InputError(f"Kaldi cannot use the model {name}", remedy="Give gmm, or a Kaldi model.")
    phones = load_phone_set(shipped_gmm(telephone=False) if name else model)
    names = phones.silence_names, phones.speech_names
    return DictPhones(*names, phones.marks_stress, phones.fit), phones.inventory


def _rewritten(lexicon: Lexicon, rewrite: Callable[[str, Pronunciation], Pronunciation]) -> Lexicon:
    """Pronunciations that become one keep the greater weight."""
    result: dict[str, dict[Pronunciation, float]] = {word: {} for word in lexicon}
    for word, entry in lexicon.items():
        for phones, weight in entry.items():
            new = rewrite(word, phones)
            result[word][new] = max(weight, result[word].get(new, 0))
    return result
