//! The strophes of a melody and the form of the first: its lines, their cadences, and its range, as Bartók gave them.

use crate::notation::{Pitch, Played, as_f64, finalis_of, resting_note};
use crate::numeric::{argmax, mean, median};
use serde::Serialize;
use std::ops::Range;

/// Pitches nearer than this are the same note of a tune, in cents.
const SAME: f64 = 65.0;
/// The notes of a strophe.
const STROPHE: std::ops::RangeInclusive<usize> = 6..=200;
/// A later strophe shares this part of its notes with the first, and so much more than with the first in reverse.
const RECURS: f64 = 0.7;
const OVER_CHANCE: f64 = 0.1;
/// Two lines are the same, or variants of each other, if they share this part.
const SAME_LINE: f64 = 0.93;
const LIKE_LINE: f64 = 0.72;
/// More lines than this make no form that can be read.
const MOST_LINES: usize = 12;
const SHORTEST_LINE: usize = 4;

/// A note as the form sees it.
pub struct Sounded {
    pub written: Pitch,
    pub cents: f64,
    pub length: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Line {
    pub notes: Range<usize>,
    /// `A`, `A′` for a variant of it, `A⁵` for the same a fifth higher.
    pub letter: String,
    /// Bartók's number of the note that it rests on.
    pub cadence: String,
    /// That note's cents above the finalis, as written.
    #[serde(skip)]
    pub height: i32,
    pub syllables: Option<usize>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Form {
    /// The notes of each; one, if nothing recurs.
    pub strophes: Vec<Range<usize>>,
    /// Those of the first strophe; none, if they are too many.
    pub lines: Vec<Line>,
    /// Of the first strophe, such as `VII–8`.
    pub range: String,
    /// Its ends in cents above the finalis, as written.
    #[serde(skip)]
    pub compass: (i32, i32),
}

/// Bartók's number of a pitch: 1 is the finalis, written g′, VII the f′ below it and ♭3 the b♭′ above.
fn number(pitch: Pitch, finalis: Pitch) -> String {
    let steps = pitch.step - finalis.step;
    let plain = Pitch { step: Pitch::G4.step + steps, alter: 0 }.cents() - Pitch::G4.cents();
    let off = (pitch.cents() - finalis.cents() - plain).0;
    let sign = if off < -60.0 {
        "♭"
    } else if off > 60.0 {
        "♯"
    } else {
        ""
    };
    format!("{sign}{}", pitch.number_from(finalis))
}

/// For each count of `text`'s first notes, the part that they share with `model`, in order.
fn likeness(model: &[f64], text: &[f64]) -> Vec<f64> {
    let mut common = vec![0u16; text.len() + 1];
    for pitch in model {
        let mut diagonal = 0;
        for (at, other) in text.iter().enumerate() {
            let best = (diagonal + u16::from((pitch - other).abs() < SAME)).max(common[at]).max(common[at + 1]);
            diagonal = std::mem::replace(&mut common[at + 1], best);
        }
    }
    common.iter().enumerate().map(|(count, &common)| 2.0 * f64::from(common) / (model.len() + count) as f64).collect()
}

/// The strophes that follow a first of so many notes, as far as they go on, each with its likeness to that.
fn recurrences(pitches: &[f64], starts: &[usize], first: usize) -> Vec<(Range<usize>, f64)> {
    let model = &pitches[..first];
    let mut found = Vec::new();
    let mut from = first;
    let reversed: Vec<f64> = model.iter().rev().copied().collect();
    while pitches.len() - from > first / 2 {
        let text = &pitches[from..pitches.len().min(from + first * 8 / 5)];
        let shared = likeness(model, text);
        let at_breath = |count: usize| from + count == pitches.len() || starts.binary_search(&(from + count)).is_ok();
        let count =
            argmax(shared.iter().enumerate().map(|(count, shared)| shared + if at_breath(count) { 0.1 } else { 0.0 }))
                .unwrap_or(0);
        if shared[count] < RECURS || shared[count] < likeness(&reversed, &text[..count])[count] + OVER_CHANCE {
            break;
        }
        found.push((from..from + count, shared[count]));
        from += count;
    }
    found
}

/// The shortest opening that recurs about as well, and as far, as any does.
fn strophes(pitches: &[f64], starts: &[usize]) -> Vec<Range<usize>> {
    let tried: Vec<_> = starts
        .iter()
        .filter(|first| STROPHE.contains(first))
        .map(|&first| recurrences(pitches, starts, first))
        .collect();
    let worth = |later: &Vec<(Range<usize>, f64)>| {
        let reach = later.last().map_or(0.0, |(last, _)| last.end as f64 / pitches.len() as f64);
        mean(later.iter().map(|(_, shared)| *shared)).unwrap_or(0.0) * reach
    };
    let least = (tried.iter().map(worth).fold(0.0, f64::max) - 0.05).max(0.6);
    let later: Vec<Range<usize>> = tried
        .iter()
        .find(|later| worth(later) >= least)
        .into_iter()
        .flatten()
        .map(|(notes, _)| notes.clone())
        .collect();
    std::iter::once(0..later.first().map_or(pitches.len(), |second| second.start)).chain(later).collect()
}

fn letters(pitches: &[f64], lines: &[Range<usize>]) -> Vec<String> {
    let mut letters: Vec<String> = Vec::new();
    let mut firsts: Vec<usize> = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let like = |other: usize, shift: f64| {
            let moved: Vec<f64> = pitches[lines[other].clone()].iter().map(|pitch| pitch + shift).collect();
            let same_close = (moved[moved.len() - 1] - pitches[line.end - 1]).abs() < SAME;
            likeness(&moved, &pitches[line.clone()])[line.len()].min(if same_close { 1.0 } else { SAME_LINE - 0.01 })
        };
        let kin = |shift: f64| {
            argmax(firsts.iter().map(|&first| like(first, shift)))
                .map(|best| firsts[best])
                .filter(|&first| like(first, shift) >= LIKE_LINE)
        };
        let varied = kin(0.0).map(|first| {
            let is_variant = |letter: &&String| letter.starts_with(&letters[first]) && letter.ends_with('′');
            let variants: std::collections::BTreeSet<&String> = letters.iter().filter(is_variant).collect();
            letters[first].clone() + &"′".repeat(1 + variants.len())
        });
        let moved = [(700.0, "⁵"), (-700.0, "₅"), (500.0, "⁴"), (-500.0, "₄")];
        let moved = || moved.iter().find_map(|&(shift, sign)| Some(letters[kin(shift)?].clone() + sign));
        let same = (0..index).find(|&other| like(other, 0.0) >= SAME_LINE).map(|other| letters[other].clone());
        let known = same.or(varied).or_else(moved);
        let fresh = char::from(b'A' + firsts.len() as u8).to_string();
        firsts.extend(known.is_none().then_some(index));
        letters.push(known.unwrap_or(fresh));
    }
    letters
}

impl Form {
    /// `starts` are the notes after a breath, ascending; `syllables` counts those of a run of notes.
    pub fn of(
        notes: &[Sounded],
        starts: &[usize],
        finalis: Pitch,
        syllables: &dyn Fn(Range<usize>) -> Option<usize>,
    ) -> Self {
        let pitches: Vec<f64> = notes.iter().map(|note| note.cents).collect();
        let strophes = strophes(&pitches, starts);
        let end = strophes[0].end;
        let mut edges = vec![0];
        for &start in starts {
            edges.extend(
                (start >= edges[edges.len() - 1] + SHORTEST_LINE && start + SHORTEST_LINE <= end).then_some(start),
            );
        }
        edges.push(end);
        let lines: Vec<Range<usize>> =
            edges.windows(2).map(|pair| pair[0]..pair[1]).filter(|_| edges.len() <= MOST_LINES + 1).collect();
        let height = |pitch: Pitch| (pitch.cents() - finalis.cents()).0 as i32;
        let line = |(letter, own): (String, &Range<usize>)| {
            let rest = notes[own.start + resting_note(notes[own.clone()].iter().map(|note| note.length))].written;
            Line {
                notes: own.clone(),
                letter,
                cadence: number(rest, finalis),
                height: height(rest),
                syllables: syllables(own.clone()),
            }
        };
        let written = || notes[..end].iter().map(|note| note.written);
        let low = written().min_by_key(|&pitch| height(pitch)).unwrap_or(finalis);
        let high = written().max_by_key(|&pitch| height(pitch)).unwrap_or(finalis);
        Self {
            lines: letters(&pitches, &lines).into_iter().zip(&lines).map(line).collect(),
            range: format!("{}–{}", number(low, finalis), number(high, finalis)),
            compass: (height(low), height(high)),
            strophes,
        }
    }

