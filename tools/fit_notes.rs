//! Fits the weights of `src/notes/weights.rs` by an evolution strategy on note F, and prints them as Rust.
//!
//!     cargo run --release --features lab --example fit_notes -- DATA sound|pitch GENERATIONS [--half]
//!
//! DATA holds `singing/` and `folk-song/` as `docs/accuracy.md` describes. Sight-singing alone would teach that
//! every note has a syllable, so synthetic melismas and ornamented song count too. With `--half`, every second
//! recording is held out and reported apart.

mod singer;

use finalis::lab::{self, Contour, Passage, Weights};
use finalis::{Hertz, Seconds};
use rayon::prelude::*;
use singer::{Dice, Singer};
use std::error::Error;
use std::path::{Path, PathBuf};

/// Onset, offset and cents.
type Labelled = [f64; 3];

struct Take {
    contour: Contour,
    passages: Vec<Passage>,
    truths: Vec<Vec<Labelled>>,
}

struct Group {
    name: &'static str,
    /// How much F counts, without and with offsets.
    worth: [f64; 2],
    tolerance: f64,
    takes: Vec<Take>,
}

fn take(mut contour: Contour, truths: Vec<Vec<Labelled>>, sound: bool) -> Take {
    if !sound {
        contour = Contour::from_cents(contour.start, contour.hop, contour.cents);
    }
    Take { passages: lab::prepared(&contour).0, contour, truths }
}

fn numbers(path: &Path) -> Result<Vec<Vec<f64>>, Box<dyn Error>> {
    let row = |line: &str| line.split(',').map(|cell| cell.trim().parse().ok()).collect::<Option<Vec<f64>>>();
    Ok(std::fs::read_to_string(path)?.lines().filter_map(row).collect())
}

fn labels(path: &Path) -> Result<Vec<Labelled>, Box<dyn Error>> {
    Ok(numbers(path)?.iter().map(|row| [row[0], row[1], Hertz(row[2]).cents().0]).collect())
}

/// The sight-singing labels lie sharp of the sound, by a different amount in each recording. Fitting to that would
/// reward notes cut to catch their highest frames.
fn tuned_to(contour: &Contour, mut labels: Vec<Labelled>) -> Vec<Labelled> {
    let median = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values.get(values.len() / 2).copied()
    };
    let heard =
        |label: &Labelled| median(contour.voiced_in(contour.frames(Seconds(label[0]), Seconds(label[1]))).collect());
    let sharp = median(labels.iter().filter_map(|label| Some(label[2] - heard(label)?)).collect()).unwrap_or(0.0);
    labels.iter_mut().for_each(|label| label[2] -= sharp);
    labels
}

fn files(folder: &Path, ending: &str) -> Result<Vec<PathBuf>, Box<dyn Error>> {
    let mut paths: Vec<PathBuf> = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    paths.retain(|path| path.to_string_lossy().ends_with(ending));
    paths.sort();
    Ok(paths)
}

/// White noise at 10 dB below the signal, added before or after the cylinder's band.
fn worn(mut samples: Vec<f32>, rate: u32, noise_first: bool) -> Vec<f32> {
    let mut dice = Dice(samples.len() as u64);
    let mut hiss = |samples: &mut [f32]| {
        let level = (samples.iter().map(|x| f64::from(x * x)).sum::<f64>() / samples.len() as f64 / 10.0).sqrt();
        samples.iter_mut().for_each(|sample| *sample += (level * dice.normal()) as f32);
    };
    if noise_first {
        hiss(&mut samples);
    }
    lab::cylinder_band(&mut samples, rate);
    if !noise_first {
        hiss(&mut samples);
    }
    samples
}

