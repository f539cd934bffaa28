"""Finalis in a notebook: `finalis.transcribe("song.flac")` gives notes, degrees and the score."""

from ._arrays import Contour
from ._program import FinalisError, FinalisWarning
from ._studies import compare, scale
from ._table import Table
from ._transcription import Degree, Note, Transcription, transcribe, transcribe_items

__all__ = [
    "Contour",
    "Degree",
    "FinalisError",
    "FinalisWarning",
    "Note",
    "Table",
    "Transcription",
    "compare",
    "scale",
    "transcribe",
    "transcribe_items",
]
