import openpyxl
import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.lexicon import read_lexicon

PAINE, PINE, LEE = ("P", "EY1", "N"), ("P", "AY1", "N"), ("L", "IY1")


@pytest.fixture
def read(tmp_path):
    def read(text, name="lexicon.txt", saved="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(saved))
        return read_lexicon(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "Paine P EY1 N\nPaine P AY1 N\nLee L IY1\n",
        "<unk> SPN\n!SIL SIL\nPaine\tp ey1 n\r\n\r\n  Paine \t P  AY1 N \t\nLee\tL\tIY1\nLee L IY1",
        ";;; CMUdict\nPaine  P EY1 N\nPaine(1)  P AY1 N\nLee  L IY1\n",
        "## Sphinx\n<s> SIL\n[NOISE] +NSN+\nPaine P EY1 N # name\nPaine (2) P AY1 N\nLee L IY1\n",
        "# Roy R OY\n#roy R OY\nPaine P_B EY1_I N_E\nPaine P AY1 N\t# rare\nLee L_B IY1_E\n",
        "Our names\n\nPhones\tWord\tNote\nP EY1 N\tPaine\nP AY1 N\tPaine\trare\nL IY1\tLee\n",
        "Word,Pronunciation\nPaine,P EY1 N\nPaine,P AY1 N\nLee,L IY1\n",
        'Paine;"P EY1 N"\nPaine;"P AY1 N"\n;\nLee;"L IY1"\n',
        '"Paine"\t"P EY1 N"\n"Paine"\t"P AY1 N"\n"Lee"\t"L IY1"\n',
        "Paine\tpʰ ˈej n\nPaine\tp ˈaj n\nLee\tʎ ˈiː\n<unk>\tspn\n",
    ],
)
def test_formats_without_weights(read, text):
    assert read(text) == {"Paine": {PAINE: 1.0, PINE: 1.0}, "Lee": {LEE: 1.0}}


@pytest.mark.parametrize(
    "text",
    [
        "!SIL 1.0 SIL\nPaine 1.0 P EY1 N\nPaine 0.25 P AY1 N\nLee 0.25 L IY1\n",
        "Paine\t1\t0.1\t1.3\t0.9\tP EY1 N\nPaine\t0.25\t0.2\t1.0\t1.0\tP AY1 N\nLee\t.25\tL IY1\n",
        "Paine P EY1 N\nPaine 2.5e-1 P AY1 N\nPaine 0.1 P AY1 N\nLee 0.25\tL IY1\n",
        "word;weight;phones\nPaine;1;P EY1 N\nPaine;0,25;P AY1 N\nLee;0,25;L IY1\n",
    ],
)
def test_formats_with_weights(read, text):
    assert read(text) == {"Paine": {PAINE: 1.0, PINE: 0.25}, "Lee": {LEE: 0.25}}


def test_unusual_words_keep_their_spelling(read):
    words = ["#HASH-MARK", ";SEMI-COLON", "(PAREN", '"QUOTE', "3", "van Dyke", "Malcolm B", "Zoë"]
    assert list(read("".join(f"{word}\tL IY1\n" for word in words))) == words


def test_a_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [("Name", "Pronunciation"), ("van Lee", "L IY1")]:
        workbook.active.append(row)
    workbook.save(tmp_path / "lexicon.xlsx")
    assert read_lexicon(tmp_path / "lexicon.xlsx") == {"van Lee": {LEE: 1.0}}


FAULTS = {
    "roy R QQ": "'roy' has the unknown phone 'QQ'",
    "roy R AX0": "'roy' has the unknown phone 'AX0'. Write AH.",
    "roy R1 OY": "unknown phone 'R1'",
    "roy R SIL OY": "unknown phone 'SIL'",
    "roy": "'roy' has no phones",
    "\tR OY": "'R' has no word before it",
    "roy 0.5": "'roy' has no phones",
    "roy 0 R OY": "the weight 0.",
    "roy 1.5 R OY": "the weight 1.5",
    "roy -0.5 R OY": "the weight -0.5",
    "roy nan R OY": "unknown phone 'nan'",
    "roy" + " R" * 101: "more phones than the limit of 100",
}


@pytest.mark.parametrize("line", FAULTS, ids=lambda line: line[:15])
def test_a_fault_names_its_line(read, line):
    with pytest.raises(InputError) as caught:
        read(f"Lee 0.5 L IY1\n\n{line}\n")
    assert "lexicon.txt:3: " in str(caught.value)
    assert FAULTS[line] in str(caught.value)


def test_all_faults_can_be_collected(read, tmp_path):
    problems = []
    assert read("\n".join([*FAULTS, "Lee L IY1"]), problems=problems) == {"Lee": {LEE: 1.0}}
    assert [problem.line for problem in problems] == list(range(1, len(FAULTS) + 1))
    assert read_lexicon(tmp_path / "absent", problems=problems) == {}
    assert problems[-1].cause == "no such file"


PLS = """<?xml version="1.0"?>
<lexicon version="1.0" xmlns="http://www.w3.org/2005/01/pronunciation-lexicon" alphabet="ipa">
  <lexeme><grapheme> Paine </grapheme><grapheme>Payne</grapheme>
    <phoneme>ˈpaɪn</phoneme><phoneme prefer="true" alphabet="x-cmu">p ey1 n</phoneme></lexeme>
  <lexeme><grapheme>LL</grapheme><alias>Lee Lee</alias></lexeme>
  <lexeme><grapheme>W3C</grapheme><alias>Web Consortium</alias></lexeme>
  <lexeme><grapheme>Lee</grapheme><phoneme>/ˈliː/</phoneme></lexeme>
</lexicon>"""


@pytest.mark.parametrize("saved", ["utf-8", "utf-8-sig", "utf-16"])
def test_pls(read, saved, caplog):
    lexicon = read(PLS, saved=saved)
    assert {word: list(variants) for word, variants in lexicon.items()} == {
        "Paine": [PAINE, PINE],
        "Payne": [PAINE, PINE],
        "Lee": [LEE],
        "LL": [LEE + LEE],
    }
    assert ":6: skipped the alias 'Web Consortium' of 'W3C'" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ˈliː", "ǃi", ":7: 'Lee' has the IPA symbol 'ǃ'"),
        ("x-cmu", "sapi", ":4: 'Paine' has the unsupported alphabet 'sapi'"),
        ("<grapheme>Lee</grapheme>", "", ":7: a <lexeme> needs a <grapheme>"),
        ("lexicon", "grammar", ":2: this XML is a <grammar>"),
    ],
)
def test_faults_in_pls(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(PLS.replace(old, new))
