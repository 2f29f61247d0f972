"""Files of other tools: each is read as that tool reads it, or refused by name."""

import re
import shutil
import struct
import subprocess
import tracemalloc
import zipfile

import pytest

from pronlearn import InputError
from pronlearn.acoustic.loading import open_model
from pronlearn.base import limits
from pronlearn.formats.audio import AudioSource, read_audio
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.lexicon.ipa import as_x_sampa, from_ipa, from_x_sampa, to_ipa
from pronlearn.formats.recordings import read_recordings
from pronlearn.phonetics.phones import PHONES, VOWELS


def textgrid(folder, tiers):
    """`tiers` has each one's (start, end, text)."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "a.wav").write_bytes(b"RIFF")
    lines = [f'"ooTextFile" "TextGrid" 0 9 <exists> {len(tiers)}']
    for name, intervals in tiers.items():
        lines += [f'"IntervalTier" "{name}" 0 9 {len(intervals)}']
        lines += [f'{start} {end} "{text}"' for start, end, text in intervals]
    (folder / "a.TextGrid").write_text("\n".join(lines))


WORDS = [(0, 1, "ann"), (1, 1.4, ""), (1.4, 2, "lee"), (5, 6, "bo")]


@pytest.mark.parametrize(
    ("tiers", "expected"),
    [
        ({"words": WORDS}, [("ann lee", "s1", 2), ("bo", "s1", 6)]),
        ({"Cy - words": WORDS}, [("ann lee", "Cy", 2), ("bo", "Cy", 6)]),
        ({"words": WORDS, "utterance": [(0, 3, "Ann Lee")]}, [("Ann Lee", "s1", 3)]),
        ({"Cy - words": WORDS, "Cy": [(0, 3, "Ann Lee")]}, [("Ann Lee", "Cy", 3)]),
        ({"Texts": [(0, 1, "Ann"), (1, 2, "Bo")]}, [("Ann", "s1", 1), ("Bo", "s1", 2)]),
    ],
)
def test_a_textgrids_utterances_and_speakers(tmp_path, tiers, expected):
    textgrid(tmp_path / "s1", tiers)
    found = read_recordings(tmp_path).recordings
    assert [(each.text, each.speaker, each.audio.end) for each in found] == expected


def test_textgrids_count_towards_the_limit_of_recordings(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SENTENCES", 5)
    for speaker in ("s1", "s2"):
        textgrid(tmp_path / speaker, {"Cy": WORDS})
    found = read_recordings(tmp_path)
    assert len(found.recordings) == 3 and "limit of 5" in found.problems[0].cause


def peak_megabytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def test_an_unclosed_quotation_mark_takes_little_memory(tmp_path):
    textgrid(tmp_path, {"Cy": [(0, 1, "a" * 2**21)]})
    (grid := tmp_path / "a.TextGrid").write_text(grid.read_text()[:-1])
    assert peak_megabytes(lambda: read_recordings(tmp_path)) < 30
    assert "damaged" in read_recordings(tmp_path).problems[0].cause


@pytest.mark.parametrize("packing", [zipfile.ZIP_DEFLATED, zipfile.ZIP_LZMA])
def test_an_archive_that_lies_is_refused_in_little_memory(tmp_path, packing):
    path, size = tmp_path / "model.zip", 2**26
    with zipfile.ZipFile(path, "w", packing) as archive:
        archive.writestr("m/meta.json", '{"features": {}}')
        archive.writestr("m/final.mdl", bytes(size if packing == zipfile.ZIP_DEFLATED else 9999))
    content = bytearray(path.read_bytes().replace(struct.pack("<I", size), struct.pack("<I", 99)))
    if packing == zipfile.ZIP_LZMA:
        at = content.index(b"m/final.mdl") + 20
        content[at : at + 4] = b"\xff\x00\xff\x00"
    path.write_bytes(content)

    def refused():
        with pytest.raises(InputError, match=r"model\.zip: the archive is damaged"):
            open_model(path)

    refused()  # and everything is imported
    assert peak_megabytes(refused) < 20


def test_an_older_mfa_model_is_called_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "old.zip", "w") as archive:
        for name in ("final.mdl", "meta.yaml"):
            archive.writestr(f"old/{name}", "")
    with pytest.raises(InputError, match="older MFA"):
        open_model(tmp_path / "old.zip")


def test_audio_without_a_header_gets_a_remedy(tmp_path):
    (tmp_path / "call.raw").write_bytes(bytes(range(256)) * 50)
    [call] = read_recordings(tmp_path).recordings
    with pytest.raises(InputError, match=r"rate and channels.*sox -t raw"):
        read_audio(call.audio)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
@pytest.mark.parametrize("tracks", [1, 2])
def test_a_track_that_is_left_out_is_mentioned(tmp_path, tracks):
    flags = "-v error -f lavfi -i sine=d=1 -metadata title=corrupt -c:a flac" + " -map 0" * tracks
    subprocess.run(["ffmpeg", *flags.split(), tmp_path / "call.mka"], check=True)
    note = read_audio(AudioSource(tmp_path / "call.mka")).note
    assert "one of its 2 audio tracks" in note if tracks == 2 else note is None


@pytest.fixture
def export(pronlearn, tmp_path):
    def run(lexicon, format, old=None, flag="--merge-into"):
        """The file, and the messages."""
        (tmp_path / "new.txt").write_text(lexicon)
        (tmp_path / "old").write_text(old or "", encoding="utf-8")
        files = "--lexicon", tmp_path / "new.txt", "--out", tmp_path / "out"
        more = (flag, tmp_path / "old") if old else ()
        status, _, errors = pronlearn("export", *files, "--format", format, *more)
        return None if status else (tmp_path / "out").read_text(encoding="utf-8"), errors

    return run


def pls(lexemes, alphabet="ipa"):
    namespace = "http://www.w3.org/2005/01/pronunciation-lexicon"
    return f'<lexicon version="1.0" xmlns="{namespace}" alphabet="{alphabet}">{lexemes}</lexicon>'


TWO = "Aoife 0.5 EY1 F\nAoife 1.0 IY1 F AH0\n"


@pytest.mark.parametrize("flag", ["--phones-of", "--merge-into"])
def test_kaldis_align_lexicon_is_refused_by_name(export, flag):
    written, errors = export(TWO, "kaldi", "abio abio A_B b_I oU_E\na a eI_S\n", flag)
    assert written is None and "align_lexicon.txt" in errors


def test_azure_gets_the_likeliest_first_without_prefer_and_no_empty_lexicon(export, tmp_path):
    assert re.findall("<phoneme(.*?)>(.*?)<", export(TWO, "pls-azure")[0])[0] == ("", "ˈi.fə")
    written, errors = export(TWO, "pls-azure", TWO, "--changed-from")
    assert written is None and "empty lexicon" in errors


def test_a_merge_leaves_one_prefer_in_a_lexeme(export):
    lexeme = '<lexeme><grapheme>{}</grapheme><phoneme prefer="true">ˈeɪf</phoneme></lexeme>'
    written, _ = export(TWO, "pls-polly", pls(lexeme.format("Aoife") + lexeme.format("Ave")))
    assert re.findall("<phoneme(.*?)>(.*?)<", written) == [
        (' prefer="true"', "ˈifə"), ("", "ˈeɪf"), (' prefer="true"', "ˈeɪf")
    ]  # fmt: skip


@pytest.mark.parametrize(("format", "warns"), [("pls-azure", True), ("pls-polly", False)])
def test_an_alias_that_overrides_the_new_phoneme_is_named(export, format, warns):
    old = pls("<lexeme><grapheme>Aoife</grapheme><alias>Oyfa</alias></lexeme>")
    assert ("an alias overrides the new phoneme of 'Aoife'" in export(TWO, format, old)[1]) == warns


@pytest.mark.parametrize(("format", "limit"), [("pls-polly", "40,000"), ("pls-azure", "100")])
def test_a_lexicon_over_its_vendors_limit_gets_a_warning(export, format, limit):
    many = "".join(f"word{number} W ER1 D\n" for number in range(1500))
    assert f"takes {limit}" in export(many, format)[1] and "takes" not in export(TWO, format)[1]


def test_a_lexicon_in_x_sampa_is_read_and_gets_x_sampa(export, tmp_path):
    nora = '<lexeme><grapheme>Nora</grapheme><phoneme>"nO.r\\@</phoneme></lexeme>'
    written, _ = export("Richard R IH1 CH ER0 D\n", "pls-polly", pls(nora, "x-sampa"))
    assert '<phoneme>"r\\ItS@`d</phoneme>' in written
    assert list(read_lexicon(tmp_path / "out")["Nora"]) == [("N", "AO1", "R", "AH0")]
    for phone in (p + digit for p in PHONES for digit in ("012" if p in VOWELS else [""])):
        ipa = to_ipa((phone,), "polly")
        assert as_x_sampa(ipa).isascii() and from_x_sampa(as_x_sampa(ipa)) == from_ipa(ipa)
