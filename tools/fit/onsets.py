"""Fits the networks that hear where notes begin (`src/notes/sound.weights` and `pitch.weights`).

python tools/fit/onsets.py DATA sound|pitch STEPS FOLDER

FOLDER gets `KIND.weights`, fitted on all; `KIND-0.weights` to `KIND-2.weights`, each without one fold of the tunes and
singers; and `sound-no-songs.weights`, without that whole collection.
"""

import csv
import io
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
# The fold of what every fit may see.
ALWAYS = -1
VOWELS = ("a", "i", "u", "e", "o", "N")


def network() -> list[Layer]:
    torch.manual_seed(1)
    middle = [Layer(32, 32, around(step)) for step in (1, 2, 4, 8, 16, 32, 1)]
    return [Layer(FEATURES, 32, around(1)), *middle, Layer(32, 2)]


@dataclass
class Example:
    source: Signal | Path
    # Rows of onset and offset.
    notes: Signal
    fold: int = ALWAYS


@dataclass
class Pool:
    """Examples of one kind, as features and targets by frame, with their share of the fit."""

    name: str
    share: float
    rows: list[Signal]
    folds: list[int]


def syllables(path: Path) -> Signal:
    """A note for each labelled vowel. One that moves to another pitch is parted where Finalis hears that."""
    with path.with_suffix(".phones.csv").open(encoding="utf-8") as file:
        vowels = [(float(row["start"]), float(row["end"])) for row in csv.DictReader(file) if row["label"] in VOWELS]
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-o", folder, "--formats", "csv", "--speech", "keep"]
        subprocess.run([corpus.FINALIS, "transcribe", str(path), *flags], capture_output=True, check=True)
        heard = corpus.table(io.BytesIO(next(Path(folder).glob("*.notes.csv")).read_bytes()), 3)
    steps = heard[1:, 0][abs(np.diff(1200 * np.log2(heard[:, 2]))) > 80]
    rows = []
    for start, end in vowels:
        edges = [start, *steps[(steps > start + 0.13) & (steps < end - 0.1)], end]
        rows += [(onset, offset, 0) for onset, offset in zip(edges, edges[1:], strict=False)]
    return np.array(rows, np.float32)


def retuned(dice: Generator, take: Take, notes: Signal) -> Example:
    """The same words to another tune, with more repeated pitches and more slurred steps."""
    cents, last = np.zeros(len(take.hz)), 0.0
    rows: list[tuple[float, float]] = []
    for onset, offset, _ in notes:
        sung = take.hz[int(100 * onset) : int(100 * offset)]
        own = 1200 * np.log2(np.median(sung[sung > 0])) if (sung > 0).any() else last
        cents[int(100 * onset) :] = shift = last - own if dice.random() < 0.45 and abs(last - own) < 500 else 0
        if offset - onset > 0.36 and dice.random() < 0.5:
            middle = dice.uniform(onset + 0.17, offset - 0.17)
            cents[int(100 * middle) :] = shift = shift + dice.choice([-300, -200, -200, -110, 110, 200, 200, 300])
            rows, onset = [*rows, (onset, middle)], middle
        rows, last = [*rows, (onset, offset)], own + shift
    glide = np.hanning(2 * dice.integers(2, 8) + 1)
    ratio = 2 ** (np.convolve(cents, glide / glide.sum(), "same") / 1200)
    return Example(sounds.overlapped(take.sound, take.hz, ratio, np.zeros(len(ratio), int)), np.array(rows, np.float32))


def varied(dice: Generator, example: Example, fold: int = ALWAYS, longest: int = 12) -> Example:
    """Part of it at another speed, perhaps rough, with drums, in a room and on a worse carrier."""
    assert not isinstance(example.source, Path)
    speed = 2 ** dice.uniform(-0.3, 0.6)
    samples = min(int(len(example.source) / speed), longest * corpus.RATE)
    start = dice.uniform(0, len(example.source) - speed * samples)
    sound = sounds.at_speed(example.source, start, speed, samples)
    if dice.random() < 0.15:
        sound = sounds.roughened(dice, sound)
    if dice.random() < 0.12:
        sound = corpus.unit(sound) + sounds.decibels(dice.uniform(-15, 3)) * sounds.percussion(dice, len(sound))
    if dice.random() < 0.25:
        sound = sounds.in_a_room(dice, sound)
    if dice.random() < 0.55:
        sound = sounds.worn(dice, sound, -14)
    return Example(sound, (example.notes[:, :2] - start / corpus.RATE) / speed, fold)


