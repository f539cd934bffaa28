"""Reproduces the figures of docs/accuracy.md on the public data that it describes.

    python tools/figures.py DATA [CHECK]...

The checks are named in CHECKS, below. With WEIGHTS=FOLDER in the environment, which holds the networks that
`tools/fit/` fitted for each fold, notes, ornament, field and talk hear each file with those fitted without it.

Needs a release build with `--features lab`, ffmpeg, and
`pip install essentia mir_eval praat-parselmouth rapidfuzz soundfile`.
"""

import csv
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mir_eval
import numpy as np
import parselmouth
import soundfile
from mir_eval.transcription import precision_recall_f1_overlap
from numpy.typing import NDArray
from scipy import signal

sys.path.append(str(Path(__file__).with_name("fit")))
import corpus  # noqa: E402
import experts  # noqa: E402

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


def means(rows: list[Figures]) -> Figures:
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def takes(data: Path) -> list[tuple[Path, Notes]]:
    return [(path, as_notes(table(path.with_suffix(".truth.csv")))) for path in sorted(data.glob("singing/*.ogg"))]


def notes(data: Path, _: Path) -> Figures:
    figures: Figures = {}
    cases = [("singing", "", None), ("songs", "", None), ("songs", ", collection left out", "no-songs")]
    for name, how, fold in cases:
        rows = []
        for path in corpus.recordings(data, name):
            page = experts.page(path, fold)
            assert page, f"{path} gets no score"
            truth = as_notes(table(path.with_suffix(".truth.csv")))
            row = {f"{name}{how}, onset F": note_f(truth, as_notes(page.result["notes"]), pitch_tolerance=1e4)}
            if name == "songs":
                row[f"{name}{how}, written pitches"] = experts.agreement(page.midi, path).right
            rows.append(row)
        figures |= means(rows)
    return figures


def field(data: Path, _: Path) -> Figures:
    found: dict[str, list[float]] = {}
    for label in table(data / "field/labels.csv"):
        path = data / "field" / label["file"]
        page = experts.page(path)
        row = {"tune right": 0.0, "kept whole": 0.0, "tonal centre": 0.0, "bars": 0.0}
        if page:
            lost = [one["end"] - one["start"] for one in page.result["stretches"] if one["kind"] in ("speech", "tone")]
            off = (midi(page.result["finalis"]["hz"]) - int(label["tonic"] or 0) + 6) % 12 - 6
            row["tune right"] = experts.agreement(page.midi, path).right
            row["kept whole"] = sum(lost) <= 1
            row["tonal centre"] = abs(off) <= 0.75
            row["bars"] = page.result["rhythm"]["meter"] is not None
        if label["singers"] == "solo" and label["instruments"] == "0":
            row["tune right, one singer alone"] = row["tune right"]
            row["one singer alone, marked as in company"] = bool(page and page.result["company"])
        if not label["tonic"]:
            del row["tonal centre"]
        row[{"6": "bars, metre clear", "1": "bars, no metre", "2": "bars, no metre"}.get(label["metre"], "bars")] = (
            row.pop("bars")
        )
        for name, value in row.items():
            found.setdefault(name, []).append(value)
    return {name: float(np.mean(values)) for name, values in found.items()}


def talk(data: Path, _: Path) -> Figures:
    rows = []
    for path in corpus.recordings(data, "talk"):
        page = experts.page(path)
        noted = sum(note["offset"] - note["onset"] for note in page.result["notes"]) if page else 0
        rows.append(
            {"without notes": 1 - noted / soundfile.info(path).duration, "files with no score": float(not page)}
        )
    return means(rows)


def midi(hz: Any) -> Any:
    return 69 + 12 * np.log2(hz / 440)


def saved(sound: Any, scratch: Path) -> Path:
    soundfile.write(scratch / "mix.wav", 0.9 * sound / np.abs(sound).max(), corpus.RATE)
    return scratch / "mix.wav"


def drone(hz: float, length: int) -> Any:
    time = np.arange(length) / corpus.RATE
    partials = [k for k in range(1, 12) if 2 * k * hz < corpus.RATE]
    sound = np.sum([np.sin(2 * np.pi * k * hz * (time + 2e-4 * np.sin(4.4 * time)) + k) / k for k in partials], axis=0)
    return sound / sound.std()


def mixed(data: Path, scratch: Path) -> Figures:
    """Overall accuracy of the pitch track, on the singers whom the fit did not see."""
    rows = []
    for labels in filter(corpus.is_held_out, sorted(data.glob("accompanied/*.truth.csv"))):
        truth = corpus.table(labels).astype(float)
        voice, band = (corpus.load(Path(str(labels).replace("truth.csv", f"{part}.ogg"))) for part in ("voice", "band"))
        under, band = drone(float(np.percentile(truth[truth[:, 1] > 0, 1], 15)), len(voice)), band[: len(voice)]
        row = {}
        for name, company in {"alone": 0, "drone -6 dB": under / 2, "band -6 dB": band / 2, "band 0 dB": band}.items():
            track = np.loadtxt(finalis("pitch", saved(voice + company, scratch)).splitlines()[1:], delimiter=",")
            row[name] = mir_eval.melody.evaluate(*truth.round(3).T, *track[:, :2].T)["Overall Accuracy"]
        rows.append(row)
    return means(rows)


