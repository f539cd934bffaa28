"""The recordings that the models are fitted on, and which singers are kept back to test them."""

import io
import os
import subprocess
import tempfile
import wave
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float32]
RATE = 12_000
HOP = 120
FINALIS = os.environ.get("FINALIS", "target/release/finalis")
FEATURES_PROGRAM = os.environ.get("FINALIS_FEATURES", "target/release/examples/features")
# These are those of src/pitch/features.rs.
OF_PITCH, FEATURES = 12, 24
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
    command = ["ffmpeg", "-v", "error", "-i", str(path), "-ac", "1", "-ar", str(rate), "-f", "f32le", "-"]
    return unit(np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, np.float32))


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


def features(sources: Sequence[Signal | Path]) -> list[Signal]:
    """What Finalis shows its networks of each sound or pitch track, by frame."""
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
        subprocess.run([FEATURES_PROGRAM, *paths], check=True)
        return [np.fromfile(path.with_suffix(".f32"), "<f4").reshape(-1, FEATURES) for path in paths]


def fold_of(path: Path) -> int:
    """Sight-singing and songs name no singers, so each recording counts as one."""
    named = {
        "fem_01": 0,
        "male_13": 0,
        "Laosheng": 0,
        "gc-": 0,
        "male_01": 1,
        "fem_10": 1,
        "Dan": 1,
        "pes-": 1,
        "man1": 1,
    }
    named |= {"bcn": 2, "fem_11": 2, "male_02": 2, "gjb-": 2, "man2": 2}
    folds = [fold for name, fold in named.items() if name in path.name]
    return folds[0] if folds else sorted(path.parent.glob("*.ogg")).index(path) % 3
