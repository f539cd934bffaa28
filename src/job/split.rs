//! A tape as its items: where they lie, and a transcription of each with its own settings and corrections.

use super::hear::{self, Progress};
use super::read;
use super::run::Job;
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::formats::item_list::{self, Listed};
use crate::formats::text;
use crate::notation::Details;
use crate::settings::{Overrides, Settings, Word};
use crate::tape;
use crate::transcription::corrections::Edit;
use crate::transcription::{Heard, Place, Transcription, analyse, stretches};
use crate::units::Seconds;
use crate::warning::{Kind, Warning, Warnings};
use rayon::prelude::*;

/// A boundary that an editor names is the one within so many seconds.
const BOUNDARY_SLACK: f64 = 2.0;
/// With so many frames of song, the time before a list's first mark is an item too.
const UNLISTED_SONG: usize = 150;

pub struct Item {
    /// From 1.
    pub number: usize,
    pub start: Seconds,
    pub end: Seconds,
    pub title: String,
    pub result: Result<Transcription>,
}

pub struct Tape {
    pub items: Vec<Item>,
    /// About the tape as a whole.
    pub warnings: Warnings,
}

#[derive(serde::Serialize)]
pub struct Contents {
    end: Seconds,
    stretches: Vec<tape::Stretch>,
    /// Each item's start, end and title.
    items: Vec<(Seconds, Seconds, String)>,
}

impl Contents {
    pub fn count(&self) -> usize {
        self.items.len()
    }

    /// The middle of the item with this number, from 1.
    pub fn middle_of(&self, number: usize) -> Option<Seconds> {
        let (start, end, _) = self.items.get(number.checked_sub(1)?)?;
        Some(Seconds::stored(start.0.midpoint(end.0)))
    }

    /// The start and end of the item that holds a time.
    pub fn item_at(&self, time: Seconds) -> Option<(Seconds, Seconds)> {
        self.items.iter().map(|&(start, end, _)| (start, end)).find(|&(start, end)| start <= time && time < end)
    }
}

impl Job {
    /// Whether the result is a [`Tape`].
    pub fn splits(&self) -> bool {
        (self.settings.split || self.companions.items.is_some())
            && !self.settings.takes_one_item()
            && self.saved.is_none()
    }

    /// The whole, or else the one item that the settings name.
    pub fn run(&self, progress: Progress) -> Result<Transcription> {
        if !self.settings.takes_one_item() || self.saved.is_some() {
            return self.whole(progress);
        }
        let Tape { mut items, warnings } = self.split(progress)?;
        let mut result = items.swap_remove(0).result?;
        for warning in warnings {
            result.warn(warning);
        }
        Ok(result)
    }

    pub fn split(&self, progress: Progress) -> Result<Tape> {
        let heard = self.hear(progress)?;
        let mut warnings = Warnings::new();
        let listed = self.boundaries(&heard, &mut warnings).in_file(&self.inputs[0])?;
        let spans: Vec<(Seconds, Seconds)> =
            listed.iter().map(|item| (item.start, item.end.unwrap_or(item.start))).collect();
        let holds = |time: Seconds| spans.iter().any(|&(from, to)| from <= time && time < to);
        for item in self.corrections.items.iter().filter(|item| !holds(item.at)) {
            warnings.push(Warning::new(
                Kind::Correction,
                format!("no item lies at {} s, so the corrections for it are not used", item.at.0),
            ));
        }
        for edit in self.corrections.edits.iter().filter(|edit| {
            !edit.concerns_tape() && !edit.time().map_or(self.corrections.settings.item.is_some(), holds)
        }) {
            warnings.push(Warning::new(
                Kind::Correction,
                format!("a correction belongs to no item, and is not used: {}", edit.describe()),
            ));
        }
        if self.corrections.text.is_some()
            || self.corrections.draft.is_some() && !self.corrections.edits.iter().all(Edit::concerns_tape)
        {
            let text = "the words and notes that the corrections keep for the whole tape are not used for its items";
            warnings.push(Warning::new(Kind::Correction, text));
        }
        let mut number = self.settings.item;
        if let Some(time) = self.settings.item_at.as_ref().map(|time| time.time("item-at")).transpose()? {
            let none = || {
                Error::new(format!("no item lies at {}", time.clock()), "See its contents with --split")
                    .in_file(&self.inputs[0])
            };
            number = Some(1 + spans.iter().position(|&(from, to)| from <= time && time < to).ok_or_else(none)?);
        }
        let wanted = match number {
            Some(number) if number > listed.len() => {
                return Err(Error::new(
                    format!("it has {} items, and no item {number}", listed.len()),
                    "See its contents with --split",
                )
                .in_file(&self.inputs[0]));
            }
            Some(number) => number - 1..number,
            None => 0..listed.len(),
        };
        let item = |index: usize| {
            let (start, end) = spans[index];
            let result = self.item(&heard, &spans, index, &listed[index].details).in_file(&self.inputs[0]);
            let title = result.as_ref().map_or(&listed[index].details, |result| &result.decided.details).title.clone();
            Item {
                number: index + 1,
                start,
                end,
                title,
                result: result.map_err(|error| error.about(&format!("item {}", index + 1))),
            }
        };
        Ok(Tape { items: wanted.into_par_iter().map(item).collect(), warnings })
    }

