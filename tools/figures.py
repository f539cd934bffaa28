"""Reproduces the figures of docs/accuracy.md on the public data that it describes.

    python tools/figures.py DATA [notes worn ornament alignment makam usul speed length workbench]

Needs a release build, ffmpeg, Chromium, and `pip install mir_eval playwright praat-parselmouth soundfile`.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import parselmouth
import soundfile
from mir_eval.transcription import match_note_onsets, precision_recall_f1_overlap
from numpy.typing import NDArray
from playwright.sync_api import sync_playwright
from scipy import signal

FINALIS = os.environ.get("FINALIS", "target/release/finalis")
TARSOS_MAKAMS = {"Hicaz", "Huseyni", "Huzzam", "Kurdilihicazkar", "Nihavent", "Rast", "Saba", "Segah", "Ussak"}
RATE = 44100

# Rows of onset, offset and Hz.
Notes = NDArray[np.float64]
Figures = dict[str, float]


def finalis(*words: object) -> str:
    return subprocess.run(
        [FINALIS, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, check=True
    ).stdout


def table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def as_notes(rows: list[Any]) -> Notes:
    return np.array([[row["onset"], row["offset"], row["hz"]] for row in rows], dtype=float)


def result(path: Path, *flags: object) -> Any:
    with tempfile.TemporaryDirectory() as out:
        finalis("transcribe", path, "-o", out, "--formats", "json", *flags)
        return json.loads((Path(out) / f"{path.stem}.json").read_text())


def note_f(truth: Notes, heard: Notes, **tolerances: float | None) -> float:
    tolerances.setdefault("offset_ratio", None)
    return float(precision_recall_f1_overlap(truth[:, :2], truth[:, 2], heard[:, :2], heard[:, 2], **tolerances)[2])


def retuned(truth: Notes, heard: Notes) -> tuple[Notes, float]:
    """The labels less their median distance from the sound, and that distance in cents."""
    pairs = match_note_onsets(truth[:, :2], heard[:, :2])
    offset = float(np.median([1200 * np.log2(truth[a, 2] / heard[b, 2]) for a, b in pairs]))
    return truth / [1, 1, 2 ** (offset / 1200)], offset


def means(rows: list[Figures]) -> Figures:
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def takes(data: Path) -> list[tuple[Path, Notes]]:
    return [(path, as_notes(table(path.with_suffix(".truth.csv")))) for path in sorted(data.glob("singing/*.ogg"))]


def notes(data: Path, _: Path) -> Figures:
    rows = []
    for path, truth in takes(data):
        heard = as_notes(result(path)["notes"])
        level, offset = retuned(truth, heard)
        praat = parselmouth.Sound(*mono(path)).to_pitch(0.01, 60, 1100)
        times, hz = praat.xs(), praat.selected_array["frequency"]
        held = [(hz[(times >= start) & (times < end) & (hz > 0)], label) for start, end, label in truth]
        apart = [1200 * np.log2(label / np.median(frames)) for frames, label in held if len(frames)]
        rows.append(
            {
                "F": note_f(truth, heard),
                "F with offsets": note_f(truth, heard, offset_ratio=0.2),
                "F, labels retuned": note_f(level, heard),
                "F with offsets, labels retuned": note_f(level, heard, offset_ratio=0.2),
                "F of onsets alone": note_f(truth, heard, pitch_tolerance=1e4),
                "labels above our notes, cents": offset,
                "labels within 50 cents of Praat": float(np.mean(np.abs(apart) <= 50)),
            }
        )
    return means(rows)


def mono(path: Path) -> tuple[NDArray[np.float64], int]:
    sound, rate = soundfile.read(path, always_2d=True)
    return sound.mean(axis=1), rate


def worn(data: Path, scratch: Path) -> Figures:
    """White noise at 10 dB SNR, then a cylinder's band."""
    rows, moves, noise = [], [], np.random.default_rng(1)
    for path, truth in takes(data):
        sound, rate = mono(path)
        noisy = sound + noise.normal(0, sound.std() / 10**0.5, len(sound))
        narrow = signal.sosfiltfilt(signal.butter(4, [250, 3000], "bandpass", fs=rate, output="sos"), noisy)
        soundfile.write(scratch / "worn.wav", 0.9 * narrow / np.abs(narrow).max(), rate)
        clean, old = result(path), result(scratch / "worn.wav")
        rows.append({"F lost": note_f(truth, as_notes(clean["notes"])) - note_f(truth, as_notes(old["notes"]))})
        found = np.array([degree["hz"] for degree in old["degrees"]])
        moves += [
            np.abs(1200 * np.log2(found / degree["hz"])).min() for degree in clean["degrees"] if degree["rank"] <= 3
        ]
    within = float(np.mean(np.array(moves) <= 10))
    return means(rows) | {
        "median move of a leading degree, cents": float(np.median(moves)),
        "moved 10 cents or less": within,
    }


def ornament(data: Path, _: Path) -> Figures:
    rows = []
    for path in sorted(data.glob("folk-song/*.csv")):
        if ".truth" not in path.name:
            first, second = (as_notes(table(path.with_suffix(f".truth{who}.csv"))) for who in (1, 2))
            heard = as_notes(result(path)["notes"])
            ours = [note_f(truth, heard, onset_tolerance=0.1) for truth in (first, second)]
            rows.append({"F with each": sum(ours) / 2, "F between them": note_f(first, second, onset_tolerance=0.1)})
    return means(rows)


