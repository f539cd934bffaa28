//! A synthetic singer whose true notes are known: vibrato, scoops, end falls, consonants, breath and surface noise.
//!
//! It shares no code with the library, so that tests, benchmarks and the fitting program have independent truth.
#![allow(dead_code)] // Each program that includes this file uses a part of it.

use std::f64::consts::TAU;

/// One sung note; `cents` is a hundred times the MIDI number.
#[derive(Clone, Copy, Debug)]
pub struct Sung {
    pub onset: f64,
    pub offset: f64,
    pub cents: f64,
    /// Whether a new syllable, with its consonant, starts here.
    pub syllable: bool,
}

pub fn hertz(cents: f64) -> f64 {
    440.0 * ((cents - 6900.0) / 1200.0).exp2()
}

pub struct Dice(pub u64);

impl Dice {
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let mixed = (self.0 ^ self.0 >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        (mixed >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (TAU * self.uniform()).cos()
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.uniform() * choices.len() as f64) as usize]
    }
}

#[derive(Clone, Copy)]
pub struct Singer {
    pub rate: u32,
    /// Half the width of the vibrato, in cents.
    pub vibrato: f64,
    /// The level of hiss and crackle against a voice of about 0.2.
    pub surface: f64,
    /// How far the pitch has risen by the end, in cents.
    pub drift: f64,
    /// How much softer than the loudest a syllable may be, in decibels.
    pub unevenness: f64,
    pub seed: u64,
}

impl Default for Singer {
    fn default() -> Self {
        Self { rate: 16000, vibrato: 28.0, surface: 0.002, drift: 0.0, unevenness: 2.5, seed: 1 }
    }
}

const VOWELS: [[f64; 3]; 5] =
    [[750., 1200., 2700.], [480., 1900., 2600.], [330., 2300., 3000.], [500., 880., 2700.], [360., 760., 2500.]];
const NASAL: [f64; 3] = [260., 1100., 2400.];
const CONSONANT: f64 = 0.06;

fn ease(part: f64) -> f64 {
    0.5 - 0.5 * (part.clamp(0.0, 1.0) * TAU / 2.0).cos()
}

impl Singer {
    /// The pitch at `time`, while note `index` is the latest begun.
    pub fn pitch(&self, notes: &[Sung], index: usize, time: f64) -> f64 {
        let note = notes[index];
        let age = time - note.onset;
        let left = note.offset - time;
        let before = index.checked_sub(1).map(|i| notes[i]).filter(|before| note.onset - before.offset < 0.01);
        let after = notes.get(index + 1).filter(|after| after.onset - note.offset < 0.01);
        let mut cents = note.cents;
        cents += match before {
            Some(before) => (before.cents - note.cents) * (1.0 - ease(0.5 + age / 0.07)),
            None => -130.0 * (1.0 - ease(age / 0.09)),
        };
        cents += match after {
            Some(after) => (after.cents - note.cents) * (1.0 - ease(0.5 + left / 0.07)),
            None => -170.0 * (1.0 - ease(left / 0.1)),
        };
        let phase = self.seed as f64;
        cents += self.vibrato * ease((age - 0.1) / 0.3) * (TAU * 5.6 * time + (0.9 * time + phase).sin()).sin();
        cents += 2.5 * (4.3 * time + phase).sin() + 2.0 * (10.9 * time + 2.0 * phase).sin();
        cents + self.drift * time / notes[notes.len() - 1].offset
    }

