//! Sound in and out: streaming decode to one channel, resampling, filters and synthesis.

mod channels;
mod cues;
mod decode;
pub mod ffmpeg;
pub mod filter;
mod mp3;
mod mp4;
mod ogg;
mod packets;
mod pairing;
mod playable;
pub mod resample;
pub mod synthesis;
mod wave;

pub use cues::cue_points;
pub use decode::{Recording, Samples};
pub use packets::Tags;
pub use pairing::Pairing;
pub use playable::playable;
pub use wave::wave_bytes;
