import itertools
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pronlearn.base.errors import InputError
from pronlearn.formats.audio import read_audio
from pronlearn.formats.lexicon import FORMATS, read_lexicon, write_lexicon
from pronlearn.formats.recordings import read_recordings
from pronlearn.phonetics.phones import PHONES

LEXICON = {
    "Paine": {("P", "EY1", "N"): 1.0, ("P", "EY", "N"): 0.5, ("P", "AY1", "N"): 1e-9},
    "de Lée": {("L", "IY0"): 1.0},
}


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("kaldi", "Paine P EY1 N|Paine P EY N|Paine P AY1 N|de_Lée L IY0|"),
        ("cmudict", "Paine P EY1 N|Paine(2) P EY N|Paine(3) P AY1 N|de_Lée L IY0|"),
        ("sphinx", "Paine P EY N|Paine(2) P AY N|de_Lée L IY|"),
        ("mfa", "Paine\t1.0\tP EY1 N|Paine\t0.5\tP EY N|Paine\t0.01\tP AY1 N|de_Lée\t1.0\tL IY0|"),
        (
            "kaldi-prob",
            "Paine 1.0 P EY1 N|Paine 0.5 P EY N|Paine 0.000001 P AY1 N|de_Lée 1.0 L IY0|",
        ),
    ],
)
def test_line_formats(tmp_path, format, text):
    write_lexicon(tmp_path / "out", LEXICON, format)
    assert (tmp_path / "out").read_text("utf-8") == text.replace("|", "\n")


def test_pls_is_xml_in_which_words_stay_text(tmp_path):
    lexicon = {"<b>AT&T</b>": {("T", "IY1"): 1.0, ("T", "EY1"): 0.5}}
    write_lexicon(tmp_path / "out", lexicon, "pls-ipa")
    root = ElementTree.parse(tmp_path / "out").getroot()
    assert root.tag == "{http://www.w3.org/2005/01/pronunciation-lexicon}lexicon"
    assert (root.get("version"), root.get("alphabet")) == ("1.0", "ipa")
    entries = [(child.text, child.get("prefer")) for child in root[0]]
    assert entries == [("<b>AT&T</b>", None), ("ˈti", "true"), ("ˈteɪ", None)]


LEXICONS = st.dictionaries(
    st.text("abZé'-.&<1", min_size=1, max_size=6),
    st.dictionaries(
        st.lists(st.sampled_from(PHONES), min_size=1, max_size=6).map(tuple),
        st.integers(1, 100).map(lambda percent: percent / 100),
        min_size=1,
        max_size=3,
    ),
    max_size=4,
)


@given(LEXICONS, st.sampled_from(FORMATS))
def test_what_is_written_is_read_back(tmp_path_factory, lexicon, format):
    assume(lexicon or format != "pls-azure")
    path = tmp_path_factory.mktemp("lexicon") / "out"
    write_lexicon(path, lexicon, format)
    found = read_lexicon(path / "lexiconp.txt" if format == "kaldi-dict" else path)
    if format not in ("kaldi-prob", "mfa", "kaldi-dict"):
        lexicon = {word: dict.fromkeys(variants, 1.0) for word, variants in lexicon.items()}
    assert list(found.items()) == list(lexicon.items())


def test_a_kaldi_dict_keeps_the_rules_of_validate_dict_dir(tmp_path):
    write_lexicon(tmp_path, LEXICON, "kaldi-dict")
    texts = {path.stem: path.read_text("utf-8") for path in tmp_path.iterdir()}
    assert all(text.endswith("\n") for text in texts.values())
    files = {name: [line.split() for line in text.splitlines()] for name, text in texts.items()}
    assert all(all(lines) for lines in files.values())
    silences = list(itertools.chain(*files["silence_phones"]))
    phones = [*silences, *itertools.chain(*files["nonsilence_phones"])]
    assert len(set(phones)) == len(phones)
    assert files["optional_silence"] in [[[silence]] for silence in silences]
    assert len(set(map(tuple, files["lexicon"]))) == len(files["lexicon"])
    for plain, (word, weight, *said) in zip(files["lexicon"], files["lexiconp"], strict=True):
        assert plain == [word, *said]
        assert 0 < float(weight) <= 1
        assert said and set(said) <= set(phones)
    assert set(itertools.chain(*files["extra_questions"])) <= set(phones)
    assert ["EY", "EY1"] in files["nonsilence_phones"]
    for root in files["nonsilence_phones"]:
        for a, b in itertools.combinations(root, 2):
            assert any((a in asked) != (b in asked) for asked in files["extra_questions"])


@pytest.mark.parametrize(
    ("word", "format"), [("<eps>", "kaldi-dict"), ("Al(an)", "sphinx"), ("a\x01", "pls-ipa")]
)
def test_a_word_that_a_format_cannot_hold_leaves_no_output(tmp_path, word, format):
    with pytest.raises(InputError, match="word"):
        write_lexicon(tmp_path / "out", {**LEXICON, word: {("AE", "L"): 1.0}}, format)
    assert not list(tmp_path.iterdir())


def sphinx_decoder(path, words):
    pocketsphinx = pytest.importorskip("pocketsphinx")
    beams = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60, "bestpath": False}
    decoder = pocketsphinx.Decoder(dict=str(path), lm=None, loglevel="FATAL", **beams)
    arcs = [(0, 1, 1 / len(words), word) for word in words]
    decoder.add_fsg("names", decoder.create_fsg("names", 0, 1, arcs))
    decoder.activate_search("names")
    return decoder


def test_pocketsphinx_loads_every_variant(tmp_path):
    write_lexicon(tmp_path / "names.dict", LEXICON, "sphinx")
    decoder = sphinx_decoder(tmp_path / "names.dict", ["Paine", "de_Lée"])
    found = [decoder.lookup_word(word) for word in ("Paine", "Paine(2)", "de_Lée")]
    assert found == ["P EY N", "P AY N", "L IY"]


def test_pocketsphinx_recognises_real_speech_by_a_second_variant(tmp_path, shared_data):
    baseline = read_lexicon(shared_data / "librinames" / "lexicon.txt")
    listed = read_recordings(shared_data / "librinames" / "phase1").recordings
    recordings = list({recording.text: recording for recording in listed}.values())[:20]
    # Every word has the same wrong first pronunciation, so only its variant can win.
    wrong = {("OY1", "ZH", "OY0"): 1.0}
    lexicon = {recording.text: wrong | baseline[recording.text] for recording in recordings}
    write_lexicon(tmp_path / "names.dict", lexicon, "sphinx")
    decoder = sphinx_decoder(tmp_path / "names.dict", list(lexicon))
    right = 0
    for recording in recordings:
        decoder.start_utt()
        samples = read_audio(recording.audio).samples
        decoder.process_raw(samples.astype(np.int16).tobytes(), full_utt=True)
        decoder.end_utt()
        right += decoder.hyp() is not None and decoder.hyp().hypstr == recording.text
    assert right >= 17
