"""The neural acoustic model: a small convolutional network, run by NumPy."""
