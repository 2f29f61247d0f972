import re
import shutil
from pathlib import Path

import pytest

from pronlearn.acoustic.directories import shipped_gmm
from pronlearn.cli.main import main
from pronlearn.formats.lexicon import read_lexicon
from tests.cli.test_learn import flags as learn_flags
from tests.model_speech import phones


@pytest.fixture
def lexicon(tmp_path):
    path = tmp_path / "my names, v=2" / "lexiconp.txt"
    path.parent.mkdir()
    path.write_bytes("Łukasz 1.0 L UW1 K AH0 SH\nŁukasz 0.5 W UW1 K AA0 SH\n".encode("cp1250"))
    return path


def export(lexicon, format, out, *settings):
    flags = ["--lexicon", str(lexicon), "--format", format, "--out", str(out)]
    return main(["export", *flags, *map(str, settings)])


def test_the_message_about_a_code_page_gives_the_setting_that_works(lexicon, tmp_path, capsys):
    out = tmp_path / "new" / "names.dict"
    assert export(lexicon, "sphinx", out) == 2
    assert re.search(r"lexiconp.txt:1: .* encoding=cp1250", capsys.readouterr().err)
    assert not out.exists()
    assert export(lexicon, "sphinx", out, "encoding=cp1250") == 0
    assert out.read_text("utf-8") == "Łukasz L UW K AH SH\nŁukasz(2) W UW K AA SH\n"


def test_the_setting_does_not_garble_a_dictionary_in_utf8(lexicon, tmp_path):
    (mine := tmp_path / "mine.dict").write_text("Żak ZH AE K\n", "utf-8")
    more = "--merge-into", mine, "encoding=cp1250"
    assert export(lexicon, "sphinx", tmp_path / "out", *more) == 0
    assert {"Żak ZH AE K", "Łukasz L UW K AH SH"} < set(
        (tmp_path / "out").read_text("utf-8").splitlines()
    )


@pytest.mark.parametrize("format", ["kaldi", "kaldi-dict"])
def test_the_input_is_never_replaced(lexicon, format, capsys):
    before = lexicon.read_bytes()
    out = lexicon.parent if format == "kaldi-dict" else lexicon
    assert export(lexicon, format, out, "encoding=cp1250") == 2
    assert "would replace" in capsys.readouterr().err
    assert [path.read_bytes() for path in lexicon.parent.iterdir()] == [before]


def test_an_unknown_setting_is_refused(lexicon, tmp_path, capsys):
    assert export(lexicon, "kaldi", tmp_path / "out", "encodin=cp1250") == 2
    assert "Did you mean encoding?" in capsys.readouterr().err


@pytest.fixture
def run(tmp_path):
    """As `learn` leaves it, without stress."""
    (tmp_path / "baseline.txt").write_text("Lange 1.0 L AE NG\nRuss 1.0 R AH S\nZyx 1.0 Z IH K S\n")
    learned = "Lange 0.5 L AA NG AH\nZyx 1.0 Z AY K S\n"
    (tmp_path / "lexiconp.txt").write_text((tmp_path / "baseline.txt").read_text() + learned)
    return (
        tmp_path / "lexiconp.txt",
        tmp_path / "out",
        ("--changed-from", tmp_path / "baseline.txt"),
    )


def test_formats_that_need_stress_get_it_unless_told(run):
    lexicon, out, _ = run
    assert export(lexicon, "pls-ipa", out) == 0 and "ˈɹʌs" in out.read_text()
    assert export(lexicon, "mfa", out) == 0
    assert list(read_lexicon(out)["Lange"]) == [phones("L AE1 NG"), phones("L AA1 NG AH0")]
    assert export(lexicon, "mfa", out, "stress=false") == 0 and "\tR AH S\n" in out.read_text()
    assert export(lexicon, "kaldi", out, "stress=true") == 0 and "Russ R AH1 S\n" in out.read_text()


def test_a_changed_word_comes_with_all_its_pronunciations(run):
    lexicon, out, changed = run
    assert export(lexicon, "sphinx", out, *changed) == 0
    assert out.read_text() == "Lange L AE NG\nLange(2) L AA NG AH\nZyx Z IH K S\nZyx(2) Z AY K S\n"


