"""Our written notes beside those of people, as pitch classes and in the transposition that fits best."""

import csv
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import corpus
import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

# Seconds of each song that `field/` holds, and by how much the excerpt's count of notes may differ from its share.
EXCERPT = 14
COUNTS = (0.8, 0.9, 1, 1.1, 1.25)


@dataclass
class Page:
    result: Any
    # Of each note as written.
    midi: list[int]


@dataclass
class Agreement:
    # One less the notes to add, delete or change, for each note of the longer side.
    right: float
    # For each of our notes, whether it stays.
    stays: list[bool]


def rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def held_out(path: Path, fold: str | None = None) -> dict[str, str]:
    """The environment in which a `lab` build uses networks from the folder WEIGHTS that have not heard this file."""
    if "WEIGHTS" not in os.environ:
        return dict(os.environ)
    name = fold or str(corpus.fold_of(path))
    files = {kind: Path(os.environ["WEIGHTS"]) / f"{kind}-{name}.weights" for kind in ("sound", "pitch", "speech")}
    return os.environ | {f"FINALIS_{kind.upper()}_WEIGHTS": str(file) for kind, file in files.items() if file.exists()}


def page(path: Path, fold: str | None = None) -> Page | None:
    """`None` if the recording gets no score."""
    with tempfile.TemporaryDirectory() as out:
        command = [corpus.FINALIS, "transcribe", str(path), "-o", out, "--formats", "json,csv"]
        if subprocess.run(command, capture_output=True, env=held_out(path, fold)).returncode:
            return None
        midi = [round(float(row["midi"])) for row in rows(Path(out) / f"{path.stem}.notes.csv")]
        return Page(json.loads((Path(out) / f"{path.stem}.json").read_text()), midi)


def letters(pitches: list[int], shift: int = 0) -> str:
    return "".join(chr(ord("a") + (pitch + shift) % 12) for pitch in pitches)


def passages(recording: Path) -> list[str]:
    """What people wrote that the recording may be: of a field song any passage as long as the excerpt."""
    if recording.parent.name != "field":
        labels = rows(recording.with_suffix(".truth.csv"))
        return [letters([round(69 + 12 * np.log2(float(row["hz"]) / 440)) for row in labels])]
    label = next(row for row in rows(recording.with_name("labels.csv")) if row["file"] == recording.name)
    voices: dict[str, list[int]] = {}
    for row in rows(recording.with_suffix(".tune.csv")):
        voices.setdefault(row["voice"], []).append(int(row["pitch_class"]))
    found = set()
    for voice in voices.values():
        if 2 * len(voice) < max(map(len, voices.values())):
            continue
        whole = letters(voice)
        for part in COUNTS:
            count = max(4, round(part * len(voice) * EXCERPT / float(label["song_seconds"])))
            found |= {whole[start : start + count] for start in range(max(1, len(whole) - count + 1))}
    return sorted(found)


def agreement(midi: list[int], recording: Path) -> Agreement:
    ours = [letters(midi, shift) for shift in range(12)]
    theirs = passages(recording)
    likeness = process.cdist(ours, theirs, scorer=Levenshtein.normalized_similarity)
    shift, passage = np.unravel_index(likeness.argmax(), likeness.shape)
    stays = [False] * len(midi)
    for step in Levenshtein.opcodes(ours[shift], theirs[passage]):
        stays[step.src_start : step.src_end] = [step.tag == "equal"] * (step.src_end - step.src_start)
    return Agreement(float(likeness.max()), stays)
