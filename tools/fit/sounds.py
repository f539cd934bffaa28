"""Synthetic company for a voice: drones, instruments, percussion, other singers, rooms and worn carriers."""

import bisect

import numpy as np
from corpus import HOP, RATE, Signal, unit
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft, signal

TABLE = 2048
HALF_BAND = signal.firwin(17, 0.5).astype(np.float32)
GRAINS = [np.hanning(2 * reach).astype(np.float32) for reach in range(RATE // 50 + 1)]


def decibels(level: float) -> float:
    return float(10 ** (level / 20))


def wander(dice: Generator, frames: int, span: int) -> Signal:
    """A smooth random curve of about unit size that turns every `span` frames."""
    return np.interp(
        np.arange(frames) / span, np.arange(frames // span + 2), dice.normal(size=frames // span + 2)
    ).astype(np.float32)


def per_sample(values: Signal) -> Signal:
    return np.interp(np.arange(len(values) * HOP) / HOP, np.arange(len(values)), values).astype(np.float32)


def tone(dice: Generator, hz: Signal, loudness: Signal) -> Signal:
    """One random timbre along a pitch curve. Both are given for each frame."""
    partials = np.arange(1, max(2, min(int(5600 / hz.max()), int(dice.choice([5, 11, 20, 60])))) + 1)
    gains = partials ** -dice.uniform(0.3, 1.8) * np.exp(dice.uniform(0, 0.9) * dice.normal(size=len(partials)))
    spectrum = np.zeros(TABLE // 2 + 1, complex)
    spectrum[partials] = gains * np.exp(2j * np.pi * dice.random(len(partials)))
    phase = np.cumsum(per_sample(hz), dtype=float) * TABLE / RATE
    return unit(unit(np.fft.irfft(spectrum))[phase.astype(int) % TABLE] * per_sample(loudness))


def drone(dice: Generator, hz: float, frames: int) -> Signal:
    """A pipe, a machine or several singers on one pitch, perhaps with its fifth or octave, perhaps moving once."""
    curve, human = np.full(frames, hz, np.float32), dice.random() < 0.35
    if dice.random() < 0.25:
        curve[dice.integers(frames) :] *= 2 ** (dice.choice([-5, -2, -1, 2, 3, 5]) / 12)
    ratios = [1.0] * (int(dice.integers(1, 4)) if human else 1) + [dice.choice([0.5, 1.5, 2.0])] * (dice.random() < 0.3)
    waver = dice.uniform(4, 12) if human else dice.uniform(0, 2.5)
    voices = [
        tone(
            dice,
            ratio * curve * 2 ** (waver * wander(dice, frames, int(dice.integers(8, 50))) / 1200),
            1 + 0.012 * waver * wander(dice, frames, 40),
        )
        for ratio in ratios
    ]
    return unit(np.sum(voices, axis=0))


def tune(dice: Generator, frames: int) -> Signal:
    """Random steps on a random scale, as Hz for each frame."""
    scale = dice.uniform(90, 500) * 2 ** (np.cumsum(dice.choice([100, 150, 200, 200], 10)) / 1200)
    degrees = np.abs((np.cumsum(dice.choice([-2, -1, -1, 1, 1, 2, 3], frames // 8)) + 4) % 18 - 9)
    lengths = dice.choice([1, 1, 2, 2, 4, 8], len(degrees)) * int(dice.integers(10, 22))
    return np.repeat(scale[degrees], lengths)[:frames].astype(np.float32)


def as_played(hz: Signal) -> Signal:
    """A sung curve as an instrument would double it: in held notes."""
    sung = np.flatnonzero(hz > 0)
    cents = 1200 * np.log2(np.interp(np.arange(len(hz)), sung, hz[sung]))
    centre = np.median(cents)
    played: Signal = (2 ** ((centre + 100 * np.round(signal.medfilt(cents - centre, 21) / 100)) / 1200)).astype(
        np.float32
    )
    return played


def bowed(dice: Generator, hz: Signal) -> Signal:
    """Also a flute or reed: quick steps, and perhaps an even vibrato."""
    frames = len(hz)
    cents = dice.choice([0, 4, 12, 20]) * np.sin(np.arange(frames) * dice.uniform(0.3, 0.42)) + 2 * wander(
        dice, frames, 20
    )
    loudness = (1 + 0.15 * wander(dice, frames, 30)) * np.where(np.diff(hz, prepend=0) == 0, 1, dice.random())
    return tone(dice, hz * 2 ** (cents / 1200), loudness)


def strokes_along(hz: Signal, again: int) -> list[int]:
    """The frames at which a tune is plucked: at each new pitch, and `again` after so many."""
    frames = [0]
    for frame in range(len(hz)):
        if frame - frames[-1] >= again or frame - frames[-1] > 5 and hz[frame] != hz[frame - 1]:
            frames.append(frame)
    return frames


def plucked(dice: Generator, hz: Signal, strokes: list[int] | None = None) -> Signal:
    """Each note rings on into the next, and its high partials die first."""
    out = np.zeros(len(hz) * HOP, np.float32)
    # Where the strokes are to be heard as the notes of a melody, the player damps the strings.
    ring = dice.uniform(0.08, 0.25) if strokes else dice.uniform(0.12, 0.9)
    time = np.arange(int(min(1.5, 4 * ring) * RATE), dtype=np.float32) / RATE
    place = dice.uniform(0.08, 0.3)
    notes: dict[float, Signal] = {}
    for frame in strokes or strokes_along(hz, int(dice.integers(12, 90))):
        if hz[frame] not in notes:
            k = np.arange(1, min(16, int(5600 / hz[frame])) + 1, dtype=np.float32)[:, None]
            partials = np.sin(np.pi * place * k) / k * np.exp(-time / ring * (1 + 0.25 * k))
            notes[hz[frame]] = (partials * np.sin(2 * np.pi * hz[frame] * k * (1 + 1e-4 * k * k) * time)).sum(0)
            notes[hz[frame]][:60] += 0.2 * dice.normal(size=60)
        note = notes[hz[frame]]
        out[frame * HOP :][: len(note)] += dice.uniform(0.5, 1) * note[: len(out) - frame * HOP]
    return unit(out)


def shifted(dice: Generator, sound: Signal, hz: Signal, ratio: float) -> Signal:
    """Another singer of the same words: a little off in time, and at `ratio` times the pitch."""
    lag = (dice.uniform(-300, 700) + 250 * wander(dice, len(hz), 40)).astype(int)
    looseness = dice.uniform(0.8, 2.5)
    off = ratio * 2 ** (looseness * (dice.normal(0, 12) + 18 * wander(dice, len(hz), 15)) / 1200)
    return overlapped(sound, hz, off, lag)


def overlapped(sound: Signal, hz: Signal, off: NDArray[np.floating], lag: NDArray[np.integer]) -> Signal:
    """Pitch-synchronous overlap. For each frame, `off` multiplies the pitch and `lag` delays by so many samples."""
    cycles = np.cumsum(per_sample(np.where(hz > 0, hz, 150)), dtype=float) / RATE
    marks, out, at = np.flatnonzero(np.diff(cycles.astype(int))).tolist(), np.zeros(len(sound) + 800, np.float32), 300.0
    periods, lags, offs = (RATE / np.where(hz > 0, hz.clip(50), 150)).tolist(), lag.tolist(), off.tolist()
    while at < len(sound) - 300:
        mark = marks[min(bisect.bisect(marks, at - lags[int(at) // HOP]), len(marks) - 1)]
        reach = int(periods[mark // HOP])
        if reach <= mark < len(sound) - reach:
            out[int(at) - reach : int(at) + reach] += sound[mark - reach : mark + reach] * GRAINS[reach]
        at += periods[mark // HOP] / offs[int(at) // HOP]
    return unit(out[: len(sound)])


def multiplied(dice: Generator, sound: Signal) -> Signal:
    """A few singers made into a crowd, by copies that wander in time and so in pitch."""
    places, frames, spread = np.arange(len(sound)), len(sound) // HOP, dice.uniform(30, 110)
    lags = (dice.uniform(-600, 600) + spread * per_sample(wander(dice, frames, 35)) for _ in range(5))
    return unit(np.sum([np.interp(places - lag, places, sound) for lag in lags], axis=0))


def roughened(dice: Generator, sound: Signal) -> Signal:
    """An old or pressed voice: its cycles differ in length and strength."""
    places = np.arange(len(sound))
    span = int(dice.integers(25, 90))
    jitter = dice.uniform(0.004, 0.03) * span * wander(dice, len(sound), span)
    shimmer = 1 + dice.uniform(0.05, 0.4) * wander(dice, len(sound), span)
    return unit(np.interp(places + jitter, places, sound) * shimmer)


def stroke(dice: Generator, kind: str) -> Signal:
    """One stroke of a drum, bell, rattle or pair of hands."""
    time = np.arange(RATE * 3 // 5, dtype=np.float32) / RATE
    hiss = dice.normal(size=len(time))
    if kind == "rattle":
        band = signal.butter(1, dice.uniform(900, 3500), "high", fs=RATE, output="sos")
        swell = (1 - np.exp(-time / dice.uniform(0.002, 0.04))) * np.exp(-time / dice.uniform(0.03, 0.15))
        return unit(signal.sosfilt(band, hiss) * swell)
    if kind == "clap":
        low = dice.uniform(60, 1200)
        band = signal.butter(1, [low, low * dice.uniform(1.6, 4)], "band", fs=RATE, output="sos")
        return unit(signal.sosfilt(band, hiss) * np.exp(-time / dice.uniform(0.008, 0.05)))
    is_drum = kind == "drum"
    lowest = 2 ** dice.uniform(5.7, 8.3) if is_drum else 2 ** dice.uniform(8, 10.3)
    ratios = np.append(1, dice.uniform(1.3, 6, int(dice.integers(2, 9))))
    ratios = ratios[ratios * lowest < 5500][:, None]
    ring = dice.uniform(0.03, 0.25)
    # A skin is tighter, and so higher, just after it is struck.
    tightened = time + is_drum * dice.uniform(0, 0.015) * (1 - np.exp(-time / 0.05))
    gains = dice.uniform(0.2, 1, ratios.shape) / ratios ** dice.uniform(0, 1.5)
    modes = gains * np.sin(2 * np.pi * lowest * ratios * tightened) * np.exp(-time / ring * np.sqrt(ratios))
    return unit(modes.sum(0) + dice.uniform(0.05, 0.6) * hiss * np.exp(-time / dice.uniform(0.005, 0.04)))


def percussion(dice: Generator, samples: int) -> Signal:
    """One or two players, each with a figure on a common pulse."""
    pulse = RATE * 2 ** dice.uniform(-2.9, -0.9)
    out = np.zeros(samples, np.float32)
    for _ in range(dice.integers(1, 3)):
        kind = dice.choice(["drum", "rattle", "clap", "bell"], p=[0.45, 0.2, 0.2, 0.15])
        sounds = [stroke(dice, kind) for _ in range(dice.integers(1, 3))]
        figure = dice.choice([0, 0.4, 1, 1], dice.choice([1, 2, 3, 4, 8]))
        figure[0] = 1
        level = decibels(dice.uniform(-8, 0))
        for number, due in enumerate(np.arange(dice.uniform(0, pulse), samples, pulse)):
            start = max(0, int(due + dice.normal(0, 90)))
            place = number % len(figure)
            struck = sounds[place % len(sounds)][: max(0, samples - start)]
            out[start : start + len(struck)] += level * figure[place] * dice.uniform(0.7, 1) * struck
    return in_a_room(dice, out) if dice.random() < 0.5 else unit(out)


def in_a_room(dice: Generator, sound: Signal) -> Signal:
    """From a hut to a church."""
    time = np.arange(int(2 ** dice.uniform(-2, 1.5) * RATE)) / RATE
    tail = dice.normal(size=len(time)) * np.exp(-6.9 * time / time[-1]) * (time > 0.008)
    tail *= decibels(dice.uniform(-14, 1)) / np.linalg.norm(tail)
    tail[0] = 1
    return unit(signal.oaconvolve(sound, tail.astype(np.float32))[: len(sound)])


def coloured(dice: Generator, sound: Signal) -> Signal:
    """Through the resonances of a horn or a cheap microphone."""
    size = fft.next_fast_len(len(sound), real=True)
    octaves = np.log2(np.maximum(fft.rfftfreq(size, 1 / RATE), 47) / 47)
    gains = np.interp(octaves, np.linspace(0, 7, 15), dice.normal(0, dice.uniform(2, 7), 15))
    return unit(fft.irfft(fft.rfft(sound, size) * 10 ** (gains / 20), size)[: len(sound)])


def noise(dice: Generator, samples: int) -> Signal:
    """Wind, traffic or a crowd: some band of noise that swells and fades."""
    low = dice.uniform(30, 300)
    band = signal.butter(1, [low, min(5500, low * 2 ** dice.uniform(1.5, 7))], "band", fs=RATE, output="sos")
    swell = np.exp(dice.uniform(0, 0.5) * per_sample(wander(dice, samples // HOP, 30)))
    return unit(signal.sosfilt(band, dice.normal(size=samples)) * swell)


def worn(dice: Generator, sound: Signal, noisiest: float = -12) -> Signal:
    """Through some microphone and carrier: a tilt, perhaps a narrow band, hiss, perhaps hum."""
    sound = unit(signal.lfilter([1, dice.uniform(-0.8, 0.8)], [1], sound))
    if dice.random() < 0.4:
        sound = coloured(dice, sound)
    if dice.random() < 0.1:
        sound = unit(np.tanh(dice.uniform(0.4, 1.5) * sound))
    if dice.random() < 0.25:
        band = [2 ** dice.uniform(6.3, 9.6), dice.uniform(2200, 5000)]
        sound = unit(signal.sosfilt(signal.butter(2, band, "band", fs=RATE, output="sos"), sound))
    hiss = signal.lfilter([1], [1, -dice.choice([0, 0.7, 0.95])], dice.normal(size=len(sound)))
    sound = sound + decibels(dice.triangular(-65, noisiest - 10, noisiest)) * unit(hiss)
    if dice.random() < 0.15:
        rumble = signal.butter(2, dice.uniform(50, 160), fs=RATE, output="sos")
        sound += decibels(dice.uniform(-20, 6) + noisiest) * unit(signal.sosfilt(rumble, dice.normal(size=len(sound))))
    if dice.random() < 0.15:
        steady = np.ones(len(sound) // HOP + 1, np.float32)
        sound += (
            decibels(dice.uniform(-45, -28)) * tone(dice, dice.choice([50, 60, 100]) * steady, steady)[: len(sound)]
        )
    return sound


def at_speed(sound: Signal, start: float, speed: float, samples: int) -> Signal:
    """So many samples from `start`, as a tape played at another speed; silence lies beyond its ends."""
    first = max(0, int(start) - 40)
    part = signal.resample_poly(sound[first : int(start + speed * samples) + 40], 2, 1, window=HALF_BAND)
    places = 2 * (start - first + speed * np.arange(samples))
    return np.asarray(np.interp(places, np.arange(len(part)), part, 0, 0), np.float32)
