//! Speech against song, and an instrument against a voice. A small network judges how pitch, voicing and loudness move
//! over ten seconds; it is shown nothing of the language, the register or the microphone.

use crate::network::{self, Layer};
use crate::numeric::steady_choices;
use crate::pitch::Contour;
use crate::pitch::features::{self, FEATURES};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::LazyLock;

static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| network::load("SPEECH", include_bytes!("speech.weights")));
/// Frames to a step of the network; steps that it takes at a time, and that it looks beyond them.
pub const STEP: usize = 4;
const CHUNK: usize = 2500;
const CONTEXT: usize = 128;
/// The steps on either side in which a pitch is sought again.
const RETURN: Range<usize> = 8..120;
/// Within so many cents it is the same pitch, and within so many the same register.
const SAME_PITCH: f32 = 40.0;
const SAME_REGISTER: f32 = 250.0;
/// Log odds beyond this are no firmer.
const FIRMEST: f32 = 4.0;
/// Speech must be this much likelier than song, as log odds, to be left out. From so much less on, song is in doubt.
const MARGIN: f32 = 0.8;
const DOUBT: f32 = 1.2;
/// So much more is asked among drums and other voices, which make a song's pitch as ragged as talk's.
const COMPANY_MARGIN: f32 = 3.0;
/// What a change of kind costs, in log odds times frames: in the midst of sound, and at a long pause.
const SWITCH: f32 = 400.0;
const SWITCH_AT_PAUSE: f32 = 60.0;
/// A pause of so many frames halves the difference.
const PAUSE: f32 = 40.0;
/// A whole recording is left out only on so much evidence, in log odds times frames: a few notes may pass for words.
const ALL_SPOKEN: f32 = 500.0;
/// A voice seldom gives way to an instrument, and a few steady notes are not one.
const PLAYER_SWITCH: f32 = 4.0;
const PLAYER_MARGIN: f32 = 1.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Sung,
    Played,
    Doubtful,
    Spoken,
}

/// For each step: the features of its frames, and how its pitch recurs before it and after it.
pub fn features(contour: &Contour, steps: Range<usize>) -> Vec<f32> {
    let frames = features::features(contour, steps.start * STEP..steps.end * STEP);
    let seen = steps.start.saturating_sub(RETURN.end)..(contour.len() / STEP).min(steps.end + RETURN.end);
    let pitches: Vec<f32> = seen.clone().map(|step| contour.cents[step * STEP + STEP / 2]).collect();
    let mut values = Vec::with_capacity(frames.len() + 4 * steps.len());
    for (own, frames) in (steps.start - seen.start..).zip(frames.chunks(STEP * FEATURES)) {
        let before = own.saturating_sub(RETURN.end)..own.saturating_sub(RETURN.start);
        let after = pitches.len().min(own + RETURN.start)..pitches.len().min(own + RETURN.end);
        values.extend_from_slice(frames);
        values.extend(recurrence(pitches[own], &pitches[before]));
        values.extend(recurrence(pitches[own], &pitches[after]));
    }
    values
}

/// Song comes back to its pitches, and speech only to its register. Gives how much of the register is on this very
/// pitch, and how much of all is in the register.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn recurrence(pitch: f32, others: &[f32]) -> [f32; 2] {
    let within = |cents: f32| others.iter().map(|other| u32::from((other - pitch).abs() < cents)).sum::<u32>() as f32;
    let register = within(SAME_REGISTER);
    [2.0 * within(SAME_PITCH) / (register + 4.0), register / (within(f32::MAX) + 4.0)]
}

/// A verdict on each of `pieces`, which are runs of voiced frames in order.
pub fn verdicts(contour: &Contour, pieces: &[Range<usize>], in_company: &[bool]) -> Vec<Verdict> {
    let steps = contour.len() / STEP;
    let chunk = |first: usize| {
        let own = first..steps.min(first + CHUNK);
        let seen = first.saturating_sub(CONTEXT)..steps.min(own.end + CONTEXT);
        let odds = network::through(&LAYERS, &features(contour, seen.clone()));
        odds.as_chunks::<2>().0[first - seen.start..][..own.len()].to_vec()
    };
    let mut odds: Vec<[f32; 2]> = (0..steps).into_par_iter().step_by(CHUNK).flat_map_iter(chunk).collect();
    for ([spoken, _], _) in odds.iter_mut().zip(in_company.iter().step_by(STEP)).filter(|(_, company)| **company) {
        *spoken -= COMPANY_MARGIN;
    }
    let switch = |piece: usize| {
        let pause = pieces[piece].start.saturating_sub(pieces[piece.saturating_sub(1)].end) as f32;
        SWITCH_AT_PAUSE + (SWITCH - SWITCH_AT_PAUSE) / (1.0 + (pause / PAUSE).powi(2))
    };
    let gains = |output: usize, margin: f32| -> Vec<f32> {
        let gain =
            |frame: usize| odds.get(frame / STEP).map_or(0.0, |odds| odds[output].clamp(-FIRMEST, FIRMEST) - margin);
        pieces.iter().map(|piece| piece.clone().map(gain).sum()).collect()
    };
    let choose = |output: usize, margin: f32, reluctance: f32| {
        steady_choices(&gains(output, margin), |piece| reluctance * switch(piece))
    };
    let mut spoken = choose(0, MARGIN, 1.0);
    if !spoken.contains(&false) && gains(0, MARGIN).iter().sum::<f32>() < ALL_SPOKEN {
        spoken.fill(false);
    }
    let perhaps_spoken = choose(0, MARGIN - DOUBT, 1.0);
    let played = choose(1, PLAYER_MARGIN, PLAYER_SWITCH);
    let verdict = |piece: usize| match (spoken[piece], played[piece], perhaps_spoken[piece]) {
        (true, ..) => Verdict::Spoken,
        // A pitch track does not tell a steady singer from a flute.
        (_, true, _) if !contour.timbre.is_empty() => Verdict::Played,
        (.., true) => Verdict::Doubtful,
        _ => Verdict::Sung,
    };
    (0..pieces.len()).map(verdict).collect()
}
