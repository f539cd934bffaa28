"""Layers as `src/network/` runs them, their training, and the file that holds their weights."""

import math
import struct
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import torch
from torch import Tensor
from torch.nn import functional


class Layer:
    """A weighted sum of the channels at some offsets in time and frequency. Tensors are (batch, time, bin, channel)."""

    def __init__(self, inputs: int, outputs: int, times: Sequence[int] = (0,), bins: Sequence[int] = (0,)) -> None:
        self.inputs, self.times, self.bins = inputs, times, bins
        size = len(times) * len(bins) * inputs
        self.weights = (torch.randn(outputs, size) / math.sqrt(size)).requires_grad_()
        self.bias = torch.zeros(outputs, requires_grad=True)

    def __call__(self, source: Tensor, width: int | None = None) -> Tensor:
        """`width` is how many bins are made, from the lowest."""
        if len(self.times) == len(self.bins) == 1:
            return functional.linear(source, self.weights, self.bias)
        bins, step = len(self.bins), self.bins[-1] - self.bins[len(self.bins) - 2] or 1
        if list(self.bins) != [step * (tap - bins // 2) for tap in range(bins)]:
            width, below = width or source.shape[2], -min(self.bins)
            padded = functional.pad(source, (0, 0, below, max(0, width + max(self.bins) - source.shape[2])))
            taken = (below + torch.arange(width)[:, None] + torch.tensor(self.bins)).flatten()
            stacked = padded.flatten(0, 1).index_select(1, taken).view(*source.shape[:2], width, -1)
            return functional.linear(stacked, self.weights, self.bias)
        kernel = self.weights.view(len(self.bias), len(self.times), bins, -1).permute(0, 3, 1, 2)
        dilation = (self.times[-1] - self.times[len(self.times) - 2] or 1, step)
        padding = (self.times[-1], step * (bins // 2))
        return functional.conv2d(source.permute(0, 3, 1, 2), kernel, self.bias, 1, padding, dilation).permute(
            0, 2, 3, 1
        )


def around(step: int) -> tuple[int, int, int]:
    return (-step, 0, step)


def through(layers: Sequence[Layer], values: Tensor) -> Tensor:
    """A first layer, layers that each add to what came before, and a last layer."""
    values = layers[0](values).relu()
    for layer in layers[1:-1]:
        values = values + layer(values).relu()
    return layers[-1](values)


def train(
    layers: Sequence[Layer], loss: Callable[[], Tensor], steps: int, pace: float = 0.01, decay: float = 0.02
) -> None:
    """Muon for the weights and Adam for the biases, slowing to a stop over the second half."""
    optimizers = [
        torch.optim.Muon([layer.weights for layer in layers], pace, decay, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam([layer.bias for layer in layers], pace),
    ]
    began, recent = time.time(), 0.0
    for step in range(1, steps + 1):
        value = loss()
        value.backward()
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = pace * min(step / 40, 1.0, 2.0 * (steps + 1 - step) / steps)
            optimizer.step()
            optimizer.zero_grad()
        recent += value.item() / 200
        if step % 200 == 0:
            print(f"step {step}: loss {recent:.4f} after {time.time() - began:.0f} s", flush=True)
            recent = 0.0


def save(layers: Sequence[Layer], path: Path) -> None:
    """For each layer, as 16-bit numbers: taps, inputs, outputs, and each tap's time and bin. Then, as 32-bit floats,
    the biases, and the weights by tap, input and output."""
    with path.open("wb") as file:
        for layer in layers:
            taps = [offset for at in layer.times for bin_ in layer.bins for offset in (at, bin_)]
            file.write(struct.pack(f"<{3 + len(taps)}h", len(taps) // 2, layer.inputs, len(layer.bias), *taps))
            for values in (layer.bias, layer.weights.T):
                file.write(values.detach().numpy().astype("<f4").tobytes())


def restore(layers: Sequence[Layer], path: Path) -> None:
    """Takes the weights of a saved fit to go on from. A layer may have fewer taps than the saved one."""
    with path.open("rb") as file:
        for layer in layers:
            count, inputs, outputs = struct.unpack("<3h", file.read(6))
            saved_taps = list(struct.iter_unpack("<2h", file.read(4 * count)))
            numbers = torch.frombuffer(bytearray(file.read(4 * (1 + count * inputs) * outputs)), dtype=torch.float32)
            by_tap = numbers[outputs:].view(count, inputs, outputs)
            kept = [saved_taps.index((at, bin_)) for at in layer.times for bin_ in layer.bins]
            layer.bias.data = numbers[:outputs].clone()
            layer.weights.data = by_tap[kept].flatten(0, 1).T.contiguous()