    /// Of a score, whose lines end at its rests and fermatas; if it has none, at its long notes.
    pub fn of_written(melody: &[Played]) -> Self {
        let usual = median(melody.iter().map(|note| as_f64(note.quarters))).unwrap_or(1.0);
        let after = |ends: &dyn Fn(&Played, &Played) -> bool| -> Vec<usize> {
            (1..melody.len()).filter(|&next| ends(&melody[next - 1], &melody[next])).collect()
        };
        let marked = after(&|note, next| note.fermata || note.position + note.quarters < next.position);
        let starts = if marked.is_empty() { after(&|note, _| as_f64(note.quarters) >= 2.0 * usual) } else { marked };
        let note =
            |note: &Played| Sounded { written: note.written, cents: note.cents.0, length: as_f64(note.quarters) };
        let syllables = |notes: Range<usize>| {
            Some(melody[notes].iter().filter(|note| !note.lyric.is_empty()).count()).filter(|&count| count > 0)
        };
        Self::of(&melody.iter().map(note).collect::<Vec<_>>(), &starts, finalis_of(melody).written, &syllables)
    }

    /// One thing about each line, such as its letter or cadence.
    pub fn by_line(&self, of: impl Fn(&Line) -> Option<String>) -> String {
        self.lines.iter().filter_map(of).collect::<Vec<_>>().join(" ")
    }

    /// In the order of Bartók's collections: the number of lines, the main cadence in the middle, then the others and the range.
    pub fn order(&self) -> (usize, Vec<i32>, (i32, i32)) {
        let main = self.lines.get((self.lines.len() / 2).saturating_sub(1));
        (self.lines.len(), main.into_iter().chain(&self.lines).map(|line| line.height).collect(), self.compass)
    }
}

impl Form {
    pub fn in_words(&self) -> String {
        let parts = [
            ("Form", self.by_line(|line| Some(line.letter.clone()))),
            ("Cadences", self.by_line(|line| Some(line.cadence.clone()))),
            ("Syllables", self.by_line(|line| line.syllables.map(|count| count.to_string()))),
            ("Range", self.range.clone()),
        ];
        parts
            .iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(name, text)| format!("{name}: {text}."))
            .collect::<Vec<_>>()
            .join(" ")
    }
}
