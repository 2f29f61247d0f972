from pronlearn.acoustic.directories import shipped_gmm
from pronlearn.acoustic.gmm.model import load_model
from pronlearn.base.executor import Executor
from pronlearn.evaluation.truthfulness import truthfulness
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import read_recordings
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.research.corpora.wrong_entries import make_wrong_entries_task


def test_half_the_entries_are_wrong_and_the_test_speakers_are_new(small_task, tmp_path):
    recordings = [
        r for part in ("phase1", "phase2") for r in read_recordings(small_task / part).recordings
    ]
    model, options = (
        load_model(shipped_gmm(False)),
        {"words": 6, "size": 50, "seed": 0, "telephone": False},
    )
    make_wrong_entries_task(recordings, tmp_path, model, Pronouncer(), Executor(1), **options)
    truth, lexicon = (read_lexicon(tmp_path / name) for name in ("truth.txt", "lexicon.txt"))
    assert list(lexicon) == (tmp_path / "names.txt").read_text().split() and len(lexicon) == 50
    counts = truthfulness(truth, lexicon, lexicon, lexicon)
    assert (counts.wrong_entries, counts.right_entries) == (3, 3)
    alone, phrases, test = (
        read_recordings(tmp_path / p).recordings for p in ("phase1", "phase1-phrases", "phase2")
    )
    assert len({(r.text, r.speaker) for r in alone}) == 18
    assert {r.speaker for r in test}.isdisjoint(r.speaker for r in alone) and test
    assert all(
        a.text in b.text.split() and a.text != b.text for a, b in zip(alone, phrases, strict=True)
    )
