import csv
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("FINALIS", ROOT / "target/debug/finalis")).resolve()
LAMENT = ROOT / "scores/lament.flac"
WORDS = "Jaj, jaj, édes lelkem,\nhová mentél tőlem?\nÜres lett a házam,\nnem szólsz már énhozzám.\n"
HOSTILE = "<script>alert(\"x\")</script> \\x #(exit 1) & 'y'"


def finalis(*words, cwd=None):
    done = subprocess.run([PROGRAM, *words], capture_output=True, text=True, cwd=cwd, check=False)
    assert done.returncode == 0, done.stderr
    assert "LilyPond:" not in done.stderr
    return done.stdout


def table(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """The lament with a title and a label that look like code."""
    out = tmp_path_factory.mktemp("hostile")
    (out / "labels.txt").write_text(f"0.5\t1.5\t{HOSTILE}\n", encoding="utf-8")
    finalis("transcribe", LAMENT, "-o", out, "--title", HOSTILE, "--segments", out / "labels.txt")
    return out
