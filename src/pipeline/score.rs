//! From a [`Transcription`] to the [`Score`] that every writer prints.

use super::choices::{Rhythm, Transpose};
use super::transcription::Comparison;
use super::{Settings, Transcription, words};
use crate::compare::paired;
use crate::notation::rubato::{self, Line, Timed};
use crate::notation::spelling::Unspelled;
use crate::notation::style::{self, Labelled, Microtones};
use crate::notation::weave::{Follower, weave};
use crate::notation::*;
use crate::units::Cents;
use std::collections::{BTreeMap, BTreeSet};

/// An original as it stands on the page.
pub struct Transposed<'a> {
    pub comparison: &'a Comparison,
    pub staff: Staff,
    pub melody: Vec<Played>,
}

impl Transcription {
    /// Takes on settings that change only how the result is written.
    pub(crate) fn restyle(&mut self, settings: Settings) {
        let Details { title, performer, place, date, collector, archive_number } = &mut self.details;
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
        self.measured.take();
        let notator = self.notator();
        let written: Vec<_> = (0..self.scale.degrees.len())
            .map(|degree| (notator.spelled[degree].name(), notator.cents(degree)))
            .collect();
        for (degree, (name, cents)) in self.scale.degrees.iter_mut().zip(written) {
            (degree.written, degree.cents) = (name, cents.in_tenths());
        }
    }

    /// What is added to every sung pitch.
    fn transposition(&self) -> Cents {
        let exact = self.settings.target_pitch().unwrap_or(Pitch::G4).cents() - self.finalis.hz.cents();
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
        self.comparisons.iter().filter(|comparison| comparison.alignment.matches).map(transposed).collect()
    }

