"""A result, held as the JSON that the program stores. Every other format is written from that."""

from __future__ import annotations

import csv
import json
import os
import tempfile
import warnings
from base64 import b64encode
from collections.abc import Sequence
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, cast

from . import _arrays, _program
from ._program import File, FinalisError, FinalisWarning, Setting
from ._table import Table

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: The formats whose files end otherwise than they are called.
FORMATS = {"mid": "midi", "xml": "musicxml", "zip": "figures"}


class Note(TypedDict):
    """Seconds and Hz are as sung; `written`, `midi`, `cents` and `quarters` are as printed."""

    onset: float
    offset: float
    hz: float
    written: str
    midi: float
    cents: float
    quarters: float
    grace: bool
    text: str
    #: From 1.
    voice: int


class Degree(TypedDict):
    """`margin` is half the width of the 95 % interval in cents, and `share` is of the time sung."""

    hz: float
    written: str
    cents: float
    margin: float | None
    share: float
    rank: int


def _note(row: dict[str, str]) -> Note:
    # The table guards spreadsheets against formulas with an apostrophe.
    text = row["text"][1:] if row["text"].startswith(("'=", "'+", "'-", "'@")) else row["text"]
    return Note(
        onset=float(row["onset"]),
        offset=float(row["offset"]),
        hz=float(row["hz"]),
        written=row["written"],
        midi=float(row["midi"]),
        cents=float(row["cents"]),
        quarters=float(row["quarters"]),
        grace=row["grace"] == "1",
        text=text,
        voice=int(row.get("voice", 1)),
    )


def _degree(one: dict[str, Any]) -> Degree:
    return Degree(
        hz=one["hz"],
        written=one["written"],
        cents=one["cents"],
        margin=one.get("margin"),
        share=one["share"],
        rank=one["rank"],
    )


class Transcription:
    """One performance. As the last value of a notebook's cell it shows its score."""

    def __init__(self, result: Path) -> None:
        self._stored = result.read_bytes()
        #: The whole result, as the manual's page on formats describes it.
        self.data: dict[str, Any] = json.loads(self._stored)
        self.title: str = self.data["details"]["title"]
        self.finalis_hz: float = self.data["finalis"]["hz"]
        #: The share of the notes that an expert would leave as they are.
        self.expected_right: float = self.data["expected_right"]
        self.warnings: list[str] = self.data["warnings"]
        self.degrees: Table[Degree] = Table(map(_degree, self.data["degrees"]))
        with result.with_suffix(".notes.csv").open(encoding="utf-8-sig", newline="") as table:
            self.notes: Table[Note] = Table(map(_note, csv.DictReader(table)))

    @cached_property
    def contour(self) -> _arrays.Contour:
        """The pitch of the song as NumPy arrays."""
        return _arrays.contour(self.data["contour"])

    def render(self, format: str, **settings: Setting) -> bytes:
        """In one of the program's formats, and perhaps in another style: `render("pdf", width="84mm")`."""
        with tempfile.TemporaryDirectory() as name:
            result, out = Path(name, "score.json"), Path(name, "out")
            result.write_bytes(self._stored)
            _program.transcribe([result], out, format, settings)
            written = sorted(out.glob("score.*"))
            if not written:
                raise FinalisError(f"No {format} was written. `finalis doctor` says whether LilyPond is missing.")
            return written[0].read_bytes()

    def save(self, path: File, **settings: Setting) -> None:
        """In the format that the file's extension names."""
        target = Path(path).expanduser()
        extension = target.suffix[1:].lower()
        unfinished = target.with_name(f".{target.name}.{os.getpid()}")
        unfinished.write_bytes(self.render(FORMATS.get(extension, extension), **settings))
        unfinished.replace(target)

    @cached_property
    def _shown(self) -> str:
        try:
            picture = b64encode(self.render("svg")).decode()
        except FinalisError:
            # Without LilyPond the page has the time-true staff.
            page = escape(self.render("html").decode())
            return f'<iframe srcdoc="{page}" width="100%" height="600" sandbox="allow-scripts"></iframe>'
        return f'<img alt="{escape(self.title)}" style="background: white" src="data:image/svg+xml;base64,{picture}">'

    def _repr_html_(self) -> str:
        return self._shown

    def __repr__(self) -> str:
        return f"<Transcription {self.title!r}: {len(self.notes)} notes, finalis {self.finalis_hz:.1f} Hz>"


def _inputs(given: File | Sequence[File] | NDArray[Any], rate: float | None, folder: Path) -> Sequence[File]:
    if isinstance(given, (str, os.PathLike)):
        if rate is not None:
            raise FinalisError(f"{given} has its own rate. Give one only with an array of samples.")
        return [given]
    if rate is not None:
        _arrays.write_wave(folder / "Untitled.wav", cast("NDArray[Any]", given), rate)
        return [folder / "Untitled.wav"]
    if not all(isinstance(one, (str, os.PathLike)) for one in given):
        raise FinalisError("Samples need their rate. Give it as in transcribe(samples, 44100).")
    return list(given)


def _results(
    given: File | Sequence[File] | NDArray[Any], rate: float | None, settings: dict[str, Setting]
) -> list[Transcription]:
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryDirectory() as sounds:
        inputs = _inputs(given, rate, Path(sounds))
        _program.transcribe(inputs, Path(name), "json,csv", {"join": len(inputs) > 1, **settings})
        results = [Transcription(result) for result in Path(name).rglob("*.json") if result.parent.name != ".finalis"]
    for text in dict.fromkeys(text for result in results for text in result.warnings):
        warnings.warn(text, FinalisWarning, stacklevel=3)
    return sorted(results, key=lambda result: result.notes[0]["onset"])


def transcribe(
    path: File | Sequence[File] | NDArray[Any], rate: float | None = None, **settings: Setting
) -> Transcription:
    """Transcribes a recording, a pitch track, or an array of samples at a `rate`. A list of files is one performance.

    The settings are the flags of `finalis transcribe`, such as `finalis="D3"`, `text="words.txt"` or `from_=12`.
    """
    results = _results(path, rate, settings)
    if len(results) != 1:
        raise FinalisError(f"{path} gives {len(results)} results. Name one recording, or use transcribe_items.")
    return results[0]


def transcribe_items(path: File | NDArray[Any], rate: float | None = None, **settings: Setting) -> list[Transcription]:
    """Transcribes each item of a tape, with times in the whole tape."""
    return _results(path, rate, {**settings, "split": True})
