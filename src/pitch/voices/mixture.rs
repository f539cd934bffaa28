//! Several voices in one recording.

use super::chords::{self, Candidate, Chord};
use super::features::{self, LONG, SHORT};
use super::lines;
use crate::error::Result;
use crate::network::chance;
use crate::pitch::blocks::{Block, Blocks};
use crate::pitch::company::spectrogram::{REACH, SLICE, Spectrogram};
use crate::pitch::contour::{Contour, HOP};
use crate::pitch::spectra::RATE;
use crate::pitch::timbre::{self, BandMeter, Timbre};
use crate::pitch::tracking::Tracking;
use crate::units::Seconds;

pub const MOST_MIXED: usize = lines::MOST;
/// In steps of two frames: a block, what the network hears beyond it, and what the loudness is taken from.
const BLOCK: usize = 100 * SLICE;
const CONTEXT: usize = 3 * SLICE;
const MARGIN: usize = CONTEXT + REACH * SLICE;
/// There are as many singers as sound together for this part of the time.
const OFTEN: f64 = 0.2;
/// Pitches further apart than this are a leap, with no pitch between them, in cents.
const LEAP: f32 = 200.0;

/// What sounds in a recording, before it is shared among the singers.
#[derive(Default)]
pub struct Mixture {
    /// One for each step, and one for each frame.
    chords: Vec<Chord>,
    timbre: Vec<Timbre>,
}

impl Mixture {
    /// `read` replaces its argument with further samples at `rate`, and with none at the end.
    pub fn hear(rate: u32, read: impl FnMut(&mut Vec<f32>) -> Result<()> + Send, tracking: &Tracking) -> Result<Self> {
        let margin = ((2 * MARGIN + 4) as f64 * HOP * f64::from(RATE)) as i64 + LONG as i64;
        let blocks = Blocks { rate, step: Seconds(HOP), frames: 2 * BLOCK, before: margin, after: margin };
        let mut whole = Self::default();
        for part in blocks.measure(read, |_| true, |block| Self::of_block(&blocks, block, tracking))? {
            whole.chords.extend(part.chords);
            whole.timbre.extend(part.timbre);
        }
        Ok(whole)
    }

    fn of_block(blocks: &Blocks, Block { frames, signal, first }: Block, tracking: &Tracking) -> Self {
        let centre = |frame: usize| (blocks.centre(frame) - first) as usize;
        let own = frames.start / 2..frames.end.div_ceil(2);
        // Spectra are made in pairs.
        let steps_within = |reach: usize| own.start.saturating_sub(reach)..(own.end + reach).next_multiple_of(2);
        let seen = steps_within(MARGIN);
        let heard = steps_within(CONTEXT);
        let centres: Vec<usize> = seen.clone().map(|step| centre(2 * step)).collect();
        let long = Spectrogram::of(&signal, &centres, LONG);
        let short = Spectrogram::of(&signal, &centres, SHORT);
        let features = features::features(&long, &short, heard.start - seen.start..heard.end - seen.start);
        let range = tracking.lowest..=tracking.highest;

        let mut part = Self::default();
        let mut meter = BandMeter::new();
        for (step, odds) in own.clone().zip(chords::odds(features).skip(own.start - heard.start)) {
            part.chords.push(chords::chord(&odds, &long.steps()[step - seen.start], &range));
            let around = |frame: usize| &signal[centre(frame) - timbre::WINDOW / 2..][..timbre::WINDOW];
            part.timbre.extend(meter.measure([around(2 * step), around(2 * step + 1)]));
        }
        part.timbre.truncate(frames.len());
        part
    }

    /// How many seem to sing; at least one.
    pub fn singers(&self) -> usize {
        let sizes: Vec<usize> = self.chords.iter().map(|all| all.iter().filter(|one| one.sung > 0.0).count()).collect();
        let steps_with = |least: usize| sizes.iter().filter(|&&size| size >= least).count() as f64;
        (2..=MOST_MIXED).rfind(|&singers| steps_with(singers) > OFTEN * steps_with(1)).unwrap_or(1)
    }

    /// From the highest voice.
    pub fn contours(&self, singers: usize) -> Vec<Contour> {
        let voicings = lines::voicings(&self.chords, singers);
        let accents = timbre::accents(&self.timbre);
        let contour = |singer: usize| {
            let sung = |step: usize| voicings.get(step)?[singer].map(|place| self.chords[step][usize::from(place)]);
            let mut contour = Contour { hop: Seconds(HOP), accents: accents.clone(), ..Contour::default() };
            for (frame, bands) in self.timbre.iter().enumerate() {
                let own = between(sung(frame / 2), sung(frame.div_ceil(2)));
                contour.cents.push(own.map_or(f32::NAN, |own| own.cents));
                contour.confidence.push(own.map_or(0.0, |own| 0.6 + 0.39 * chance(own.sung)));
                let share = |band: usize| match own {
                    Some(own) => 0.02 + f32::from(own.shares[band]) / 255.0,
                    // Consonants are nobody's in particular.
                    None => self.unpitched(frame / 2, band) / singers as f32,
                };
                contour.timbre.push(std::array::from_fn(|band| bands[band] * share(band)));
            }
            contour
        };
        (0..singers).map(contour).collect()
    }

    /// The part of a band that lies on no sung partial.
    fn unpitched(&self, step: usize, band: usize) -> f32 {
        let sung = self.chords[step].iter().filter(|one| one.sung > 0.0);
        (1.0 - sung.map(|one| f32::from(one.shares[band]) / 200.0).sum::<f32>()).max(0.02)
    }
}

/// Midway between two steps; at a leap, the likelier pitch.
fn between(before: Option<Candidate>, after: Option<Candidate>) -> Option<Candidate> {
    let Some((before, after)) = before.zip(after) else { return before.or(after) };
    let likelier = if before.sung >= after.sung { before } else { after };
    let is_leap = (before.cents - after.cents).abs() > LEAP;
    Some(Candidate { cents: if is_leap { likelier.cents } else { before.cents.midpoint(after.cents) }, ..likelier })
}
