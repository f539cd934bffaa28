//! How far a page can be trusted: the chance that an expert would leave each note as it is.
//!
//! The weights are log odds, which `tools/fit/trust.py` fits on experts' transcriptions.

use super::result::Transcription;
use crate::notes::Note;
use crate::numeric::mean;

/// Of any note; for its confidence; for the log of its degree's share; for each semitone from its degree, up to one;
/// and for the log of its seconds, up to a half.
const ODDS: f64 = 0.49;
const CONFIDENCE: f64 = 1.63;
const SHARE: f64 = 0.55;
const ASTRAY: f64 = -0.75;
const LENGTH: f64 = 0.17;
/// Of the whole recording: for the mean log of its notes' aperiodicity, and for the share of its notes that leap more
/// than so many cents from both their neighbours, as another voice's do.
const ROUGHNESS: f64 = -0.22;
const LEAPS: f64 = 0.0;
const LEAP: f64 = 600.0;
const USUAL_SHARE: f64 = 0.15;
/// For voices that were told apart in one sound. It makes the mean about right on thirteen field recordings of part-singing.
const MIXED: f64 = -0.3;

/// From these shares on a page is worth printing after a look, and worth checking note by note.
const PRINT: f64 = 0.8;
const CHECK: f64 = 0.65;

/// What to do with a page.
pub fn advice(expected_right: f64) -> &'static str {
    match expected_right {
        PRINT.. => "print",
        CHECK.. => "check",
        _ => "do by ear",
    }
}

/// `about 70 notes in 100 should be right: check`
pub fn in_words(expected_right: f64) -> String {
    format!("{}: {}", for_a_reader(expected_right), advice(expected_right))
}

/// The same without advice.
pub fn for_a_reader(expected_right: f64) -> String {
    format!("about {:.0} notes in 100 should be right", 5.0 * (20.0 * expected_right).round())
}

/// From 0 to 1: the share of the notes that an expert would leave as they are.
pub fn expected_right(result: &Transcription) -> f64 {
    let of_others = result.other_voices().flat_map(|voice| chances_right(&voice));
    let chances = chances_right(result).into_iter().chain(of_others);
    crate::units::round(mean(chances).unwrap_or(0.0), 2)
}

/// For each note. One that an editor has set is right.
pub fn chances_right(result: &Transcription) -> Vec<f64> {
    let notes = &result.decided.notes;
    let contour = &result.measured.contour;
    let roughness = |note: &Note| {
        let clarity = contour.confidence[contour.frames(note.onset, note.offset)].iter().map(|&own| f64::from(own));
        Some((1.02 - mean(clarity)?.min(1.0)).ln())
    };
    let is_leap = |pair: &[Note]| (pair[1].cents() - pair[0].cents()).0.abs() > LEAP;
    let leaps = notes.windows(3).filter(|three| three.windows(2).all(is_leap)).count() as f64 / notes.len() as f64;
    let odds = if result.is_mixed() { ODDS + MIXED } else { ODDS };
    let of_recording = odds + ROUGHNESS * mean(notes.iter().filter_map(roughness)).unwrap_or(0.0) + LEAPS * leaps;
    let chance = |note: &Note| {
        if note.confidence >= 1.0 {
            return 1.0;
        }
        let degree = &result.decided.scale.degrees[note.degree];
        let off = note.cents() - result.measured.drift.correction(note.middle()) - degree.hz.cents();
        // The paper's method has several tones for one degree, so its shares say little.
        let share = if result.settings.group { degree.share.max(0.0) } else { USUAL_SHARE };
        let odds = of_recording
            + CONFIDENCE * note.confidence
            + SHARE * (share + 0.02).ln()
            + ASTRAY * (off.0.abs() / 100.0).min(1.0)
            + LENGTH * note.length().clamp(0.02, 0.5).ln();
        1.0 / (1.0 + (-odds).exp())
    };
    notes.iter().map(chance).collect()
}
