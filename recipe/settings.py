"""Check run.sh's settings before any stage starts, and write those in force for each stage.

A stage counts its file among its inputs, so an edit in conf/ redoes the stages it bears on.
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from pronlearn.base.atomic import write_text
from pronlearn.base.config import load_config
from pronlearn.base.errors import InputError
from pronlearn.base.settings import Settings
from pronlearn.research.training_config import TrainConfig

MODELS = ("mono", "tri", "lda_mllt", "sat", "nnet", "encode", "head")


def write_settings(out: Path, overrides: list[str]) -> None:
    of_models = [word for word in overrides if word.partition(".")[0] in MODELS]
    others = [word for word in overrides if word not in of_models]
    training = asdict(load_config(TrainConfig, "train", of_models))
    learning = asdict(load_config(Settings, "config", others))
    del learning["nj"], learning["dask"]
    for name, values in (
        {name: training[name] for name in MODELS} | {"learning": learning}
    ).items():
        write_text(out / f"{name}.json", json.dumps(values, indent=1, default=str) + "\n")


if __name__ == "__main__":
    try:
        write_settings(Path(sys.argv[1]), sys.argv[2:])
    except (InputError, OSError) as error:
        print(f"run.sh: {error}", file=sys.stderr)
        sys.exit(2)
