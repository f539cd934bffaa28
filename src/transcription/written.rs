//! How the degrees are written: transposed, spelled and inked.

use super::parts::Comparison;
use super::result::Transcription;
use crate::notation::spelling::Unspelled;
use crate::notation::style::Microtones;
use crate::notation::{Details, Notator, Pitch, Played, Sign, Signs, Staff};
use crate::settings::{CentsFrom, Settings, Transpose};
use crate::units::Cents;
use std::collections::BTreeMap;

/// An original as it stands on the page.
pub struct Transposed<'a> {
    pub comparison: &'a Comparison,
    pub staff: Staff,
    pub melody: Vec<Played>,
}

impl Transcription {
    /// Takes on settings that change only how the result is written.
    pub(crate) fn restyle(&mut self, settings: Settings) {
        let Details { title, performer, place, date, collector, archive_number } = &mut self.decided.details;
        let given = [
            &settings.title,
            &settings.performer,
            &settings.place,
            &settings.date,
            &settings.collector,
            &settings.archive_number,
        ];
        for (detail, given) in [title, performer, place, date, collector, archive_number].into_iter().zip(given) {
            *detail = crate::formats::text::plain(given.as_ref().map_or(&*detail, |given| &given.0));
        }
        self.settings = settings;

        let notator = self.notator();
        let written: Vec<_> = (0..self.decided.scale.degrees.len())
            .map(|degree| (notator.spelled[degree].name(), notator.cents(degree)))
            .collect();
        for (degree, (name, cents)) in self.decided.scale.degrees.iter_mut().zip(written) {
            (degree.written, degree.cents) = (name, cents.in_tenths());
        }
    }

    /// What is added to every sung pitch.
    pub(crate) fn transposition(&self) -> Cents {
        let exact = self.settings.target_pitch().unwrap_or(Pitch::G4).cents() - self.decided.finalis.hz.cents();
        match self.settings.transpose {
            Transpose::Exact => exact,
            Transpose::Semitones => Cents(100.0 * (exact.0 / 100.0).round()),
            Transpose::None => Cents(0.0),
        }
    }

    /// The originals that match the recording, transposed with it.
    pub(crate) fn originals<'a>(&'a self) -> Vec<Transposed<'a>> {
        let transposed = |comparison: &'a Comparison| {
            let Comparison { staff, alignment, name } = comparison;
            let mut staff = Staff { name: name.clone(), ..staff.clone() };
            staff.transpose(((alignment.shift + self.transposition()).0 / 100.0).round() as i32);
            Transposed { comparison, melody: staff.melody(), staff }
        };
        self.decided.comparisons.iter().filter(|comparison| comparison.alignment.matches).map(transposed).collect()
    }

    pub(crate) fn notator(&self) -> Notator<'_> {
        let (shift, finalis) = (self.transposition(), self.decided.finalis.degree);
        let signs =
            if self.settings.microtones == Microtones::QuarterTones { Signs::QuarterTones } else { Signs::Semitones };
        let unspelled = |degree: &crate::Degree| Unspelled {
            cents: degree.hz.cents() + shift,
            share: degree.share,
            added: degree.added,
            ..Unspelled::default()
        };
        let mut degrees: Vec<Unspelled> = self.decided.scale.degrees.iter().map(unspelled).collect();
        let target =
            self.settings.target_pitch().ok().filter(|target| (degrees[finalis].cents - target.cents()).0.abs() < 70.0);
        degrees[finalis].fixed = target.filter(|_| self.settings.transpose != Transpose::None);
        let home = degrees[finalis].fixed.unwrap_or(Pitch::nearest(degrees[finalis].cents));
        for (degree, own) in degrees.iter_mut().zip(&self.decided.scale.degrees) {
            let in_theory = self
                .decided
                .theory
                .as_ref()
                .and_then(|theory| theory.spelling((own.hz.cents() - self.decided.finalis.hz.cents()).0, home));
            degree.fixed = in_theory.or(degree.fixed);
            let respelled = own
                .respelled
                .map(|(letters, alter)| Pitch { step: home.step + i32::from(letters), alter: Sign::of(alter).cents });
            degree.fixed = respelled.filter(|pitch| (pitch.cents() - degree.cents).0.abs() < 250.0).or(degree.fixed);
        }
        let mut votes: BTreeMap<(usize, Pitch), usize> = BTreeMap::new();
        for Transposed { comparison, melody, .. } in self.originals().iter().take(1) {
            for (index, hz, onset) in
                comparison.alignment.sung().filter_map(|note| Some((note.index, note.hz?, note.onset?)))
            {
                let written =
                    Pitch { alter: signs.nearest(melody[index].written.alter.into()), ..melody[index].written };
                *votes
                    .entry((self.decided.scale.place(hz.cents() - self.measured.drift.correction(onset)).1, written))
                    .or_default() += 1;
            }
        }
        for (index, degree) in degrees.iter_mut().enumerate() {
            let own = votes.iter().filter(|((voted, _), _)| *voted == index);
            let written = own.max_by_key(|(_, count)| **count).map(|((_, pitch), _)| *pitch);
            // Whoever asks for quarter tones wants the nearest one, on the original's letter.
            let refined = |pitch: Pitch| Pitch {
                alter: signs.nearest(f64::from(pitch.alter) + (degree.cents - pitch.cents()).0),
                ..pitch
            };
            degree.favoured = if signs == Signs::QuarterTones { written.map(refined) } else { written };
        }
        let inked = self.settings.inked().unwrap_or([1; 3]);
        Notator {
            cents_from: if self.settings.measured_cents { CentsFrom::Note } else { self.settings.cents_from },
            ..Notator::new(&self.decided.scale, &self.measured.drift, shift, finalis, &degrees, signs, inked)
        }
    }
}
