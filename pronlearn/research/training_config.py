"""The schema of conf/train.yaml."""

from dataclasses import dataclass

from pronlearn.base.config import require


@dataclass
class MonophoneConfig:
    recordings: int
    gaussians: int
    iterations: int


@dataclass
class TriphoneConfig:
    leaves: int
    gaussians: int
    iterations: int


@dataclass
class NetworkConfig:
    width: int
    blocks: int
    rounds: int
    examples: int
    learning_rate: float
    weight_decay: float
    cross_entropy: float
    seed: int

    def check(self, step: str) -> None:
        for key, most in (("width", 4096), ("blocks", 100), ("rounds", 10**6), ("examples", 10**5)):
            value = getattr(self, key)
            require(1 <= value <= most, f"{step}.{key}", value, f"from 1 to {most:,}")
        for key in ("learning_rate", "weight_decay", "cross_entropy"):
            value = getattr(self, key)
            require(0 < value <= 1, f"{step}.{key}", value, "above 0 and at most 1")
        require(self.seed >= 0, f"{step}.seed", self.seed, "0 or more")


@dataclass
class EncodeConfig:
    examples: int
    layers: list[int]
    common: int
    damping: float
    seed: int

    def check(self, step: str, depth: int = 12) -> None:
        require(1 <= self.examples <= 10**7, f"{step}.examples", self.examples, "from 1 to 10**7")
        is_rising = self.layers == sorted(set(self.layers))
        all_exist = bool(self.layers) and all(1 <= layer <= depth for layer in self.layers)
        expectation = f"rising numbers from 1 to {depth}"
        require(is_rising and all_exist, f"{step}.layers", self.layers, expectation)
        require(self.common >= 1, f"{step}.common", self.common, "1 or more")
        require(0 <= self.damping <= 1, f"{step}.damping", self.damping, "from 0 to 1")
        require(self.seed >= 0, f"{step}.seed", self.seed, "0 or more")


@dataclass
class TrainConfig:
    telephone: bool
    own_phones: bool
    channel: int | None
    nj: int
    dask: str | None
    mono: MonophoneConfig
    tri: TriphoneConfig
    lda_mllt: TriphoneConfig
    sat: TriphoneConfig
    nnet: NetworkConfig
    encode: EncodeConfig
    head: NetworkConfig

    def __post_init__(self) -> None:
        require((self.channel or 0) >= 0, "channel", self.channel, "a number from 0")
        require(self.nj >= 0, "nj", self.nj, "0 or more")
        for step in ("nnet", "encode", "head"):
            getattr(self, step).check(step)
        for step in ("mono", "tri", "lda_mllt", "sat"):
            for key, value in vars(getattr(self, step)).items():
                require(1 <= value <= 10**6, f"{step}.{key}", value, "from 1 to 1,000,000")
