"""Sound from NumPy arrays, and the contour as such. NumPy is needed only here."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ._program import FinalisError

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import ArrayLike, NDArray

#: The zero of absolute cents.
LOWEST_C_HZ = 8.175798915643707
MOST_CHANNELS = 32
WAVE_FLOAT = 3


class Contour(NamedTuple):
    """A value for each hundredth of a second. `hz` is as sung, and NaN where nothing is."""

    time: NDArray[float64]
    hz: NDArray[float64]
    confidence: NDArray[float64]


def contour(stored: dict[str, Any]) -> Contour:
    import numpy as np

    cents = np.array(stored["decicents"]) / 10
    time = stored["start"] + stored["hop"] * np.arange(len(cents))
    hz = np.where(cents > 0, LOWEST_C_HZ * 2 ** (cents / 1200), np.nan)
    return Contour(time, hz, np.array(stored["confidence"]) / 100)


def write_wave(path: Path, samples: ArrayLike, rate: float) -> None:
    """The longer of two axes is time. Integers count from the full scale of their type."""
    import numpy as np

    given = np.asarray(samples)
    sound = np.atleast_2d(given)
    if sound.ndim > 2 or min(sound.shape) > MOST_CHANNELS or sound.size == 0 or sound.dtype.kind not in "iuf":
        raise FinalisError(f"An array of {given.dtype} with shape {given.shape} is no sound. Give samples by channels.")
    if not 4000 <= rate <= 768_000:
        raise FinalisError(f"The rate cannot be {rate}. Give the samples a second, such as 44100.")
    if sound.dtype.kind != "f":
        half = 2.0 ** (8 * sound.itemsize - 1)
        sound = sound / half - (sound.dtype.kind == "u")
    if not np.isfinite(sound).all():
        raise FinalisError("Some samples are not numbers. Replace them with 0.")
    frames = sound.T if sound.shape[0] < sound.shape[1] else sound
    data = frames.astype("<f4").tobytes()
    frame_bytes = 4 * frames.shape[1]
    layout = struct.pack(
        "<HHIIHH", WAVE_FLOAT, frames.shape[1], round(rate), round(rate) * frame_bytes, frame_bytes, 32
    )
    head = b"WAVEfmt " + struct.pack("<I", len(layout)) + layout + b"data" + struct.pack("<I", len(data))
    path.write_bytes(b"RIFF" + struct.pack("<I", len(head) + len(data)) + head + data)
