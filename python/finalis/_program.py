"""Runs the program that came in the same wheel."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Union

File = Union[str, "os.PathLike[str]"]
Setting = Union[str, float, bool, File, Sequence[File], None]

#: Flags that take no value.
SWITCHES = ("join", "no-corrections")


class FinalisError(Exception):
    """The program refused. The message names the file, the cause and the remedy."""


class FinalisWarning(UserWarning):
    """Something about a result that should be checked."""


def program() -> Path:
    for file in metadata.files("finalis") or []:
        if file.name in ("finalis", "finalis.exe"):
            return Path(str(file.locate())).resolve()
    raise FinalisError("The finalis program is missing from this installation. Install the wheel again.")


def flags(settings: Mapping[str, Setting]) -> list[str]:
    """`staff_size=14` is `--staff-size=14`, and a list gives its flag once for each member."""
    words = []
    for key, given in settings.items():
        name = key.rstrip("_").replace("_", "-")
        if name in SWITCHES:
            words += [f"--{name}"] if given else []
        elif isinstance(given, bool):
            words.append(f"--{name}={str(given).lower()}")
        elif given is not None:
            words += [f"--{name}={one}" for one in (given if isinstance(given, (list, tuple)) else [given])]
    return words


def transcribe(inputs: Sequence[File], folder: Path, formats: str, settings: Mapping[str, Setting]) -> None:
    command = [str(program()), "transcribe", f"--output={folder}", f"--formats={formats}", *flags(settings)]
    done = subprocess.run([*command, "--", *inputs], capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode != 0:
        raise FinalisError(done.stderr.strip().removeprefix("error: "))
