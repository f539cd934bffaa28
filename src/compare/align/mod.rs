//! Finds the transposition and tempo of a written melody in a recording, and places each note.

mod guess;

use super::search::{Run, Steps, Written};
use super::{Alignment, Placed, Strophe};
use crate::error::{Error, Result};
use crate::limits;
use crate::notation::{Played, as_f64};
use crate::notes::{self, Note};
use crate::numeric::{argmax, median, quantile};
use crate::pitch::{Contour, HOP};
use crate::scale::drift::Drift;
use crate::units::{Cents, Seconds, fold_octave, round};
pub use guess::CLEAR_CONTRAST;
use guess::Guess;
use serde::{Deserialize, Serialize};

/// Frames a step, when placing notes.
const FINE: usize = 4;
/// Trackers and singers both slip by octaves, so once the octave is known that costs little.
const OCTAVE_SLIP: f64 = 0.15;
/// What a run must gain to count: about two seconds of perfect agreement.
const RUN_PRICE: f32 = 8.0;
/// A written note begins on a note that we heard, if one begins this near, in seconds.
const SNAP: f64 = 0.07;

/// "This note at this time", to put a wrong alignment right.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    /// Among the original's notes, from 0.
    pub note: usize,
    pub at: Seconds,
}

/// What the alignment needs to know of the recording.
pub struct Performance<'a> {
    /// With vibrato averaged out and any drift corrected.
    pub contour: &'a Contour,
    pub notes: &'a [Note],
    pub drift: &'a Drift,
    /// The words that are sung, each with its start, if they are known.
    pub words: Vec<(Seconds, &'a str)>,
}

struct Aligner<'a> {
    performance: &'a Performance<'a>,
    melody: &'a [Played],
    /// The contour with drift removed even if the score is to keep it: a singer who sinks is still singing the song.
    level: Vec<f32>,
    strictness: f32,
    /// For each written note, the frames at which its word is sung.
    cues: Vec<Vec<usize>>,
}

/// Gives each written note a span of the sound. [`match_notes`](super::match_notes) then gives it a note.
pub fn align(melody: &[Played], performance: &Performance, anchors: &[Anchor]) -> Result<Alignment> {
    let Performance { contour, drift, .. } = *performance;
    if melody.len().saturating_mul(contour.len() / FINE) > limits::ALIGNMENT_CELLS {
        let cause = format!(
            "{} written notes against {} of sound are too much to align",
            melody.len(),
            (contour.end() - contour.start).clock()
        );
        return Err(Error::new(cause, "Take the recording in parts, with --from and --to"));
    }
    if let Some(anchor) = anchors
        .iter()
        .find(|anchor| anchor.note >= melody.len() || anchor.at < contour.start || anchor.at >= contour.end())
    {
        let cause = format!(
            "the anchor of note {} at {} s lies outside the original or the recording",
            anchor.note + 1,
            anchor.at.0
        );
        return Err(Error::new(
            cause,
            format!("Name a note from 1 to {}, and a time before {:.1} s", melody.len(), contour.end().0),
        ));
    }
    let left_in =
        |frame: usize| if drift.smears() && !drift.corrected { drift.at(contour.time(frame)).0 as f32 } else { 0.0 };
    let level = (0..contour.len()).map(|frame| contour.cents[frame] - left_in(frame)).collect();
    let lengths = || melody.iter().map(|note| as_f64(note.quarters)).filter(|&quarters| quarters > 0.0);
    // A table of pitches with one value throughout says nothing about rhythm.
    let strictness = if quantile(lengths(), 0.02) == quantile(lengths(), 0.9) { 0.35 } else { 1.2 };
    let aligner = Aligner { performance, melody, level, strictness, cues: cues(melody, performance) };
    let fit = aligner.guess(anchors);
    let unplaced = (0..melody.len()).map(Placed::unsung).collect();
    let mut alignment = Alignment { contrast: round(fit.contrast, 3), notes: unplaced, ..Alignment::default() };
    if fit.contrast >= guess::LEAST_CONTRAST || !anchors.is_empty() {
        (alignment.shift, alignment.strophes) = aligner.place(fit.guess, fit.chance, anchors);
        alignment.conclude();
    }
    Ok(alignment)
}

