//! Sets a text under the notes: the cheapest way to give each syllable a run of them. Costs are negative log chances.

use super::span::{GLOSS_TIERS, Span};
use super::syllables::{Opening, Syllable, VOWELS};
use super::text::Word;
use crate::error::{Error, Result};

use crate::limits;
use crate::notes::{Note, articulation};
use crate::numeric::{argmin, mean};
use crate::pitch::Contour;
use crate::units::Seconds;
use std::ops::Range;

/// The most notes on one syllable.
const MELISMA: usize = 60;

/// The notes on either side of an even pace that are searched first.
const BAND: usize = 128;
/// What a syllable pays for having no note of its own, or for leaving its pin.
const CROWDED: f32 = 3.0;
const UNPINNED: f32 = 1e3;
/// How high and how far forward the tongue is in each vowel, against the mean of all.
const TONGUE: [(f32, f32); VOWELS.len()] = [(-1.0, -0.5), (0.0, 0.7), (1.0, 1.0), (0.0, -1.0), (1.0, -0.5)];
/// An attack weaker than this speaks against a new syllable; and the weights of attacks, of a stop of the voice, of a
/// breath before a word, of the vowel's colour, and of the syllable's length.
const PLAIN_ATTACK: f32 = 0.3;
const ATTACK: f32 = 6.0;
const STOP: f32 = 1.5;
const BREATH: f32 = 3.0;
const COLOUR: f32 = 1.5;
const LENGTH: f32 = 0.8;
/// Verses may be sung in one breath, but a singer hardly breathes a note or two from where one begins.
const RUN_ON: f32 = 2.0;
const BESIDE_BREATH: f32 = 5.0;
/// In place of the first, if there are breaths enough for every verse.
const RUN_ON_NEEDLESSLY: f32 = 7.0;

/// What is heard at the start of a note, and in it.
struct Cue {
    /// From 0 to 1: a new attack, a stop of the voice, and a breath.
    attack: f32,
    stop: f32,
    breath: f32,
    /// The clearest breath within two notes.
    breath_nearby: f32,
    length: f32,
    /// As in [`TONGUE`].
    tongue: (f32, f32),
}

fn cues(notes: &[Note], contour: &Contour) -> Vec<Cue> {
    let colour = |note: &Note| {
        let frames = contour.timbre.get(contour.frames(note.onset, note.offset)).unwrap_or(&[]);
        let ratio = |above: Range<usize>, below: Range<usize>| {
            let level = |bands: &[f32]| f64::from(bands.iter().sum::<f32>() + 1e-20).ln();
            mean(frames.iter().map(|bands| level(&bands[above.clone()]) - level(&bands[below.clone()]))).unwrap_or(0.0)
        };
        [ratio(0..1, 1..4), ratio(4..7, 2..4)]
    };
    let colours: Vec<[f64; 2]> = notes.iter().map(colour).collect();
    let [height, front] = [0, 1].map(|axis| {
        let centre = mean(colours.iter().map(|own| own[axis])).unwrap_or(0.0);
        let spread = mean(colours.iter().map(|own| (own[axis] - centre).powi(2))).unwrap_or(0.0).sqrt() + 0.05;
        move |own: &[f64; 2]| ((own[axis] - centre) / spread).clamp(-2.0, 2.0) as f32
    });
    let pause = |pair: &[Note]| (((pair[1].onset - pair[0].offset).0 - 0.12) / 0.2).clamp(0.0, 1.0) as f32;
    let cue = |(index, (note, colour)): (usize, (&Note, &[f64; 2]))| {
        let frame = contour.frames(note.onset, note.offset).start;
        let near = &contour.cents[frame.saturating_sub(12)..contour.len().min(frame + 3)];
        Cue {
            attack: articulation::attack(contour, frame.min(contour.len() - 1)).min(0.7),
            stop: (near.iter().filter(|cents| cents.is_nan()).count() as f32 / 5.0).min(1.0),
            breath: index.checked_sub(1).map_or(1.0, |before| pause(&notes[before..])),
            breath_nearby: notes[index.saturating_sub(3)..notes.len().min(index + 3)]
                .windows(2)
                .map(pause)
                .fold(0.0, f32::max),
            length: note.length() as f32,
            tongue: (height(colour), front(colour)),
        }
    };
    notes.iter().zip(&colours).enumerate().map(cue).collect()
}

/// A syllable in its place in the text.
struct Slot<'a> {
    syllable: &'a Syllable,
    opens_word: bool,
    /// If it opens a verse, what it pays for doing so without a breath.
    run_on: Option<f32>,
    closes_word: bool,
    /// The note at which it is pinned.
    pinned: Option<usize>,
}

