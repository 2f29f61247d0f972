"""The one-way imports of docs/architecture.md, and the boundary for acoustic models."""

import ast
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "pronlearn"
LAYERS = [
    "base",
    "phonetics",
    "formats",
    "acoustic",
    "decoding",
    "learning",
    "correction",
    "synthesis",
    "evaluation",
    "run",
    "engine",
    "teaching",
    "workflows",
    "library",
    "web",
    "telephone",
    "research",
    "cli",
]


def imports(pattern):
    """(file, module.name) for every import in the files."""
    found = [
        (
            path.relative_to(PACKAGE).as_posix(),
            f"{getattr(node, 'module', '')}.{alias.name}".lstrip("."),
        )
        for path in PACKAGE.glob(pattern)
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    assert found
    return found


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_one_way(layer):
    above = tuple(f"pronlearn.{name}." for name in LAYERS[LAYERS.index(layer) + 1 :])
    assert [each for each in imports(f"{layer}/**/*.py") if each[1].startswith(above)] == []


def test_the_searches_and_learning_know_no_kind_of_model_and_no_phone_table():
    kinds = tuple(f"pronlearn.acoustic.{kind}." for kind in ("gmm", "neural", "ctc", "pretrained"))
    tables = (".PHONES", ".PHONE_INDEX", ".VOWELS", ".CLUSTERS", ".ARPABET", ".unstressed")
    leaks = {
        file
        for file, name in imports("decoding/*.py") + imports("learning/**/*.py")
        if name.startswith(kinds) or name.endswith(tables)
    }
    assert leaks == {"decoding/kaldi_search.py"}  # it hands Kaldi's models to Kaldi's compiler


def test_only_training_and_wav2vec2_need_pytorch():
    users = {file for file, name in imports("**/*.py") if name.startswith("torch")}
    outside_training = {file for file in users if not file.startswith("research/network_training/")}
    assert outside_training == {"acoustic/pretrained/wav2vec2.py"}


def test_the_engine_and_teaching_read_no_list_and_write_no_file():
    edge = ("atomic.", "executor.", "cache.Cache", ".read_grammar", ".read_lexicon", ".write_")
    edge += (".read_recordings", ".read_changes", ".open_model")
    found = imports("engine/*.py") + imports("teaching/*.py")
    assert [each for each in found if any(part in each[1] for part in edge)] == []


def test_a_class_name_has_one_meaning():
    classes = Counter(
        node.name
        for path in PACKAGE.glob("**/*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in classes.items() if count > 1] == []
