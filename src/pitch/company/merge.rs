//! Decides where the voice has company, and puts the melody that was followed there into the solo tracker's contour.

use super::follow::{Followed, Part, SLICE_FRAMES};
use super::salience::Opinion;
use crate::network::chance;
use crate::numeric::{mean, median, quantile, runs, steady_choices};
use crate::pitch::contour::{Contour, HOP};
use crate::pitch::drone::Drone;
use crate::pitch::tracking::{Company, Tracking};
use crate::units::{Hertz, Seconds};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What a change of each judgement costs, in frames of firm evidence.
const COMPANY_SWITCH: f32 = 70.0;
const TEXTURE_SWITCH: f32 = 70.0;
const VOICING_SWITCH: f32 = 1.0;
const LOST_SWITCH: f32 = 8.0;
/// The solo tracker has lost the voice where this part of its frames are not within so many cents of the network's.
const LOST: f32 = 0.15;
const SAME_PITCH: f32 = 150.0;
/// A frame with this part of the power nearby, 36 dB less, holds no company.
const SILENT: f32 = 2.5e-4;
/// The fewest frames without a voice that are an interlude.
const INTERLUDE: usize = 400;
/// With fewer frames of voice than this, the instrument is the performer.
const SOME_SINGING: usize = 150;
/// Groups and parts were rare in the fit, which lowers their log odds by about this much.
const RARITY: f32 = 0.3;
/// Below this certainty a melody is buried.
const BURIED: f32 = 0.5;
/// What remains of the company's sound in the spectrum that onsets are heard from.
const LEAK: f32 = 0.003;
/// Company must be this much likelier than a solo, as log odds, since a room's echo sounds somewhat like it.
const COMPANY_MARGIN: f32 = 1.2;
/// Where even the upper quarter of the frames is unsure of a melody, less is asked of all, by at most so much log odds.
const UPPER_QUARTER: f64 = 0.75;
const MOST_EASED: f32 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Texture {
    /// The melody was followed among other sounds.
    Accompanied,
    /// Several sing it in unison or octaves.
    Group,
    /// No single melody can be followed.
    Unclear,
    /// Instruments play while the singer rests.
    Interlude,
}

impl Texture {
    pub fn name(self) -> &'static str {
        ["accompanied", "group", "melody unclear", "interlude"][self as usize]
    }
}

/// A span in which the voice is not alone. Those of other textures may lie within accompanied ones.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Passage {
    pub texture: Texture,
    pub start: Seconds,
    pub end: Seconds,
}

/// Changes the contour where there is company, and says what company.
pub fn merge(contour: &mut Contour, parts: Vec<Part>, tracking: &Tracking) -> (Vec<Passage>, Vec<Drone>) {
    let mut joined: Vec<Part> = Vec::new();
    for part in parts {
        match joined.last_mut().filter(|last| last.first + last.frames.len() == part.first) {
            Some(last) => {
                last.frames.extend(part.frames);
                last.drone.extend(part.drone);
            }
            None => joined.push(part),
        }
    }
    let mut passages = Vec::new();
    let mut readings = Vec::new();
    for Part { first, frames, drone } in joined {
        let time = |frame: usize| Seconds::stored((first + frame) as f64 * HOP);
        let place = |frame: usize| contour.frames(time(frame), time(frame)).start.min(contour.len() - 1);
        let power: Vec<f32> = (0..frames.len()).map(|frame| contour.timbre[place(frame)].iter().sum()).collect();
        let judged = Judged::of(&frames, &silent(&power), tracking.company);
        let cents = judged.melody(&frames, |frame| contour.cents[place(frame)]);
        let lost = lost_in_noise(&frames, |frame| contour.cents[place(frame)]);
        for index in contour.frames(time(0), time(frames.len())) {
            let frame = (((contour.time(index) - time(0)).0 / HOP).round() as usize).min(frames.len() - 1);
            if judged.accompanied[frame] || lost[frame] {
                let Followed { opinion, shares } = frames[frame];
                contour.cents[index] = cents[frame];
                contour.confidence[index] = (opinion.certainty * chance(opinion.melody)).sqrt();
                if !judged.accompanied[frame] {
                    continue;
                }
                let own = |share: u8| LEAK + chance(opinion.melody) * f32::from(share) / 255.0;
                contour.timbre[index].iter_mut().zip(shares).for_each(|(power, share)| *power *= own(share));
            }
        }
        let holding = |flags: &[bool]| runs(flags.len(), |frame| flags[frame]);
        let textures = [
            (Texture::Accompanied, holding(&judged.accompanied)),
            (Texture::Group, holding(&judged.group)),
            (Texture::Unclear, holding(&judged.unclear)),
            (Texture::Interlude, judged.interludes),
        ];
        for (texture, spans) in textures {
            passages.extend(spans.into_iter().map(|span| Passage {
                texture,
                start: time(span.start),
                end: time(span.end),
            }));
        }
        readings.resize(first / SLICE_FRAMES, None);
        readings.extend(
            drone
                .into_iter()
                .zip(judged.accompanied.iter().step_by(SLICE_FRAMES))
                .map(|(drone, &heard)| drone.filter(|_| heard)),
        );
    }
    passages.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
    (passages, Drone::from_readings(&readings, Seconds(SLICE_FRAMES as f64 * HOP)))
}

