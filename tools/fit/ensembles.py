"""Synthetic part-singing: real solo voices, moved onto the lines of random chords in random tunings."""

from dataclasses import dataclass

import numpy as np
import sounds
from corpus import HOP, RATE, Signal, Take, unit
from numpy.random import Generator
from scipy import ndimage, signal

# Pitches here are cents above this.
LOWEST_HZ = 55.0
TEMPERED = [200, 200, 100, 200, 200, 200, 100]
JUST = [204, 182, 112, 204, 182, 204, 112]


@dataclass
class Singer:
    sound: Signal
    # Every 10 ms; 0 where there is no pitch.
    hz: Signal


def tuning(dice: Generator) -> Signal:
    """The cents of each degree, through six octaves."""
    kind = dice.random()
    steps = np.array(TEMPERED if kind < 0.35 else JUST if kind < 0.6 else dice.uniform(120, 230, 7))
    degrees = np.cumsum(np.tile(steps * 1200 / steps.sum(), 7)) - dice.uniform(0, 1200)
    return np.asarray(degrees, np.float32)


def chord(dice: Generator, homes: list[int], is_triadic: bool) -> list[int]:
    """A degree for each voice, near its home."""
    root = dice.integers(7)
    degrees = []
    for home in homes:
        near = [home + step for step in range(-2, 3)]
        fitting = [degree for degree in near if (degree - root) % 7 in (0, 2, 4)]
        degrees.append(int(dice.choice(fitting if is_triadic and dice.random() < 0.9 else near)))
    return degrees


def lines(dice: Generator, frames: int) -> list[Signal]:
    """The cents of four voices, from the lowest. They may cross, meet and hold a drone."""
    scale = tuning(dice)
    gaps = dice.choice([1, 2, 2, 3] if dice.random() < 0.3 else [2, 3, 3, 4, 4, 5, 6], 3)
    room = 3900 - 171 * gaps.sum()
    lowest = np.searchsorted(scale, dice.uniform(800, max(900, min(2600, room))))
    homes = [int(home) for home in lowest + np.cumsum([0, *gaps])]
    is_triadic = dice.random() < 0.6
    holds = dice.choice([0.1, 0.1, 0.4, 0.95], 4)
    beat = int(dice.integers(14, 50))
    degrees = np.zeros((4, frames), int)
    start = 0
    while start < frames:
        for voice, degree in enumerate(chord(dice, homes, is_triadic)):
            if start == 0 or dice.random() > holds[voice]:
                degrees[voice, max(0, start + int(dice.normal(0, 3))) if start else 0 :] = degree
        start += beat * int(dice.choice([1, 1, 2, 2, 4]))
    errors = dice.normal(0, dice.uniform(2, 18), (4, len(scale)))
    return [(scale + error)[line].astype(np.float32) for line, error in zip(degrees, errors, strict=True)]


def passage(dice: Generator, take: Take, speed: float, frames: int) -> Singer:
    """The more voiced of a few random places."""
    starts = dice.uniform(0, max(1, len(take.hz) - speed * frames), 3)
    places = np.round(starts[:, None] + speed * np.arange(frames)).astype(int).clip(max=len(take.hz))
    tracks = speed * np.append(take.hz, 0)[places]
    best = (tracks > 0).sum(1).argmax()
    return Singer(sounds.at_speed(take.sound, starts[best] * HOP, speed, frames * HOP), tracks[best].astype(np.float32))


def cents(hz: Signal) -> Signal:
    return np.asarray(1200 * np.log2(hz / LOWEST_HZ), np.float32)


class Choir:
    def __init__(self, dice: Generator, sets: list[list[Take]], frames: int) -> None:
        self.dice = dice
        self.frames = frames
        self.sets = [[take for take in takes if take.hz.any()] for takes in sets]
        self.heights = [np.array([np.median(cents(take.hz[take.hz > 0])) for take in takes]) for takes in self.sets]

    def soloist(self, height: float) -> Singer:
        """Someone who sings at about this height, or does so on a tape that runs a little fast or slow."""
        dice = self.dice
        while True:
            chosen = dice.integers(len(self.sets))
            drawn = dice.integers(len(self.sets[chosen]), size=4)
            nearest = drawn[abs(self.heights[chosen][drawn] - height).argmin()]
            octaves = np.clip((height - self.heights[chosen][nearest]) / 1200 + dice.normal(0, 0.1), -0.45, 0.6)
            singer = passage(dice, self.sets[chosen][nearest], 2**octaves, self.frames)
            if (singer.hz > 0).mean() > 0.4:
                return singer

    def singing(self, line: Signal) -> Singer:
        """A soloist's words, timbre and vibrato on this line."""
        dice = self.dice
        source = self.soloist(float(np.median(line)))
        sung = np.flatnonzero(source.hz > 0)
        own = np.interp(np.arange(self.frames), sung, cents(source.hz[sung]))
        waver = (own - ndimage.median_filter(own, 25)).clip(-90, 90) * dice.uniform(0.2, 1.1)
        waver += dice.uniform(2, 12) * sounds.wander(dice, self.frames, 25)
        if dice.random() < 0.25:
            waver += dice.uniform(10, 60) * np.sin(np.arange(self.frames) * dice.uniform(0.28, 0.42))
        wanted = ndimage.gaussian_filter1d(line, dice.uniform(1, 4)) + waver
        ratios = np.where(source.hz > 0, 2 ** ((wanted - own) / 1200), 1).clip(0.4, 3)
        sound = sounds.overlapped(source.sound, source.hz, ratios, np.zeros(self.frames, int))
        return Singer(sound, (source.hz * ratios).astype(np.float32))

    def voiced(self, singer: Singer) -> Singer:
        """Softer or brighter, and perhaps with a rest."""
        dice = self.dice
        sound = singer.sound
        if dice.random() < 0.5:
            corner = dice.uniform(1, 4) * np.median(singer.hz[singer.hz > 0])
            sound = signal.sosfilt(signal.butter(1, min(corner, 5000), fs=RATE, output="sos"), sound)
        sings = np.ones(self.frames, np.float32)
        if dice.random() < 0.2:
            sings[dice.integers(self.frames) :][: dice.integers(20, 150)] = 0
        return Singer(unit(sound) * sounds.per_sample(ndimage.uniform_filter1d(sings, 5)), singer.hz * sings)

    def quartet(self) -> list[Singer]:
        if self.dice.random() < 0.2:
            singers = [self.soloist(self.dice.uniform(1200, 3600)) for _ in range(4)]
        else:
            singers = [self.singing(line) for line in lines(self.dice, self.frames)]
        return [self.voiced(singer) for singer in singers]
