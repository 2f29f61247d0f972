"""Grammars: name lists, directory exports, SRGS and JSGF, each read as the sentences it accepts."""

from pronlearn.formats.grammar.reader import grammar_of, read_grammar, read_grammar_with
from pronlearn.formats.grammar.sentences import Grammar, Sentence

__all__ = ["Grammar", "Sentence", "grammar_of", "read_grammar", "read_grammar_with"]
