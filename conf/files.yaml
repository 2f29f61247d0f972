# @package _global_
# How to read a user's file where the file itself leaves it open.

# The encoding of text files that are neither UTF-8 nor marked UTF-16, such as cp1252 or cp1250.
encoding: null
# The columns of a table that make up a name, such as [First,Last], by heading or by number from 1.
# null: tell them from the headings.
name_columns: null
# The columns of a directory that may be shown and sent to callers, such as [Office,Title], beside the
# extension and the department. They also tell namesakes apart.
show_columns: []
# Say the names of a list or a table as callers do: "Smith, Dr. John A." also as John Smith.
spoken_forms: true
# With those, accept a surname alone.
surname_alone: false
# The caller's channel, from 0, in recordings that have several and name none.
# null: mix them, or where they differ take the one that fits.
channel: null