    /// What the tape holds, with nothing transcribed. It has no items if nothing is sung.
    pub fn contents(&self) -> Result<Contents> {
        let heard = self.hear(&|_| {})?;
        let mut found = heard.stretches.clone();
        stretches::keep_song(
            &mut heard.contour.part(Seconds(0.0), Seconds(0.0)),
            &mut found,
            &self.corrections.edits,
            &self.settings,
        );
        let listed = self.boundaries(&heard, &mut Warnings::new());
        let item = |item: Listed| {
            let end = item.end.unwrap_or(item.start);
            (
                item.start,
                end,
                self.corrections.for_item(item.start, end).settings.title.map_or(item.details.title, |title| title.0),
            )
        };
        Ok(Contents {
            end: heard.contour.end(),
            stretches: found,
            items: listed.into_iter().flatten().map(item).collect(),
        })
    }

    /// The items of the user's list, of the recording's cue points, or as they are found. Each has an end.
    fn boundaries(&self, heard: &Heard, warnings: &mut Warnings) -> Result<Vec<Listed>> {
        let (from, to) = self.settings.span()?;
        let mut song = heard.contour.part(from, to);
        let mut found = tape::clipped(&heard.stretches, song.start, song.end());
        stretches::keep_song(&mut song, &mut found, &self.corrections.edits, &self.settings);
        let mut items = match (&self.companions.items, &self.inputs[..]) {
            (Some(list), _) if list.as_os_str() == super::companions::FOUND => Vec::new(),
            (Some(list), _) => read::item_list(list, &self.inputs[0], warnings)?,
            (None, [recording]) => read::cue_points(recording, warnings)?,
            (None, _) => Vec::new(),
        };
        if self.companions.items.is_none() && !items.is_empty() {
            let text = format!(
                "the items are those that the {} cue points in {} mark",
                items.len(),
                text::file_name(&self.inputs[0])
            );
            warnings.push(Warning::new(Kind::SeveralItems, text).remedy(crate::warning::Remedy::FindItems));
        }
        if self.companions.items.is_some() && item_list::seems_in_minutes(&items, heard.contour.end()) {
            let cause = "as seconds, the times of its list all lie in its first moments";
            return Err(Error::new(cause, "If 1.03 is a minute and three seconds, write 1:03"));
        }
        if let Some(late) = items.iter().find(|item| item.start >= heard.contour.end()) {
            return Err(Error::new(
                format!("its list has an item at {}, after the recording ends", late.start.clock()),
                "Check that the list is this recording's",
            ));
        }
        if items.is_empty() {
            items = tape::items(&song, &found)
                .into_iter()
                .map(|(start, end)| Listed::titled(start, Some(end), ""))
                .collect();
        } else if items[0].end.is_none()
            && song.voiced_in(song.frames(song.start, items[0].start)).count() > UNLISTED_SONG
        {
            items.insert(0, Listed::titled(song.start, None, ""));
        }
        for index in 0..items.len() {
            let next = items.get(index + 1).map_or(song.end(), |next| next.start);
            items[index].end = Some(Seconds(items[index].end.unwrap_or(next).0.min(song.end().0)));
            items[index].start = Seconds(items[index].start.0.max(song.start.0));
        }
        items.retain(|item| item.end > Some(item.start));
        for edit in &self.corrections.edits {
            if let Edit::Item { at, begins } = *edit
                && !move_boundary(&mut items, at, begins)
            {
                warnings.push(Warning::new(
                    Kind::Correction,
                    format!("a correction finds nothing to apply to, and stays in its file: {}", edit.describe()),
                ));
            }
        }
        let silent = || {
            Error::new(
                "no sung or played pitch was found in it",
                "Check that it plays, and that no setting cuts the singing out",
            )
            .of_kind(ErrorKind::NoPitch)
        };
        if items.is_empty() { Err(stretches::no_singing(&found).unwrap_or_else(silent)) } else { Ok(items) }
    }

