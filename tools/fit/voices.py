"""Fits the network that hears the pitches of several voices at once (`src/pitch/voices/voices.weights`).

python tools/fit/voices.py DATA STEPS FILE [START]

It hears no real part-singing: `parts/real-*` and `field/` are kept to test it.
"""

import sys
from dataclasses import dataclass, field
from pathlib import Path

import corpus
import ensembles
import numpy as np
import sounds
import torch
from corpus import HOP, RATE, Signal, Take, unit
from ensembles import Choir, Singer
from melody import BINS, BINS_AN_OCTAVE, FILTERS, LOWEST_HZ, PITCHES, REACH, SIZE, SLICE
from network import Layer, around, restore, save, train
from numpy.random import Generator
from sounds import decibels
from torch import Tensor
from torch.nn import functional

# These are those of src/pitch/voices/features.rs.
WINDOWS = (1536, 640)
# An example's length, in frames of 10 ms.
FRAMES = 200
BATCH = 6
# Quartets that are kept at hand, since making one costs as much as learning from it.
KEPT = 600


def bins(*ratios: float) -> list[int]:
    return [round(BINS_AN_OCTAVE * np.log2(ratio)) for ratio in ratios]


def peaks(power: Tensor) -> Tensor:
    """Each peak's power, shared by the two bins beside its true frequency."""
    logs = torch.log(power + 1e-20)
    before, at, after = logs[..., :-2], logs[..., 1:-1], logs[..., 2:]
    batch, step, line = torch.nonzero((at > before) & (at >= after), as_tuple=True)
    before, at, after = (values[batch, step, line] for values in (before, at, after))
    hz = (line + 1 + 0.5 * (before - after) / (before - 2 * at + after).clamp(max=-1e-9)) * RATE / SIZE
    place = (BINS_AN_OCTAVE * torch.log2(hz / LOWEST_HZ)).clamp(-1, BINS) + 1
    lower = place.long()
    binned = torch.zeros(*power.shape[:2], BINS + 3)
    for index, share in ((lower, 1 + lower - place), (lower + 1, place - lower)):
        binned.index_put_((batch, step, index), at.exp() * share**4, accumulate=True)
    return binned[..., 1 : BINS + 1]


def features(sound: Tensor) -> Tensor:
    """Every 20 ms and for each bin: its level and its peaks in a long window and a short one, and its place."""
    powers = []
    for window in WINDOWS:
        hann = torch.hann_window(window) / window
        spectrum = torch.stft(sound, SIZE, 2 * HOP, window, hann, pad_mode="constant", return_complex=True)
        power = (spectrum.real**2 + spectrum.imag**2)[:, :, :-1].transpose(1, 2).contiguous()
        powers += [power @ FILTERS, peaks(power)]
    slices = functional.avg_pool1d(powers[0].sum(2)[:, None], SLICE)
    loud = functional.max_pool1d(slices, 2 * REACH + 1, 1, REACH).repeat_interleave(SLICE, 2).transpose(1, 2)
    levels = [torch.log(1 + power / (1e-6 * loud + 1e-18)) / 6 for power in powers]
    return torch.stack([*levels, torch.linspace(-0.5, 0.5, BINS).expand_as(levels[0])], 3)


# A pitch learns from those that share its partials whether they account for them.
RIVALS = bins(1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3)
LAYERS = [
    Layer(5, 8, around(1), around(1)),
    Layer(8, 32, bins=bins(1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 5 / 2, 3, 4, 5, 6, 7, 8, 9, 10)),
    Layer(32, 16),
    Layer(16, 16, around(1), around(1)),
    Layer(16, 16, bins=RIVALS),
    Layer(16, 16, around(2)),
    Layer(16, 16, bins=around(2)),
    Layer(16, 16, around(5)),
    Layer(16, 16, bins=around(BINS_AN_OCTAVE)),
    Layer(16, 16, around(11)),
    Layer(16, 2, around(1)),
]


def run(values: Tensor) -> Tensor:
    """For each pitch, the log odds that a voice sings it, and that two do if one does."""
    edges, harmonics, narrow, *middle, out = LAYERS
    pitches = narrow(harmonics(edges(values).relu(), PITCHES).relu()).relu()
    for layer in middle:
        pitches = pitches + layer(pitches).relu()
    return out(pitches)


