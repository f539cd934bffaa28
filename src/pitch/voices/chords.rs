//! The pitches that sound together at each step of 20 ms.

use crate::network::{self, Frame, Layer};
use crate::numeric::vertex;
use crate::pitch::company::partials;
use crate::pitch::company::spectrogram::{BINS, BINS_AN_OCTAVE, LINE_HZ, LINES, LOWEST_HZ};
use crate::pitch::timbre::{BANDS, CORNERS};
use crate::units::Hertz;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| network::load("VOICES", include_bytes!("voices.weights")));
/// The bins that can be sung: up to 1,245 Hz.
const PITCHES: usize = 160;
/// A chord has at most so many candidates, none with lower log odds.
const MOST: usize = 6;
const FAINTEST: f32 = -3.5;
/// Partials nearer than this blur each other, in Hz. Such a one still counts this much towards either pitch.
const BLURRED: f32 = 18.0;
const SHARED: f32 = 0.25;
/// Lines either side of a peak that hold its power.
const LOBE: usize = 2;

/// A pitch that may be sung.
#[derive(Clone, Copy, Debug, Default)]
pub struct Candidate {
    pub cents: f32,
    /// The log odds that a voice sings it, and that two do if one does.
    pub sung: f32,
    pub doubled: f32,
    /// How much of each band lies on its partials, in 255ths.
    pub shares: [u8; BANDS],
}

pub type Chord = Vec<Candidate>;

/// For each step, the two log odds of each pitch.
pub fn odds<'a>(features: impl Iterator<Item = Frame> + 'a) -> impl Iterator<Item = Frame> + 'a {
    let [edges, harmonics, narrow, middle @ .., out] = &LAYERS[..] else { unreachable!("the file is ours") };
    let local = edges.over(features, BINS, network::rectify);
    let pitches = harmonics.over(local, PITCHES, network::rectify);
    let mut pitches: Box<dyn Iterator<Item = Frame> + 'a> = Box::new(narrow.over(pitches, PITCHES, network::rectify));
    for layer in middle {
        pitches = Box::new(layer.over(pitches, PITCHES, network::add_rectified));
    }
    out.over(pitches, PITCHES, |_, _| {})
}

/// The likeliest pitches in `range`, each measured on the `lines` of its step.
pub fn chord(odds: &[f32], lines: &[f32; LINES], range: &RangeInclusive<Hertz>) -> Chord {
    let sung = |bin: usize| odds[2 * bin];
    let hz_of = |bin: usize| {
        let place = bin as f32 + vertex(sung(bin - 1).into(), sung(bin).into(), sung(bin + 1).into()) as f32;
        LOWEST_HZ * (place / BINS_AN_OCTAVE).exp2()
    };
    let is_peak = |&bin: &usize| sung(bin) > FAINTEST && sung(bin) > sung(bin - 1) && sung(bin) >= sung(bin + 1);
    let mut bins: Vec<usize> = (1..PITCHES - 1).filter(is_peak).collect();
    bins.retain(|&bin| range.contains(&Hertz(hz_of(bin).into())));
    bins.sort_by(|&a, &b| sung(b).total_cmp(&sung(a)));
    bins.truncate(MOST);

    let mut chord = Chord::with_capacity(bins.len());
    for &bin in &bins {
        let others: Vec<f32> =
            bins.iter().filter(|&&other| other != bin && sung(other) > -1.0).map(|&other| hz_of(other)).collect();
        let is_shared = |hz: f32| others.iter().any(|other| (hz - other * (hz / other).round()).abs() < BLURRED);
        let hz = partials::refine_from(lines, hz_of(bin), |found, _| if is_shared(found) { SHARED } else { 1.0 });
        chord.push(Candidate {
            cents: Hertz(hz.into()).cents().0 as f32,
            sung: sung(bin),
            doubled: odds[2 * bin + 1],
            shares: shares(lines, hz, is_shared),
        });
    }
    chord
}

fn shares(lines: &[f32; LINES], hz: f32, is_shared: impl Fn(f32) -> bool) -> [u8; BANDS] {
    std::array::from_fn(|band| {
        let low = CORNERS[band].midpoint(CORNERS[band + 1]);
        let high = CORNERS[band + 1].midpoint(CORNERS[band + 2]);
        let mut own = 0.0;
        for number in (low / hz) as usize + 1..=(high / hz) as usize {
            let partial = number as f32 * hz;
            let line = (partial / LINE_HZ).round() as usize;
            let power: f32 = lines[line.saturating_sub(LOBE)..=line + LOBE].iter().sum();
            own += if is_shared(partial) { power / 2.0 } else { power };
        }
        let whole: f32 = lines[(low / LINE_HZ) as usize..(high / LINE_HZ) as usize].iter().sum();
        (255.0 * own / (whole + 1e-30)) as u8
    })
}
