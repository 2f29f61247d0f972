from pronlearn.evaluation.truthfulness import Truthfulness, truthfulness
from tests.model_speech import phones


def lexicon(**words):
    return {w: dict.fromkeys(map(phones, said.split(",")), 1.0) for w, said in words.items()}


def test_each_word_counts_where_it_belongs():
    truth = lexicon(mended="K AE T", missed="D AO G", kept="B IH1 N", spoiled="S IY,S EY")
    baseline = lexicon(mended="K EY T", missed="D OW G", kept="B IH N", spoiled="S IY", other="T")
    learned = baseline | lexicon(
        mended="K EY T,K AE T,K AE D", kept="B IH N,B AH0 N", spoiled="S IY,S EY", other="T,D"
    )
    expected = Truthfulness(
        wrong_entries=2, mended=1, additions=3, true=2, right_entries=2, left_alone=1
    )
    assert truthfulness(truth, baseline, learned, baseline) == expected
