//! From sound to a [`Contour`]: YIN (de Cheveigné and Kawahara 2002), probabilistic YIN (after Mauch and Dixon 2014)
//! and MPM (McLeod and Wyvill 2005).
//!
//! Frames are centred on their times. Pitches are absolute cents; an unvoiced frame is NaN.

mod blocks;
pub mod company;
mod contour;
mod difference;
mod drone;
pub mod features;
pub mod filters;
mod frames;
mod hum;
mod level;
mod live;
mod path;
mod spectra;
mod timbre;
mod tracker;
mod tracking;
pub mod voices;

pub use contour::{Contour, HOP, Points};
pub use drone::Drone;
pub use frames::Frames;
pub use hum::mains_hum;
pub use live::LiveTracker;
pub use timbre::{BANDS, Timbre};
pub use tracker::Tracker;
pub use tracking::{Company, Method, Range, Tracking};

#[cfg(test)]
mod tests;
