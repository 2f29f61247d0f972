"""Dictionaries that are not in ARPAbet, and what other programs need of an export."""

import re
from collections import defaultdict

import pytest

from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.lexicon.ipa import from_ipa, to_ipa
from pronlearn.formats.lexicon.own_phones import read_own_lexicon
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.notation import Notation
from pronlearn.phonetics.phones import PHONES, VOWELS
from pronlearn.phonetics.sameness import phones_apart

SYMBOLS = "A { V O aU aI b tS d D E 3` eI f g h I i dZ k l m n N oU OI p r s S t T U u v w j z Z"
SAMPA = dict(zip(PHONES, SYMBOLS.split(), strict=True))


def in_sampa(phones):
    """Like Vosk's: stress marks the vowel, and there are a schwa and a flap."""
    symbols = []
    for before, phone, after in zip(("", *phones), phones, (*phones[1:], ""), strict=False):
        is_flap = phone == "T" and before[:2] in VOWELS and after.endswith("0")
        stress = "'" * phone.endswith("1")
        symbols.append(
            "4" if is_flap else "@" if phone == "AH0" else stress + SAMPA[phone.rstrip("012")]
        )
    return " ".join(symbols)


@pytest.fixture(scope="module")
def sampa(tmp_path_factory):
    path = tmp_path_factory.mktemp("sampa") / "en.dic"
    entries = list(cmudict.entries().items())[5::40]
    path.write_text("".join(["[unk] SPN\n", *(f"{w} {in_sampa(e[0])}\n" for w, e in entries)]))
    return path


@pytest.fixture
def export(pronlearn, tmp_path):
    def run(lexicon, *flags):
        (tmp_path / "in.txt").write_text(lexicon)
        status, _, errors = pronlearn(
            "export", "--lexicon", tmp_path / "in.txt", "--out", tmp_path / "out", *flags
        )
        return errors if status else (tmp_path / "out").is_file() and (tmp_path / "out").read_text()

    return run


def test_entries_are_merged_in_the_dictionarys_symbols_and_contexts(export, sampa):
    merged = export("Zita Z IY1 T AH0\nTaZ T AE1 Z\n", "--format=kaldi", "--merge-into", sampa)
    assert merged == sampa.read_text() + "zita z 'i 4 @\ntaz t '{ z\n"


def test_such_a_dictionary_is_a_lexicon_and_merging_it_back_adds_nothing(
    pronlearn, sampa, tmp_path
):
    lexicon = read_lexicon(sampa)
    right = sum(not phones_apart(next(iter(e)), cmudict.look_up(w)[0]) for w, e in lexicon.items())
    assert len(lexicon) > 3000 and right > 0.995 * len(lexicon)
    files = "--lexicon", sampa, "--merge-into", sampa, "--out", tmp_path / "out"
    assert pronlearn("export", *files, "--format=kaldi")[0] == 0
    assert (tmp_path / "out").read_text() == sampa.read_text()


def test_a_symbol_that_no_shared_word_has_is_named(pronlearn, sampa, tmp_path):
    (tmp_path / "own.dic").write_text("qqloch l 'A x\n" + sampa.read_text())
    assert (
        "own.dic:1: 'qqloch' has 'x', which"
        in pronlearn("check", "--lexicon", tmp_path / "own.dic")[1]
    )


@pytest.mark.parametrize(
    ("dictionary", "message"),
    [
        ("ann\tæ n\nwojcik\tw ɔj tʃ ɪ k\n", "it shares 2 words with CMUdict, and 100 are needed"),
        (
            "".join(f"{w}\t{to_ipa(e[0])}\n" for w, e in list(cmudict.entries().items())[::500]),
            "no spaces",
        ),
    ],
    ids=["few words", "unspaced"],
)
def test_symbols_that_cannot_be_learned_are_refused(export, tmp_path, dictionary, message):
    (tmp_path / "us.dict").write_text(dictionary)
    assert message in export(
        "Wojcik V OY1 CH IH0 K\n", "--format=mfa", "--merge-into", tmp_path / "us.dict"
    )
    assert not (tmp_path / "out").exists()


def test_a_dictionary_in_lower_case_arpabet_gets_lower_case(export, tmp_path):
    (tmp_path / "own.dic").write_text("ann ae n\n")
    assert (
        export("Ann AA1 N\nAnn AE1 N\n", "--format=kaldi", "--merge-into", tmp_path / "own.dic")
        == "ann ae n\nann aa n\n"
    )


@pytest.fixture(scope="module")
def mfa_words(shared_data):
    return read_own_lexicon(shared_data / "mfa/english_us_mfa.dict", None)


def test_words_held_out_of_mfas_dictionary_come_out_as_it_has_them(mfa_words):
    held = {word for word in list(mfa_words)[::10] if cmudict.look_up(word)}
    notation = Notation({word: entry for word, entry in mfa_words.items() if word not in held})
    exact = sum(notation.write(cmudict.look_up(word)[0]) in mfa_words[word] for word in held)
    assert exact > 0.7 * len(held)
    assert notation.write(("G", "W", "EH1", "N")) in (("ɡʷ", "ɛ", "n"), ("ɟʷ", "ɛ", "n"))


def test_no_symbol_of_mfas_dictionary_loses_a_sound(mfa_words):
    """A symbol that is misread would put nearly all of its words a phone from CMUdict's."""
    is_exact = defaultdict(list)
    for word, entry in mfa_words.items():
        for symbols in entry if cmudict.look_up(word) else ():
            if any(len(is_exact[each]) < 100 for each in symbols):
                read = from_ipa(" ".join(symbols))
                exact = any(not phones_apart(read, each) for each in cmudict.look_up(word))
                for each in symbols:
                    is_exact[each].append(exact)
    assert len(is_exact) > 70
    assert [symbol for symbol, own in is_exact.items() if sum(own) < 0.2 * len(own) > 4] == []


