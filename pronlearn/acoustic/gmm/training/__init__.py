"""Training in the manner of Kaldi's mini_librispeech recipe: mono, tri, LDA+MLLT."""
