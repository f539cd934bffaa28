//! Ornaments that are written as signs: what the pitch does within a note, on the way into it and on the way out.

use super::note::{Note, Ornament};
use crate::numeric::{mean, median};
use crate::pitch::Contour;

/// In cents: how far below its note a scoop begins, how far a fall goes, and the least interval of a slide.
const SCOOP: f32 = 170.0;
const FALL: f32 = 250.0;
const SLIDE: f32 = 180.0;
/// Within so many cents the voice is on the note.
const ON_NOTE: f32 = 55.0;
/// The frames that a glide must take to be heard as one, and not as the way that any voice changes pitch.
const GLIDE: usize = 12;
/// How far outside a note its scoop or fall is looked for, in frames.
const REACH: usize = 40;
/// Half a cycle of vibrato or of a trill, in frames, and how many halves in a row make one.
const HALF_CYCLE: std::ops::RangeInclusive<usize> = 5..=13;
const HALVES: usize = 6;
/// The swing from crest to trough, in cents.
const VIBRATO: f32 = 60.0;
const TRILL: f32 = 190.0;
const MORDENT: f32 = 130.0;
/// A voiced consonant bends the pitch too, but the sound is less periodic than this meanwhile.
const CLEAR: f32 = 0.85;
/// A fall sinks by at least so many cents in each frame, and is followed by about so many frames of silence.
const SINKING: f32 = 4.0;
const LAST_BREATH: usize = 10;
/// The longest note that is part of a mordent or trill, in seconds, and the widest step to it, in cents.
const FLICK: f64 = 0.125;
const WIDEST: f64 = 330.0;

/// Makes one note of a note, a flick to its neighbour, and the note again. The flick is then found as a sign.
pub fn absorb_flicks(notes: &mut Vec<Note>) {
    let mut kept: Vec<Note> = Vec::with_capacity(notes.len());
    for note in notes.drain(..) {
        if let [.., main, flick] = &mut kept[..]
            && flick.length() <= FLICK
            && !(flick.attack || note.attack)
            && (note.cents() - main.cents()).0.abs() < f64::from(ON_NOTE)
            && (f64::from(ON_NOTE)..WIDEST).contains(&(flick.cents() - main.cents()).0.abs())
        {
            main.hz = if note.length() > main.length() { note.hz } else { main.hz };
            main.offset = note.offset;
            kept.pop();
        } else {
            kept.push(note);
        }
    }
    *notes = kept;
}

/// Makes one note of those that only an unwritten ornament parts.
pub fn join_repeats(notes: &mut Vec<Note>) {
    notes.dedup_by(|note, main| {
        let same = !note.attack && (note.cents() - main.cents()).0.abs() < f64::from(ON_NOTE);
        if same {
            main.offset = note.offset;
        }
        same
    });
}

/// Makes a note that only sinks from the one before into silence a part of that one. It is then found as a fall.
pub fn absorb_falls(notes: &mut Vec<Note>, contour: &Contour) {
    notes.dedup_by(|note, main| {
        let frames = contour.frames(note.onset, note.offset);
        let line = &contour.cents[frames.clone()];
        let ends = contour.cents[frames.end..].iter().take(LAST_BREATH).filter(|cents| !cents.is_nan()).count() < 4;
        let sinks = line.len() > 4 && line.windows(4).all(|four| four[3] - four[0] < -3.0 * SINKING);
        let falls = !note.attack && main.offset == note.onset && note.hz.0 < main.hz.0 && sinks && ends;
        if falls {
            main.offset = note.offset;
        }
        falls
    });
}

