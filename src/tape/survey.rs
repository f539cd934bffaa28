//! Divides a recording into stretches.

use super::speech::{self, Verdict};
use super::stretch::{Kind, Stretch, clipped, relabel};
use super::tones::{Tone, tones};
use crate::numeric::runs;
use crate::pitch::company::{Passage, Texture};
use crate::pitch::{Contour, Drone};
use crate::units::{Cents, Seconds};
use std::ops::Range;

/// A shorter pause belongs to the song or speech around it, in seconds.
const PAUSE: f64 = 2.0;
/// Consonants and breaths lie this far beyond the first and last pitch of a stretch, in seconds.
const MARGIN: f64 = 0.15;
/// A tone's attack and release lie this far beyond its steady pitch.
const TONE_MARGIN: Seconds = Seconds(0.06);
/// Long runs of pitch are judged in pieces of so many frames.
const PIECE: usize = 50;
/// The longest run of ornament that is mistaken for speech, in seconds.
const FLORID: f64 = 5.0;
/// Less pitch than this between two pauses is a cough or a knock, in seconds.
const STRAY: f64 = 0.2;
/// Instruments that play for longer than this, in seconds, play a piece of their own: between two stretches of singing,
/// and before or after one.
const LONGEST_INTERLUDE: f64 = 45.0;
const LONGEST_PRELUDE: f64 = 15.0;

/// `contour` has frames of [`crate::pitch::HOP`]. Interludes that turn out to be pieces leave the `passages`.
pub fn survey(contour: &Contour, passages: &mut Vec<Passage>, drones: &[Drone]) -> Vec<Stretch> {
    let tones = tones(contour);
    let pieces = pieces(contour, &tones);
    let mut in_company = vec![false; contour.len()];
    for passage in passages.iter().filter(|passage| passage.texture == Texture::Accompanied) {
        in_company[contour.frames(passage.start, passage.end)].fill(true);
    }
    let mut verdicts = speech::verdicts(contour, &pieces, &in_company);
    keep_florid_song(contour, &pieces, &mut verdicts);
    let mut all = stretches(contour, &pieces, &verdicts);

    let candidates: Vec<Passage> = passages.extract_if(.., |passage| passage.texture == Texture::Interlude).collect();
    for passage in candidates {
        if is_interlude(&all, &passage) {
            relabel(&mut all, Stretch::new(Kind::Instrumental, passage.start, passage.end));
            passages.push(passage);
        } else {
            let music =
                clipped(&all, passage.start, passage.end).into_iter().filter(|stretch| stretch.kind == Kind::Song);
            for stretch in music {
                _ = relabel(&mut all, Stretch { played: true, doubtful: false, ..stretch });
            }
        }
    }
    passages.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
    // Each is judged before any is set, so that one note does not vouch for the next.
    let steady: Vec<Stretch> = tones.iter().map(|tone| tone_or_note(&all, tone, contour)).collect();
    for stretch in steady {
        relabel(&mut all, stretch);
    }
    for drone in drones {
        mark_drone_alone(&mut all, drone, contour);
    }
    all
}

fn stretch_of(tone: &Tone, contour: &Contour) -> Stretch {
    let start = Seconds::stored((contour.time(tone.frames.start) - TONE_MARGIN).0);
    let end = Seconds::stored((contour.time(tone.frames.end) + TONE_MARGIN).0);
    Stretch::new(Kind::Tone, start, end)
}

/// A string rings as steadily as a pitch pipe. So a tone that is shaped is a note near an instrument's other notes,
/// and in the very midst of any music.
fn tone_or_note(all: &[Stretch], tone: &Tone, contour: &Contour) -> Stretch {
    let own = stretch_of(tone, contour);
    let music = |from: Seconds, to: Seconds| clipped(all, from, to).into_iter().filter(|one| one.kind == Kind::Song);
    let near = Seconds(2.0 * PAUSE);
    let close = Seconds(PAUSE / 2.0);
    let played = music(own.start - near, own.end + near).any(|one| one.played);
    let is_amid = music(own.start - close, own.start).count() > 0 && music(own.end, own.end + close).count() > 0;
    if tone.is_shaped && (played || is_amid) {
        return Stretch { kind: Kind::Song, played, ..own };
    }
    Stretch { hz: Some(Cents(tone.cents).stored_hertz()), ..own }
}

