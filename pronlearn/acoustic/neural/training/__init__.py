"""Training the network from a GMM's alignments. Only this package needs PyTorch."""
