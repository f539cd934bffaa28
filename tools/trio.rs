//! Synthetic part-singing in a tuning that is not tempered: two voices in thirds over a bass that holds and moves.
#![allow(dead_code)] // Each program that includes this file uses a part of it.

use super::singer::{Dice, Singer, Sung};

/// Degrees from the finalis, in cents: nearly equal steps that keep the fifth pure, as Georgian singers' are said to.
pub const SCALE: [f64; 9] = [0.0, 182.0, 352.0, 517.0, 702.0, 868.0, 1038.0, 1200.0, 1382.0];
/// For each voice from the highest, its phrases. A note is `degree:beats` with the finalis as 1, and 0 is a rest.
const PARTS: [[&str; 4]; 3] = [
    ["0:4 7:1 8:1 7:2", "7:1 8:1 9:1 8:1 7:1 6:1 7:2", "0:2 8:2 7:1 6:1 6:2", "7:1 8:1 7:1 6:1 6:2 5:4"],
    [
        "5:1 6:1 5:1 4:1 5:1 6:1 5:2",
        "5:1 6:1 7:1 6:1 5:1 4:1 5:2",
        "5:1 6:1 6:2 5:1 4:1 4:2",
        "5:1 6:1 5:1 4:1 4:2 3:4",
    ],
    ["0:4 1:4", "1:2 2:2 1:4", "0:2 2:2 1:2 2:2", "1:4 2:2 1:4"],
];
const BEAT: f64 = 0.62;
const BREATH: f64 = 0.7;

/// The notes of each voice. `finalis` is in absolute cents.
pub fn notes(scale: &[f64; 9], finalis: f64, seed: u64) -> Vec<Vec<Sung>> {
    let mut dice = Dice(seed);
    let mut voices = Vec::new();
    for part in PARTS {
        let mut time = 0.5;
        let mut notes: Vec<Sung> = Vec::new();
        for phrase in part {
            for note in phrase.split(' ') {
                let (degree, beats) = note.split_once(':').expect("a note has two parts");
                let offset = time + BEAT * beats.parse::<f64>().expect("a length");
                if let Some(degree) = degree.parse::<usize>().expect("a degree").checked_sub(1) {
                    let cents = finalis + scale[degree] + 3.0 * dice.normal();
                    notes.push(Sung { onset: time, offset, cents, syllable: true });
                }
                time = offset;
            }
            time += BREATH;
        }
        let late = dice.between(0.0, 0.06);
        voices.push(
            notes.iter().map(|&own| Sung { onset: own.onset + late, offset: own.offset + late, ..own }).collect(),
        );
    }
    voices
}

/// The sound of each, at the usual singer's rate and of one length.
pub fn sing(voices: &[Vec<Sung>]) -> Vec<Vec<f32>> {
    let singer = |seed| Singer { seed, vibrato: 12.0, ..Singer::default() };
    let mut sounds: Vec<Vec<f32>> = voices.iter().zip(1..).map(|(notes, seed)| singer(seed).sing(notes)).collect();
    let length = sounds.iter().map(Vec::len).max().unwrap_or(0);
    for sound in &mut sounds {
        sound.resize(length, 0.0);
    }
    sounds
}

pub fn mixed(sounds: &[Vec<f32>]) -> Vec<f32> {
    (0..sounds[0].len()).map(|place| sounds.iter().map(|sound| 0.5 * sound[place]).sum()).collect()
}