/// The voiced frames outside the `tones`, in short runs.
fn pieces(contour: &Contour, tones: &[Tone]) -> Vec<Range<usize>> {
    let mut is_tone = vec![false; contour.len()];
    for tone in tones.iter().map(|tone| stretch_of(tone, contour)) {
        is_tone[contour.frames(tone.start, tone.end)].fill(true);
    }
    let mut pieces = Vec::new();
    for run in runs(contour.len(), |frame| !is_tone[frame] && !contour.cents[frame].is_nan()) {
        pieces.extend(run.clone().step_by(PIECE).map(|start| start..run.end.min(start + PIECE)));
    }
    pieces
}

/// From pitch alone, a florid passage in the midst of a song can pass for a few words.
fn keep_florid_song(contour: &Contour, pieces: &[Range<usize>], verdicts: &mut [Verdict]) {
    let seconds = |frames: usize| frames as f64 * contour.hop.0;
    for run in runs(pieces.len(), |piece| verdicts[piece] == Verdict::Spoken && contour.timbre.is_empty()) {
        let Some((before, next)) = run.start.checked_sub(1).zip(pieces.get(run.end)) else { continue };
        let from = pieces[run.start].start;
        let to = pieces[run.end - 1].end;
        let pause = (from - pieces[before].end).min(next.start - to);
        if seconds(to - from) < FLORID && seconds(pause) < PAUSE / 2.0 {
            verdicts[run].fill(Verdict::Doubtful);
        }
    }
}

/// Song and speech, with silence between.
fn stretches(contour: &Contour, pieces: &[Range<usize>], verdicts: &[Verdict]) -> Vec<Stretch> {
    let stretch = |(piece, &verdict): (&Range<usize>, &Verdict)| {
        let kind = if verdict == Verdict::Spoken { Kind::Speech } else { Kind::Song };
        let plain = Stretch::new(kind, contour.time(piece.start), contour.time(piece.end));
        (Stretch { doubtful: verdict == Verdict::Doubtful, played: verdict == Verdict::Played, ..plain }, verdict)
    };
    let judged: Vec<(Stretch, Verdict)> = pieces.iter().zip(verdicts).map(stretch).collect();
    let mut all = vec![Stretch::new(Kind::Silence, contour.start, contour.end())];
    let mut last_end = f64::MIN;
    for group in judged.chunk_by(|(a, first), (b, second)| first == second && (b.start - a.end).0 < PAUSE) {
        if group.iter().map(|(piece, _)| piece.length()).sum::<f64>() >= STRAY {
            let first = group[0].0;
            let start = Seconds::stored(last_end.midpoint(first.start.0).max(first.start.0 - MARGIN));
            last_end = group[group.len() - 1].0.end.0;
            relabel(&mut all, Stretch { start, end: Seconds::stored(last_end + MARGIN), ..first });
        }
    }
    all
}

/// Whether instruments only fill the time between a singer's verses, or briefly lead into them or out.
fn is_interlude(all: &[Stretch], passage: &Passage) -> bool {
    let is_sung = |from: Seconds, to: Seconds| {
        let sung = clipped(all, from, to).into_iter().filter(|stretch| stretch.kind == Kind::Song && !stretch.played);
        sung.map(|stretch| stretch.length()).sum::<f64>() > PAUSE / 2.0
    };
    let reach = Seconds(2.0 * PAUSE);
    let length = (passage.end - passage.start).0;
    match [is_sung(passage.start - reach, passage.start), is_sung(passage.end, passage.end + reach)] {
        [true, true] => length <= LONGEST_INTERLUDE,
        [false, false] => false,
        _ => length <= LONGEST_PRELUDE,
    }
}

/// A drone that sounds on its own is neither silence nor an interlude.
fn mark_drone_alone(all: &mut Vec<Stretch>, drone: &Drone, contour: &Contour) {
    for stretch in clipped(all, drone.start, drone.end) {
        let has_tune = contour.voiced_in(contour.frames(stretch.start, stretch.end)).count() > PIECE;
        let is_alone = stretch.kind == Kind::Silence || stretch.kind == Kind::Instrumental && !has_tune;
        if is_alone && stretch.length() >= PAUSE {
            relabel(all, Stretch { kind: Kind::Tone, hz: Some(drone.hz), ..stretch });
        }
    }
}