    fn item(
        &self,
        tape: &Heard,
        spans: &[(Seconds, Seconds)],
        index: usize,
        listed: &Details,
    ) -> Result<Transcription> {
        let (from, to) = spans[index];
        let own = self.corrections.for_item(from, to);
        let settings = self.settings_of_item(listed, &own.settings)?;
        let mut companions = self.companions.clone();
        companions.replace_by(&own);
        let again =
            (!settings.hears_like(&self.settings)).then(|| hear::hear(&self.inputs, &settings, &|_| {})).transpose()?;
        let whole = again.as_ref().unwrap_or(tape);
        // The announcement and the pitch pipe before an item are told with it.
        let since = index.checked_sub(1).map_or(Seconds(0.0), |before| Seconds(spans[before].1.0.min(from.0)));
        let until = if index + 1 == spans.len() { whole.contour.end() } else { to };
        let mut heard = whole.part(from, to);
        heard.stretches = tape::clipped(&whole.stretches, since, until);
        heard.item = Some(Place { number: index + 1, of: spans.len() });
        let title = self
            .settings
            .title
            .as_ref()
            .map(|title| title.0.clone())
            .or(heard.tags.title.take())
            .unwrap_or_else(|| self.name());
        heard.tags.title = Some(format!("{title}, item {}", index + 1));
        let mut result = analyse(heard, &settings, &self.sources(&companions, &settings, own)?)?;
        result.decided.details.more.clone_from(&listed.more);
        Ok(result)
    }

    /// The tape's settings, then the list's details, then the item's corrections, then the flags. The tape's title is
    /// not the item's, unless only one is taken.
    fn settings_of_item(&self, listed: &Details, own: &Overrides) -> Result<Settings> {
        let word = |text: &String| (!text.is_empty()).then(|| Word(text.clone()));
        let Details { title, performer, place, date, collector, archive_number, .. } = listed;
        let listed = Overrides {
            title: word(title),
            performer: word(performer),
            place: word(place),
            date: word(date),
            collector: word(collector),
            archive_number: word(archive_number),
            ..Overrides::default()
        };
        Settings { title: None, ..self.settings.clone() }.with(&[
            &listed,
            own,
            &Overrides {
                title: self.flags.title.clone().filter(|_| self.settings.takes_one_item()),
                preset: None,
                ..self.flags.clone()
            },
        ])
    }
}

/// Begins an item at a time, or joins the two that meet there. False if neither can be done or is so already.
fn move_boundary(items: &mut Vec<Listed>, at: Seconds, begins: bool) -> bool {
    let end = |item: &Listed| item.end.unwrap_or(item.start);
    let meets = (1..items.len())
        .find(|&next| (end(&items[next - 1]).0 - BOUNDARY_SLACK..items[next].start.0 + BOUNDARY_SLACK).contains(&at.0));
    let inside = items.iter().position(|item| item.start < at && at < end(item));
    match (begins, meets, inside) {
        (true, Some(next), _) => {
            items[next - 1].end = Some(Seconds(end(&items[next - 1]).0.min(at.0)));
            items[next].start = at;
        }
        (true, None, Some(index)) => {
            let later = Listed::titled(at, items[index].end.replace(at), "");
            items.insert(index + 1, later);
        }
        (false, Some(next), _) => items[next - 1].end = items.remove(next).end,
        (false, None, Some(_)) => {}
        (_, None, None) => return false,
    }
    true
}
