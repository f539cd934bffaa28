"""Fits the weights of `src/transcription/trust.rs`, and prints them with their figures by cross-validation.

WEIGHTS=FOLDER python tools/fit/trust.py DATA

FOLDER holds the networks of each fold, so that the notes are those of recordings that no fit has heard.
"""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import corpus
import experts
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

NAMES = ["ODDS", "CONFIDENCE", "SHARE", "ASTRAY", "LENGTH", "ROUGHNESS", "LEAPS"]
Numbers = NDArray[np.float64]


@dataclass
class Example:
    path: Path
    evidence: Numbers
    agreement: experts.Agreement


def evidence(result: Any) -> Numbers:
    """A row for each note, as in src/transcription/trust.rs."""
    notes = result["notes"]
    cents = 1200 * np.log2([note["hz"] for note in notes])
    degrees = [result["degrees"][note["degree"]] for note in notes]
    clarity = np.array(result["contour"]["confidence"]) / 100
    roughness = [np.log(1.02 - clarity[round(100 * n["onset"]) : round(100 * n["offset"])].mean()) for n in notes]
    steps = abs(np.diff(cents))
    columns = [
        np.ones(len(notes)),
        [note["confidence"] for note in notes],
        np.log([degree["share"] + 0.02 for degree in degrees]),
        np.minimum(abs(cents - 1200 * np.log2([degree["hz"] for degree in degrees])) / 100, 1),
        np.log([min(note["offset"] - note["onset"], 0.5) for note in notes]),
        np.full(len(notes), np.mean(roughness)),
        np.full(len(notes), (np.minimum(steps[1:], steps[:-1]) > 600).sum() / len(notes)),
    ]
    return np.array(columns).T


def fit(examples: list[Example]) -> Numbers:
    rows = np.vstack([one.evidence for one in examples])
    stays = np.concatenate([one.agreement.stays for one in examples])

    def loss(weights: Numbers) -> float:
        odds = rows @ weights
        return float(np.sum(np.logaddexp(0, odds) - stays * odds) + 0.15 * weights[1:] @ weights[1:])

    return np.asarray(optimize.minimize(loss, np.zeros(len(NAMES))).x)


def main(data: Path) -> None:
    examples = []
    for path in corpus.recordings(data, "field", "songs"):
        if page := experts.page(path):
            examples.append(Example(path, evidence(page.result), experts.agreement(page.midi, path)))
    weights = [fit([one for one in examples if corpus.fold_of(one.path) != fold]) for fold in range(corpus.FOLDS)]
    field = [one for one in examples if one.path.parent.name == "field"]
    expected = np.array([special.expit(one.evidence @ weights[corpus.fold_of(one.path)]).mean() for one in field])
    left = np.array([np.mean(one.agreement.stays) for one in field])
    print(dict(zip(NAMES, fit(examples).round(2).tolist(), strict=True)))
    print(f"rank correlation {stats.spearmanr(expected, [one.agreement.right for one in field])[0]:.2f}")
    print(f"mean error {abs(expected - left).mean():.3f}")
    for low, high in [(0, 0.65), (0.65, 0.8), (0.8, 1)]:
        own = (low <= expected) & (expected < high)
        print(f"from {low}: {own.sum()} recordings, expected {expected[own].mean():.2f}, left {left[own].mean():.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
