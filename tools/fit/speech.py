"""Fits the network that tells speech from song (`src/tape/speech.weights`).

python tools/fit/speech.py DATA STEPS
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import corpus
import numpy as np
import sounds
import torch
from corpus import FEATURES, OF_PITCH, Signal
from network import Layer, around, save, through, train
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

# Frames to a step, as in src/tape/speech.rs, and steps to an example.
STEP, LENGTH = 4, 128
# No fit hears this language.
HELD_OUT = "fleurs-pt"
VOICES = "ar bn cmn el fa fi he hi hu id ja ka ko pl ro ru sw ta th tr uk vi yue".split()
torch.manual_seed(1)
LAYERS = [Layer(STEP * FEATURES, 32), *(Layer(32, 32, around(step)) for step in (1, 2, 4, 8, 16)), Layer(32, 1)]


def synthesized(dice: Generator, voice: str) -> Signal:
    """Numbers read by espeak-ng, for the rhythms of more languages than the real speech has."""
    text = ", ".join(str(dice.integers(10 ** dice.integers(2, 7))) for _ in range(5))
    flags = ["-v", f"{voice}+{dice.choice(['m1', 'm3', 'f2', 'f4'])}", "-s", str(dice.integers(140, 200))]
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        subprocess.run(["espeak-ng", *flags, "-w", file.name, text], check=True)
        return corpus.load(Path(file.name))


def intoned(dice: Generator, take: corpus.Take, chanted: bool) -> Signal:
    """Real speech on another melody: a reciting tone with a few steps, or else its own, narrower or wider."""
    voiced = np.flatnonzero(take.hz)
    cents = 1200 * np.log2(np.interp(np.arange(len(take.hz)), voiced, take.hz[voiced]) / np.median(take.hz[voiced]))
    steps = np.repeat(dice.choice([0, 0, 0, 0, 200, -200, 350, -100], len(cents)), dice.integers(25, 150, len(cents)))
    chant = np.convolve(steps[: len(cents)], np.ones(5) / 5, "same") + dice.uniform(3, 14) * sounds.wander(
        dice, len(cents), 9
    )
    change = (
        chant + dice.uniform(0, 300) - dice.uniform(0.93, 1) * cents if chanted else dice.uniform(-0.3, 0.5) * cents
    )
    return sounds.overlapped(take.sound, take.hz, 2 ** (change.clip(-1200, 1200) / 1200), np.zeros(len(cents), int))


def copies(dice: Generator, sources: Iterable[Signal], count: int, speeds: tuple[float, float]) -> list[Signal]:
    """Features of each recording at other speeds, in other rooms and on worse carriers."""

    def copy(sound: Signal) -> Signal:
        speed = dice.uniform(*speeds)
        samples = min(int(len(sound) / speed), 15 * corpus.RATE)
        sound = sounds.at_speed(sound, dice.uniform(0, len(sound) - speed * samples), speed, samples)
        sound = sounds.in_a_room(dice, sound) if dice.random() < 0.35 else sound
        return sounds.worn(dice, sound) if dice.random() < 0.7 else sound

    return corpus.features([copy(sound) for sound in sources for _ in range(count)])


def odds(features: Tensor) -> Tensor:
    steps = features[:, : features.shape[1] // STEP * STEP].reshape(len(features), -1, 1, STEP * FEATURES)
    return through(LAYERS, steps)[:, :, 0, 0]


def main(data: Path, steps: int) -> None:
    def paths(*folders: str) -> list[Path]:
        return [path for path in corpus.recordings(data, *folders) if ".band" not in path.name]

    def seen(*folders: str) -> list[Path]:
        return [path for path in paths(*folders) if not corpus.is_held_out(path) and HELD_OUT not in path.name]

    dice = np.random.default_rng(1)
    talks = [corpus.take(path) for path in seen("speech")]
    speech = copies(dice, (take.sound for take in talks), 13, (0.72, 1.2))
    speech += copies(dice, (intoned(dice, take, False) for take in talks * 2), 2, (0.75, 1.2))
    speech += copies(dice, (synthesized(dice, voice) for voice in VOICES * 3), 2, (0.85, 1.15))
    # Song is also played much too fast, since quick recitation must not be taken for speech.
    songs = [
        copies(dice, map(corpus.load, seen(*folders)), count, (0.9, 1.7))
        for folders, count in [
            (("accompanied", "singing"), 1),
            (("songs", "sections", "cantillation"), 4),
            (("recitation", "maqam"), 10),
        ]
    ]

    songs += [copies(dice, (intoned(dice, take, True) for take in talks * 3), 2, (0.7, 1.05))]

    def example() -> tuple[Signal, Signal]:
        """Pieces of speech and song end to end, so that a short piece is judged on its own."""
        pieces: list[Signal] = []
        truths = []
        while sum(map(len, pieces)) < STEP * LENGTH:
            spoken = dice.random() < 0.45
            pool = speech if spoken else songs[dice.integers(len(songs))]
            source, length = pool[dice.integers(len(pool))], int(dice.integers(120, 700))
            piece = source[dice.integers(max(1, len(source) - length)) :][:length]
            pieces += [piece]
            truths += [np.full(len(piece), spoken, np.float32)]
        features = np.concatenate(pieces)[: STEP * LENGTH]
        features[:, OF_PITCH:] *= dice.random() < 0.6
        return features, np.concatenate(truths)[: STEP * LENGTH : STEP]

    def loss() -> Tensor:
        features, truth = (torch.tensor(np.stack(part)) for part in zip(*(example() for _ in range(32)), strict=True))
        found = odds(features + 0.03 * torch.randn_like(features) * (features != 0))
        return functional.binary_cross_entropy_with_logits(found, 0.01 + 0.98 * truth, features[:, ::STEP, 0])

    train(LAYERS, loss, steps, decay=0.1)
    save(LAYERS, Path("src/tape/speech.weights"))
    groups = {"speech": [path for path in paths("speech") if HELD_OUT in path.name]}
    groups["song"] = [path for path in paths("accompanied", "sections", "recitation") if corpus.is_held_out(path)]
    for name, group in groups.items():
        features = [torch.tensor(rows)[None] for rows in corpus.features([corpus.load(path) for path in group])]
        for what, kept in [("sound", FEATURES), ("pitch alone", OF_PITCH)]:
            found = [
                odds(rows * (torch.arange(FEATURES) < kept))[0][rows[0, : rows.shape[1] // STEP * STEP : STEP, 0] > 0]
                for rows in features
            ]
            print(
                f"held-out {name}, from {what}: {(torch.cat(found) > 0).float().mean():.3f} of voiced steps seem spoken"
            )


if __name__ == "__main__":
    torch.set_num_threads(1)
    main(Path(sys.argv[1]), int(sys.argv[2]))
