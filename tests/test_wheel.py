"""The wheel, installed outside the checkout, with neither cargo nor the system's LilyPond on the path."""

import re
import shutil
import subprocess
import sys

import pytest
from conftest import LAMENT, ROOT, WORDS


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    # The profile of the tests, whose build is at hand.
    build = [sys.executable, "-m", "maturin", "build", "--profile", "dev", "--strip=false", "--out", folder / "dist"]
    subprocess.run(build, cwd=ROOT, check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "own"], check=True)
    wheel = f"{next((folder / 'dist').glob('*.whl'))}[lilypond]"
    install = [sys.executable, "-m", "pip", "--python", folder / "own/bin/python", "install", "--no-compile", wheel]
    subprocess.run(install, check=True)
    # As pipx does, only a link to the program is on the path.
    (folder / "bin").mkdir()
    (folder / "bin/finalis").symlink_to(folder / "own/bin/finalis")
    shutil.copy(LAMENT, folder / "song.flac")
    shutil.copy(ROOT / "scores/tape.ogg", folder / "tape.wav")
    (folder / "words.txt").write_text(WORDS, encoding="utf-8")

    def run(*words):
        alone = {"PATH": str(folder / "bin"), "HOME": str(folder)}
        done = subprocess.run(words, cwd=folder, env=alone, capture_output=True, encoding="utf-8")
        assert done.returncode == 0 and "LilyPond:" not in done.stderr, done.stderr
        return done.stdout

    return folder, run


def test_the_program_engraves_an_aksak_score_with_pypis_lilypond(installed):
    folder, run = installed
    assert re.search(r"LilyPond 2\.\S+ found at .*site-packages", run("finalis", "doctor"))
    run("finalis", "transcribe", "song.flac", "--meter", "aksak", "--microtones", "arrows", "-o", "out")
    assert (folder / "out/song.pdf").read_bytes().startswith(b"%PDF")
    run("finalis", "transcribe", "out/song.json", "--formats", "pdf", "-o", "again")
    assert (folder / "again/song.pdf").read_bytes() == (folder / "out/song.pdf").read_bytes()
    assert "font-family" not in (folder / "out/song.svg").read_text(encoding="utf-8")
    # LilyPond 2.26 has dropped the first, and takes no moment for the second.
    assert not re.search(r"\\compoundMeter|measureLength *=", (folder / "out/song.ly").read_text(encoding="utf-8"))


def test_the_notebook_example_of_the_manual(installed):
    folder, run = installed
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/install.md").read_text(encoding="utf-8"), re.S)[1]
    checks = """
assert abs(song.finalis_hz - 299) < 1 and len(song.notes) == 32 and len(titles) == 2
assert song.notes[0]["text"] == "Jaj," and abs(song.notes[0]["onset"] - 0.5) < 0.05
assert sorted(song.degrees.column("rank")) == [1, 2, 3, 4, 5, 6, 7]
assert "image/svg+xml" in song._repr_html_() and song.notes._repr_html_().count("<tr>") == 33
try:
    finalis.transcribe("-missing.flac")
except finalis.FinalisError as error:
    print(error)
"""
    assert "-missing.flac" in run(folder / "own/bin/python", "-c", example + checks)
    assert (folder / "figure.pdf").read_bytes().startswith(b"%PDF")
