"""From names, a lexicon and recordings to answers and a learned lexicon, all as values.

Nothing here opens a user's list or writes a file. A path that passes through only names the
place of a fault in a message.
"""