@pytest.mark.parametrize(
    ("format", "before", "after"),
    [
        (
            "cmudict",
            ";;; mine\r\nLANGE  L AE1 NG\r\nLANGE(3)  L EY1 NG # rare\r\nTHE DH AX",
            ";;; mine\r\nLANGE  L AE1 NG\r\nLANGE(3)  L EY1 NG # rare\r\nLANGE(4) L AA1 NG AH0\r\n"
            "THE DH AX\r\nZYX Z IH1 K S\r\nZYX(2) Z AY1 K S\r\n",
        ),
        (
            "kaldi-prob",
            "<UNK> 1 SPN\nzyx 1 Z AY K S\ncafé 0.9 K AE F EY\nlange 1.0 L AE NG\n",
            "<UNK> 1 SPN\nzyx 1 Z AY K S\nzyx 1.0 Z IH K S\ncafé 0.9 K AE F EY\nlange 1.0 L AE NG\n"
            "lange 0.5 L AA NG AH\n",
        ),
        (
            "pls-ipa",
            "<p:lexicon xmlns:p='x'><!-- é --><p:lexeme><p:grapheme>lange</p:grapheme>"
            "<p:phoneme>l&#230;&#331;</p:phoneme></p:lexeme>\n</p:lexicon>",
            None,
        ),
    ],
    ids=["cmudict", "weights", "pls"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_merge_only_inserts(run, tmp_path, format, before, after, encoding):
    lexicon, out, changed = run
    (dictionary := tmp_path / "mine").write_bytes(before.encode(encoding))
    assert export(lexicon, format, out, *changed, "--merge-into", dictionary) == 0
    if after:
        assert out.read_bytes() == after.encode(encoding)
    else:
        letters = iter(out.read_bytes().decode(encoding))
        assert all(letter in letters for letter in before)
        assert {w: len(entry) for w, entry in read_lexicon(out).items()} == {"lange": 2, "Zyx": 2}
    assert export(lexicon, format, tmp_path / "again", *changed, "--merge-into", out) == 0
    assert (tmp_path / "again").read_bytes() == out.read_bytes()
    assert export(lexicon, format, dictionary, "--merge-into", dictionary) == 2
    assert (
        export(
            lexicon,
            "kaldi-prob" if format == "cmudict" else "kaldi",
            out,
            "--merge-into",
            dictionary,
        )
        == 2
    )
    assert dictionary.read_bytes() == before.encode(encoding)


def test_pocketsphinx_loads_every_variant_merged_into_its_dictionary(run):
    sphinx = pytest.importorskip("pocketsphinx")
    lexicon, out, changed = run
    dictionary = Path(sphinx.get_model_path("en-us/cmudict-en-us.dict"))
    assert export(lexicon, "sphinx", out, *changed, "--merge-into", dictionary) == 0
    lines = out.read_text().splitlines()
    new = set(lines) - set(dictionary.read_text().splitlines())
    assert [line for line in lines if line not in new] == dictionary.read_text().splitlines()
    assert new == {"lange(2) L AA NG AH", "zyx Z IH K S", "zyx(2) Z AY K S"}
    decoder = sphinx.Decoder(dict=str(out), lm=None, loglevel="FATAL")
    assert all(f"{line.split()[0]} {decoder.lookup_word(line.split()[0])}" == line for line in new)


@pytest.mark.parametrize("model", ["gmm", "kaldi-sat"])
def test_a_kaldi_dict_has_the_phones_of_its_model(run, request, model):
    lexicon, out, _ = run
    directory = (
        shipped_gmm(False)
        if model == "gmm"
        else request.getfixturevalue("shared_data") / model / "model"
    )
    assert (
        export(lexicon, "kaldi-dict", out, "--model", model if model == "gmm" else directory) == 0
    )
    silence, speech = (
        (out / f"{kind}_phones.txt").read_text().split() for kind in ("silence", "nonsilence")
    )
    # The order in which prepare_lang.sh numbers them.
    places = [""] if model == "gmm" else ["_B", "_E", "_I", "_S"]
    symbols = [p + place for p in silence for place in dict.fromkeys(["", *places])]
    symbols = ["<eps>", *symbols, *(p + place for p in speech for place in places), "#0"]
    assert symbols == (directory / "phones.txt").read_text().split()[::2][: len(symbols)]
    entries = [line.split() for line in (out / "lexicon.txt").read_text().splitlines()]
    assert {phone for _, *said in entries for phone in said} <= {*silence, *speech}
    assert ["Russ", "R", "AH" if model == "gmm" else "AH1", "S"] in entries


@pytest.mark.slow
def test_an_entry_of_several_words_is_used_learned_and_written_back(
    pronlearn, small_task, tmp_path
):
    task = shutil.copytree(small_task, tmp_path / "task")
    texts = [line.split(" ", 1)[1] for line in (task / "phase1/text").read_text().splitlines()]
    name, truth = max(texts, key=texts.count), read_lexicon(task / "truth.txt")
    said = [phone for word in name.lower().split() for phone in next(iter(truth[word]))]
    vowel = next(at for at, phone in enumerate(said) if phone[0] in "AEIOU")
    wrong = [*said[:vowel], "UW2" if said[vowel] != "UW" else "AE2", *said[vowel + 1 :]]
    (tmp_path / "mine.txt").write_text(f"{name}\t{' '.join(wrong)}\n")
    out = tmp_path / "run"
    assert (
        pronlearn(
            "learn",
            *learn_flags(task, out),
            "--lexicon",
            tmp_path / "mine.txt",
            "folds=0",
            "method=margin",
        )[0]
        == 0
    )
    assert name.replace(" ", "_") in read_lexicon(out / "learned.txt")
    assert pronlearn("apply", out)[0] == 0
    assert export(out / "lexiconp.txt", "pls-arpabet", tmp_path / "back.pls", "stress=true") == 0
    written = [
        [phone.rstrip("01") for phone in each] for each in read_lexicon(tmp_path / "back.pls")[name]
    ]
    assert len(written) >= 2 and wrong in written