impl Aligner<'_> {
    fn steps(&self, frames: std::ops::Range<usize>, frames_a_step: usize) -> Steps<'_> {
        let contour = self.performance.contour;
        // From pitch alone, where we heard a slurred note begin says no more than the pitch does.
        let mut beginning =
            vec![if contour.timbre.is_empty() { [-0.3; 2] } else { [2.0, 0.15] }; frames.len() / frames_a_step + 1];
        for note in self.performance.notes {
            let frame = contour.frames(note.onset, note.offset).start;
            if let Some(cost) = frame
                .checked_sub(frames.start)
                .and_then(|at| beginning.get_mut((at + frames_a_step / 2) / frames_a_step))
            {
                *cost = if note.attack { [-2.5, -0.1] } else { [-0.3, -0.4] };
            }
        }
        Steps { cents: &self.level[frames], frames_a_step, beginning, octave_slip: 0.0, toll: 0.0 }
    }

    fn written(&self, shift: f64, quarter: impl Fn(usize) -> f64) -> Vec<Written> {
        let note = |(index, note): (usize, &Played)| Written {
            cents: note.cents.0 + shift,
            seconds: as_f64(note.quarters) * quarter(index),
            before_rest: self.melody.get(index + 1).is_none_or(|next| next.position > note.position + note.quarters),
            fermata: note.fermata,
            slurred: note.lyric.is_empty()
                && self.melody[index.saturating_sub(12)..index].iter().any(|before| !before.lyric.is_empty()),
            anchor: None,
            cues: Vec::new(),
        };
        self.melody.iter().enumerate().map(note).collect()
    }

    /// Lets the words speak for their notes, in steps that begin at frame `first`.
    fn cue(&self, written: &mut [Written], first: usize, frames_a_step: usize) {
        for (note, frames) in written.iter_mut().zip(&self.cues) {
            note.cues = frames.iter().filter_map(|frame| Some(frame.checked_sub(first)? / frames_a_step)).collect();
        }
    }

    /// The exact transposition, and the strophes. Each pass takes its transposition and tempo from the one before.
    fn place(&self, Guess { mut shift, quarter }: Guess, chance: f64, anchors: &[Anchor]) -> (Cents, Vec<Strophe>) {
        let mut steps = self.steps(0..self.level.len(), FINE);
        let contour = self.performance.contour;
        // Without a toll, a run would stretch over a prelude for what it gains there by chance.
        steps.toll = 0.8 * chance.clamp(0.0, 0.6);
        let mut quarters = vec![quarter; self.melody.len()];
        let mut runs = Vec::new();
        for _ in 0..3 {
            let mut written = self.written(shift, |index| quarters[index]);
            for anchor in anchors.iter() {
                written[anchor.note].anchor = Some((contour.frames(anchor.at, anchor.at).start + FINE / 2) / FINE)
            }
            self.cue(&mut written, 0, FINE);
            runs = steps.runs(&written, 1.5 * self.strictness, RUN_PRICE);
            // Any singing fits some stretch of the melody a little. Anchored runs gain too much to set the standard.
            let quality = |run: &Run| (f64::from(run.gain) / (steps.covered(run) + 1.0) + steps.toll).min(1.2);
            let best = argmax(runs.iter().map(|run| run.gain.into())).map_or(0.0, |best| quality(&runs[best]));
            let least = if anchors.is_empty() { best.min(0.6 * chance + 0.4 * best) } else { chance.min(1.2) };
            runs.retain(|run| quality(run) >= least);
            steps.mend_seams(&mut runs, &written, self.strictness);
            steps.octave_slip = OCTAVE_SLIP;
            let spans = || runs.iter().flat_map(|run| &run.notes);
            let sung = |from: usize, to: usize| {
                median(self.level[from * FINE..to * FINE].iter().filter(|c| !c.is_nan()).map(|&c| c.into()))
            };
            let offs: Vec<f64> =
                spans().filter_map(|&(index, from, to)| Some(sung(from, to)? - written[index].cents)).collect();
            let octaves = median(offs.iter().map(|off| (off / 1200.0).round())).unwrap_or(0.0).round();
            shift += 1200.0 * octaves + median(offs.iter().map(|&off| fold_octave(off))).unwrap_or(0.0);
            quarters = self.local_tempo(&runs, &steps).unwrap_or(quarters);
        }
        let mut strophes: Vec<Strophe> = Vec::new();
        for placed in runs.iter().flat_map(|run| &run.notes).filter_map(|&span| self.placed(span, shift, anchors)) {
            match strophes.last_mut().filter(|strophe| strophe.notes[strophe.notes.len() - 1].index < placed.index) {
                Some(Strophe { notes }) => {
                    notes.extend(
                        (notes[notes.len() - 1].index + 1..placed.index)
                            .map(|index| Placed { index, ..Placed::default() }),
                    );
                    notes.push(placed);
                }
                None => strophes.push(Strophe { notes: vec![placed] }),
            }
        }
        (Cents(round(shift, 2)), strophes)
    }

    /// Seconds a quarter around each written note.
    fn local_tempo(&self, runs: &[Run], steps: &Steps) -> Option<Vec<f64>> {
        let pace = |span: &[(usize, usize, usize)]| {
            let first = span[0];
            let last = span[span.len() - 1];
            let quarters = as_f64(self.melody[last.0].position - self.melody[first.0].position);
            (quarters > 0.0).then(|| (first.0 + 2, (last.1 - first.1) as f64 * steps.seconds() / quarters))
        };
        let mut paces: Vec<(usize, f64)> = runs.iter().flat_map(|run| run.notes.windows(4).filter_map(pace)).collect();
        paces.sort_by_key(|pace| pace.0);
        let overall = median(paces.iter().map(|pace| pace.1))?;
        let near = |index: usize| {
            &paces[paces.partition_point(|p| p.0 + 10 < index)..paces.partition_point(|p| p.0 <= index + 10)]
        };
        Some(
            (0..self.melody.len())
                .map(|index| median(near(index).iter().map(|p| p.1).chain([overall; 4])).unwrap_or(overall))
                .collect(),
        )
    }

    /// A written note takes the pitch of the heard note that fills most of its span. Ornaments can fill more of it
    /// than the main note, so one on the written pitch counts double.
    fn placed(&self, (index, from, to): (usize, usize, usize), shift: f64, anchors: &[Anchor]) -> Option<Placed> {
        let Performance { contour, notes, drift, .. } = *self.performance;
        let start = contour.time(from * FINE);
        let end = contour.time(to * FINE);
        let heard = &notes[notes.partition_point(|note| note.offset <= start)..];
        let heard = &heard[..heard.partition_point(|note| note.onset < end)];
        let claim = |note: &Note| {
            let off = (note.cents() - drift.correction(start)).0 - self.melody[index].cents.0 - shift;
            (note.offset.0.min(end.0) - note.onset.0.max(start.0))
                * if off.abs() < super::OTHER_DEGREE { 2.0 } else { 1.0 }
        };
        let main =
            argmax(heard.iter().map(claim)).map(|best| &heard[best]).filter(|note| claim(note) > 0.3 * (end - start).0);
        let measured = || {
            notes::measure(contour, from * FINE..to * FINE)
                .map(|cents| (cents + drift.correction(start)).stored_hertz())
        };
        // A heard note that runs on far beyond the span is a neighbour that swallowed this one.
        let hz = main.filter(|note| note.length() < 2.5 * (end - start).0).map(|note| note.hz).or_else(measured)?;
        let anchor = anchors
            .iter()
            .find(|anchor| anchor.note == index && (anchor.at - start).0.abs() <= SNAP)
            .map(|anchor| anchor.at);
        let near = heard
            .iter()
            .map(|note| note.onset)
            .find(|&onset| (onset - start).0.abs() <= SNAP.min((end - start).0 / 2.0));
        // Where the note before is simply held on, this one is left out.
        let held_on =
            main.is_some_and(|note| (start - note.onset).0 > SNAP && (note.hz.cents() - hz.cents()).0.abs() < 30.0);
        let off = (hz.cents() - drift.correction(start)).0 - self.melody[index].cents.0 - shift;
        if held_on
            && anchor.is_none()
            && !contour.timbre.is_empty()
            && fold_octave(off).abs() > 2.0 * super::OTHER_DEGREE
        {
            return None;
        }
        // A stray pitch in a breath is no note.
        let scant = main.is_none() && 2 * contour.voiced_in(from * FINE..to * FINE).count() < (to - from) * FINE;
        if (heard.is_empty() || scant) && anchor.is_none() && fold_octave(off).abs() > 2.0 * super::OTHER_DEGREE {
            return None;
        }
        let onset = anchor.or(near).unwrap_or(start);
        let offset = heard.last().map_or(end.0, |last| last.offset.0.min(end.0)).max(onset.0 + HOP);
        Some(Placed {
            index,
            onset: Some(onset),
            offset: Some(Seconds::stored(offset)),
            hz: Some(hz),
            ..Placed::default()
        })
    }
}

/// For each written note, the frames at which a sung word begins with the same letters as the text from there on.
fn cues(melody: &[Played], performance: &Performance) -> Vec<Vec<usize>> {
    let letters = |text: &str| -> String { text.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect() };
    let words: Vec<(usize, String)> =
        performance.words.iter().map(|&(at, word)| (performance.contour.frames(at, at).start, letters(word))).collect();
    let of_note = |index: usize| {
        let text: String = melody[index..]
            .iter()
            .take(24)
            .take_while(|_| !words.is_empty())
            .map(|note| letters(&note.lyric))
            .collect();
        let begins =
            |word: &str| word.chars().count() >= 3 && text.starts_with(&word.chars().take(5).collect::<String>());
        words.iter().filter(|word| !melody[index].lyric.is_empty() && begins(&word.1)).map(|word| word.0).collect()
    };
    (0..melody.len()).map(of_note).collect()
}
