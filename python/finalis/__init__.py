"""Finalis in a notebook: `finalis.transcribe("song.flac")` gives notes, degrees and the score."""

from ._program import FinalisError, FinalisWarning
from ._table import Table
from ._transcription import Degree, Note, Transcription, transcribe, transcribe_items

__all__ = [
    "Degree",
    "FinalisError",
    "FinalisWarning",
    "Note",
    "Table",
    "Transcription",
    "transcribe",
    "transcribe_items",
]
