"""The network in PyTorch. `neural/network.py` computes the same without it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from pronlearn.acoustic.neural.features import BANDS
from pronlearn.acoustic.neural.topology import STRIDE

_KERNEL = 5  # output frames that a block sees
_BOTTLENECK = 96
_CHANNELS = 32, 64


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


class Network(nn.Module):
    """Two convolutions over time and frequency, residual blocks over time, and a score a pdf."""

    def __init__(self, inventory: int, width: int, blocks: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(2, _CHANNELS[0], 5, stride=(STRIDE, 2), padding=(1, 2))
        self.second = nn.Conv2d(*_CHANNELS, 3, stride=(1, 2), padding=1)
        self.project = nn.Linear(_CHANNELS[1] * BANDS // 4, width)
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

    def forward(self, features: Tensor) -> Tensor:
        """From [example, input frame, band, 2] to [example, output frame, pdf]."""
        maps = silu(self.second(silu(self.first(features.permute(0, 3, 1, 2)))))
        hidden = self.blocks(self.norm(self.project(maps.permute(0, 2, 3, 1).flatten(2))))
        return self.bottleneck(self.norm(hidden)) @ self._outputs().T

    def matrices(self) -> list[Tensor]:
        """The weights between hidden layers."""
        linear = [module.weight for module in self.modules() if isinstance(module, nn.Linear)]
        return [self.second.weight, *linear]

    @torch.no_grad()
    def arrays(self) -> dict[str, np.ndarray]:
        named: dict[str, Tensor] = {
            name: value for name, value in self.named_parameters() if "." in name
        }
        named |= {"output": self._outputs(), "scale": self.log_scale.exp()}
        return {name: value.detach().cpu().numpy() for name, value in named.items()}

    def _outputs(self) -> Tensor:
        return torch.cat([self.silence, (self.phone + self.neighbour + self.pair).flatten(0, 2)])
