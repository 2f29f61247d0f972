"""The quick way to the settings, against Hydra's."""

from dataclasses import asdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pronlearn.acoustic.training_config import TrainConfig
from pronlearn.config import CONF_DIR, composed, load_config
from pronlearn.errors import InputError
from pronlearn.plain_config import load_plainly
from pronlearn.settings import FileSettings, Settings, flattened, load_settings

VALUES = "0 1 3 007 120 0.5 1.0 1e3 -1 true True false null none inf nan paper utf_8 1_000".split()  # noqa: SIM905
KEYS = [key for key, own in flattened(asdict(load_settings())).items() if not isinstance(own, list)]
KEYS.remove("name_columns")  # also a list


@pytest.mark.parametrize(
    ("schema", "name"), [(Settings, "config"), (FileSettings, "files"), (TrainConfig, "train")]
)
def test_the_defaults_need_no_hydra_and_are_its_own(schema, name):
    assert repr(load_plainly(schema, CONF_DIR / f"{name}.yaml", [])) == repr(
        composed(schema, name, [])
    )


@pytest.mark.slow
@given(st.sampled_from(KEYS), st.sampled_from(VALUES))
def test_an_override_gives_what_hydra_gives(key, value):
    def outcome(load):
        try:
            return repr(load(Settings, "config", [f"{key}={value}"]))
        except InputError as error:
            return str(error)

    assert outcome(load_config) == outcome(composed)
