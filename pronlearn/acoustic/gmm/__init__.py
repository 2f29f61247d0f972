"""Kaldi's HMM-GMM models: their files, features, likelihoods, alignment and training."""
