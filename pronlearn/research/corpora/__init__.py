"""Corpora to train and test on: LibriSpeech, name tasks and synthetic speech."""