/// Where the solo tracker, which gives `solo`, keeps losing a voice that the network is sure of.
fn lost_in_noise(frames: &[Followed], solo: impl Fn(usize) -> f32) -> Vec<bool> {
    let allowed = LOST;
    let gain = |(frame, Followed { opinion, .. }): (usize, &Followed)| {
        let agrees = (solo(frame) - Hertz(opinion.hz.into()).cents().0 as f32).abs() < SAME_PITCH;
        let sure = if opinion.melody > 0.0 { opinion.certainty * chance(opinion.melody) } else { 0.0 };
        sure * (f32::from(!agrees) - allowed) - 0.01
    };
    steady_choices(&frames.iter().enumerate().map(gain).collect::<Vec<_>>(), |_| LOST_SWITCH)
}

/// Whether each frame is far below the sound on one side of it or the other.
fn silent(power: &[f32]) -> Vec<bool> {
    let seconds: Vec<f32> = power.chunks(100).map(|second| second.iter().copied().fold(0.0, f32::max)).collect();
    let loud = |frame: usize| {
        seconds[(frame / 100).saturating_sub(2)..seconds.len().min(frame / 100 + 3)].iter().copied().fold(0.0, f32::max)
    };
    (0..power.len()).map(|frame| power[frame] <= SILENT * loud(frame)).collect()
}

/// What holds in each frame of a part.
struct Judged {
    accompanied: Vec<bool>,
    voiced: Vec<bool>,
    group: Vec<bool>,
    unclear: Vec<bool>,
    interludes: Vec<Range<usize>>,
}

