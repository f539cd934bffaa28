//! How one performance is written: its transposition, each degree's spelling and ink, and the scale's small staves.

use super::rubato::{self, Timed};
use super::spelling::{self, Unspelled};
use super::style::CentsFrom;
use super::*;
use crate::notes::{self, Note};
use crate::scale::drift::Drift;
use crate::scale::{Scale, margins};
use crate::units::{Cents, Seconds, percent};

/// The most degrees that the small staves show.
const MOST_SHOWN: usize = 24;
/// A note further than this from its degree gets an arrow, in cents.
pub const ASTRAY: f64 = 50.0;
/// In place of an interval that tells nothing.
pub const UNKNOWN_MARGIN: &str = "±?";

#[derive(Clone)]
pub struct Notator {
    pub scale: Scale,
    pub drift: Drift,
    /// Added to every sung pitch.
    pub shift: Cents,
    pub finalis: usize,
    /// By degree.
    pub spelled: Vec<Pitch>,
    pub tiers: Vec<Option<usize>>,
    pub key: Key,
    pub cents_from: CentsFrom,
    /// By degree, what its tradition calls it; empty if none is asked for.
    pub names: Vec<&'static str>,
}

impl Notator {
    /// `degrees` are the scale's, transposed by `shift`; `inked` is how many of them each tier takes.
    pub fn new(
        scale: &Scale,
        drift: &Drift,
        shift: Cents,
        finalis: usize,
        degrees: &[Unspelled],
        signs: Signs,
        inked: [usize; 3],
    ) -> Self {
        let home = degrees[finalis].fixed.unwrap_or(Pitch::nearest(degrees[finalis].cents));
        let spelled = spelling::spell(degrees, home, signs);
        let shares = spelled.iter().copied().zip(degrees.iter().map(|degree| degree.share));
        let key = if scale.is_interpreted() { spelling::usual_key(shares) } else { spelling::key_of(shares) };
        let tier = |rank: usize| (0..3).find(|&tier| rank <= inked[..=tier].iter().sum());
        Self {
            scale: scale.clone(),
            drift: drift.clone(),
            shift,
            finalis,
            spelled,
            key,
            cents_from: CentsFrom::Degree,
            names: Vec::new(),
            tiers: scale.degrees.iter().map(|degree| tier(degree.rank)).collect(),
        }
    }

    /// A note with its degree's spelling and ink and its cents; its rhythm is still to come.
    pub fn event(&self, note: &Note) -> Event {
        let pitch = self.spelled[note.degree];
        let shown = self.shown(note);
        Event {
            sound: Sound::Note(pitch),
            cents: (shown - pitch.cents()).in_tenths(),
            tier: self.tiers[note.degree],
            ornaments: note.ornaments.clone(),
            sung: Some(Sung { onset: note.onset, offset: note.offset, hz: note.hz }),
            ..Event::default()
        }
    }

