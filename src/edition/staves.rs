//! From a [`Transcription`] to the [`Score`] that every writer prints.

use super::underlay;
use crate::compare::differences::Change;
use crate::compare::{Placed, paired};
use crate::notation::style::{self, CentsFrom, Labelled, Microtones};
use crate::notation::system::{Follower, in_one_system};
use crate::notation::*;
use crate::settings::Rhythm;
use crate::transcription::{Transcription, Transposed};
use crate::units::Cents;

impl Transcription {
    /// Our own notes in our own rhythm: one written note for each of [`Transcription::notes`].
    pub(crate) fn own_staff(&self, notator: &Notator) -> Staff {
        let mut events: Vec<Event> = self.decided.notes.iter().map(|note| notator.event(note)).collect();
        let (mut notes, mut each) = (self.decided.notes.clone(), events.iter_mut().collect::<Vec<_>>());
        let marks = &self.decided.marks;
        marks.iter().for_each(|marks| marks.spell(each[marks.note], notator.spelled[notator.finalis]));
        for (run, one_syllable) in underlay::set_text(&mut each, &self.decided.segments) {
            run.clone()
                .for_each(|index| notes[index].attack = index == run.start || notes[index].attack && !one_syllable);
        }
        underlay::bracket(&mut each, &self.decided.segments, notator, self.settings.palette != Palette::BlackWhite);
        underlay::bracket_as_marked(&mut each, marks);
        let verses = underlay::mark_verses(&mut each, &self.decided.segments);
        for (index, (event, note)) in events.iter_mut().zip(&notes).enumerate() {
            let has_arrow = marks.iter().any(|marks| marks.note == index && marks.arrow != marks::Arrow::None);
            let is_doubtful = self.settings.mark_doubtful.is_some_and(|least| note.confidence < least);
            let arrow = if has_arrow { "" } else { notator.arrow(note) };
            event.label = format!("{arrow}{}", if is_doubtful { "?" } else { "" });
        }
        let starts = self.decided.phrases.iter().map(|phrase| phrase.notes.start).chain(verses.iter().copied());
        let mut staff = self.in_rhythm(notes, events, &starts.collect::<Vec<_>>());
        // Bars are counted, and phrases need no numbers of their own.
        if staff.meters()[0].is_some() && verses.is_empty() {
            staff.events_mut().for_each(|event| {
                event.mark = event.mark.split_once(" · ").map_or(String::new(), |mark| mark.1.into())
            });
        }
        underlay::mark_changes(&mut staff, &self.maqam_changes());
        self.mark_company(&mut staff, notator);
        staff.close(notator.key, BarLine::Final, marks);
        staff.extend_held_words();
        self.label(&mut staff, &[]);
        staff
    }

    /// Puts the editor's signs on the notes under an original that sound with theirs.
    fn sign(&self, sung: &mut [&mut Event]) {
        for marks in &self.decided.marks {
            let middle = self.decided.notes[marks.note].middle();
            let sounds =
                |event: &&mut &mut Event| event.sung.is_some_and(|own| own.onset <= middle && middle < own.offset);
            marks.sign(sung.iter_mut().find(sounds).map_or(&mut [], std::slice::from_mut));
        }
    }

    /// Whether the notes under an original carry their own deviations from it, as its tables do.
    pub(super) fn shows_deviations(&self) -> bool {
        self.settings.rhythm == Rhythm::Original
            && self.settings.cents_from != CentsFrom::Tone
            && self.decided.theory.is_none()
    }

    /// `placed` are the notes of an original, if the staff stands under one.
    fn label(&self, staff: &mut Staff, placed: &[Placed]) {
        let sung: Vec<&Placed> = placed.iter().filter(|note| note.onset.is_some() && self.shows_deviations()).collect();
        let deviation = |event: &Event| {
            sung.get(sung.partition_point(|note| note.onset < event.sung.map(|sung| sung.onset)))?.deviation
        };
        let which = self.settings.labelled().unwrap_or(Labelled::All);
        let finalis = self.decided.finalis.hz.cents() + self.transposition();
        let text = |event: &Event| match self.decided.theory.as_ref().zip(event.sounding()) {
            Some((theory, pitch)) => theory.signed(pitch - finalis - Cents(theory.nearest((pitch - finalis).0))),
            None => deviation(event).unwrap_or(event.cents).signed(),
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
            staff = cropped(original, staff);
            if !std::ptr::eq(original, &originals[0]) {
                staff.set_key(notator.key);
            }
            if originals.len() > 1 || self.settings.rhythm == Rhythm::Own {
                staff.signpost();
            }
            staff
        };
        let (lead, mut followers): (&Transposed, Vec<Staff>) =
            (&originals[0], originals[1..].iter().map(timed).collect());
        let (mut leads, strophes) = (vec![timed(lead)], &lead.comparison.alignment.strophes);
        for (number, (strophe, differences)) in (1..).zip(strophes.iter().zip(&lead.differences)) {
            let mut staff = cropped(
                lead,
                paired::as_sung(&lead.staff, &lead.melody, strophe, differences, &self.decided.notes, notator),
            );
            let mut sung: Vec<&mut Event> =
                staff.events_mut().filter(|event| event.sung.is_some() && !event.grace).collect();
            let times = sung.first().zip(sung.last()).and_then(|(first, last)| first.sung.zip(last.sung));
            let Some((from, to)) = times.map(|(first, last)| (first.onset, last.offset)) else { continue };
            if self.settings.rhythm == Rhythm::Own {
                staff = self.own_staff(notator).excerpt(from, to);
                for one in differences {
                    let Change::Pitch(off) = one.change else { continue };
                    let hz = strophe.notes.iter().find(|note| note.index == one.index).and_then(|note| note.hz);
                    if let Some(event) =
                        staff.events_mut().find(|event| event.sung.is_some_and(|sung| Some(sung.hz) == hz))
                    {
                        (event.label, event.boxed) = (off.signed(), true);
                    }
                }
            } else {
                self.sign(&mut sung);
                underlay::set_text(&mut sung, &self.decided.segments);
                underlay::bracket(
                    &mut sung,
                    &self.decided.segments,
                    notator,
                    self.settings.palette != Palette::BlackWhite,
                );
                self.label(&mut staff, &strophe.notes);
            }
            staff.name =
                if strophes.len() > 1 { format!("As sung {number} at {}", from.clock()) } else { "As sung".into() };
            staff.name = super::Performer::of(self).word(&staff.name);
            if self.settings.rhythm == Rhythm::Own { followers.push(staff) } else { leads.push(staff) }
        }
        if strophes.len() == 1 {
            underlay::mark_verses(
                &mut leads[0].events_mut().filter(|event| event.sung.is_some() && !event.grace).collect::<Vec<_>>(),
                &self.decided.segments,
            );
        }
        if strophes.len() == 1 {
            self.mark_company(&mut leads[0], notator);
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
        let mut staves = in_one_system(leads, followers);
        // Every original stands above what was sung.
        staves[1..sung + originals.len()].rotate_left(sung);
        staves
    }

    /// The score: paired with the originals that match, if there are any.
    pub(crate) fn score(&self) -> Score {
        let (notator, originals) = (self.notator(), self.originals());
        let staves =
            if originals.is_empty() { self.own_staves(&notator) } else { self.paired_staves(originals, &notator) };
        self.with_headings(staves, &notator)
    }

    /// The score of our own notes alone.
    pub(crate) fn own_score(&self) -> Score {
        let notator = self.notator();
        self.with_headings(vec![self.own_staff(&notator)], &notator)
    }
}
