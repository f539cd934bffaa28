"""Fits the network that follows a melody in company (`src/pitch/company/melody.weights`).

python tools/fit/melody.py DATA STEPS FILE [START]

With the weights START, the fit goes on from them. It hears nothing of `field/`, which is kept to test it.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import corpus
import numpy as np
import sounds
import torch
from corpus import HOP, RATE, Signal, Take, unit
from network import Layer, around, restore, save, through, train
from numpy.random import Generator
from sounds import decibels
from torch import Tensor
from torch.nn import functional

# These are those of src/pitch/company/spectrogram.rs.
WINDOW, SIZE, LOWEST_HZ, BINS_AN_OCTAVE, BINS, PITCHES = 768, 2048, 58.27, 36, 240, 160
SLICE, REACH = 10, 12
# An example's length, in frames of 10 ms.
FRAMES = 480
HARMONICS = [round(BINS_AN_OCTAVE * np.log2(ratio)) for ratio in (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10)]
UNKNOWN = -1.0
torch.manual_seed(1)


def filters() -> Tensor:
    centres = LOWEST_HZ * 2 ** (np.arange(BINS) / BINS_AN_OCTAVE) * SIZE / RATE
    widths = np.maximum(1, centres * (2 ** (1 / BINS_AN_OCTAVE) - 1))
    weights = np.maximum(0, 1 - abs(np.arange(SIZE // 2 + 1)[:, None] - centres) / widths)
    return torch.tensor(weights, dtype=torch.float32)


FILTERS = filters()


def features(sound: Tensor) -> Tensor:
    """Every 20 ms and for each bin: its level, its level over the steady background, and its place."""
    spectrum = torch.stft(
        sound, SIZE, 2 * HOP, WINDOW, torch.hann_window(WINDOW), pad_mode="constant", return_complex=True
    )
    power = (spectrum.real**2 + spectrum.imag**2)[:, :, :-1].transpose(1, 2) @ FILTERS
    slices = functional.avg_pool1d(power.transpose(1, 2), SLICE)
    background = -functional.max_pool1d(-slices, 2 * REACH + 1, 1, REACH)
    loud = functional.max_pool1d(slices.sum(1, keepdim=True), 2 * REACH + 1, 1, REACH)
    background, floor = (
        values.transpose(1, 2).repeat_interleave(SLICE, 1) for values in (background, 1e-6 * loud + 1e-12)
    )
    level = torch.log(1 + power / floor) / 6
    foreground = (level - torch.log(1 + background / floor) / 6).clamp(0, 1)
    return torch.stack([level, foreground, torch.linspace(-0.5, 0.5, BINS).expand_as(level)], 3)


LAYERS = [
    Layer(3, 8, around(1), (-2, -1, 0, 1, 2)),
    Layer(8, 32, bins=HARMONICS),
    Layer(32, 16),
    Layer(16, 16, around(1), around(1)),
    Layer(16, 16, around(3)),
    Layer(16, 16, bins=around(BINS_AN_OCTAVE)),
    Layer(16, 1, around(1)),
    # These see each frame as a whole.
    Layer(40, 48, around(1)),
    *(Layer(48, 48, around(step)) for step in (2, 4, 8, 16, 32)),
    Layer(48, 24),
]


def run(values: Tensor) -> tuple[Tensor, Tensor]:
    """The salience of each pitch, and the log odds of a melody, of a voice, of company, of a group and of parts."""
    edges, harmonics, narrow, near, far, octaves, out = LAYERS[:7]
    local = edges(values).relu()
    pitches = narrow(harmonics(local, PITCHES).relu()).relu()
    pitches = pitches + near(pitches).relu()
    pitches = pitches + far(pitches).relu()
    pooled = [
        functional.max_pool2d(pitches.permute(0, 3, 1, 2), (1, PITCHES)).permute(0, 2, 3, 1),
        pitches.mean(2, keepdim=True),
        local.mean(2, keepdim=True),
    ]
    whole = through(LAYERS[7:], torch.cat(pooled, 3))
    pitches = pitches + (octaves(pitches) + whole[..., :16]).relu()
    return out(pitches)[..., 0], whole[:, :, 0, 16:21]


# How often each kind of example is made.
KINDS = {
    "alone": 0.19,
    "band": 0.2,
    "percussion": 0.15,
    "drone": 0.05,
    "ensemble": 0.07,
    "group": 0.1,
    "parts": 0.1,
    "interlude": 0.03,
    "played": 0.04,
    "lead": 0.04,
    "noise": 0.03,
}


@dataclass
class Mix:
    """A sound with the truth of each frame."""

    sound: Signal
    # The melody's pitch; 0 where there is none, or none is known.
    hz: Signal
    melody: Signal
    voice: Signal


@dataclass
class Remixer:
    dice: Generator
    voices: list[list[Take]]
    players: list[Take]
    bands: list[Signal]
    # Recordings of a teacher and a class in turn, with 1 for each frame of the class and 0 for the teacher.
    lessons: list[tuple[Signal, Signal]]

    def passage(self, takes: list[Take], speed: float) -> tuple[Signal, Signal]:
        take = takes[self.dice.integers(len(takes))]
        start = self.dice.uniform(-60, max(0, len(take.hz) - speed * FRAMES + 60))
        frames = np.round(start + speed * np.arange(FRAMES)).astype(int).clip(-1, len(take.hz))
        hz = speed * np.append(take.hz, 0)[frames]
        if (hz > 0).mean() < 0.2:
            return self.passage(takes, speed)
        return sounds.at_speed(take.sound, start * HOP, speed, FRAMES * HOP), hz.astype(np.float32)

    def voice(self) -> tuple[Signal, Signal]:
        takes = self.voices[self.dice.choice(4, p=[0.45, 0.2, 0.28, 0.07])]
        sound, hz = self.passage(takes, 2 ** self.dice.uniform(-0.35, 0.45))
        return sounds.roughened(self.dice, sound) if self.dice.random() < 0.25 else sound, hz

    def played(self) -> Mix:
        """A real or a synthetic instrument with the melody."""
        if self.dice.random() < 0.5:
            sound, hz = self.passage(self.players, 2 ** self.dice.uniform(-0.9, 0.1))
        else:
            hz = sounds.tune(self.dice, FRAMES)
            sound = self.instrument(hz)
        return Mix(sound, hz, np.where(hz > 0, 1, UNKNOWN).astype(np.float32), 0 * hz)

    def band(self) -> Signal:
        band, speed = self.bands[self.dice.integers(len(self.bands))], 2 ** self.dice.uniform(-0.4, 0.4)
        return sounds.at_speed(
            band, self.dice.uniform(0, max(0, len(band) - speed * FRAMES * HOP)), speed, FRAMES * HOP
        )

    def instrument(self, hz: Signal) -> Signal:
        return (sounds.plucked if self.dice.random() < 0.5 else sounds.bowed)(self.dice, hz)

    def drone_under(self, hz: Signal) -> Signal:
        pitch = np.percentile(hz[hz > 0], self.dice.uniform(0, 60)) * self.dice.choice([1, 1, 1, 0.75, 0.5])
        return sounds.drone(self.dice, max(55.0, float(pitch)), FRAMES)

    def lesson(self) -> tuple[Signal, Signal, Signal]:
        """A real group, whose pitch nobody has labelled."""
        (sound, group), speed = self.lessons[self.dice.integers(len(self.lessons))], 2 ** self.dice.uniform(-0.3, 0.5)
        start = self.dice.uniform(0, len(group) - speed * FRAMES - 1)
        group = group[(start + speed * np.arange(0, FRAMES, 2)).astype(int)]
        sound = sounds.worn(self.dice, sounds.at_speed(sound, start * HOP, speed, FRAMES * HOP), -20)
        sung = np.where(group == UNKNOWN, UNKNOWN, 1)
        return unit(sound), 0 * group, np.stack([sung, sung, group, group, 0 * group], 1).astype(np.float32)

    def mix(self, kind: str) -> Mix:
        dice = self.dice
        sound, hz = self.voice()
        sung = (hz > 0).astype(np.float32)
        mix = self.played() if kind in ("played", "lead") else Mix(sound, hz, sung, sung)
        if kind == "band":
            level = dice.uniform(-7, 4) if dice.random() < 0.75 else dice.uniform(-18, 0)
            mix.sound = sound + decibels(level) * self.band()
        elif kind == "lead":
            company = self.band() if dice.random() < 0.6 else self.drone_under(mix.hz)
            mix.sound = mix.sound + decibels(dice.uniform(-12, -2)) * company
        elif kind == "percussion":
            mix.sound = sound + decibels(dice.uniform(-12, 10)) * sounds.percussion(dice, len(sound))
        elif kind == "drone":
            mix.sound = sound + decibels(dice.uniform(-18, 1)) * self.drone_under(hz)
        elif kind == "ensemble":
            doubled = np.roll(sounds.as_played(hz), dice.integers(-5, 15))
            for _ in range(dice.integers(1, 3)):
                line = doubled * dice.choice([0.5, 1, 1, 2]) if dice.random() < 0.5 else sounds.tune(dice, FRAMES)
                mix.sound = mix.sound + decibels(dice.uniform(-14, 1)) * self.instrument(line)
        elif kind == "group":
            octave = 2.0 if np.median(hz[hz > 0]) < 230 else 0.5
            ratios = [1.0] * int(dice.integers(3)) + [dice.choice([1.0, 1.0, octave])] * int(dice.integers(1, 3))
            for ratio in ratios:
                mix.sound = mix.sound + dice.uniform(0.5, 1) * sounds.shifted(dice, sound, hz, ratio)
            if dice.random() < 0.6:
                mix.sound = sounds.multiplied(dice, mix.sound)
            mix.hz = hz * min(ratios)
        elif kind == "parts":
            ratio = 2 ** (dice.choice([-9, -7, -5, -4, -3, 3, 4, 5, 7]) / 12)
            other = self.voice()[0] if dice.random() < 0.5 else sounds.shifted(dice, sound, hz, ratio)
            level = dice.uniform(0.45, 1.1)
            either = np.where(hz > 0, 1, UNKNOWN).astype(np.float32)
            # Only a voice that is clearly the louder counts as the melody.
            mix = Mix(sound + level * other, hz * (level < 0.75), either, either)
        elif kind == "interlude":
            alone: list[Callable[[], Signal]] = [self.band, self.band, lambda: self.drone_under(hz)]
            alone.append(lambda: sounds.percussion(dice, len(sound)))
            mix = Mix(alone[dice.integers(len(alone))](), 0 * hz, 0 * hz, 0 * hz)
        elif kind == "noise":
            kept = np.arange(FRAMES) < dice.choice([0, FRAMES, int(dice.integers(FRAMES))])
            noise = decibels(dice.uniform(-14, 2)) * sounds.noise(dice, len(sound))
            mix = Mix(sound * np.repeat(kept, HOP) + noise, hz * kept, sung * kept, sung * kept)
        if kind in ("group", "parts") and dice.random() < 0.4:
            mix.sound = unit(mix.sound) + decibels(dice.uniform(-10, 7)) * sounds.percussion(dice, len(sound))
        return mix

    def example(self) -> tuple[Signal, Signal, Signal]:
        """Sound, the melody's pitch, and the truth of each output."""
        dice = self.dice
        if dice.random() < 0.05:
            return self.lesson()
        kind = dice.choice(list(KINDS), p=list(KINDS.values()))
        mix = self.mix(kind)
        is_solo = kind in ("alone", "noise", "played")
        sound = unit(mix.sound)
        if dice.random() < (0.6 if is_solo else 0.3):
            sound = sounds.in_a_room(dice, sound)
        if dice.random() < (0.75 if is_solo else 0.5):
            sound = sounds.worn(dice, sound, -1 if is_solo else -10)
        sung = np.where(mix.voice > 0, 1, UNKNOWN)
        many = [sung if kind == name else 0 * mix.hz for name in ("group", "parts")]
        company = sung if kind in ("group", "parts") else np.full(FRAMES, not is_solo)
        truth = np.stack([mix.melody, mix.voice, company, *many], 1)
        return unit(sound), mix.hz[::2].astype(np.float32), truth[::2].astype(np.float32)

    def loss(self) -> Tensor:
        sound, hz, truth = (
            torch.tensor(np.stack(part)) for part in zip(*(self.example() for _ in range(4)), strict=True)
        )
        values = features(sound)
        salience, odds = run(values)
        place = BINS_AN_OCTAVE * torch.log2(hz.clamp(min=1) / LOWEST_HZ)
        known = (place > 0) & (place < PITCHES - 1)
        wanted = torch.softmax(-((torch.arange(PITCHES) - place[known][:, None]) ** 2), 1)
        pitch = functional.cross_entropy(salience[known], wanted, reduction="sum") / known.numel()
        worth = torch.tensor([0.6, 0.7, 0.5, 0.5, 0.5]) * (truth != UNKNOWN)
        return pitch + 5 * functional.binary_cross_entropy_with_logits(odds, truth.clamp(min=0), worth)


