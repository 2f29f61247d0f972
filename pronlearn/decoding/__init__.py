"""Grammar and candidate graphs, and the recogniser.

1. acoustic/endpoints.py has trimmed long silence, and turned away noise and tones.
2. phone_graph.py builds the grammar as a prefix tree, or one name as lattices of choices.
3. state_graph.py expands either to HMM states, and search.py runs a beam search over them.
4. Where the best name leaves room for other words, extra_words.py scores what may lie before and
   after each frame, and the search runs again, starting and ending anywhere.
5. word_search.py scores every single edit of one word exactly, and chains.py many whole candidates.
6. free_decode.py finds the phones of one word without an entry.
7. rivals.py scores what is not listed, and confidence.py weighs that against the best name.
"""
