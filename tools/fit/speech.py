"""Fits the network that tells speech from song, and an instrument from a voice (`src/tape/speech.weights`).

python tools/fit/speech.py DATA STEPS FOLDER

FOLDER gets `speech.weights`, fitted on all, and `speech-0.weights` to `speech-2.weights`, each without one fold of the
speakers, languages, societies and tunes.
"""

import atexit
import functools
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import corpus
import numpy as np
import sounds
import torch
from corpus import FEATURES, HOP, OF_PITCH, RATE, STEP, STEP_FEATURES, Signal
from network import Layer, around, save, through, train
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

# Steps to an example, seconds to a tape, and tapes to a fold.
LENGTH = 320
TAPE_SECONDS = 60
TAPES = 80
VOICES = "ar bn cmn el fa fi he hi hu id ja ka ko pl ro ru sw ta th tr uk vi yue".split()


@dataclass
class Pool:
    """Sounds of one kind, with their share of the tapes and the speeds that they are played at."""

    kind: str
    share: float
    speeds: tuple[float, float]
    sounds: list[Signal]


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


def quavered(dice: Generator, take: corpus.Take) -> Signal:
    """Song with the wide, slow vibrato of the stage, which is as restless as talk."""
    frames = len(take.hz)
    rate = dice.uniform(3, 7) * (1 + 0.15 * sounds.wander(dice, frames, 40))
    depth = dice.uniform(60, 220) * (0.7 + 0.5 * sounds.wander(dice, frames, 60)).clip(0)
    cents = depth * np.sin(2 * np.pi * np.cumsum(rate) / 100) + dice.uniform(0, 60) * sounds.wander(dice, frames, 25)
    return sounds.overlapped(take.sound, take.hz, 2 ** (cents / 1200), np.zeros(frames, int))


