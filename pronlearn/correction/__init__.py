"""Putting listed names right in another recogniser's transcript.

`text` finds its words, `terms` the listed ones that each span of them resembles, `evidence` what
speaks for each, `odds` the probability of that, and `corrector` makes the likeliest edits.
"""