@dataclass
class Remixer:
    dice: Generator
    choir: Choir
    # Synthetic choirs in composed music, voice by voice.
    pieces: list[list[Take]]
    quartets: list[list[Singer]] = field(default_factory=list)

    def quartet(self) -> list[Singer]:
        dice = self.dice
        if dice.random() < 0.15:
            piece = self.pieces[dice.integers(len(self.pieces))]
            speed = 2 ** dice.uniform(-0.3, 0.3)
            start = dice.uniform(0, min(len(take.hz) for take in piece) - speed * FRAMES - 1)
            frames = np.round(start + speed * np.arange(FRAMES)).astype(int)
            return [
                Singer(sounds.at_speed(take.sound, start * HOP, speed, FRAMES * HOP), speed * take.hz[frames])
                for take in piece
            ]
        if len(self.quartets) < 30 or dice.random() < 0.4:
            self.quartets = [*self.quartets[-KEPT:], self.choir.quartet()]
        return self.quartets[self.dice.integers(len(self.quartets))]

    def example(self) -> tuple[Signal, Signal]:
        """Sound, and the pitches of four voices, of which some are silent."""
        dice = self.dice
        singers = self.quartet()
        sound = 1e-4 * dice.normal(size=FRAMES * HOP).astype(np.float32)
        hz = np.zeros((FRAMES // 2, 4), np.float32)
        for voice in dice.permutation(4)[: dice.choice([1, 2, 3, 4], p=[0.08, 0.24, 0.28, 0.4])]:
            sound += decibels(dice.normal(0, 3)) * singers[voice].sound
            hz[:, voice] = singers[voice].hz[::2]
        sound = unit(sound)
        if dice.random() < 0.08:
            sound = sounds.multiplied(dice, sound)
        if dice.random() < 0.1:
            sound = sound + decibels(dice.uniform(-15, 0)) * sounds.percussion(dice, len(sound))
        if dice.random() < 0.35:
            sound = sounds.in_a_room(dice, sound)
        if dice.random() < 0.5:
            sound = sounds.worn(dice, sound, -14)
        return unit(sound), hz

    def loss(self) -> Tensor:
        examples = [self.example() for _ in range(BATCH)]
        sound, hz = (torch.tensor(np.stack(part)) for part in zip(*examples, strict=True))
        odds = run(features(sound))
        places = BINS_AN_OCTAVE * torch.log2(hz.clamp(min=1) / LOWEST_HZ)
        distances = (torch.arange(PITCHES)[:, None] - places[:, :, None]).abs().sort(3).values
        sung = torch.exp(-0.5 * distances[..., 0].clamp(max=8) ** 2)
        doubled = (distances[..., 1] < 2).float()
        pitch = functional.binary_cross_entropy_with_logits(odds[..., 0], sung)
        return 20 * pitch + 4 * functional.binary_cross_entropy_with_logits(odds[..., 1], doubled, sung)


def stem(path: Path) -> Take:
    sound = corpus.load(path)
    points = corpus.table(path.with_suffix(".truth.csv"))
    frames = np.searchsorted(points[:, 0], np.arange(len(sound) // HOP + 1) / 100 - 0.005)
    return Take(path, sound, np.append(points[:, 1], 0)[frames].astype(np.float32))


def remixer(data: Path) -> Remixer:
    def seen(*folders: str) -> list[Path]:
        return [path for path in corpus.recordings(data, *folders) if not corpus.is_held_out(path)]

    folders = sorted((data / "parts").glob("synthetic-*"))
    pieces = [[stem(path) for path in sorted(folder.glob("*.ogg"))] for folder in folders]
    soloists = [
        [path for path in seen("accompanied") if ".voice" in path.name],
        seen("singing"),
        seen("songs", "sections", "recitation", "cantillation") + seen("syllables")[::6],
    ]
    sets = [[corpus.take(path) for path in paths] for paths in soloists]
    sets.append([take for piece in pieces for take in piece])
    dice = np.random.default_rng(1)
    return Remixer(dice, ensembles.Choir(dice, sets, FRAMES), pieces)


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    if sys.argv[4:]:
        restore(LAYERS, Path(sys.argv[4]))
    train(LAYERS, remixer(Path(sys.argv[1])).loss, int(sys.argv[2]), pace=0.004 if sys.argv[4:] else 0.01)
    save(LAYERS, Path(sys.argv[3]))
