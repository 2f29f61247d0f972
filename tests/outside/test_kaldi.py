import numpy as np
import pytest
import soundfile

from pronlearn.acoustic.directories import shipped_gmm
from pronlearn.acoustic.gmm.model import load_model
from pronlearn.formats.audio import AudioSource, read_audio
from pronlearn.formats.recordings import Recording, read_recordings, write_data_dir

pytestmark = pytest.mark.slow


def assert_kaldi_reads(run, data):
    """As Kaldi's validate_data_dir.sh and make_mfcc.sh would."""
    tables = {
        path.name: path.read_text()
        for path in data.iterdir()
        if path.name[-4:] != ".wav" and path.is_file()
    }
    for name in tables:
        run("env", "LC_ALL=C", "sort", "-c", "-k1,1", "-u", data / name)
    assert run("env", "LC_ALL=C", "sort", "-k2", data / "utt2spk") == tables["utt2spk"]
    source = f"scp:{data}/wav.scp"
    if "segments" in tables:
        source = f"ark:extract-segments {source} {data}/segments ark:- |"
    printed = run("wav-to-duration", "--read-entire-file", source, "ark,t:-")
    ours = {each.id: read_audio(each.audio).seconds for each in read_recordings(data).recordings}
    theirs = {key: float(value) for key, value in map(str.split, printed.splitlines())}
    assert ours and theirs == pytest.approx(ours, abs=0.05)


@pytest.mark.parametrize("cut", [False, True], ids=["whole", "segments"])
def test_kaldi_reads_our_data_directories_whatever_the_audio(run, tmp_path, cut):
    samples, recordings = np.random.default_rng(0).uniform(-0.3, 0.3, 8000), []
    kinds = [
        ("wav", "PCM_16"),
        ("wav", "ULAW"),
        ("flac", "PCM_16"),
        ("opus", "OPUS"),
        ("ulaw", "ULAW"),
    ]
    for number, (suffix, subtype) in enumerate(kinds):
        container = {"opus": "OGG", "ulaw": "RAW"}.get(suffix)
        soundfile.write(
            path := tmp_path / f"it's {number}.{suffix}", samples, 8000, subtype, format=container
        )
        audio = AudioSource(path).cut(0.25, 0.75) if cut else AudioSource(path)
        recordings.append(
            Recording(str(number), audio, "Ann Lee", ["zoe", "al", "al-b"][number % 3])
        )
    write_data_dir(tmp_path / "data", recordings)
    assert_kaldi_reads(run, tmp_path / "data")


def test_kaldi_reads_the_slowed_calls(run, script, shared_data, tmp_path):
    write_data_dir(
        tmp_path / "few", read_recordings(shared_data / "wrong-entries/phase1").recordings[:4]
    )
    script("make_slow_calls.py", "--data", tmp_path / "few", "--out", tmp_path / "slow")
    assert_kaldi_reads(run, tmp_path / "slow")


@pytest.mark.parametrize("telephone", [False, True])
def test_kaldi_scores_speech_with_a_shipped_gmm_as_we_do(run, shared_data, tmp_path, telephone):
    import kaldiio

    from pronlearn.acoustic.gmm.scoring import GmmModel
    from pronlearn.formats.audio import resampled

    model = load_model(folder := shipped_gmm(telephone))
    audio = read_audio(read_recordings(shared_data / "librinames/phase2").recordings[0].audio)
    audio = resampled(audio, model.front_end.sample_rate)
    soundfile.write(tmp_path / "a.wav", audio.samples.astype("int16"), audio.rate)
    run("compute-mfcc-feats", f"--config={folder}/mfcc.conf", "scp:echo a a.wav|", "ark:mfcc.ark")
    run("compute-cmvn-stats", "ark:mfcc.ark", "cmvn")
    run("apply-cmvn", "cmvn", "ark:mfcc.ark", "ark:plain.ark")
    run(
        "splice-feats",
        *(folder / "splice_opts").read_text().split(),
        "ark:plain.ark",
        "ark:wide.ark",
    )
    run("transform-feats", folder / "final.mat", "ark:wide.ark", "ark:lda.ark")
    run("gmm-compute-likes", folder / "final.mdl", "ark:lda.ark", "ark:likes.ark")
    mfcc, theirs = (
        dict(kaldiio.load_ark(str(tmp_path / f"{name}.ark")))["a"] for name in ("mfcc", "likes")
    )
    ours = GmmModel.of(model).frame_scores(model.front_end.transform(mfcc, mfcc.mean(axis=0)))
    assert pytest.approx(theirs, rel=2e-3, abs=0.1) == ours.matrix().T
    assert f"num-pdfs {model.gmms.num_pdfs}" in run("tree-info", folder / "tree")