    pub fn sing(&self, notes: &[Sung]) -> Vec<f32> {
        let rate = f64::from(self.rate);
        let mut dice = Dice(self.seed);
        let mut vowel = VOWELS[0];
        let mut loudness = 1.0;
        let colour = |note: &Sung| {
            if note.syllable {
                vowel = dice.pick(&VOWELS);
                loudness = 1.15 * 10f64.powf(-self.unevenness * dice.uniform() / 20.0);
            }
            (vowel, dice.uniform() < 0.6, loudness)
        };
        let colours: Vec<_> = notes.iter().map(colour).collect();
        let mut out = vec![0.0; ((notes[notes.len() - 1].offset + 0.5) * rate) as usize];
        let mut index = 0;
        let mut phase = 0.0;
        let mut formants = vowel;
        let mut gains = [0.0; 40];
        let mut level = 0.0;
        let mut crackle = 0.0;
        for (n, sample) in out.iter_mut().enumerate() {
            let time = n as f64 / rate;
            while notes.get(index + 1).is_some_and(|next| next.onset <= time) {
                index += 1;
            }
            let note = notes[index];
            let (vowel, _, loudness) = colours[index];
            let next = notes.get(index + 1);
            let until_next = next.map_or(f64::MAX, |next| next.onset - time);
            let legato = next.is_some_and(|next| next.onset - note.offset < 0.01);
            let consonant =
                next.is_some_and(|next| next.syllable) && until_next < CONSONANT.min(0.35 * (note.offset - note.onset));
            let nasal = consonant && colours[index + 1].1;
            let sounding = (note.onset..note.offset + if legato { 0.01 } else { 0.0 }).contains(&time);
            let release = if legato { 1.0 } else { ease((note.offset - time) / 0.06) };
            let voice =
                if !sounding || consonant && !nasal { 0.0 } else { loudness * release * if nasal { 0.4 } else { 1.0 } };
            level += (voice - level) / (0.007 * rate);
            let hz = hertz(self.pitch(notes, index, time));
            if n % 16 == 0 {
                let goal = if nasal { NASAL } else { vowel };
                for f in 0..3 {
                    formants[f] += (goal[f] - formants[f]) * 16.0 / (0.012 * rate);
                }
                gains = harmonics(hz, formants, rate);
            }
            phase = (phase + TAU * hz / rate) % TAU;
            let twice_cos = 2.0 * phase.cos();
            let mut sines = (0.0, phase.sin());
            let mut tone = 0.0;
            for gain in gains {
                tone += gain * sines.1;
                sines = (sines.1, twice_cos * sines.1 - sines.0);
            }
            let inhaling = !sounding && (0.1..0.35).contains(&until_next);
            let air =
                0.004 * level + if consonant && !nasal { 0.015 } else { 0.0 } + if inhaling { 0.004 } else { 0.0 };
            crackle = 0.6 * crackle + if dice.uniform() < 3.0 / rate { 25.0 * dice.normal() } else { 0.0 };
            let noise = 3.46 * (dice.uniform() - 0.5) * air.hypot(self.surface) + crackle * self.surface;
            *sample = (0.22 * level * tone + noise) as f32;
        }
        out
    }
}

/// The strength of each harmonic through three formants, scaled to unit power.
fn harmonics(hz: f64, formants: [f64; 3], rate: f64) -> [f64; 40] {
    let gains: [f64; 40] = std::array::from_fn(|k| {
        let at = hz * (k + 1) as f64;
        let resonance: f64 = formants.iter().map(|f| 1.0 / (1.0 + ((at - f) / (70.0 + 0.06 * f)).powi(2))).sum();
        (0.25 + resonance) / (k + 1) as f64 * ease((0.45 * rate.min(12000.0) - at) / 800.0)
    });
    let power = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt();
    gains.map(|gain| gain / power)
}

/// Phrases that wander over `scale` (ascending cents), the last of them ending at length on degree `finalis`.
pub fn improvise(scale: &[f64], finalis: usize, phrases: usize, seed: u64) -> Vec<Sung> {
    let mut dice = Dice(seed);
    let mut time = 0.4;
    let mut notes = Vec::new();
    for phrase in 0..phrases {
        let mut degree = (dice.uniform() * scale.len() as f64) as usize;
        let count = dice.between(7.0, 12.0) as usize;
        let mut long_enough = false;
        for place in 0..count {
            let last = place + 1 == count;
            let step = dice.pick(&[-2, -1, -1, -1, 0, 1, 1, 1, 2]);
            let mut next = degree.saturating_add_signed(step).min(scale.len() - 1);
            if last && (phrase % 2 == 1 || phrase + 1 == phrases) {
                next = finalis;
            }
            if next == degree && !long_enough && !last {
                next = if degree == 0 { 1 } else { degree - 1 };
            }
            let length = if last { 1.3 } else { dice.pick(&[0.17, 0.26, 0.26, 0.26, 0.52, 0.52, 0.8]) };
            let length = length * dice.between(0.92, 1.08);
            let syllable = place == 0 || next == degree || long_enough && dice.uniform() < 0.45;
            notes.push(Sung { onset: time, offset: time + length, cents: scale[next], syllable });
            time += length;
            degree = next;
            long_enough = length > 0.2;
        }
        time += dice.between(0.5, 0.8);
    }
    notes
}

/// A 16-bit WAV file of interleaved channels.
pub fn wav(samples: &[f32], rate: u32, channels: u16) -> Vec<u8> {
    let size = 2 * samples.len() as u32;
    let mut bytes =
        [b"RIFF", &(size + 36).to_le_bytes()[..], b"WAVEfmt \x10\0\0\0\x01\0", &channels.to_le_bytes()].concat();
    bytes.extend([rate, rate * 2 * u32::from(channels)].iter().flat_map(|number| number.to_le_bytes()));
    bytes.extend([&(2 * channels).to_le_bytes()[..], b"\x10\0data", &size.to_le_bytes()].concat());
    bytes.extend(samples.iter().flat_map(|sample| ((sample * 32767.0) as i16).to_le_bytes()));
    bytes
}
