"""Bounds on users' input, well above real use. docs/formats.md states them."""

MAX_FILE_BYTES = 256 * 2**20  # a grammar, lexicon or list; also an xlsx file once unpacked
MAX_SENTENCES = 1_000_000  # entries in a list, or sentences a grammar expands to
MAX_NESTING = 100  # groups and rule references within one another
MAX_NAME_WORDS = 32
MAX_NAME_CHARACTERS = 300
MAX_WORD_PHONES = 100
MAX_PHONES = 255  # in a phone set, without marks of word position
MAX_RECORDING_SECONDS = 120  # one recording of a name; a file cut by `segments` may be longer
MIN_SAMPLE_RATE = 8000
