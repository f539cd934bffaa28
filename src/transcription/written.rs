//! How the degrees are written: transposed, spelled and inked.

use super::parts::{Comparison, Tradition};
use super::result::Transcription;
use crate::compare::OTHER_DEGREE;
use crate::compare::differences::{Difference, differences};
use crate::notation::spelling::{self, Unspelled};
use crate::notation::style::Microtones;
use crate::notation::{Details, Event, Notator, Pitch, Played, Sign, Signs, Staff, finalis_of};
use crate::numeric::nearest;
use crate::settings::{CentsFrom, Settings, Transpose};
use crate::study::theory::{Named, Theory};
use crate::units::{Cents, fold_octave};
use std::collections::BTreeMap;

/// An original as it stands on the page.
pub struct Transposed<'a> {
    pub comparison: &'a Comparison,
    pub staff: Staff,
    pub melody: Vec<Played>,
    /// Those of each strophe.
    pub differences: Vec<Vec<Difference>>,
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

    /// The first original that matches, if it is in Turkish notation. There a note's name is its place in the makam,
    /// so it keeps its pitch unless the editor asks for another.
    fn makam_original(&self) -> Option<&Comparison> {
        let by_default =
            self.settings.transpose == Transpose::Exact && self.settings.target_pitch().ok() == Some(Pitch::G4);
        let first = self.decided.comparisons.iter().find(|comparison| comparison.alignment.matches);
        first.filter(|first| by_default && first.staff.signs() == Signs::Commas)
    }

    /// The note that the finalis is written as.
    pub(crate) fn target(&self) -> Pitch {
        let in_makam = self.makam_original().and_then(|Comparison { staff, alignment, .. }| {
            let off = |pitch: &Pitch| (pitch.cents() + alignment.shift - self.decided.finalis.hz.cents()).0.abs();
            let own = finalis_of(&staff.melody()).written;
            let nearest = || staff.events().filter_map(Event::pitch).min_by(|a, b| off(a).total_cmp(&off(b)));
            Some(own).filter(|own| off(own) < 50.0).or_else(nearest).filter(|pitch| off(pitch) < 50.0)
        });
        in_makam.or(self.settings.target_pitch().ok()).unwrap_or(Pitch::G4)
    }

    /// What is added to every sung pitch.
    pub(crate) fn transposition(&self) -> Cents {
        let exact = self.target().cents() - self.decided.finalis.hz.cents();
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
            let melody = staff.melody();
            Transposed { comparison, differences: differences(&melody, alignment, &self.decided.notes), melody, staff }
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
        let target = Some(self.target()).filter(|target| (degrees[finalis].cents - target.cents()).0.abs() < 70.0);
        degrees[finalis].fixed = target.filter(|_| self.settings.transpose != Transpose::None);
        let home = degrees[finalis].fixed.unwrap_or(Pitch::nearest(degrees[finalis].cents));
        let of_finalis = self.decided.scale.degrees[finalis].semitone;
        let anchor = self
            .decided
            .scale
            .degrees
            .iter()
            .filter(|degree| degree.semitone.is_some())
            .min_by_key(|degree| degree.rank);
        // A finalis that an editor put in has no semitone, and the others are then counted from the primary degree.
        let of_finalis = of_finalis.or_else(|| {
            let above = (anchor?.hz.cents() - self.decided.finalis.hz.cents()).0;
            Some(anchor?.semitone? - (above / 100.0).round() as i32)
        });
        for (degree, own) in degrees.iter_mut().zip(&self.decided.scale.degrees) {
            let above = own.semitone.zip(of_finalis).map(|(own, finalis)| Cents(100.0 * f64::from(own - finalis)));
            degree.semitone = above.filter(|_| signs == Signs::Semitones).map(|above| home.cents() + above);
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
        let original = self.originals().into_iter().next();
        if let Some(original) = &original {
            for (degree, written) in degrees.iter_mut().zip(self.spelled_as_in(original, shift)) {
                // Whoever asks for quarter tones wants the nearest one, on the original's letter.
                let refined = |pitch: Pitch| Pitch {
                    alter: signs.nearest(f64::from(pitch.alter) + (degree.cents - pitch.cents()).0),
                    ..pitch
                };
                degree.favoured = if signs == Signs::QuarterTones { written.map(refined) } else { written };
                degree.semitone = degree.semitone.filter(|_| written.is_none());
            }
        }
        let inked = self.settings.inked().unwrap_or([1; 3]);
        let mut notator =
            Notator::new(&self.decided.scale, &self.measured.drift, shift, finalis, &degrees, signs, inked);
        notator.cents_from = if self.settings.measured_cents { CentsFrom::Note } else { self.settings.cents_from };
        self.write_in_tradition(&mut notator, &degrees, original.is_none());
        if let Some(Transposed { comparison, staff, melody, .. }) = &original {
            let first = comparison.alignment.sung().next().map_or(0, |note| melody[note.index].bar);
            notator.key = staff.bars[..=first].iter().rev().find_map(|bar| bar.key).unwrap_or_default();
            if staff.signs() == Signs::Commas && signs == Signs::Semitones {
                // The Turkish signs that look like ours are of four and five commas.
                let in_commas = |alter: i16| Signs::Commas.nearest(f64::from(alter) - 10.0);
                notator
                    .spelled
                    .iter_mut()
                    .filter(|pitch| pitch.alter.abs() == 100)
                    .for_each(|pitch| pitch.alter = in_commas(pitch.alter));
            }
        }
        notator
    }

    /// Names the degrees as the tradition of `--system` does and, if `with_signs`, gives them its accidentals.
    fn write_in_tradition(&self, notator: &mut Notator, degrees: &[Unspelled], with_signs: bool) {
        let Some(Tradition { theory, tonic }) = &self.decided.estimates.tradition else { return };
        let Ok(theory) = Theory::named(theory) else { return };
        let cents = self.decided.scale.degree_cents();
        let finalis = cents[notator.finalis];
        // The tonic is known only as a pitch class, and lies in the finalis's octave.
        let tonic = nearest(&cents, finalis + fold_octave(tonic.cents().0 - finalis));
        let note = |degree: usize| {
            theory.note(cents[degree] - cents[tonic], notator.spelled[degree].step - notator.spelled[tonic].step)
        };
        let notes: Vec<Option<Named>> = (0..cents.len()).map(note).collect();
        notator.names = notes.iter().map(|note| note.as_ref().map_or("", |note| note.name)).collect();
        if !with_signs || theory.system == "echos" {
            return;
        }
        let in_theory = |degree: usize| notes[degree].as_ref().map_or(cents[degree] - cents[tonic], |note| note.cents);
        let home = notator.spelled[notator.finalis];
        for degree in self.decided.scale.by_rank() {
            let signed =
                theory.with_sign(notator.spelled[degree], in_theory(degree) - in_theory(notator.finalis), home);
            if degrees[degree].fixed.is_none() && !notator.spelled.contains(&signed) {
                notator.spelled[degree] = signed;
            }
        }
        notator.key = spelling::key_of(notator.spelled.iter().copied().zip(degrees.iter().map(|degree| degree.share)));
    }

    /// For each degree, the written pitch that it is most often sung for, or else one of the original's that lies near.
    fn spelled_as_in(&self, Transposed { comparison, melody, .. }: &Transposed, shift: Cents) -> Vec<Option<Pitch>> {
        let mut votes: BTreeMap<(usize, Pitch), usize> = BTreeMap::new();
        for note in
            comparison.alignment.sung().filter(|note| note.deviation.is_some_and(|off| off.0.abs() <= OTHER_DEGREE))
        {
            let degree = note
                .sung()
                .map(|sung| self.decided.scale.place(sung.hz.cents() - self.measured.drift.correction(sung.onset)).1);
            *votes.entry((degree.unwrap_or(0), melody[note.index].written)).or_default() += 1;
        }
        let used: std::collections::BTreeSet<Pitch> = melody.iter().map(|note| note.written).collect();
        let spelling = |(index, degree): (usize, &crate::Degree)| {
            let own = votes.iter().filter(|((voted, _), _)| *voted == index).max_by_key(|(_, count)| **count);
            let off = |pitch: &Pitch| (pitch.cents() - degree.hz.cents() - shift).0.abs();
            let near = used.iter().copied().filter(|pitch| off(pitch) < 45.0).min_by(|a, b| off(a).total_cmp(&off(b)));
            own.map(|((_, pitch), _)| *pitch).or(near)
        };
        self.decided.scale.degrees.iter().enumerate().map(spelling).collect()
    }
}
