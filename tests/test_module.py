"""The Python module from the checkout, with the program on the path."""

import os
import shutil
import sys

import numpy as np
import pytest
from conftest import LAMENT, PROGRAM, ROOT

sys.path.insert(0, str(ROOT / "python"))
import finalis  # noqa: E402

RATE = 16_000
PITCHES = [330, 294, 262, 247, 220]


@pytest.fixture(autouse=True)
def on_path(monkeypatch):
    monkeypatch.setenv("PATH", f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}")


def sung():
    time = np.arange(RATE * 3 // 4) / RATE
    notes = [2 * np.pi * hz * (time + 0.0002 * np.sin(35 * time)) for hz in PITCHES]
    return 0.2 * np.concatenate([sum(np.sin(k * phase) / k for k in range(1, 7)) for phase in notes])


@pytest.mark.parametrize(
    "stored",
    [lambda x: x, lambda x: np.stack([x, x]), lambda x: np.stack([x, x], 1), lambda x: (x * 32767).astype(np.int16)],
)
def test_an_array_gives_its_notes_and_contour(stored):
    song = finalis.transcribe(stored(sung()), RATE, speech="keep")
    assert song.notes.column("hz") == pytest.approx(PITCHES, abs=1.5)
    time, hz, _ = song.contour
    assert np.nanmedian(hz[time > 3.1]) == pytest.approx(220, abs=1)


def test_what_is_no_sound_is_refused_in_words():
    for samples, rate, said in [
        (sung(), None, "rate"),
        (sung() * np.nan, RATE, "numbers"),
        (np.eye(99), RATE, "shape"),
    ]:
        with pytest.raises(finalis.FinalisError, match=said):
            finalis.transcribe(samples, rate)


def test_lists_tuples_and_the_home_folder_serve_as_settings(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    shutil.copy(LAMENT, tmp_path / "song.flac")
    shutil.copy(ROOT / "scores/lament.abc", tmp_path)
    song = finalis.transcribe("~/song.flac", original=["~/lament.abc"], colours=(1, 2, 3), omit=["title", "scale"])
    assert song.data["settings"]["colours"] == "1,2,3" and song.data["comparisons"][0]["matches"]
    song.save("~/passage.csv", excerpt=(0, 3))
    assert 1 < len((tmp_path / "passage.csv").read_text().splitlines()) < 10
    assert finalis.compare(song, "~/lament.abc")["identity"][0][1] > 80
    assert finalis.scale(song)["finalis_hz"] == song.finalis_hz
