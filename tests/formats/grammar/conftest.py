import pytest

from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.text import assuming_encoding

FRAMES = {
    ".gram": "#ABNF 1.0;\nlanguage en-US; root $main;\n{}",
    ".jsgf": "#JSGF V1.0;\ngrammar main;\n{}",
    ".grxml": '<grammar xmlns="http://www.w3.org/2001/06/grammar"\n'
    'version="1.0" xml:lang="en-US" root="main">\n{}</grammar>',
}


@pytest.fixture
def save(tmp_path):
    """Writes a file. Rules given as a string get their header, and start on line 3."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = FRAMES.get(path.suffix, "{}").format(content).encode()
        path.write_bytes(content)
        return path

    return save


@pytest.fixture
def read(save):
    def read(name, content, encoding=None, **settings):
        with assuming_encoding(encoding):
            return read_grammar(save(name, content), **settings)

    return read


@pytest.fixture
def texts(read):
    return lambda *args, **settings: [each.text for each in read(*args, **settings).sentences]
