"""`finalis compare` and `finalis scale`, on files or on transcriptions."""

from __future__ import annotations

import json
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _program
from ._program import File, FinalisWarning, Setting
from ._transcription import Transcription


def _study(command: str, inputs: Sequence[File | Transcription], settings: Mapping[str, Setting]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        paths: list[File] = []
        for number, given in enumerate(inputs, 1):
            if isinstance(given, Transcription):
                path = Path(folder, f"transcription {number}.json")
                path.write_text(json.dumps(given.data), encoding="utf-8")
                paths.append(path)
            else:
                paths.append(given)
        said = _program.run([command, "--json"], paths, settings)
    for text in said.warnings:
        warnings.warn(text, FinalisWarning, stacklevel=3)
    found: dict[str, Any] = json.JSONDecoder().raw_decode(said.output)[0]
    return found


def compare(*scores: File | Transcription, **settings: Setting) -> dict[str, Any]:
    """How far scores agree with the first, or the order of a folder of tunes: what `finalis compare --json` prints."""
    return _study("compare", scores, settings)


def scale(performance: File | Transcription, **settings: Setting) -> dict[str, Any]:
    """The pitch classes, intervals and modulations of one performance: what `finalis scale --json` prints."""
    return _study("scale", [performance], settings)
