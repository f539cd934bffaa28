//! An editor's changes to the pitch curve.

use super::corrections::Edit;
use crate::pitch::{Contour, HOP};

/// `None` if the edit is of another kind or finds nothing.
pub fn apply(edit: &Edit, contour: &mut Contour) -> Option<()> {
    let is_audible = |cents: &f32| (1200.0..13_000.0).contains(cents);
    let (frames, change) = match *edit {
        // These were applied to the tape before the analysis began.
        Edit::Relabel { from, to, .. } => return (!contour.frames(from, to).is_empty()).then_some(()),
        Edit::Item { .. } => return Some(()),
        Edit::Curve { from, to, ref cents } => {
            let frames = contour.frames(from, to);
            for frame in frames.clone() {
                let given = cents.get(((contour.time(frame) - from).0 / HOP).round() as usize);
                let given = given.map(|&cents| f32::from(cents)).filter(is_audible);
                contour.cents[frame] = given.unwrap_or(f32::NAN);
                contour.confidence[frame] = f32::from(given.is_some());
            }
            return (!frames.is_empty()).then_some(());
        }
        Edit::Mute { from, to } => (contour.frames(from, to), f32::NAN),
        Edit::Octave { from, to, by } => (contour.frames(from, to), 1200.0 * f32::from(by)),
        _ => return None,
    };
    for cents in &mut contour.cents[frames.clone()] {
        *cents = Some(*cents + change).filter(is_audible).unwrap_or(f32::NAN);
    }
    (!frames.is_empty()).then_some(())
}
