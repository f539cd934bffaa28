//! The prices in the search for notes, and how much of the melodic surface they let through.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

/// How much of the melodic surface becomes notes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Detail {
    /// The main notes only
    Skeleton,
    /// What most transcribers would write
    Normal,
    /// Every ornament
    Ornate,
}

#[derive(Clone, Copy, Debug)]
pub struct Prices {
    /// Of a new note where the network hears no onset, and what a sure onset takes off that.
    pub beginning: f32,
    pub onset: f32,
    /// What a frame gains for each unit of the network's log odds that it lies in a note, and for being voiced.
    pub inside: f32,
    pub voiced: f32,
    /// Of a gap after a note.
    pub gap: f32,
    /// Of a frame far from the note's pitch, and the same with vibrato averaged out.
    pub stray: f32,
    pub smooth_stray: f32,
    /// The distance at which half of that is paid, in cents.
    pub tolerance: f32,
    /// The speed at which a gliding frame counts half, in cents a frame.
    pub glide: f32,
    /// The age at which a frame counts half, in frames.
    pub scoop: f32,
    /// Of a note one frame long; it falls with the length.
    pub brevity: f32,
}

impl Prices {
    pub fn of(detail: Detail) -> Self {
        let normal = Self {
            beginning: 14.0,
            onset: 30.0,
            inside: 0.25,
            voiced: 0.1,
            gap: 1.0,
            stray: 0.6,
            smooth_stray: 0.4,
            tolerance: 130.0,
            glide: 12.0,
            scoop: 3.0,
            brevity: 10.0,
        };
        match detail {
            Detail::Normal => normal,
            Detail::Skeleton => Self { beginning: normal.beginning + 4.0, brevity: 280.0, ..normal },
            Detail::Ornate => Self {
                beginning: 0.7 * normal.beginning,
                stray: 6.0,
                smooth_stray: 0.0,
                glide: 2.0 * normal.glide,
                scoop: 0.6,
                brevity: 5.0,
                voiced: 0.8,
                ..normal
            },
        }
    }
}