    /// Bartók's arrow, if the page shows a note as its degree and it lies far from that.
    pub fn arrow(&self, note: &Note) -> &'static str {
        let off = (self.on_page(note.cents(), note.middle()) - self.shown(note)).0;
        match off {
            _ if off.abs() <= ASTRAY || self.cents_from != CentsFrom::Degree || !self.scale.is_interpreted() => "",
            0.0.. => "↑",
            _ => "↓",
        }
    }

    /// The pitch that a note stands for on the page.
    pub fn shown(&self, note: &Note) -> Cents {
        match self.cents_from {
            CentsFrom::Degree => self.scale.degrees[note.degree].hz.cents() + self.shift,
            CentsFrom::Tone => self.scale.tones[note.tone].hz.cents() + self.shift,
            CentsFrom::Note => self.on_page(note.cents(), note.middle()),
        }
    }

    /// Half the width of the 95 % interval of a degree's distance from the finalis. That of the finalis is its own.
    pub fn margin(&self, degree: usize) -> Option<Cents> {
        self.scale.margin_between(self.finalis, degree)
    }

    /// A sung pitch at some time, as it stands on the page.
    pub fn on_page(&self, pitch: Cents, time: Seconds) -> Cents {
        pitch - self.drift.correction(time) + self.shift
    }

    /// How far a degree lies from its written note.
    pub fn cents(&self, degree: usize) -> Cents {
        self.scale.degrees[degree].hz.cents() + self.shift - self.spelled[degree].cents()
    }

    /// `b♭′ +25`
    pub fn name(&self, degree: usize) -> String {
        format!("{} {}", self.spelled[degree].name(), self.cents(degree).signed())
    }

    /// Bartók's numbers: 1 is the finalis, 2 the letter above it, VII the letter below.
    pub fn number(&self, degree: usize) -> String {
        self.spelled[degree].number_from(self.spelled[self.finalis])
    }

    /// What each ink in use stands for.
    pub fn legend(&self) -> Vec<(usize, String)> {
        let entry = |tier: usize| {
            let degrees = self.scale.by_rank().into_iter().filter(|&degree| self.tiers[degree] == Some(tier));
            let share = |degree: usize| {
                format!("{} {}", self.spelled[degree].name(), percent(self.scale.degrees[degree].share))
            };
            let shares: Vec<String> = degrees.map(share).collect();
            (!shares.is_empty()).then(|| (tier, format!("{} {}", TIERS[tier], shares.join(", "))))
        };
        (0..3).filter_map(entry).collect()
    }

    /// The scale by pitch and by density (Biró and van Kranenburg 2014, Figures 6 and 5).
    pub fn figures(&self) -> Vec<Staff> {
        let by_rank: Vec<usize> = self.scale.by_rank().into_iter().take(MOST_SHOWN).collect();
        let mut by_pitch = by_rank.clone();
        by_pitch.sort_unstable();
        let bar = |&degree: &usize| {
            let share = Syllable { text: percent(self.scale.degrees[degree].share), ..Syllable::default() };
            let margin = self.margin(degree).map(|margin| Syllable {
                verse: 1,
                text: if margins::is_telling(margin) { margin.plus_minus() } else { UNKNOWN_MARGIN.into() },
                ..Syllable::default()
            });
            let name = self.names.get(degree).filter(|name| !name.is_empty()).map(|&name| Syllable {
                verse: 1 + usize::from(margin.is_some()),
                text: name.into(),
                italic: true,
                ..Syllable::default()
            });
            let value = Value::plain(if degree == self.finalis { 0 } else { 2 }, 0);
            let event = Event::new(Sound::Note(self.spelled[degree]), value);
            let event = Event {
                label: self.cents(degree).signed(),
                tier: self.tiers[degree],
                lyrics: [share].into_iter().chain(margin).chain(name).collect(),
                ..event
            };
            Bar { events: vec![event], line: BarLine::Hidden, ..Bar::default() }
        };
        let figure = |name: &str, degrees: &[usize]| {
            let mut staff = Staff { name: name.into(), bars: degrees.iter().map(bar).collect(), ..Staff::default() };
            staff.close(Key::default(), BarLine::Double, &[]);
            staff
        };
        vec![figure("By pitch", &by_pitch), figure("By density", &by_rank)]
    }
}

impl Staff {
    /// Gives a new staff its key, last bar line, clef and an editor's marks, and finishes it.
    pub fn close(&mut self, key: Key, line: BarLine, marks: &[marks::Marks]) {
        if let Some(first) = self.bars.first_mut() {
            first.key = Some(key);
            first.time.get_or_insert(Time::Free);
        }
        if let Some(last) = self.bars.last_mut() {
            last.line = line;
        }
        self.choose_clef();
        self.mark(marks);
        self.finish();
    }
}

/// Timed notes from elsewhere, written in free rhythm at the pitch they were sung, each with its own cents.
pub fn as_measured(notes: &[Note]) -> Staff {
    let pitches: Vec<Cents> = notes.iter().map(Note::cents).collect();
    let turn = |part: fn(f64) -> f64| {
        notes.iter().map(|note| note.length() * part(note.cents().0 / 100.0 * std::f64::consts::TAU)).sum::<f64>()
    };
    let tuning = 100.0 * turn(f64::sin).atan2(turn(f64::cos)) / std::f64::consts::TAU;
    let (spelled, key) = spelling::spell_melody(&pitches, tuning);
    let timed = notes.iter().zip(spelled).map(|(note, pitch)| {
        let sung = Some(Sung { onset: note.onset, offset: note.offset, hz: note.hz });
        Timed {
            note,
            event: Event { sound: Sound::Note(pitch), cents: note.cents() - pitch.cents(), sung, ..Event::default() },
        }
    });
    let starts: Vec<usize> = notes::phrases(notes, notes::BREATH).iter().map(|phrase| phrase.notes.start).collect();
    let mut staff = rubato::staff(&timed.collect::<Vec<_>>(), &starts, rubato::Pulse::free(rubato::pulse(notes)));
    staff.close(key, BarLine::Final, &[]);
    style::label(&mut staff, style::Labelled::Beyond(1.0), false, &|event| event.cents.signed());
    staff
}