    pub(crate) fn notator(&self) -> Notator<'_> {
        let (shift, finalis) = (self.transposition(), self.finalis.degree);
        let signs =
            if self.settings.microtones == Microtones::QuarterTones { Signs::QuarterTones } else { Signs::Semitones };
        let unspelled = |degree: &crate::Degree| Unspelled {
            cents: degree.hz.cents() + shift,
            share: degree.share,
            ..Unspelled::default()
        };
        let mut degrees: Vec<Unspelled> = self.scale.degrees.iter().map(unspelled).collect();
        let target =
            self.settings.target_pitch().ok().filter(|target| (degrees[finalis].cents - target.cents()).0.abs() < 70.0);
        degrees[finalis].fixed = target.filter(|_| self.settings.transpose != Transpose::None);
        let home = degrees[finalis].fixed.unwrap_or(Pitch::nearest(degrees[finalis].cents));
        for (degree, own) in degrees.iter_mut().zip(&self.scale.degrees) {
            let in_theory = self
                .theory
                .as_ref()
                .and_then(|theory| theory.spelling((own.hz.cents() - self.finalis.hz.cents()).0, home));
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
                *votes.entry((self.scale.place(hz.cents() - self.drift.correction(onset)).1, written)).or_default() +=
                    1;
            }
        }
        for (index, degree) in degrees.iter_mut().enumerate() {
            let written = votes.iter().filter(|vote| vote.0.0 == index).max_by_key(|vote| vote.1).map(|vote| vote.0.1);
            // Whoever asks for quarter tones wants the nearest one, on the original's letter.
            let refined = |pitch: Pitch| Pitch {
                alter: signs.nearest(f64::from(pitch.alter) + (degree.cents - pitch.cents()).0),
                ..pitch
            };
            degree.favoured = if signs == Signs::QuarterTones { written.map(refined) } else { written };
        }
        let inked = self.settings.inked().unwrap_or([1; 3]);
        Notator {
            measured: self.settings.measured_cents,
            ..Notator::new(&self.scale, &self.drift, shift, finalis, &degrees, signs, inked)
        }
    }

    /// Our own notes in our own rhythm: one written note for each of [`Transcription::notes`].
    pub(crate) fn own_staff(&self, notator: &Notator) -> Staff {
        let mut events: Vec<Event> = self.notes.iter().map(|note| notator.event(note)).collect();
        let (mut notes, mut each) = (self.notes.clone(), events.iter_mut().collect::<Vec<_>>());
        for (run, one_syllable) in words::underlay(&mut each, &self.segments) {
            run.clone()
                .for_each(|index| notes[index].attack = index == run.start || notes[index].attack && !one_syllable);
        }
        words::bracket(&mut each, &self.segments, notator, self.settings.palette != Palette::BlackWhite);
        let verses = words::mark_verses(&mut each, &self.segments);
        for (event, note) in events.iter_mut().zip(&notes) {
            event.label =
                if self.settings.mark_doubtful.is_some_and(|least| note.confidence < least) { "?" } else { "" }.into();
        }
        let starts: BTreeSet<usize> =
            self.phrases.iter().map(|phrase| phrase.notes.start).chain(verses.clone()).chain([notes.len()]).collect();
        let line =
            |(&from, &to): (&usize, &usize)| Line { notes: from..to, new_line: from > 0 && verses.contains(&from) };
        let lines: Vec<Line> = starts.iter().zip(starts.iter().skip(1)).map(line).collect();
        let timed: Vec<Timed> = notes.iter().zip(events).map(|(note, event)| Timed { note, event }).collect();
        let mut staff = match self.measured(&metred::onsets(&timed).0) {
            Some((meter, reading)) => metred::staff(&timed, meter, reading, &verses),
            None => rubato::staff(
                &timed,
                &lines,
                self.settings.tempo.map_or_else(|| rubato::pulse(&notes), |tempo| 60.0 / tempo),
            ),
        };
        // Bars are counted, and phrases need no numbers of their own.
        if staff.meters()[0].is_some() && verses.is_empty() {
            staff.events_mut().for_each(|event| {
                event.mark = event.mark.split_once(" · ").map_or(String::new(), |mark| mark.1.into())
            });
        }
        words::mark_changes(&mut staff, &self.maqam_changes());
        staff.close(notator.key, BarLine::Final);
        self.label(&mut staff);
        staff
    }

    fn label(&self, staff: &mut Staff) {
        let which = self.settings.labelled().unwrap_or(Labelled::All);
        let finalis = self.finalis.hz.cents() + self.transposition();
        let text = |event: &Event| match self.theory.as_ref().zip(event.sounding()) {
            Some((theory, pitch)) => theory.signed(pitch - finalis - Cents(theory.nearest((pitch - finalis).0))),
            None => event.cents.signed(),
        };
        style::label(staff, which, self.settings.microtones == Microtones::Arrows, &text);
    }

    /// The originals, and under them a staff for each strophe.
    fn paired_staves(&self, originals: Vec<Transposed>, notator: &Notator) -> Vec<Staff> {
        let cropped = |original: &Transposed, mut staff: Staff| {
            staff.crop(paired::sung_bars(&original.melody, &original.comparison.alignment, &original.staff));
            staff
        };
        let timed = |original: &Transposed| {
            let mut staff = original.staff.clone();
            paired::time(&mut staff, &original.melody, &original.comparison.alignment.notes);
            cropped(original, staff)
        };
        let (lead, mut followers): (&Transposed, Vec<Staff>) =
            (&originals[0], originals[1..].iter().map(timed).collect());
        let (mut leads, strophes) = (vec![timed(lead)], &lead.comparison.alignment.strophes);
        for (number, strophe) in (1..).zip(strophes) {
            let mut staff = cropped(lead, paired::as_sung(&lead.staff, &lead.melody, strophe, &self.notes, notator));
            let mut sung: Vec<&mut Event> =
                staff.events_mut().filter(|event| event.sung.is_some() && !event.grace).collect();
            let times = sung.first().zip(sung.last()).and_then(|(first, last)| first.sung.zip(last.sung));
            let Some((from, to)) = times.map(|(first, last)| (first.onset, last.offset)) else { continue };
            if self.settings.rhythm == Rhythm::Own {
                staff = self.own_staff(notator).excerpt(from, to);
                let disagrees =
                    |sung: Sung| strophe.notes.iter().any(|placed| placed.hz == Some(sung.hz) && placed.disagrees());
                staff
                    .events_mut()
                    .for_each(|event| event.boxed = !event.label.is_empty() && event.sung.is_some_and(disagrees));
            } else {
                words::underlay(&mut sung, &self.segments);
                words::bracket(&mut sung, &self.segments, notator, self.settings.palette != Palette::BlackWhite);
                self.label(&mut staff);
            }
            staff.name =
                if strophes.len() > 1 { format!("As sung {number} at {}", from.clock()) } else { "As sung".into() };
            if self.settings.rhythm == Rhythm::Own { followers.push(staff) } else { leads.push(staff) }
        }
        if strophes.len() == 1 {
            words::mark_verses(
                &mut leads[0].events_mut().filter(|event| event.sung.is_some() && !event.grace).collect::<Vec<_>>(),
                &self.segments,
            );
        }
        let follower = |(index, mut staff): (usize, Staff)| {
            staff.events_mut().for_each(|event| event.mark.clear());
            let mut partner = lead.staff.clone();
            let own = strophes.get((index + 1).wrapping_sub(originals.len()));
            paired::time(
                &mut partner,
                &lead.melody,
                own.map_or(&lead.comparison.alignment.notes, |strophe| &strophe.notes),
            );
            Follower { pairs: paired::simultaneous(&staff, &cropped(lead, partner)), staff }
        };
        let (sung, followers) = (leads.len() - 1, followers.into_iter().enumerate().map(follower).collect());
        let mut staves = weave(leads, followers);
        // Every original stands above what was sung.
        staves[1..sung + originals.len()].rotate_left(sung);
        staves
    }

    /// The score: paired with the originals that match, if there are any.
    pub(crate) fn score(&self) -> Score {
        let (notator, originals) = (self.notator(), self.originals());
        let staves =
            if originals.is_empty() { vec![self.own_staff(&notator)] } else { self.paired_staves(originals, &notator) };
        self.framed(staves, &notator)
    }

    /// The score of our own notes alone.
    pub(crate) fn own_score(&self) -> Score {
        let notator = self.notator();
        self.framed(vec![self.own_staff(&notator)], &notator)
    }
}