fn synthetic(seed: u64, sound: bool) -> Take {
    let mut dice = Dice(seed);
    let scales: [&[f64]; 3] = [
        &[0., 200., 300., 500., 700., 800.],
        &[0., 110., 390., 500., 700., 850., 1000.],
        &[0., 150., 300., 500., 700.],
    ];
    let base = dice.between(4500.0, 6500.0);
    let scale: Vec<f64> = dice.pick(&scales).iter().map(|step| base + step).collect();
    let (mut notes, pace) = (singer::improvise(&scale, 0, 5, seed), dice.pick(&[0.65, 0.8, 1.0, 1.3]));
    notes.iter_mut().for_each(|note| (note.onset, note.offset) = (pace * note.onset, pace * note.offset));
    let singer = Singer {
        vibrato: dice.pick(&[10.0, 30.0, 50.0, 80.0]),
        unevenness: dice.pick(&[3.0, 16.0]),
        seed,
        ..Singer::default()
    };
    let truth = notes.iter().map(|note| [note.onset, note.offset, note.cents]).collect();
    take(lab::track(&singer.sing(&notes), singer.rate), vec![truth], sound)
}

fn load(data: &Path, sound: bool) -> Result<Vec<Group>, Box<dyn Error>> {
    let (mut clean, mut noisy, mut folk) = (Vec::new(), Vec::new(), Vec::new());
    for (index, path) in files(&data.join("singing"), ".ogg")?.iter().enumerate() {
        let (samples, rate) = lab::samples(path)?;
        let contour = lab::track(&samples, rate);
        let truth = vec![tuned_to(&contour, labels(&path.with_extension("truth.csv"))?)];
        clean.push(take(contour, truth.clone(), sound));
        if sound && index % 4 < 2 {
            noisy.push(take(lab::track(&worn(samples, rate, index % 8 < 4), rate), truth, sound));
        }
    }
    for path in files(&data.join("folk-song"), ".truth1.csv")? {
        let named = |ending: &str| PathBuf::from(path.to_string_lossy().replace(".truth1.csv", ending));
        let points: Vec<_> = numbers(&named(".csv"))?.iter().map(|row| (Seconds(row[0]), Hertz(row[1]))).collect();
        folk.push(take(Contour::from_points(&points), vec![labels(&path)?, labels(&named(".truth2.csv"))?], false));
    }
    let melismas = (0..24).map(|seed| synthetic(seed, sound)).collect();
    Ok(vec![
        Group { name: "singing", worth: if sound { [1.0, 0.6] } else { [0.4, 0.2] }, tolerance: 0.05, takes: clean },
        Group { name: "synthetic", worth: [0.6, 0.15], tolerance: 0.05, takes: melismas },
        if sound {
            Group { name: "worn", worth: [0.5, 0.1], tolerance: 0.05, takes: noisy }
        } else {
            Group { name: "folk", worth: [1.0, 0.2], tolerance: 0.1, takes: folk }
        },
    ])
}

/// Note F without and with offsets, as mir_eval defines them; notes are matched in order.
fn note_f(truth: &[Labelled], heard: &[Labelled], tolerance: f64) -> [f64; 2] {
    let (mut matches, mut next) = ([0.0; 2], 0);
    for note in truth {
        next += heard[next..].iter().take_while(|other| other[0] < note[0] - tolerance - 1e-6).count();
        let mut near = heard[next..].iter().take_while(|other| other[0] <= note[0] + tolerance + 1e-6);
        if let Some(place) = near.position(|other| (other[2] - note[2]).abs() <= 50.0) {
            next += place + 1;
            matches[0] += 1.0;
            matches[1] +=
                f64::from((heard[next - 1][1] - note[1]).abs() <= (0.2 * (note[1] - note[0])).max(0.05) + 1e-6);
        }
    }
    matches.map(|count| 2.0 * count / (truth.len() + heard.len()) as f64)
}