def played(dice: Generator) -> Example:
    """A bowed or blown tune, or a plucked one, whose long notes are struck again."""
    hz = sounds.tune(dice, 1200) * dice.choice([1, 2], p=[0.7, 0.3])
    hz = hz * np.where(np.arange(1200) // dice.integers(14, 40) % 2, dice.choice([1, 2], p=[0.9, 0.1]), 1)
    frames = np.flatnonzero(np.diff(hz, prepend=0))
    if dice.random() < 0.3:
        frames = np.array(sounds.strokes_along(hz, int(dice.integers(14, 60))))
        sound = sounds.plucked(dice, hz.astype(np.float32), frames.tolist())
    else:
        sound = sounds.bowed(dice, hz.astype(np.float32))
    return Example(sound, (np.stack([frames, np.append(frames[1:], 1200)], 1) / 100).astype(np.float32))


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
    return Example(target, notes[:, :2] * slowing, corpus.fold_of(track))


def groups(dice: Generator, data: Path, kind: str, folder: Path) -> Iterator[tuple[str, float, list[Example]]]:
    """Each kind of example with its name and its share of the fit."""
    subprocess.run([Path(corpus.FEATURES_PROGRAM).with_name("sing_exercises"), folder], check=True)
    of_sound = kind == "sound"

    def labels(path: Path) -> Signal:
        return syllables(path) if path.parent.name == "syllables" else corpus.table(path.with_suffix(".truth.csv"), 3)

    for name, share, count in [("singing", 0.32, 4), ("songs", 0.22, 15), ("syllables", 0.13, 3)]:
        plain = []
        others = []
        for path in corpus.recordings(data, name)[:: 1 if of_sound else 3]:
            take = corpus.take(path)
            notes = labels(path)
            fold = ALWAYS if name == "syllables" else corpus.fold_of(path)
            plain += [varied(dice, Example(take.sound, notes), fold) for _ in range(count)]
            others += [varied(dice, retuned(dice, take, notes), fold) for _ in range(count // 3)]
        yield name, share if of_sound else share / 4, plain
        yield name, share / 3 if of_sound else share / 12, others
    exercises = [Example(corpus.load(path), labels(path)) for path in sorted(folder.glob("*.wav"))]
    yield "exercises", 0.09, [varied(dice, one) for one in exercises * 2]
    yield "played", 0.06, [varied(dice, played(dice)) for _ in range(70)]
    for name, share in [("jingju", 0.55), ("folk-song", 0.13)]:
        truths = sorted((data / name).glob("*.truth*.csv"))
        tracks = [(Path(str(path).split(".truth")[0] + ".csv"), corpus.table(path)) for path in truths]
        if of_sound:
            yield name, share / 5, [varied(dice, hummed(dice, *track), ALWAYS, 60) for track in tracks]
        else:
            copies = enumerate(tracks * 6)
            yield name, share, [stretched(dice, *track, folder / f"{name}-{n}.csv") for n, track in copies]


def with_targets(features: Signal, notes: Signal) -> Signal:
    """Adds for each frame how near it is to an onset, and whether it lies in a note."""
    frames, targets = np.arange(len(features)), np.zeros((len(features), 2), np.float32)
    for onset, offset in 100 * notes[:, :2]:
        near = frames[max(0, int(onset) - 6) : max(0, int(onset) + 7)]
        targets[near, 0] = np.maximum(targets[near, 0], np.exp(-0.5 * ((near - onset) / BLUR) ** 2))
        targets[max(0, round(onset)) : max(0, round(offset)), 1] = 1
    rows = np.hstack([features, targets])
    return np.pad(rows, ((0, max(0, LENGTH - len(rows))), (0, 0)))


def prepared(data: Path, kind: str) -> list[Pool]:
    pools = []
    with tempfile.TemporaryDirectory() as folder:
        for name, share, group in groups(np.random.default_rng(1), data, kind, Path(folder)):
            features = corpus.features([one.source for one in group])
            rows = [with_targets(own, one.notes) for own, one in zip(features, group, strict=True)]
            pools.append(Pool(name, share, rows, [one.fold for one in group]))
    return pools


def fit(pools: list[Pool], kind: str, steps: int, without: int | None = None) -> list[Layer]:
    dice = np.random.default_rng(2)
    layers = network()
    shares = np.array([pool.share for pool in pools])
    seen = [[rows for rows, fold in zip(pool.rows, pool.folds, strict=True) if fold != without] for pool in pools]
    shown = torch.arange(FEATURES) < (FEATURES if kind == "sound" else OF_PITCH)

    def example(pool: int) -> Signal:
        rows = seen[pool][dice.integers(len(seen[pool]))]
        return rows[dice.integers(len(rows) - LENGTH + 1) :][:LENGTH]

    def loss() -> Tensor:
        rows = torch.tensor(np.stack([example(pool) for pool in dice.choice(len(pools), 20, p=shares / shares.sum())]))
        gains = 1 + 0.15 * torch.randn(len(rows), 1, FEATURES)
        odds = through(layers, (rows[..., :FEATURES] * gains * shown)[:, :, None])[:, 20:-20, 0]
        return functional.binary_cross_entropy_with_logits(odds, rows[:, 20:-20, FEATURES:], torch.tensor([2.0, 0.5]))

    train(layers, loss, steps, decay=0.1)
    return layers


def main(data: Path, kind: str, steps: int, folder: Path) -> None:
    pools = prepared(data, kind)
    save(fit(pools, kind, steps), folder / f"{kind}.weights")
    for fold in range(corpus.FOLDS):
        save(fit(pools, kind, steps, fold), folder / f"{kind}-{fold}.weights")
    if kind == "sound":
        save(fit([pool for pool in pools if pool.name != "songs"], kind, steps), folder / "sound-no-songs.weights")


if __name__ == "__main__":
    torch.set_num_threads(1)
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), Path(sys.argv[4]))
