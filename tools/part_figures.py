"""Reproduces the figures on part-singing in docs/accuracy.md, beside those of Basic Pitch.

    python tools/part_figures.py DATA

Needs a release build, GNU time, and `pip install basic-pitch onnxruntime mir_eval soundfile`.
"""

import contextlib
import csv
import io
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import basic_pitch
import mir_eval
import numpy as np
import soundfile
from basic_pitch.inference import Model, predict
from numpy.typing import NDArray

FINALIS = os.environ.get("FINALIS", "target/release/finalis")
THEIR_MODEL = Model(basic_pitch.build_icassp_2022_model_path(basic_pitch.FilenameSuffix.onnx))
MIXTURES: dict[str, list[tuple[int, ...]]] = {"two": [(1, 2), (3, 4)], "three": [(1, 2, 4)], "four": [(1, 2, 3, 4)]}
# In cents; and how much of every other singer a microphone hears.
TOLERANCE = 70
BLEED = 0.2
Numbers = NDArray[np.float64]


@dataclass
class Note:
    onset: float
    offset: float
    hz: float
    voice: int


@dataclass
class Quartet:
    rate: int
    sounds: dict[int, Numbers]
    times: Numbers
    pitches: dict[int, Numbers]


def quartet(folder: Path) -> Quartet:
    voices = (1, 2, 3, 4)
    sounds = {voice: soundfile.read(folder / f"{voice}.ogg")[0] for voice in voices}
    tracks = {voice: np.loadtxt(folder / f"{voice}.truth.csv", delimiter=",", skiprows=1) for voice in voices}
    samples = min(map(len, sounds.values()))
    frames = min(map(len, tracks.values()))
    return Quartet(
        rate=soundfile.info(folder / "1.ogg").samplerate,
        sounds={voice: sound[:samples] for voice, sound in sounds.items()},
        times=tracks[1][:frames, 0],
        pitches={voice: track[:frames, 1] for voice, track in tracks.items()},
    )


def transcribe(wav: Path, voices: object) -> int:
    """Gives the peak memory in MB."""
    flags = ["-o", str(wav.parent), "--force", "--voices", str(voices), "--formats", "json,csv,musicxml,mei,ly"]
    command = ["/usr/bin/time", "-f", "%M", FINALIS, "transcribe", str(wav), *flags]
    return int(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()[-1]) // 1000


def our_notes(wav: Path, voices: object) -> list[Note]:
    transcribe(wav, voices)
    rows = csv.DictReader(wav.with_suffix(".notes.csv").read_text(encoding="utf-8").splitlines())
    return [Note(float(row["onset"]), float(row["offset"]), float(row["hz"]), int(row["voice"])) for row in rows]


def their_notes(wav: Path) -> list[Note]:
    with contextlib.redirect_stdout(io.StringIO()):
        events = predict(wav, THEIR_MODEL)[2]
    return [Note(onset, offset, 440 * 2 ** ((key - 69) / 12), 0) for onset, offset, key, *_ in events]


def matches(notes: list[Note], times: Numbers, pitches: list[Numbers]) -> Numbers:
    """Twice the frames' pitches that are right, and all that were sung or written. Any note may be any singer's."""
    counts = np.zeros(2)
    for frame, now in enumerate(times):
        sung = 1200 * np.log2([track[frame] for track in pitches if track[frame] > 0])
        written = 1200 * np.log2([note.hz for note in notes if note.onset <= now < note.offset])
        counts += 2 * len(mir_eval.util.match_events(sung, written, TOLERANCE)), len(sung) + len(written)
    return counts


def on_own_staff(notes: list[Note], piece: Quartet, voices: tuple[int, ...]) -> float:
    counts = np.zeros(2)
    for staff, voice in enumerate(voices, 1):
        counts += matches([note for note in notes if note.voice == staff], piece.times, [piece.pitches[voice]])
    return float(counts[0] / counts[1])


def on_any_staff(notes: list[Note], piece: Quartet, voices: tuple[int, ...]) -> float:
    right, whole = matches(notes, piece.times, [piece.pitches[voice] for voice in voices])
    return float(right / whole)


def saved(sound: Numbers, rate: int, wav: Path) -> Path:
    soundfile.write(wav, 0.9 * sound / abs(sound).max(), rate)
    return wav


def accuracy(pieces: list[Quartet], wav: Path) -> None:
    by_piece = []
    for piece in pieces:
        stems = np.stack(list(piece.sounds.values()), axis=1)
        saved(stems + BLEED * (stems.sum(axis=1, keepdims=True) - stems), piece.rate, wav)
        by_piece.append(on_own_staff(our_notes(wav, "channels"), piece, tuple(piece.sounds)))
    print(f"a microphone each: own staff {np.mean(by_piece):.3f}")
    for name, choices in MIXTURES.items():
        rows = []
        for piece in pieces:
            for voices in choices:
                saved(np.sum([piece.sounds[voice] for voice in voices], axis=0), piece.rate, wav)
                ours = our_notes(wav, len(voices))
                theirs = on_any_staff(their_notes(wav), piece, voices)
                rows.append([on_own_staff(ours, piece, voices), on_any_staff(ours, piece, voices), theirs])
        own, shared, other = (np.mean(column) for column in zip(*rows, strict=True))
        print(f"{name}: own staff {own:.3f}, any staff {shared:.3f}, Basic Pitch {other:.3f}")


def speed(pieces: list[Quartet], wav: Path) -> None:
    """Ten minutes of four voices. Basic Pitch's time leaves out loading Python and its model."""
    sound = np.concatenate([np.sum(list(piece.sounds.values()), axis=0) for piece in pieces])
    saved(np.resize(sound, 600 * pieces[0].rate), pieces[0].rate, wav)
    for _ in range(3):
        start = time.perf_counter()
        megabytes = transcribe(wav, 4)
        middle = time.perf_counter()
        their_notes(wav)
        print(
            f"ten minutes: {middle - start:.1f} s and {megabytes} MB, Basic Pitch {time.perf_counter() - middle:.1f} s"
        )


if __name__ == "__main__":
    real = [quartet(folder) for folder in sorted(Path(sys.argv[1]).glob("parts/real-*"))]
    with tempfile.TemporaryDirectory() as scratch:
        accuracy(real, Path(scratch) / "parts.wav")
        speed(real, Path(scratch) / "parts.wav")
