"""Fits the networks that hear where notes begin (`src/notes/sound.weights` and `pitch.weights`).

python tools/fit/onsets.py DATA sound|pitch STEPS FILE [FOLD]

With a FOLD from 0 to 2, a third of the singers is left out, so that the result can be tested on them.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import corpus
import numpy as np
import sounds
import torch
from corpus import FEATURES, OF_PITCH, Signal, Take
from network import Layer, around, save, through, train
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

# Frames to an example, and the blur of an onset in frames, as in src/notes/onsets.rs.
LENGTH, BLUR = 320, 1.6
torch.manual_seed(1)
LAYERS = [
    Layer(FEATURES, 32, around(1)),
    *(Layer(32, 32, around(step)) for step in (1, 2, 4, 8, 16, 32, 1)),
    Layer(32, 2),
]


@dataclass
class Example:
    source: Signal | Path
    # Rows of onset and offset.
    notes: Signal


def retuned(dice: Generator, take: Take, notes: Signal) -> Example:
    """The same words to another tune, with more repeated pitches and more slurred steps."""
    cents, last = np.zeros(len(take.hz)), 0.0
    rows: list[tuple[float, float]] = []
    for onset, offset, _ in notes:
        sung = take.hz[int(100 * onset) : int(100 * offset)]
        own = 1200 * np.log2(np.median(sung[sung > 0])) if (sung > 0).any() else last
        cents[int(100 * onset) :] = shift = last - own if dice.random() < 0.35 and abs(last - own) < 500 else 0
        if offset - onset > 0.36 and dice.random() < 0.5:
            middle = dice.uniform(onset + 0.17, offset - 0.17)
            cents[int(100 * middle) :] = shift = shift + dice.choice([-300, -200, -200, -110, 110, 200, 200, 300])
            rows, onset = [*rows, (onset, middle)], middle
        rows, last = [*rows, (onset, offset)], own + shift
    glide = np.hanning(2 * dice.integers(2, 8) + 1)
    ratio = 2 ** (np.convolve(cents, glide / glide.sum(), "same") / 1200)
    return Example(sounds.overlapped(take.sound, take.hz, ratio, np.zeros(len(ratio), int)), np.array(rows, np.float32))


def varied(dice: Generator, example: Example, longest: int = 16) -> Example:
    """Part of it at another speed, perhaps in a room and on a worse carrier."""
    assert not isinstance(example.source, Path)
    speed = 2 ** dice.uniform(-0.3, 0.4)
    samples = min(int(len(example.source) / speed), longest * corpus.RATE)
    start = dice.uniform(0, len(example.source) - speed * samples)
    sound = sounds.at_speed(example.source, start, speed, samples)
    sound = sounds.in_a_room(dice, sound) if dice.random() < 0.2 else sound
    return Example(
        sounds.worn(dice, sound, -16) if dice.random() < 0.6 else sound,
        (example.notes[:, :2] - start / corpus.RATE) / speed,
    )


def played(dice: Generator) -> Example:
    hz = sounds.tune(dice, 1200) * dice.choice([1, 2], p=[0.8, 0.2])
    hz = hz * np.where(np.arange(1200) // dice.integers(14, 40) % 2, dice.choice([1, 2], p=[0.9, 0.1]), 1)
    starts = np.flatnonzero(np.diff(hz, prepend=0)) / 100
    return Example(
        sounds.bowed(dice, hz.astype(np.float32)), np.stack([starts, np.append(starts[1:], 12)], 1).astype(np.float32)
    )


def hummed(dice: Generator, track: Path, notes: Signal) -> Example:
    """A pitch track as sound with no syllables, so that its slurred notes are heard by pitch."""
    points = corpus.table(track)
    times = np.arange(int(100 * points[-1, 0])) / 100
    sung = points[points[:, 1] > 0]
    voiced = abs(sung[np.searchsorted(sung[:, 0], times).clip(0, len(sung) - 1), 0] - times) < 0.011
    loudness = np.convolve(voiced, np.ones(3) / 3, "same") * np.exp(0.3 * sounds.wander(dice, len(times), 25))
    return Example(sounds.tone(dice, np.interp(times, sung[:, 0], sung[:, 1]).astype(np.float32), loudness), notes)


def stretched(dice: Generator, track: Path, notes: Signal, target: Path) -> Example:
    points, slowing = corpus.table(track), 2 ** dice.uniform(-0.22, 0.22)
    points[:, 1] = 300 * (points[:, 1].clip(0) / 300) ** dice.uniform(0.88, 1.15)
    np.savetxt(target, points * [slowing, 1], "%.4f", ",", header="time,hz", comments="")
    return Example(target, notes[:, :2] * slowing)


def groups(dice: Generator, data: Path, kind: str, fold: int, folder: Path) -> Iterator[tuple[float, list[Example]]]:
    """Each kind of example with its share of the fit."""
    subprocess.run([Path(corpus.FEATURES_PROGRAM).with_name("sing_exercises"), folder], check=True)
    of_sound = kind == "sound"

    def labels(path: Path) -> Signal:
        return corpus.table(path.with_suffix(".truth.csv"), 3)

    for name, share, count in [("singing", 0.36, 6), ("songs", 0.24, 30)]:
        takes = [corpus.take(path) for path in corpus.recordings(data, name) if corpus.fold_of(path) != fold]
        share, count = (share, count) if of_sound else (share / 4, count // 3)
        yield share, [varied(dice, Example(take.sound, labels(take.path))) for take in takes for _ in range(count)]
        others = [retuned(dice, take, labels(take.path)) for take in takes for _ in range(max(1, count // 5))]
        yield share / 4, [varied(dice, other) for other in others for _ in range(2)]
    yield (
        0.09,
        [
            varied(dice, Example(corpus.load(path), labels(path)))
            for path in sorted(folder.glob("*.wav"))
            for _ in range(3)
        ],
    )
    yield 0.04, [varied(dice, played(dice)) for _ in range(100)]
    for name, share in [("jingju", 0.55), ("folk-song", 0.13)]:
        truths = [path for path in sorted((data / name).glob("*.truth*.csv")) if corpus.fold_of(path) != fold]
        tracks = [(Path(str(path).split(".truth")[0] + ".csv"), corpus.table(path)) for path in truths]
        if of_sound:
            yield share / 5, [varied(dice, hummed(dice, *track), 60) for track in tracks for _ in range(4)]
        else:
            yield share, [stretched(dice, *track, folder / f"{name}-{n}.csv") for n, track in enumerate(tracks * 10)]


def with_targets(features: Signal, notes: Signal) -> Signal:
    """Adds for each frame how near it is to an onset, and whether it lies in a note."""
    frames, targets = np.arange(len(features)), np.zeros((len(features), 2), np.float32)
    for onset, offset in 100 * notes[:, :2]:
        near = frames[max(0, int(onset) - 6) : max(0, int(onset) + 7)]
        targets[near, 0] = np.maximum(targets[near, 0], np.exp(-0.5 * ((near - onset) / BLUR) ** 2))
        targets[max(0, round(onset)) : max(0, round(offset)), 1] = 1
    rows = np.hstack([features, targets])
    return np.pad(rows, ((0, max(0, LENGTH - len(rows))), (0, 0)))


def prepared(data: Path, kind: str, fold: int) -> list[tuple[float, list[Signal]]]:
    with tempfile.TemporaryDirectory() as folder:
        return [
            (
                share,
                list(map(with_targets, corpus.features([one.source for one in group]), (one.notes for one in group))),
            )
            for share, group in groups(np.random.default_rng(1), data, kind, fold, Path(folder))
        ]


def fit(pools: list[tuple[float, list[Signal]]], kind: str, steps: int) -> None:
    dice, shares = np.random.default_rng(2), np.array([share for share, _ in pools])
    shown = torch.arange(FEATURES) < (FEATURES if kind == "sound" else OF_PITCH)

    def example(pool: int) -> Signal:
        rows = pools[pool][1][dice.integers(len(pools[pool][1]))]
        return rows[dice.integers(len(rows) - LENGTH + 1) :][:LENGTH]

    def loss() -> Tensor:
        rows = torch.tensor(np.stack([example(pool) for pool in dice.choice(len(pools), 24, p=shares / shares.sum())]))
        gains = 1 + 0.15 * torch.randn(len(rows), 1, FEATURES)
        odds = through(LAYERS, (rows[..., :FEATURES] * gains * shown)[:, :, None])[:, 20:-20, 0]
        return functional.binary_cross_entropy_with_logits(odds, rows[:, 20:-20, FEATURES:], torch.tensor([2.0, 0.5]))

    train(LAYERS, loss, steps, decay=0.1)


if __name__ == "__main__":
    torch.set_num_threads(1)
    fit(
        prepared(Path(sys.argv[1]), sys.argv[2], int(sys.argv[5]) if sys.argv[5:] else -1),
        sys.argv[2],
        int(sys.argv[3]),
    )
    save(LAYERS, Path(sys.argv[4]))