@pytest.fixture
def vosk(tmp_path, sampa):
    symbols = sorted(
        {each for line in sampa.read_text().splitlines()[1:] for each in line.split()[1:]}
    )
    names = [
        "<eps>",
        *(n + end for n in ("SIL", "BRH", "SPN") for end in ("", "_B", "_E", "_I", "_S")),
    ]
    names += [each + end for each in symbols for end in ("_B", "_E", "_I", "_S")]
    for folder in ("am", "graph"):
        (tmp_path / "vosk" / folder).mkdir(parents=True)
    (tmp_path / "vosk/am/final.mdl").write_bytes(b"\0B<TransitionModel> ")
    (tmp_path / "vosk/graph/phones.txt").write_text(
        "".join(f"{n} {at}\n" for at, n in enumerate([*names, "#0"]))
    )
    return tmp_path / "vosk"


def test_a_vosk_folder_gives_its_phones_to_a_kaldi_dict(export, pronlearn, vosk, sampa, tmp_path):
    flags = "--format=kaldi-dict", "--model", vosk
    assert "dictionary as --phones-of" in export("Zita Z IY T AH\n", *flags)
    export("Zita Z IY T AH\n", *flags, "--phones-of", sampa)
    assert (tmp_path / "out/lexicon.txt").read_text() == "!SIL SIL\n<UNK> SPN\nZita z 'i 4 @\n"
    assert (tmp_path / "out/silence_phones.txt").read_text().split() == ["SIL", "BRH", "SPN"]
    assert (
        "Leave --model out to learn with the shipped model"
        in pronlearn("check", "--model", vosk)[1]
    )
    (vosk / "graph/phones.txt").unlink()
    assert "there is no phones.txt here" in export("Zita Z IY T AH\n", *flags)


def test_a_chain_model_gives_the_dict_that_a_gmm_with_its_phones_does(export, tmp_path):
    from pronlearn.acoustic.directories import shipped_gmm

    gmm = shipped_gmm(telephone=False)
    transitions = (gmm / "final.mdl").read_bytes().partition(b"</TransitionModel> ")
    (tmp_path / "chain").mkdir()
    (tmp_path / "chain/final.mdl").write_bytes(b"".join(transitions[:2]) + b"<Nnet3> ")
    (tmp_path / "chain/phones.txt").write_bytes((gmm / "phones.txt").read_bytes())
    written = []
    for model in (tmp_path / "chain", gmm):
        assert not export("Zita Z IY1 T AH0\n", "--format=kaldi-dict", "--model", model)
        written.append({path.name: path.read_text() for path in (tmp_path / "out").iterdir()})
    assert written[0] == written[1]


def test_mfa_gets_each_word_of_an_entry(export, pronlearn, tmp_path):
    written = export("St John\tS IH1 N JH AH0 N\nJ.R.\tJH EY1 AA1 R\n", "--format=mfa")
    assert written.replace("\t1.0\t", ":").splitlines() == [
        "St:S IH1 N",
        "John:JH AH0 N",
        "J:JH EY1",
        "R:AA1 R",
    ]
    output = pronlearn("pronounce", "St John", "--lexicon", tmp_path / "in.txt")[1]
    assert output == "St John\tlexicon\tS IH1 N JH AH0 N\n"


@pytest.mark.parametrize(
    ("weight", "first"), [(1, "ˈvɔɪtʃɪk"), (0.6, "ˈvɔɪtʃɪk"), (0.3, "ˈwɔɪtʃɪk")]
)
def test_pls_puts_the_likeliest_first_and_prefers_it(export, tmp_path, weight, first):
    (tmp_path / "baseline.txt").write_text(old := "Wojcik 1.0 W OY1 CH IH0 K\n")
    (tmp_path / "own.pls").write_text(export(old, "--format=pls-ipa"))
    for more in ((), ("--merge-into", tmp_path / "own.pls")):
        written = export(f"{old}Wojcik {weight} V OY1 CH IH0 K\n", "--format=pls-ipa", *more)
        found = re.findall("<phoneme(.*?)>(.*?)<", written)
        assert len(found) == 2 and found[0][1] == first and found[1][0] == ""
        assert found[0][0] == ' prefer="true"' or (more and weight < 0.5)


# The symbols of the vendors' published en-US tables.
COMMON = "b d ð f h j k l m n ŋ p ɹ s ʃ t θ v w z ʒ ə ɚ æ aɪ aʊ ɑ eɪ ɝ ɛ i ɪ oʊ ɔ ɔɪ u ʊ ʌ"


@pytest.mark.parametrize(("vendor", "own"), [("polly", "ɡ t͡ʃ d͡ʒ"), ("azure", "g tʃ dʒ")])
def test_a_vendors_ipa_is_that_of_its_table(vendor, own):
    phones = [p + digit for p in PHONES for digit in ("012" if p in VOWELS else [""])]
    assert {to_ipa((each,), vendor).lstrip("ˈˌ") for each in phones} == {*f"{COMMON} {own}".split()}


def test_azure_gets_every_syllable_marked(export, tmp_path):
    assert ">mə.ˈgɛ.ɹi<" in export("McGarry M AH0 G EH1 R IY0\n", "--format=pls-azure")
    assert list(read_lexicon(tmp_path / "out")["McGarry"]) == [("M", "AH0", "G", "EH1", "R", "IY0")]
