"""Recordings without transcripts: which name does each ask for? See docs/method.md.

1. grouping.py: which calls say the same thing, whatever it is.
2. fits.py: how well each likely name explains a group, if its entry may be wrong.
3. naming.py: the probability of each name, and of nobody in the directory.
4. caution.py: what the named calls may not teach.
"""