def alignment(data: Path, _: Path) -> Figures:
    def placed(recording: Path) -> float:
        score = data / "alignment" / f"{recording.stem}.musicxml"
        truth = [float(row["onset"]) for row in table(score.with_suffix(".truth.csv"))]
        found = result(recording, "--original", score)["comparisons"][0]["notes"]
        return sum(
            note["onset"] is not None and abs(note["onset"] - truth[note["index"]]) <= 0.2 for note in found
        ) / len(truth)

    solos = [placed(data / "singing" / f"{score.stem}.ogg") for score in data.glob("alignment/[0-9]*.musicxml")]
    return {"solo": float(np.mean(solos)), "ensemble": placed(data / "alignment/makam.csv")}


def makam(data: Path, scratch: Path) -> Figures:
    labels, hop = data / "makam/labels.csv", ("--hop", 0.02322)
    validation = json.loads(finalis("train", "mode", labels, "-o", scratch / "makam.json", "--json", *hop))
    nine = [row for row in table(labels) if row["label"] in TARSOS_MAKAMS]
    answers = finalis("mode", *(labels.parent / row["file"] for row in nine), "--system", "makam", "--json", *hop)
    named = [json.loads(line)["ranking"][0]["label"] for line in answers.splitlines()]
    unaided = float(np.mean([name.endswith(row["label"]) for name, row in zip(named, nine, strict=True)]))
    return {name: validation[name] for name in ("accuracy", "tonic_accuracy", "joint_accuracy")} | {"no model": unaided}


def usul(data: Path, scratch: Path) -> Figures:
    train = ("train", "meter", data / "usul/labels.csv", "-o", scratch / "usul.json", "--json", "--descriptor")
    return {name: json.loads(finalis(*train, name))["accuracy"] for name in ("profile", "scale-transform")}


def medley(data: Path, scratch: Path, minutes: int) -> Path:
    """The singing end to end as 16-bit WAV, over and over if need be."""
    playlist, wav = scratch / "takes.txt", scratch / f"{minutes}.wav"
    playlist.write_text("".join(f"file '{path.resolve()}'\n" for path, _ in takes(data)) * (1 + minutes // 10))
    shape = f"-t {60 * minutes} -ac 1 -ar {RATE} -af asetpts=N/SR/TB -y".split()
    subprocess.run(["ffmpeg", "-v", "error", "-f", "concat", "-safe", "0", "-i", playlist, *shape, wav], check=True)
    return wav


def cost(wav: Path) -> tuple[float, float]:
    """The seconds and peak megabytes of a whole transcription without engraving."""
    with tempfile.TemporaryDirectory() as out:
        words = ["transcribe", str(wav), "-o", out, "--formats", "json,csv,musicxml,mei,ly"]
        start = time.perf_counter()
        done = subprocess.run(
            ["/usr/bin/time", "-f", "%M", FINALIS, *words], capture_output=True, text=True, check=True
        )
        return time.perf_counter() - start, int(done.stderr.split()[-1]) / 1000


def speed(data: Path, scratch: Path) -> Figures:
    wav, rows = medley(data, scratch, 10), []
    for _ in range(5):
        start = time.perf_counter()
        parselmouth.Sound(str(wav)).to_pitch(0.01, 60, 1100)
        rows.append((time.perf_counter() - start, cost(wav)[0]))
    praat, ours = np.median(rows, axis=0)
    return {"Praat, s": praat, "Finalis, s": ours, "times faster": praat / ours}


def length(data: Path, scratch: Path) -> Figures:
    short, long = (min(cost(wav) for _ in range(3)) for wav in (medley(data, scratch, 12), medley(data, scratch, 120)))
    return {"12 minutes, s": short[0], "2 hours, s": long[0], "2 hours, MB": long[1]}


# Changes one setting as a user would, and gives the milliseconds until the page is drawn anew.
CHANGE = """([name, value]) => new Promise((resolve) => {
  const [control, began] = [document.getElementById(`setting-${name}`), performance.now()];
  const drawn = () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
  new PerformanceObserver(drawn).observe({ type: "measure" });
  Object.assign(control, { value }).dispatchEvent(new Event("change"));
})"""


def workbench(data: Path, scratch: Path) -> Figures:
    """Milliseconds from a change to the redrawn page on five minutes, while LilyPond engraves in the background."""
    serve, times = [FINALIS, "serve", str(medley(data, scratch, 5))], {}
    changes = {"tone_sigma": 5.0, "from": 1.0, "quality": 0.3, "silence_db": 40.0, "lowest": 60.0}
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(next(iter(server.stdout or [])).strip())
            page.wait_for_selector("#score svg", timeout=120_000)
            for name, first in changes.items():
                taken = [page.evaluate(CHANGE, [name, first * (1 + step / 50)]) for step in range(1, 10)]
                times[f"{name}, ms"] = float(np.median(taken))
        finally:
            server.kill()
    return times


CHECKS: list[Callable[[Path, Path], Figures]] = [
    notes,
    worn,
    ornament,
    alignment,
    makam,
    usul,
    speed,
    length,
    workbench,
]

if __name__ == "__main__":
    named = {check.__name__: check for check in CHECKS}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(named):
        sys.exit(__doc__)
    for name in sys.argv[2:] or named:
        with tempfile.TemporaryDirectory() as folder:
            for figure, value in named[name](Path(sys.argv[1]), Path(folder)).items():
                print(f"{name}: {figure}: {value:.3f}", flush=True)
