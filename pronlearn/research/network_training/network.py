"""The network and the head in PyTorch. `neural/network.py` computes the same without it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import dropout, silu

from pronlearn.acoustic.neural.features import BANDS
from pronlearn.acoustic.neural.topology import STRIDE

_KERNEL = 5  # output frames that a block sees
_BOTTLENECK = 96
_CHANNELS = 32, 64
_DROPOUT = 0.1  # the share of the encoder's units that an example lacks


class Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.time = nn.Conv2d(width, width, (_KERNEL, 1), padding=(_KERNEL // 2, 0), groups=width)
        self.norm = nn.LayerNorm(width, elementwise_affine=False)
        self.up = nn.Linear(width, 2 * width)
        self.down = nn.Linear(2 * width, width)
        nn.init.zeros_(self.down.weight)

    def forward(self, hidden: Tensor) -> Tensor:
        mixed = self.time(hidden[:, :, None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1)[:, :, 0]
        return hidden + self.down(silu(self.up(self.norm(mixed))))


class Scoring(nn.Module):
    """Residual blocks over time, and a score a pdf. A subclass gives each frame's first layer."""

    def _add_top(self, inventory: int, width: int, blocks: int) -> None:
        self.blocks = nn.Sequential(*(Block(width) for _ in range(blocks)))
        self.norm = nn.LayerNorm(width, elementwise_affine=False)
        self.bottleneck = nn.Linear(width, _BOTTLENECK)
        # A pdf's weights are a sum, so that a rare pair of phones falls back on each of the two.
        self.silence = nn.Parameter(torch.zeros(1, _BOTTLENECK))
        self.phone = nn.Parameter(0.03 * torch.randn(2, 1, inventory - 1, _BOTTLENECK))
        self.neighbour = nn.Parameter(0.03 * torch.randn(2, inventory, 1, _BOTTLENECK))
        self.pair = nn.Parameter(torch.zeros(2, inventory, inventory - 1, _BOTTLENECK))
        # Overlapping frames repeat their evidence; the sequence loss learns how much.
        self.log_scale = nn.Parameter(torch.tensor(-0.7))

    def _top(self, projected: Tensor) -> Tensor:
        hidden = self.blocks(self.norm(projected))
        return self.bottleneck(self.norm(hidden)) @ self._outputs().T

    def matrices(self) -> list[Tensor]:
        """The weights between hidden layers."""
        return [module.weight for module in self.modules() if isinstance(module, nn.Linear)]

    @torch.no_grad()
    def arrays(self) -> dict[str, np.ndarray]:
        named: dict[str, Tensor] = {
            name: value for name, value in self.named_parameters() if "." in name
        }
        named |= {"output": self._outputs(), "scale": self.log_scale.exp()}
        return {name: value.detach().cpu().numpy() for name, value in named.items()}

    def _outputs(self) -> Tensor:
        return torch.cat([self.silence, (self.phone + self.neighbour + self.pair).flatten(0, 2)])


class TorchNetwork(Scoring):
    """It starts with two convolutions over time and frequency."""

    def __init__(self, inventory: int, width: int, blocks: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(2, _CHANNELS[0], 5, stride=(STRIDE, 2), padding=(1, 2))
        self.second = nn.Conv2d(*_CHANNELS, 3, stride=(1, 2), padding=1)
        self.project = nn.Linear(_CHANNELS[1] * BANDS // 4, width)
        self._add_top(inventory, width, blocks)

    def forward(self, features: Tensor) -> Tensor:
        """From [example, input frame, band, 2] to [example, output frame, pdf]."""
        maps = silu(self.second(silu(self.first(features.permute(0, 3, 1, 2)))))
        return self._top(self.project(maps.permute(0, 2, 3, 1).flatten(2)))

    def matrices(self) -> list[Tensor]:
        return [self.second.weight, *super().matrices()]


class Head(Scoring):
    """It starts from some layers of a pretrained encoder."""

    def __init__(self, inputs: int, inventory: int, width: int, blocks: int) -> None:
        super().__init__()
        self.project = nn.Linear(inputs, width)
        self._add_top(inventory, width, blocks)

    def forward(self, states: Tensor) -> Tensor:
        """From [example, frame, unit] to [example, frame, pdf]."""
        kept = dropout(torch.ones_like(states[:, :1], dtype=torch.float32), _DROPOUT, self.training)
        return self._top(self.project(states * kept))