impl Judged {
    fn of(frames: &[Followed], silent: &[bool], company: Company) -> Self {
        let choose = |switch: f32, gain: &dyn Fn(&Opinion) -> f32| {
            steady_choices(&frames.iter().map(|frame| gain(&frame.opinion)).collect::<Vec<_>>(), |_| switch)
        };
        let firmness = |odds: f32| (odds / 2.0).clamp(-1.0, 1.0);
        // A pause says little about the singing on either side of it.
        let while_sung = |opinion: &Opinion, gain: f32| chance(opinion.melody) * gain - 0.1 * chance(-opinion.melody);
        let count = frames.len();
        let sung = choose(10.0, &|opinion| firmness(opinion.voice));
        let has_singer = sung.iter().filter(|&&sung| sung).count() >= SOME_SINGING.min(count / 8);
        let leads = has_singer || 2 * frames.iter().filter(|frame| frame.opinion.melody > 0.0).count() > count;
        let accompanied = match company {
            Company::Accompanied => vec![true; count],
            _ if !leads => vec![false; count],
            _ => {
                let gain = |(frame, &silent): (&Followed, &bool)| {
                    if silent { -0.5 } else { firmness(frame.opinion.company - COMPANY_MARGIN) }
                };
                steady_choices(&frames.iter().zip(silent).map(gain).collect::<Vec<_>>(), |_| COMPANY_SWITCH)
            }
        };
        let within = |flags: Vec<bool>| {
            flags.into_iter().zip(&accompanied).map(|(flag, &heard)| flag && heard).collect::<Vec<_>>()
        };
        let group = within(choose(TEXTURE_SWITCH, &|opinion| while_sung(opinion, firmness(opinion.group + RARITY))));
        let unclear = within(choose(TEXTURE_SWITCH, &|opinion| {
            let parts = (opinion.parts + RARITY).min(opinion.parts - opinion.group);
            while_sung(opinion, firmness(parts).max((4.0 * (BURIED - opinion.certainty)).max(-1.0)))
        }));
        let is_played = |span: &Range<usize>| {
            let sounding = |frame: usize| {
                if silent[frame] {
                    0.0
                } else {
                    chance(frames[frame].opinion.company.max(frames[frame].opinion.melody)).into()
                }
            };
            let voice = mean(frames[span.clone()].iter().map(|frame| chance(frame.opinion.voice).into()));
            span.len() >= INTERLUDE && mean(span.clone().map(sounding)) > Some(0.6) && voice < Some(0.1)
        };
        // A melody that is buried throughout is written as far as it shows, and not lost.
        let upper =
            quantile(frames.iter().map(|frame| frame.opinion.melody.into()), UPPER_QUARTER).unwrap_or(0.0) as f32;
        let eased = (-upper).clamp(0.0, MOST_EASED);
        let interludes =
            if has_singer && accompanied.contains(&true) { runs(count, |frame| !sung[frame]) } else { Vec::new() };
        let interludes = interludes.into_iter().filter(is_played).collect();
        Self {
            voiced: choose(VOICING_SWITCH, &|opinion| opinion.melody + eased),
            accompanied,
            group,
            unclear,
            interludes,
        }
    }

    /// The melody in cents. A group's is brought into one octave: the soloist's, if one sings nearby.
    fn melody(&self, frames: &[Followed], solo: impl Fn(usize) -> f32) -> Vec<f32> {
        let pitch = |frame: usize| {
            if self.voiced[frame] { Hertz(frames[frame].opinion.hz.into()).cents().0 as f32 } else { f32::NAN }
        };
        let mut cents: Vec<f32> = (0..frames.len()).map(pitch).collect();
        let middle =
            |pitches: &mut dyn Iterator<Item = f32>| median(pitches.filter(|cents| !cents.is_nan()).map(f64::from));
        for span in runs(frames.len(), |frame| self.group[frame]) {
            let nearby = span.start.saturating_sub(3000)..frames.len().min(span.end + 3000);
            let leader = middle(&mut nearby.filter(|&frame| self.voiced[frame] && !self.accompanied[frame]).map(&solo));
            let Some(own) = middle(&mut cents[span.clone()].iter().copied()) else { continue };
            let register = leader.map_or(own, |leader| own + 1200.0 * ((leader - own) / 1200.0).round());
            in_one_octave(&mut cents[span], register as f32);
        }
        cents
    }
}

/// Moves each frame by the octaves that give the smoothest line near `register`.
fn in_one_octave(cents: &mut [f32], register: f32) {
    const SHIFTS: [f32; 3] = [0.0, -1200.0, 1200.0];
    let voiced: Vec<usize> = (0..cents.len()).filter(|&frame| !cents[frame].is_nan()).collect();
    let mut costs = [0.0f32; 3];
    let mut sources = Vec::new();
    for (index, &frame) in voiced.iter().enumerate() {
        let before = cents[voiced[index.saturating_sub(1)]];
        let best = SHIFTS.map(|shift| {
            let via = |from: usize| costs[from] + (cents[frame] + shift - before - SHIFTS[from]).abs();
            let from = (0..3).min_by(|&a, &b| via(a).total_cmp(&via(b))).unwrap_or(0);
            (via(from) + 0.02 * ((cents[frame] + shift - register).abs() - 500.0).max(0.0), from)
        });
        costs = best.map(|(cost, _)| cost);
        sources.push(best.map(|(_, from)| from));
    }
    let mut shift = (0..3).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
    for (&frame, from) in voiced.iter().zip(sources).rev() {
        cents[frame] += SHIFTS[shift];
        shift = from[shift];
    }
}