/// Gives each note its ornaments.
pub fn mark(notes: &mut [Note], contour: &Contour) {
    for index in 0..notes.len() {
        let note = &notes[index];
        let before = index.checked_sub(1).map(|before| &notes[before]);
        let next = notes.get(index + 1);
        let frames = contour.frames(note.onset, note.offset);
        let pitch = note.cents().0 as f32;
        let line = |frames: std::ops::Range<usize>| {
            contour.cents[frames].iter().map(|cents| cents - pitch).collect::<Vec<f32>>()
        };
        let parted = |a: &Note, b: &Note| {
            contour.cents[contour.frames(a.middle(), b.middle())].iter().any(|cents| cents.is_nan())
        };
        let mut ornaments = Vec::new();
        let from_below =
            before.is_some_and(|before| !parted(before, note) && before.cents().0 < f64::from(pitch - ON_NOTE));
        let free_from = before.map_or(0, |before| contour.frames(before.onset, before.offset).end);
        let head = free_from.clamp(frames.start.saturating_sub(REACH), frames.start)..(frames.start + frames.end) / 2;
        if !from_below && glides_away(line(head).into_iter().rev(), SCOOP) {
            ornaments.push(Ornament::Scoop);
        }
        ornaments.extend(shake(&line(frames.clone()), &contour.confidence[frames.clone()]));
        let tail = (frames.start + frames.end) / 2
            ..next.map_or(contour.len(), |next| contour.frames(next.onset, next.onset).start).min(frames.end + REACH);
        match next {
            Some(next) if !parted(note, next) => {
                let way = line(contour.frames(note.middle(), next.middle()));
                ornaments.extend(is_slide(&way, next.cents().0 as f32 - pitch).then_some(Ornament::Slide));
            }
            _ => ornaments.extend(
                glides_away(line(tail.start..tail.end.max(tail.start)).into_iter(), FALL).then_some(Ornament::Fall),
            ),
        }
        notes[index].ornaments = ornaments;
    }
}

/// Whether a line of cents from a note ends in a slow, unbroken glide to at least `depth` below it.
fn glides_away(line: impl Iterator<Item = f32>, depth: f32) -> bool {
    let voiced: Vec<f32> = line.take_while(|cents| !cents.is_nan()).collect();
    let glide = &voiced[voiced.iter().rposition(|&cents| cents > -ON_NOTE).unwrap_or(voiced.len())..];
    glide.len() > GLIDE
        && glide.iter().any(|&cents| cents < -depth)
        && glide.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 120.0)
}

fn is_slide(way: &[f32], interval: f32) -> bool {
    let arrival = way.iter().position(|cents| cents / interval > 0.8).unwrap_or(0);
    let departure = way[..arrival].iter().rposition(|cents| cents / interval < 0.2);
    interval.abs() >= SLIDE && departure.is_some_and(|departure| arrival - departure > GLIDE + 2)
}

/// Vibrato, a trill or a mordent, from a note's line of cents.
fn shake(line: &[f32], clarity: &[f32]) -> Option<Ornament> {
    let turns = turning_points(line);
    let swings: Vec<(usize, f32)> =
        turns.windows(2).map(|pair| (pair[1] - pair[0], (line[pair[1]] - line[pair[0]]).abs())).collect();
    let regular = swings.split(|(length, _)| !HALF_CYCLE.contains(length)).max_by_key(|run| run.len())?;
    if regular.len() >= HALVES {
        let width = median(regular.iter().map(|(_, swing)| f64::from(*swing)))? as f32;
        return (width >= VIBRATO).then_some(if width >= TRILL { Ornament::Trill } else { Ornament::Vibrato });
    }
    // A mordent leaves the note and is back on it soon.
    let is_flick = |&turn: &usize| {
        let on_note = |side: &[f32]| side.iter().filter(|cents| cents.abs() < ON_NOTE).count() >= 4;
        line[turn].abs() >= MORDENT
            && clarity[turn.saturating_sub(2)..line.len().min(turn + 3)].iter().all(|&own| own >= CLEAR)
            && on_note(&line[turn.saturating_sub(GLIDE - 2)..turn])
            && on_note(&line[turn..line.len().min(turn + GLIDE - 2)])
    };
    let flicks: Vec<f64> = turns.iter().copied().filter(is_flick).map(|turn| line[turn].into()).collect();
    mean(flicks).map(|side| if side > 0.0 { Ornament::UpperMordent } else { Ornament::LowerMordent })
}

/// The crests and troughs, without the ripples between them.
fn turning_points(line: &[f32]) -> Vec<usize> {
    const RIPPLE: f32 = 25.0;
    let mut turns = Vec::new();
    let mut extreme = None::<usize>;
    let mut rising = true;
    for (frame, &cents) in line.iter().enumerate().filter(|(_, cents)| !cents.is_nan()) {
        let last = *extreme.get_or_insert(frame);
        let onward = if rising { cents - line[last] } else { line[last] - cents };
        if onward < -RIPPLE {
            turns.push(last);
            rising = !rising;
        }
        extreme = Some(if (-RIPPLE..0.0).contains(&onward) { last } else { frame });
    }
    turns
}