impl Slot<'_> {
    /// Of beginning at this note, against going on through it.
    fn beginning(&self, cue: &Cue) -> f32 {
        let attack = ATTACK * (PLAIN_ATTACK - cue.attack);
        let stop = (1.0 - cue.breath) * (cue.stop - 0.5);
        let consonant = match self.syllable.opening {
            Opening::Voiceless => attack - STOP * stop,
            Opening::Sonorant => attack + STOP * stop,
            Opening::Vowel => 0.5 * attack,
            Opening::Voiced | Opening::Unknown => attack,
        };
        let verse = self
            .run_on
            .map_or(0.0, |cost| cost * (1.0 - cue.breath) + BESIDE_BREATH * (cue.breath_nearby - cue.breath).max(0.0));
        consonant + verse - cue.breath * if self.opens_word { BREATH } else { 0.5 }
    }

    /// Of sharing the note before.
    fn crowding(&self) -> f32 {
        CROWDED + self.run_on.map_or(0.0, |cost| cost + BESIDE_BREATH)
    }

    /// Of being sung on this note.
    fn holding(&self, cue: &Cue) -> f32 {
        let (height, front) = self.syllable.vowel.map_or((0.0, 0.0), |vowel| TONGUE[vowel]);
        -COLOUR * (height * cue.tongue.0 + front * cue.tongue.1) * cue.length.min(0.5)
    }
}

/// For each slot, its notes. They are none where it shares the note before.
///
/// Only a band around an even pace is searched, and it is widened while the best way comes near its edge.
fn runs(slots: &[Slot], cues: &[Cue]) -> Vec<Range<usize>> {
    let expected = even_pace(slots, cues.len());
    let mut reach = BAND.max(4 * cues.len() / slots.len());
    loop {
        let runs = runs_within(slots, cues, &expected, reach);
        let is_central = runs.iter().zip(&expected[1..]).all(|(run, &due)| 4 * run.end.abs_diff(due) < 3 * reach);
        if is_central || reach >= cues.len() {
            return runs;
        }
        reach *= 3;
    }
}

/// The note at which each slot would begin, and the last one end, if the pace were even from pin to pin.
fn even_pace(slots: &[Slot], notes: usize) -> Vec<usize> {
    let pins = slots.iter().enumerate().skip(1).filter_map(|(place, slot)| Some((place, slot.pinned?)));
    let mut expected = vec![0];
    for (place, note) in pins.chain([(slots.len(), notes)]) {
        let from = expected.len() - 1;
        let start = expected[from];
        expected.extend((1..=place - from).map(|step| start + note.saturating_sub(start) * step / (place - from)));
    }
    expected
}

/// How a slot ends at each note of its band.
struct Row {
    first: usize,
    /// The note at which it then begins.
    starts: Vec<u32>,
}

fn runs_within(slots: &[Slot], cues: &[Cue], expected: &[usize], reach: usize) -> Vec<Range<usize>> {
    let times = running_sums(cues.iter().map(|cue| cue.length));
    let usual = (times[cues.len()] / slots.len() as f32).ln() - 0.2;
    let longest = MELISMA.max(2 * cues.len() / slots.len());
    // The costs of the slots so far, if they end at each note from `first` on.
    let mut costs = vec![0.0];
    let mut first = 0;
    let mut rows = Vec::new();
    for (slot, &due_end) in slots.iter().zip(&expected[1..]) {
        let last = (due_end + reach).min(cues.len());
        let held = running_sums(cues[first..last].iter().map(|cue| slot.holding(cue)));
        let due = usual + if slot.closes_word { 0.3 } else { -0.2 };
        let astray = |note: usize| if slot.pinned.is_some_and(|pin| pin != note) { UNPINNED } else { 0.0 };
        let mut begun = Vec::new();
        for (note, cost) in (first..last).zip(&costs) {
            begun.push(cost + slot.beginning(&cues[note]) + astray(note) - held[note - first]);
        }
        let mut row = Row { first: due_end.saturating_sub(reach).max(first), starts: Vec::new() };
        let mut next_costs = Vec::new();
        for end in row.first..=last {
            let before = costs.get(end - first).filter(|_| end > 0);
            let mut best = before.map_or(f32::INFINITY, |cost| cost + slot.crowding() + astray(usize::MAX));
            let mut start = end;
            for from in end.saturating_sub(longest).max(first)..end.min(first + begun.len()) {
                let misfit = crate::numeric::quick_ln(times[end] - times[from] + 0.02) - due;
                let cost = begun[from - first] + held[end - first] + LENGTH * misfit.powi(2);
                if cost < best {
                    best = cost;
                    start = from;
                }
            }
            next_costs.push(best);
            row.starts.push(start as u32);
        }
        costs = next_costs;
        first = row.first;
        rows.push(row);
    }
    let mut runs = Vec::new();
    let mut end = cues.len();
    for row in rows.iter().rev() {
        // Pins that lie too far apart for their syllables leave no way through the band.
        let start = row.starts.get(end.wrapping_sub(row.first)).map_or(end, |&start| start as usize);
        runs.push(start..end);
        end = start;
    }
    runs.reverse();
    runs
}

/// From 0.
fn running_sums(values: impl Iterator<Item = f32>) -> Vec<f32> {
    let mut sums = vec![0.0];
    for value in values {
        sums.push(sums[sums.len() - 1] + value);
    }
    sums
}

