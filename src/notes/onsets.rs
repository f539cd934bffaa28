//! Where notes begin, and which frames lie in one, as a small network hears it. There is one network for sound and
//! one for a bare pitch track; `tools/fit/onsets.py` fits both.

use crate::network::{self, Layer, chance};
use crate::pitch::Contour;
use crate::pitch::features::features;
use std::ops::Range;
use std::sync::LazyLock;

static FROM_SOUND: LazyLock<Vec<Layer>> = LazyLock::new(|| network::load("SOUND", include_bytes!("sound.weights")));
static FROM_PITCH: LazyLock<Vec<Layer>> = LazyLock::new(|| network::load("PITCH", include_bytes!("pitch.weights")));
/// The network spreads a sure onset over the frames within reach, so that their chances add up to this.
const REACH: usize = 4;
const SURE: f32 = 4.0;

#[derive(Clone, Copy)]
pub struct Heard {
    /// The chance that a note begins here. Each onset is given to one frame, and the others have none.
    pub onset: f32,
    /// How much later than the frame it begins, in frames.
    pub late: f32,
    /// The log odds that the frame lies in a note.
    pub inside: f32,
}

/// What is heard in each of these frames.
pub fn hear(contour: &Contour, frames: Range<usize>) -> Vec<Heard> {
    let layers = if contour.timbre.is_empty() { &FROM_PITCH } else { &FROM_SOUND };
    let odds = network::through(layers, &features(contour, frames));
    let odds = odds.as_chunks::<2>().0;
    let chances: Vec<f32> = odds.iter().map(|[onset, _]| chance(*onset)).collect();
    let near = |frame: usize, reach: usize| frame.saturating_sub(reach)..chances.len().min(frame + reach + 1);
    let smooth: Vec<f32> = (0..chances.len())
        .map(|frame| near(frame, 2).map(|other| chances[other] * (3 - other.abs_diff(frame)) as f32).sum())
        .collect();
    let heard = |frame: usize| {
        let peak = near(frame, REACH).all(|other| smooth[other] <= smooth[frame]);
        let onset = if peak { (chances[near(frame, REACH)].iter().sum::<f32>() / SURE).min(1.0) } else { 0.0 };
        let [before, after] =
            [frame.saturating_sub(1), (frame + 1).min(smooth.len() - 1)].map(|other| f64::from(smooth[other]));
        let late = if peak { crate::numeric::vertex(before, smooth[frame].into(), after) as f32 } else { 0.0 };
        Heard { onset, late, inside: odds[frame][1] }
    };
    (0..chances.len()).map(heard).collect()
}
