"""Training the network from a GMM's alignments. Only this package needs PyTorch.

The objective is lattice-free MMI with 0.3 of cross-entropy. Cross-entropy alone made more errors on
phase 1 of all three real tasks, ten rounds in. Muon updates the hidden matrices, AdamW the rest.
"""
