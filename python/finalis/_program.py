"""Runs the program that came in the same wheel, or else the one on the path."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import NamedTuple, Union

File = Union[str, "os.PathLike[str]"]
Setting = Union[str, float, bool, File, Sequence[Union[File, float]], None]

#: Flags that take no value.
SWITCHES = ("join", "no-corrections", "from-finalis")
#: Flags that take several values in one, and what stands between them. Others are given once for each value.
JOINED = {"colours": ",", "omit": ",", "tiers": ",", "methods": ",", "excerpt": "-", "meter": "/"}
#: Flags that name files.
FILES = "original segments text items notes scale theory model corrections settings against recording catalogue".split()


class FinalisError(Exception):
    """The program refused. The message names the file, the cause and the remedy."""


class FinalisWarning(UserWarning):
    """Something about a result that should be checked."""


class Said(NamedTuple):
    output: str
    warnings: list[str]


def program() -> Path:
    try:
        installed = metadata.files("finalis") or []
    except metadata.PackageNotFoundError:
        installed = []
    for file in installed:
        if file.name in ("finalis", "finalis.exe"):
            return Path(str(file.locate())).resolve()
    if on_path := shutil.which("finalis"):
        return Path(on_path)
    raise FinalisError("The finalis program was not found. Install the wheel, or put the program on the path.")


def flags(settings: Mapping[str, Setting]) -> list[str]:
    """`staff_size=14` is `--staff-size=14`."""
    words = []
    for key, given in settings.items():
        name = key.rstrip("_").replace("_", "-")
        if name in SWITCHES:
            words += [f"--{name}"] if given else []
        elif isinstance(given, bool):
            words.append(f"--{name}={str(given).lower()}")
        elif given is not None:
            values = [str(one) for one in (given if isinstance(given, (list, tuple)) else [given])]
            if name in FILES:
                values = [os.path.expanduser(value) for value in values]
            if name in JOINED and values:
                values = [JOINED[name].join(values)]
            words += [f"--{name}={value}" for value in values]
    return words


def run(command: Sequence[str], inputs: Sequence[File], settings: Mapping[str, Setting]) -> Said:
    paths = [os.path.expanduser(path) for path in inputs]
    words = [str(program()), *command, *flags(settings), "--", *paths]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode != 0:
        raise FinalisError(done.stderr.strip().removeprefix("error: "))
    warnings = [line.removeprefix("warning: ") for line in done.stderr.splitlines() if line.startswith("warning: ")]
    return Said(done.stdout, warnings)


def transcribe(inputs: Sequence[File], folder: Path, formats: str, settings: Mapping[str, Setting]) -> None:
    run(["transcribe", f"--output={folder}", f"--formats={formats}"], inputs, settings)
