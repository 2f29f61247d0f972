"""Training in the manner of Kaldi's mini_librispeech recipe: mono, tri, LDA+MLLT.

kaldi-hmm-gmm compiles the graphs, aligns, and updates the GMMs and transitions. It has no tree
builder, LDA or MLLT, and its Gaussian splitting cannot be seeded, so those are NumPy and SciPy.

Departures from Kaldi:
- The tree grows straight to its size, with no merging of leaves afterwards. Its questions come
  from bottom-up clustering of the phones.
- A split perturbs the means by 0.1 standard deviations in place of 0.01, and mono and tri run
  fewer iterations.
- A speaker's mean and transform are taken within each batch of 64 recordings, and the mean is
  smoothed towards the corpus's.
- MLLT uses the likeliest Gaussian of every fourth speech frame.
"""