def pools_of(dice: Generator, data: Path, fold: int) -> list[Pool]:
    def own(*folders: str) -> list[Path]:
        return [path for path in corpus.recordings(data, *folders) if corpus.fold_of(path) == fold]

    def some(count: int, *folders: str) -> list[Signal]:
        paths = [path for path in corpus.recordings(data, *folders) if ".band" not in path.name]
        paths = [path for path in paths if not corpus.is_held_out(path)][fold :: corpus.FOLDS]
        return [corpus.load(path) for path in paths[:: max(1, len(paths) // count)]]

    def synthetic_tune() -> Signal:
        instrument = sounds.plucked if dice.random() < 0.6 else sounds.bowed
        return instrument(dice, sounds.tune(dice, 1200))

    talks = [corpus.take(path) for path in own("speech")]
    exercises = [corpus.load(path) for path in sung_exercises()[fold :: corpus.FOLDS]]
    solos = [corpus.take(path) for path in own("songs") + own("singing")[:8]]
    # Song is also played much too fast, since quick recitation must not be taken for speech.
    return [
        Pool("spoken", 0.24, (0.8, 1.2), [corpus.load(path) for path in own("talk")]),
        Pool("spoken", 0.10, (0.72, 1.2), [take.sound for take in talks]),
        Pool("spoken", 0.03, (0.75, 1.2), [intoned(dice, take, False) for take in talks]),
        Pool("spoken", 0.03, (0.85, 1.15), [synthesized(dice, voice) for voice in VOICES[fold :: corpus.FOLDS] * 2]),
        Pool("sung", 0.04, (0.85, 1.3), [quavered(dice, take) for take in solos]),
        Pool("sung", 0.08, (0.8, 1.4), some(34, "syllables") + [take.sound for take in solos]),
        Pool("sung", 0.17, (0.85, 1.35), [corpus.load(path) for path in own("field")]),
        Pool("sung", 0.05, (0.9, 1.7), some(40, "accompanied", "singing")),
        Pool("sung", 0.04, (0.9, 1.6), some(25, "sections", "cantillation")),
        Pool("sung", 0.05, (0.9, 1.7), some(6, "recitation", "maqam")),
        Pool("sung", 0.04, (0.7, 1.05), [intoned(dice, take, True) for take in talks]),
        Pool("sung", 0.02, (0.8, 1.3), exercises),
        Pool("played", 0.07, (0.5, 1.1), [corpus.load(path) for path in own("tunes")]),
        Pool("played", 0.04, (0.7, 1.3), [synthetic_tune() for _ in range(12)]),
    ]


@functools.cache
def sung_exercises() -> list[Path]:
    """Our synthetic singer, who is steadier than any real one."""
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    subprocess.run([Path(corpus.FEATURES_PROGRAM).with_name("sing_exercises"), folder], check=True)
    return sorted(folder.glob("*.wav"))


def tape(dice: Generator, pools: list[Pool]) -> tuple[Signal, Signal]:
    """Pieces end to end, in other rooms and on worse carriers; and for each step whether it is spoken, and played."""
    parts: list[Signal] = []
    truths = []
    while sum(map(len, parts)) < TAPE_SECONDS * RATE:
        pool = pools[dice.choice(len(pools), p=[pool.share for pool in pools])]
        sound = pool.sounds[dice.integers(len(pool.sounds))]
        speed = dice.uniform(*pool.speeds)
        steps = int(min(len(sound) / speed, dice.uniform(2.5, 16) * RATE)) // (STEP * HOP)
        samples = steps * STEP * HOP
        sound = corpus.unit(sounds.at_speed(sound, dice.uniform(0, len(sound) - speed * samples), speed, samples))
        if dice.random() < (0.03 if pool.kind == "spoken" else 0.1):
            sound = sound + sounds.decibels(dice.uniform(-12, 5)) * sounds.percussion(dice, samples)
        pause = int(dice.choice([0, 8, 25, 60]))
        sound = np.pad(sound, (0, pause * STEP * HOP))
        sound = sounds.in_a_room(dice, sound) if dice.random() < 0.25 else sound
        sound = sounds.worn(dice, sound) if dice.random() < 0.5 else sound
        parts.append(sounds.decibels(dice.uniform(-8, 0)) * sound)
        truths.append(np.tile([pool.kind == "spoken", pool.kind == "played"], (steps + pause, 1)))
    return np.concatenate(parts), np.concatenate(truths).astype(np.float32)


def prepared(data: Path, fold: int) -> list[Signal]:
    """The features and truths of tapes that hold only this fold."""
    dice = np.random.default_rng(fold)
    pools = pools_of(dice, data, fold)
    tapes = [tape(dice, pools) for _ in range(TAPES)]
    features = corpus.features([sound for sound, _ in tapes], "speech")
    pairs = zip(features, tapes, strict=True)
    labelled = [np.hstack([rows[: len(truth)], truth[: len(rows)]]) for rows, (_, truth) in pairs]
    tracks = [path for name in ("jingju", "folk-song") for path in sorted((data / name).glob("*.csv"))]
    tracks = [path for path in tracks if ".truth" not in path.name and corpus.fold_of(path) == fold]
    sung = [np.pad(rows, ((0, 0), (0, 2))) for rows in corpus.features(tracks, "speech")]
    return labelled + [rows for rows in sung if len(rows) > LENGTH]


def fit(tapes: list[Signal], steps: int) -> list[Layer]:
    torch.manual_seed(1)
    dice = np.random.default_rng(1)
    middle = [Layer(32, 32, around(step)) for step in (1, 2, 4, 8, 16, 32, 64)]
    layers = [Layer(STEP_FEATURES, 32), *middle, Layer(32, 2)]
    columns = np.arange(STEP_FEATURES)
    of_sound = (columns < STEP * FEATURES) & (columns % FEATURES >= OF_PITCH)

    def example() -> Signal:
        rows = tapes[dice.integers(len(tapes))]
        rows = rows[dice.integers(len(rows) - LENGTH) :][:LENGTH].copy()
        # A pitch track has no sound, and the colours of a few recordings are soon learnt by heart.
        rows[:, :-2] *= np.where(
            of_sound, (dice.random() < 0.75) * (dice.random(FEATURES) < 0.85)[columns % FEATURES], 1
        )
        return rows

    def loss() -> Tensor:
        rows = torch.tensor(np.stack([example() for _ in range(12)]))
        features = rows[..., :-2]
        noisy = features * (1 + 0.15 * torch.randn(len(rows), 1, STEP_FEATURES))
        odds = through(layers, noisy[:, :, None])[:, :, 0]
        voiced = features[..., :1]
        return functional.binary_cross_entropy_with_logits(odds, 0.01 + 0.98 * rows[..., -2:], voiced)

    train(layers, loss, steps, decay=0.2)
    return layers


def main(data: Path, steps: int, folder: Path) -> None:
    folds = [prepared(data, fold) for fold in range(corpus.FOLDS)]
    save(fit(sum(folds, []), steps), folder / "speech.weights")
    for fold in range(corpus.FOLDS):
        save(fit(sum(folds[:fold] + folds[fold + 1 :], []), steps), folder / f"speech-{fold}.weights")


if __name__ == "__main__":
    torch.set_num_threads(1)
    main(Path(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
