//! The originals, and under them what was sung.

use super::prepared::Edition;
use super::{company, labels, underlay};
use crate::compare::differences::Change;
use crate::compare::paired;
use crate::notation::system::{Follower, in_one_system};
use crate::notation::{Event, Palette, Staff};
use crate::settings::Rhythm;
use crate::transcription::Transcription;
use crate::transcription::written::Transposed;

/// The originals, and under them a staff for each strophe.
pub fn of(edition: &Edition) -> Vec<Staff> {
    let Edition { result, originals, notator, .. } = edition;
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
        if originals.len() > 1 || result.settings.rhythm == Rhythm::Own {
            staff.signpost();
        }
        staff
    };
    let lead: &Transposed = &originals[0];
    let mut followers: Vec<Staff> = originals[1..].iter().map(timed).collect();
    let mut leads = vec![timed(lead)];
    let strophes = &lead.comparison.alignment.strophes;
    for (number, (strophe, differences)) in (1..).zip(strophes.iter().zip(&lead.differences)) {
        let mut staff = cropped(
            lead,
            paired::as_sung(&lead.staff, &lead.melody, strophe, differences, &result.decided.notes, notator),
        );
        let mut sung: Vec<&mut Event> =
            staff.events_mut().filter(|event| event.sung.is_some() && !event.grace).collect();
        let times = sung.first().zip(sung.last()).and_then(|(first, last)| first.sung.zip(last.sung));
        let Some((from, to)) = times.map(|(first, last)| (first.onset, last.offset)) else { continue };
        if result.settings.rhythm == Rhythm::Own {
            staff = edition.own_staff.excerpt(from, to);
            for one in differences {
                let Change::Pitch(off) = one.change else { continue };
                let hz = strophe.notes.iter().find(|note| note.index == one.index).and_then(|note| note.hz);
                if let Some(event) = staff.events_mut().find(|event| event.sung.is_some_and(|sung| Some(sung.hz) == hz))
                {
                    event.label = off.signed();
                    event.boxed = true;
                }
            }
        } else {
            sign(result, &mut sung);
            underlay::set_text(&mut sung, &result.decided.segments);
            underlay::bracket(
                &mut sung,
                &result.decided.segments,
                notator,
                result.settings.palette != Palette::BlackWhite,
            );
            labels::label(result, &mut staff, &strophe.notes);
        }
        staff.name =
            if strophes.len() > 1 { format!("As sung {number} at {}", from.clock()) } else { "As sung".into() };
        staff.name = edition.performer.word(&staff.name);
        if result.settings.rhythm == Rhythm::Own { followers.push(staff) } else { leads.push(staff) }
    }
    if strophes.len() == 1 {
        underlay::mark_verses(
            &mut leads[0].events_mut().filter(|event| event.sung.is_some() && !event.grace).collect::<Vec<_>>(),
            &result.decided.segments,
        );
    }
    if strophes.len() == 1 {
        company::mark(result, &mut leads[0], notator);
    }
    let follower = |(index, mut staff): (usize, Staff)| {
        for event in staff.events_mut() {
            event.mark.clear();
        }
        let mut partner = lead.staff.clone();
        let own = strophes.get((index + 1).wrapping_sub(originals.len()));
        paired::time(
            &mut partner,
            &lead.melody,
            own.map_or(&lead.comparison.alignment.notes, |strophe| &strophe.notes),
        );
        Follower { pairs: paired::simultaneous(&staff, &cropped(lead, partner)), staff }
    };
    let sung = leads.len() - 1;
    let followers = followers.into_iter().enumerate().map(follower).collect();
    let mut staves = in_one_system(leads, followers);
    // Every original stands above what was sung.
    staves[1..sung + originals.len()].rotate_left(sung);
    staves
}

/// Puts the editor's signs on the notes under an original that sound with theirs.
fn sign(result: &Transcription, sung: &mut [&mut Event]) {
    for marks in &result.decided.marks {
        let middle = result.decided.notes[marks.note].middle();
        let sounds = |event: &&mut &mut Event| event.sung.is_some_and(|own| own.onset <= middle && middle < own.offset);
        marks.sign(sung.iter_mut().find(sounds).map_or(&mut [], std::slice::from_mut));
    }
}