def lesson(path: Path) -> tuple[Signal, Signal]:
    """In each breath of it, the class is known by its rough sound."""
    sound = corpus.load(path)
    features = corpus.features([sound])[0]
    power = np.convolve((sound[: len(sound) // HOP * HOP] ** 2).reshape(-1, HOP).mean(1), np.ones(15) / 15, "same")
    group, edges = (
        np.full(len(power), UNKNOWN, np.float32),
        np.flatnonzero(np.diff(power > 0.05, prepend=False, append=False)),
    )
    for start, end in edges.reshape(-1, 2):
        rough = np.median(features[start:end, corpus.OF_PITCH]) ** 2 / 2
        if end - start > 100 and not 0.055 < rough < 0.1:
            group[start:end] = rough >= 0.1
    return sound, group


def remixer(data: Path) -> Remixer:
    def seen(*folders: str) -> list[Path]:
        return [path for path in corpus.recordings(data, *folders) if not corpus.is_held_out(path)]

    clips = seen("accompanied")
    voices = [
        [path for path in clips if ".voice" in path.name],
        seen("singing")[::3] + seen("syllables")[::6],
        seen("songs", "sections", "recitation", "cantillation"),
        seen("speech")[::3],
    ]
    return Remixer(
        np.random.default_rng(1),
        [[corpus.take(path) for path in paths] for paths in voices],
        [corpus.take(path) for path in seen("tunes")[::3]],
        [corpus.load(path) for path in clips if ".band" in path.name],
        [lesson(path) for path in seen("maqam")[::2]],
    )


if __name__ == "__main__":
    torch.set_num_threads(1)
    if sys.argv[4:]:
        restore(LAYERS, Path(sys.argv[4]))
    train(LAYERS, remixer(Path(sys.argv[1])).loss, int(sys.argv[2]), pace=0.004 if sys.argv[4:] else 0.01)
    save(LAYERS, Path(sys.argv[3]))