def degrees(data: Path, scratch: Path) -> Figures:
    """The share of the three leading degrees that stay within 5 cents when a drone or a band is 6 dB below."""
    bands = [corpus.load(path) for path in sorted(data.glob("accompanied/*.band.ogg")) if corpus.is_held_out(path)]
    moves: dict[str, list[float]] = {}
    for number, path in enumerate(corpus.recordings(data, "recitation", "sections")):
        voice = corpus.load(path)
        alone = result(saved(voice, scratch))
        band = np.concatenate([bands[(number + k) % len(bands)] for k in range(12)])[: len(voice)]
        for name, company in {"drone": drone(alone["finalis"]["hz"], len(voice)), "band": band}.items():
            found = midi(np.array([one["hz"] for one in result(saved(voice + company / 2, scratch))["degrees"]]))
            moved = [100 * np.abs(found - midi(one["hz"])).min() for one in alone["degrees"] if one["rank"] <= 3]
            for key in [name] + [f"{name}, singers held out"] * corpus.is_held_out(path):
                moves.setdefault(key, []).extend(moved)
    return {name: float(np.mean(np.array(moved) <= 5)) for name, moved in moves.items()}


def melodia(data: Path, scratch: Path) -> Figures:
    """A whole transcription of accompanied song, against the pitch track alone from Essentia's Melodia."""
    from essentia import standard

    voices = sorted(data.glob("accompanied/*.voice.ogg"))[::10]
    pairs = [
        [corpus.load(Path(str(path).replace("voice", part)), RATE) for part in ("voice", "band")] for path in voices
    ]
    sound, rows = np.concatenate([voice + band[: len(voice)] / 2 for voice, band in pairs]), []
    soundfile.write(scratch / "mix.wav", 0.9 * sound / np.abs(sound).max(), RATE)
    for _ in range(3):
        start = time.perf_counter()
        standard.PredominantPitchMelodia()(standard.EqloudLoader(filename=str(scratch / "mix.wav"))())
        rows.append((time.perf_counter() - start, cost(scratch / "mix.wav")[0]))
    theirs, ours = np.median(rows, axis=0)
    return {"sound, s": len(sound) / RATE, "Melodia, s": theirs, "Finalis, s": ours, "times faster": theirs / ours}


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


def held_out_notes(path: Path) -> Notes:
    page = experts.page(path)
    assert page, f"{path} gets no score"
    return as_notes(page.result["notes"])


def ornament(data: Path, _: Path) -> Figures:
    rows = []
    for path in sorted(data.glob("folk-song/*.csv")):
        if ".truth" not in path.name:
            first, second = (as_notes(table(path.with_suffix(f".truth{who}.csv"))) for who in (1, 2))
            heard = held_out_notes(path)
            ours = [note_f(truth, heard, onset_tolerance=0.1) for truth in (first, second)]
            rows.append({"F with each": sum(ours) / 2, "F between them": note_f(first, second, onset_tolerance=0.1)})
    arias = [path for path in sorted(data.glob("jingju/*.csv")) if ".truth" not in path.name]
    pairs = [(as_notes(table(path.with_suffix(".truth.csv"))), held_out_notes(path)) for path in arias]
    return means(rows) | means([{"jingju": note_f(truth, heard, onset_tolerance=0.1)} for truth, heard in pairs])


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


def medley(folder: Path, scratch: Path, minutes: int) -> Path:
    """Its recordings end to end as 16-bit WAV, over and over if need be."""
    wav = scratch / f"{minutes}.wav"
    paths = itertools.cycle(corpus.recordings(folder, ""))
    with soundfile.SoundFile(wav, "w", RATE, 1, "PCM_16") as file:
        while (lacking := 60 * minutes * RATE - file.frames) > 0:
            sound = corpus.load(next(paths), RATE)
            file.write(0.9 * sound[:lacking] / np.abs(sound).max())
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
    figures: Figures = {}
    for name in ("singing", "field"):
        wav = medley(data / name, scratch, 10)
        ratios = []
        for _ in range(5):
            start = time.perf_counter()
            parselmouth.Sound(str(wav)).to_pitch(0.01, 60, 1100)
            ratios.append((time.perf_counter() - start) / cost(wav)[0])
        figures[f"{name}, times faster than Praat"] = float(np.median(ratios))
    return figures


def length(data: Path, scratch: Path) -> Figures:
    figures: Figures = {}
    for name in ("singing", "field"):
        seconds, megabytes = cost(medley(data / name, scratch, 120))
        figures |= {f"{name}, 2 hours, s": seconds, f"{name}, 2 hours, MB": megabytes}
    return figures


CHECKS: list[Callable[[Path, Path], Figures]] = [
    notes,
    field,
    talk,
    worn,
    ornament,
    mixed,
    degrees,
    melodia,
    alignment,
    makam,
    usul,
    speed,
    length,
]

if __name__ == "__main__":
    named = {check.__name__: check for check in CHECKS}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(named):
        sys.exit(__doc__)
    for name in sys.argv[2:] or named:
        with tempfile.TemporaryDirectory() as folder:
            for figure, value in named[name](Path(sys.argv[1]), Path(folder)).items():
                print(f"{name}: {figure}: {value:.3f}", flush=True)
