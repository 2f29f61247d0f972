import shutil

import numpy as np
import pytest

from pronlearn.acoustic.directories import NETWORK_FILE, SHIPPED_NETWORK
from pronlearn.acoustic.loading import open_model
from pronlearn.base.errors import InputError


@pytest.fixture
def with_calibration(tmp_path):
    shutil.copy(SHIPPED_NETWORK / NETWORK_FILE, tmp_path)

    def opened(text):
        (tmp_path / "calibration.json").write_text(text)
        return open_model(tmp_path)

    return opened


def test_a_directorys_own_values_change_its_scores_and_its_cache_key(with_calibration):
    usual = open_model(None)
    own = with_calibration(f'{{"version": 1, "scale": {2 * usual.calibration.scale}}}')
    encoded = np.random.default_rng(0).normal(size=(5, 96)).astype(np.float32)
    found, expected = (each.frame_scores(encoded).matrix() for each in (own, usual))
    np.testing.assert_allclose(found, 2 * expected, atol=1e-3)
    assert own.digest != usual.digest and own.calibration.usual == usual.calibration.usual


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"version": 1,\n"usual": }', "calibration.json:2: not JSON"),
        ('{"usual": 3}', '"version": 1'),
        ("[1]", '"version": 1'),
        ('{"version": 1, "usul": 3}', "unknown key 'usul'"),
        ('{"version": 1, "scale": NaN}', "scale must be a number above 0"),
        ('{"version": 1, "usual": 99}', "doubtful must be more than usual"),
    ],
)
def test_a_wrong_one_is_refused_with_its_cause(with_calibration, text, cause):
    with pytest.raises(InputError, match=cause):
        with_calibration(text)