/// Why the text may not be that of these notes.
pub fn misfit(words: &[Word], notes: &[Note]) -> Option<String> {
    let syllables: usize = words.iter().map(|word| word.syllables.len()).sum();
    let attacks = notes.iter().filter(|note| note.attack).count();
    (2 * syllables > 3 * notes.len() || attacks > 5 * syllables / 2 + 4).then(|| {
        format!("the text does not seem to fit: it has {syllables} syllables, and {} notes are sung, {attacks} of them with a new attack", notes.len())
    })
}

/// The tiers of verses, if there are several; of words; of syllables, if every word can be divided; and of the further lines.
pub fn set(words: &[Word], notes: &[Note], contour: &Contour) -> Result<Vec<Span>> {
    let mut slots = Vec::new();
    let cues = cues(notes, contour);
    let breaths = cues.iter().filter(|cue| cue.breath == 1.0).count();
    let run_on = if words.last().is_some_and(|last| breaths >= last.verse) { RUN_ON_NEEDLESSLY } else { RUN_ON };
    for (index, word) in words.iter().enumerate() {
        let pinned = word.pinned.and_then(|time| argmin(notes.iter().map(|note| (note.onset - time).0.abs())));
        let last_verse =
            words[..index].iter().rfind(|own| !own.syllables.is_empty()).map_or(word.verse, |own| own.verse);
        slots.extend(word.syllables.iter().enumerate().map(|(place, syllable)| Slot {
            syllable,
            opens_word: place == 0,
            run_on: (place == 0 && last_verse != word.verse).then_some(run_on),
            closes_word: place + 1 == word.syllables.len(),
            pinned: pinned.filter(|_| place == 0),
        }));
    }
    if slots.len().saturating_mul(notes.len()) > limits::ALIGNMENT_CELLS / 8 {
        let cause = format!("{} syllables under {} notes are too many to set", slots.len(), notes.len());
        return Err(Error::new(cause, "Take the recording and its text in parts"));
    }
    let mut times: Vec<(Seconds, Seconds)> = Vec::new();
    for together in runs(&slots, &cues).chunk_by(|_, next| next.is_empty()) {
        // Syllables with no note of their own share the end of the one before.
        let first = &notes[together[0].start];
        let last = &notes[together[0].end.max(1) - 1];
        let edge = |place: usize| {
            Seconds::stored(
                last.offset.0 - 0.4 * last.length() * (1.0 - place as f64 / (together.len() - 1).max(1) as f64),
            )
        };
        times.extend((0..together.len()).map(|place| {
            (
                if place == 0 { first.onset } else { edge(place - 1) },
                if place + 1 == together.len() { last.offset } else { edge(place) },
            )
        }));
    }
    let span =
        |tier: &str, label: String, (start, end): (Seconds, Seconds)| Span { tier: tier.into(), label, start, end };
    let mut rest = &times[..];
    let mut verses = Vec::new();
    let mut whole = Vec::new();
    let mut transliterated = Vec::new();
    let mut translated = Vec::new();
    for verse in words.chunk_by(|a, b| a.verse == b.verse) {
        let start = rest[0].0;
        let all = &rest[..verse.iter().map(|word| word.syllables.len()).sum()];
        let translation = Some(&verse[0].translation).filter(|text| !text.is_empty());
        translated.extend(translation.map(|text| span(GLOSS_TIERS[1], text.clone(), (start, all[all.len() - 1].1))));
        for word in verse {
            if word.syllables.is_empty() {
                whole.push(span("word", word.text.clone(), (rest[0].0, Seconds::stored(rest[0].0.0 + contour.hop.0))));
                continue;
            }
            let (own, later) = rest.split_at(word.syllables.len());
            whole.push(span("word", word.text.clone(), (own[0].0, own[own.len() - 1].1)));
            let pieces = &word.transliteration;
            transliterated.extend(pieces.iter().zip(own).enumerate().map(|(place, (piece, &(start, end)))| {
                let (hyphen, end) = if place + 1 < pieces.len() { ("-", end) } else { ("", own[own.len() - 1].1) };
                span(GLOSS_TIERS[0], format!("{piece}{hyphen}"), (start, end))
            }));
            rest = later;
        }
        verses.push(span("verse", verse[0].verse.to_string(), (start, whole[whole.len() - 1].end)));
    }
    let syllable = |(slot, &times): (&Slot, _)| {
        span("syllable", slot.syllable.text.clone() + if slot.closes_word { "" } else { "-" }, times)
    };
    let syllables = slots.iter().zip(&times).map(syllable);
    let divided = words.iter().all(|word| word.divisible);
    verses.truncate(if verses.len() > 1 { verses.len() } else { 0 });
    Ok(verses
        .into_iter()
        .chain(whole)
        .chain(syllables.filter(|_| divided))
        .chain(transliterated)
        .chain(translated)
        .collect())
}
