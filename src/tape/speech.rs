//! Speech against song. A small network judges how pitch, voicing and loudness move over a few seconds; it is shown
//! nothing of the language, the voice's register or the microphone.

use crate::network::{self, Grid, Layer};
use crate::numeric::steady_choices;
use crate::pitch::Contour;
use crate::pitch::features::{FEATURES, OF_PITCH, features};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::LazyLock;

static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| network::layers(include_bytes!("speech.weights")));
/// Frames to a step of the network; steps that it takes at a time, and that it looks beyond them.
const STEP: usize = 4;
const CHUNK: usize = 1000;
const CONTEXT: usize = 32;
/// Log odds beyond this are no firmer.
const FIRMEST: f32 = 4.0;
/// Speech must be this much likelier than song, as log odds, to be left out. From minus this on, song is in doubt.
const MARGIN: f32 = 0.8;
/// What a change between speech and song costs, in log odds times frames: in the midst of sound, and at a long pause.
const SWITCH: f32 = 260.0;
const SWITCH_AT_PAUSE: f32 = 45.0;
/// A pause of so many frames halves the difference.
const PAUSE: f32 = 25.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Sung,
    Doubtful,
    Spoken,
}

/// A verdict on each of `pieces`, which are runs of voiced frames in order. Where `in_company`, pitch alone is judged.
pub fn verdicts(contour: &Contour, pieces: &[Range<usize>], in_company: impl Fn(usize) -> bool + Sync) -> Vec<Verdict> {
    let steps = contour.len() / STEP;
    let chunk = |first: usize| {
        let (own, from) = (first..steps.min(first + CHUNK), first.saturating_sub(CONTEXT));
        let mut values = features(contour, from * STEP..steps.min(own.end + CONTEXT) * STEP);
        let rows = (from * STEP..).zip(values.as_chunks_mut::<FEATURES>().0);
        rows.filter(|(frame, _)| in_company(*frame)).for_each(|(_, row)| row[OF_PITCH..].fill(0.0));
        network::through(&LAYERS, &Grid::along_time(STEP * FEATURES, values)).values[first - from..][..own.len()]
            .to_vec()
    };
    let odds: Vec<f32> = (0..steps).into_par_iter().step_by(CHUNK).flat_map_iter(chunk).collect();
    let choose = |margin: f32| {
        let gain = |frame: usize| odds.get(frame / STEP).map_or(0.0, |odds| odds.clamp(-FIRMEST, FIRMEST) - margin);
        let gains: Vec<f32> = pieces.iter().map(|piece| piece.clone().map(gain).sum()).collect();
        let pause =
            |piece: usize| (pieces[piece].start - pieces[piece.saturating_sub(1)].end.min(pieces[piece].start)) as f32;
        steady_choices(&gains, |piece| {
            SWITCH_AT_PAUSE + (SWITCH - SWITCH_AT_PAUSE) / (1.0 + (pause(piece) / PAUSE).powi(2))
        })
    };
    let verdict = |(spoken, perhaps)| {
        if spoken {
            Verdict::Spoken
        } else if perhaps {
            Verdict::Doubtful
        } else {
            Verdict::Sung
        }
    };
    choose(MARGIN).into_iter().zip(choose(-MARGIN)).map(verdict).collect()
}
