"""From models and names to the answer to a call, all as values.

Nothing here opens a user's list or writes a file. A path that passes through only names the
place of a fault in a message.
"""
