//! What the solo tracker measures in each frame, before any choice between candidates.

use super::difference::{CANDIDATES, Candidate};
use super::timbre::Timbre;

/// The aperiodicity at which a frame is as likely voiced as not.
pub const VOICING: f32 = 0.45;

#[derive(Default)]
pub struct Frames {
    pub(super) power: Vec<f32>,
    pub(super) candidates: Vec<[Candidate; CANDIDATES]>,
    pub(super) timbre: Vec<Timbre>,
}
