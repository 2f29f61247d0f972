import pytest
import soundfile

from pronlearn.formats.audio import read_audio
from pronlearn.formats.lexicon.own_phones import read_own_lexicon
from pronlearn.formats.recordings import read_recordings

pytestmark = pytest.mark.slow


def test_mfa_aligns_real_speech_with_a_merged_dictionary(run, pronlearn, shared_data, tmp_path):
    """Each recording says a word that only the merged dictionary has, and has right."""
    task, mfa = shared_data / "wrong-entries", shared_data / "mfa"
    recordings = read_recordings(task / "phase2").recordings[:12]
    truth = read_own_lexicon(task / "truth.txt", None)
    longest = max(recordings, key=lambda each: len(next(iter(truth[each.text])))).text
    spelled = {each.text: each.text.title() for each in recordings} | {longest: "St. Qux"}
    lines = [f"{spelled[w]}\t{' '.join(p)}\n" for w in spelled for p in list(truth[w])[:1]]
    (tmp_path / "names.txt").write_text("".join(lines))
    (corpus := tmp_path / "corpus/speaker").mkdir(parents=True)
    for number, each in enumerate(recordings):
        audio = read_audio(each.audio)
        soundfile.write(corpus / f"{number}.wav", audio.samples.astype("int16"), audio.rate)
        (corpus / f"{number}.lab").write_text(spelled[each.text])
    files = "--lexicon", tmp_path / "names.txt", "--out", tmp_path / "merged.dict"
    assert pronlearn("export", *files, "--format=mfa", "--merge-into", mfa / "arpa.dict")[0] == 0

    options = "-j", 1, "--no_use_mp", "--no_use_postgres", "--clean", "--beam", 100
    run("mfa", "align", "corpus", "merged.dict", mfa / "arpa.zip", "aligned", *options)
    grids = sorted((tmp_path / "aligned/speaker").glob("*.TextGrid"))
    assert len(grids) == len(recordings)
    for grid in grids:
        assert '"spn"' not in grid.read_text()  # which is how MFA says a word that it lacks
        grid.rename(corpus / grid.name)
        (corpus / grid.name).with_suffix(".lab").unlink()
    # What MFA writes is read back as a corpus.
    texts = {each.text for each in read_recordings(tmp_path / "corpus").recordings}
    assert texts == {name.lower().replace(".", "") for name in spelled.values()}


def test_mfa_loads_what_was_merged_into_its_ipa_dictionary(run, pronlearn, shared_data, tmp_path):
    original = shared_data / "mfa/english_us_mfa.dict"
    (tmp_path / "names.txt").write_text("Aoife IY F AH\nGwenno G W EH N OW\n")
    files = "--lexicon", tmp_path / "names.txt", "--out", tmp_path / "merged.dict"
    assert pronlearn("export", *files, "--format=mfa", "--merge-into", original)[0] == 0
    script = f"""
from montreal_forced_aligner.utils import parse_dictionary_file as parse
old, new = ({{(w, p) for w, p, *_ in parse(each)}} for each in ({str(original)!r}, "merged.dict"))
print(*sorted(w for w, _ in new - old), {{s for _, p in new for s in p}} == {{s for _, p in old for s in p}})
"""  # noqa: E501
    assert run("python", "-c", script).split() == ["aoife", "gwenno", "True"]
