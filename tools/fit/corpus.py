"""The recordings that the models are fitted on, and which singers are kept back to test them."""

import collections
import csv
import difflib
import functools
import io
import itertools
import os
import subprocess
import tempfile
import wave
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import signal

Signal = NDArray[np.float32]
RATE = 12_000
HOP = 120
FINALIS = os.environ.get("FINALIS", "target/release/finalis")
FEATURES_PROGRAM = os.environ.get("FINALIS_FEATURES", "target/release/examples/features")
# These are those of src/pitch/features.rs.
OF_PITCH = 12
FEATURES = 24
# Frames to a step of the network for speech, and its features, as in src/tape/speech.rs.
STEP = 4
STEP_FEATURES = STEP * FEATURES + 4
FOLDS = 3
# Names that begin or occur in the files of singers whom no fit may see.
HELD_OUT = ("ariel_", "bobon_", "khair_", "minshawi", "goekhan", "guelen")


@dataclass
class Take:
    path: Path
    sound: Signal
    # Every 10 ms; 0 where there is no pitch.
    hz: Signal


def load(path: Path, rate: int = RATE) -> Signal:
    """One channel at unit power."""
    channels, own_rate = soundfile.read(path, dtype="float32", always_2d=True)
    return unit(signal.resample_poly(channels.mean(1), rate, own_rate))


def unit(sound: NDArray[np.floating]) -> Signal:
    scaled: Signal = (sound / (sound.std() + 1e-9)).astype(np.float32)
    return scaled


def recordings(data: Path, *folders: str) -> list[Path]:
    found = (path for folder in folders for path in sorted((data / folder).rglob("*")))
    return [path for path in found if path.suffix in (".ogg", ".flac") and "by-verse" not in str(path)]


def is_held_out(path: Path) -> bool:
    return any(name in path.name for name in HELD_OUT)


def table(source: Path | io.BytesIO, columns: int = 2) -> Signal:
    return np.loadtxt(source, delimiter=",", skiprows=1, usecols=range(columns), ndmin=2, dtype=np.float32)


def take(path: Path) -> Take:
    """A voice with its published pitch track, or else with the one that the solo tracker gives."""
    sound, labels = load(path), Path(str(path).replace(".voice.ogg", ".truth.csv"))
    if labels == path:
        command = [FINALIS, "pitch", "--company", "alone", str(path)]
        points = table(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))
    else:
        points = table(labels)
    hz = np.zeros(len(sound) // HOP + 1, np.float32)
    frames = np.round(points[:, 0] * 100).astype(int)
    hz[frames[frames < len(hz)]] = points[frames < len(hz), 1]
    return Take(path, sound, hz)


def features(sources: Sequence[Signal | Path], network: str = "onsets") -> list[Signal]:
    """What Finalis shows a network of each sound or pitch track: by frame for `onsets`, by step for `speech`."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [
            Path(folder) / f"{number}.{'csv' if isinstance(source, Path) else 'wav'}"
            for number, source in enumerate(sources)
        ]
        for path, source in zip(paths, sources, strict=True):
            if isinstance(source, Path):
                path.write_bytes(source.read_bytes())
                continue
            with wave.open(str(path), "wb") as file:
                file.setparams((1, 2, RATE, 0, "NONE", ""))
                file.writeframes((30_000 * source / abs(source).max()).astype("<i2").tobytes())
        subprocess.run([FEATURES_PROGRAM, network, *paths], check=True)
        width = STEP_FEATURES if network == "speech" else FEATURES
        return [np.fromfile(path.with_suffix(".f32"), "<f4").reshape(-1, width) for path in paths]


# The singers of the pitch tracks, and the speakers who have several files, by fold.
NAMED = [
    ("fem_01", "male_13", "Laosheng", "gc-", "dialogue", "geography"),
    ("male_01", "fem_10", "Dan", "pes-", "man1", "vegetables"),
    ("bcn", "fem_11", "male_02", "gjb-", "man2", "acomic", "nj105"),
]


@functools.cache
def groups_in(folder: Path) -> dict[Path, int]:
    """A number for each recording, which is the same for those of one tune, society or language."""
    paths = recordings(folder, "")
    names = [path.stem for path in paths]
    if folder.name == "field":
        with (folder / "labels.csv").open(encoding="utf-8") as file:
            societies = {row["file"]: row["society"] for row in csv.DictReader(file)}
        names = [societies[path.name] for path in paths]
    elif folder.name == "speech":
        names = [name[: len("fleurs-pt")] for name in names]
    elif folder.name in ("singing", "songs"):
        tunes = [steps_of(path.with_suffix(".truth.csv")) for path in paths]
        for later, earlier in itertools.product(range(len(paths)), repeat=2):
            if earlier < later and difflib.SequenceMatcher(None, tunes[earlier], tunes[later]).ratio() > 0.6:
                names = [names[earlier] if name == names[later] else name for name in names]
    largest_first = [name for name, _ in collections.Counter(names).most_common()]
    return {path: largest_first.index(name) for path, name in zip(paths, names, strict=True)}


def steps_of(notes: Path) -> list[int]:
    return [round(step) for step in np.diff(12 * np.log2(table(notes, 3)[:, 2]))]


def fold_of(path: Path) -> int:
    """Sight-singing and songs name no singers, so they are parted by tune alone."""
    for fold, names in enumerate(NAMED):
        if any(name in path.name for name in names):
            return fold
    return groups_in(path.parent)[path] % FOLDS