impl Group {
    fn score(&self, weights: &Weights, chosen: impl Fn(usize) -> bool) -> [f64; 2] {
        let mut all = Vec::new();
        for (_, take) in self.takes.iter().enumerate().filter(|(index, _)| chosen(*index)) {
            let notes = take.passages.iter().flat_map(|passage| passage.notes(&take.contour, weights));
            let heard: Vec<Labelled> = notes.map(|note| [note.onset.0, note.offset.0, note.hz.cents().0]).collect();
            all.extend(take.truths.iter().map(|truth| note_f(truth, &heard, self.tolerance)));
        }
        [0, 1].map(|kind| all.iter().map(|f| f[kind]).sum::<f64>() / all.len().max(1) as f64)
    }
}

/// The weights moved by one step in each direction of the search; those that must stay positive move by a factor.
fn moved(mut weights: Weights, steps: &[f64], sound: bool) -> Weights {
    let mut steps = steps.iter().map(|&step| step as f32);
    let w = &mut weights;
    let positive = [&mut w.gap_cost, &mut w.body_reward, &mut w.stray, &mut w.smooth_stray];
    let shapes = [&mut w.tolerance, &mut w.glide, &mut w.scoop, &mut w.brevity];
    positive.into_iter().chain(shapes).zip(&mut steps).for_each(|(weight, step)| *weight *= (0.2 * step).exp());
    w.least_onset_cost += 0.6 * steps.next().unwrap_or(0.0);
    // The first cues of each kind need sound.
    for (cues, of_sound, size) in [(w.onset.each(), 6, 0.7), (w.body.each(), 2, 0.12), (w.offset.each(), 2, 0.6)] {
        let cues = cues.into_iter().skip(if sound { 0 } else { of_sound });
        cues.zip(&mut steps).for_each(|(weight, step)| *weight += size * step);
    }
    weights
}

fn main() -> Result<(), Box<dyn Error>> {
    const PAIRS: usize = 12;
    const DIRECTIONS: usize = 32;
    let words: Vec<String> = std::env::args().collect();
    let [_, data, kind, generations, rest @ ..] = &words[..] else {
        return Err("usage: fit_notes DATA sound|pitch GENERATIONS [--half]".into());
    };
    let (sound, generations, half) = (kind == "sound", generations.parse::<usize>()?, !rest.is_empty());
    let groups = load(Path::new(data), sound)?;
    let (mut weights, mut dice) = (lab::prepared(&groups[0].takes[0].contour).1, Dice(7));
    let trains = |index: usize| !half || index.is_multiple_of(2);
    for generation in 0..=generations {
        if generation % 20 == 0 || generation == generations {
            for group in &groups {
                eprint!("{} {:.3?}  ", group.name, group.score(&weights, trains));
                if half {
                    eprint!("(held out {:.3?})  ", group.score(&weights, |index| !trains(index)));
                }
            }
            eprintln!();
        }
        if generation == generations {
            break;
        }
        let worth = |steps: Vec<f64>| {
            let weights = moved(weights, &steps, sound);
            let of =
                |group: &Group| group.score(&weights, trains).iter().zip(group.worth).map(|(f, w)| f * w).sum::<f64>();
            groups.iter().map(of).sum::<f64>()
        };
        let trials: Vec<Vec<f64>> =
            (0..PAIRS).map(|_| (0..DIRECTIONS).map(|_| 0.6 * dice.normal()).collect()).collect();
        let gain = |steps: &Vec<f64>| worth(steps.clone()) - worth(steps.iter().map(|step| -step).collect());
        let gains: Vec<f64> = trials.par_iter().map(gain).collect();
        let pace = (0.1 + 0.6 * (1.0 - generation as f64 / generations as f64))
            / gains.iter().map(|g| g * g).sum::<f64>().sqrt().max(1e-9);
        let step = |direction: usize| {
            pace * trials.iter().zip(&gains).map(|(trial, gain)| trial[direction] * gain).sum::<f64>()
        };
        weights = moved(weights, &(0..DIRECTIONS).map(step).collect::<Vec<_>>(), sound);
    }
    println!("pub const FROM_{}: Weights = {weights:.2?};", kind.to_uppercase());
    Ok(())
}
