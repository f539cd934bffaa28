//! A transcription has one voice in front, which all that reads a melody reads, and any others behind it.

use super::parts::Voice;
use super::result::Transcription;
use super::rhythm::Setting;
use crate::notation::attacks;
use crate::notes::{self, Note};
use crate::settings::Voices;
use std::mem::swap;
use std::sync::Arc;

impl Transcription {
    /// The same transcription once for each voice, with that one's notes, contour, words and comparisons. The scale,
    /// the finalis and the files that they write are those of all.
    ///
    /// ```
    /// let settings = finalis::Settings::from_toml("voices = 3")?;
    /// let voices = finalis::transcribe("scores/trio.ogg", &settings)?.voices();
    /// assert_eq!(voices.len(), 3);
    /// assert_eq!(voices[2].notes()[0].voice, Some(3));
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn voices(&self) -> Vec<Self> {
        self.clone().into_voices()
    }

    pub(crate) fn into_voices(self) -> Vec<Self> {
        let mut voices: Vec<Self> = self.other_voices().collect();
        voices.push(self);
        voices.sort_by_key(Self::voice);
        voices
    }

    /// With each of those behind in front.
    pub(crate) fn other_voices(&self) -> impl Iterator<Item = Self> {
        (0..self.others.len()).map(|other| self.with_in_front(other))
    }

    /// The number of the voice in front, from 1.
    pub(crate) fn voice(&self) -> usize {
        self.decided.notes.first().map_or(0, Note::singer) + 1
    }

    pub(crate) fn is_in_parts(&self) -> bool {
        !self.others.is_empty()
    }

    /// Whether the voices were told apart in one sound.
    pub(crate) fn is_mixed(&self) -> bool {
        self.is_in_parts() && matches!(self.settings.voices(), Ok(Voices::Mixed(_)))
    }

    /// As it stands before its staff.
    pub(crate) fn voice_name(&self) -> String {
        let place = self.voice() - 1;
        let given = self.settings.voice_names.as_ref().and_then(|names| names.0.split(',').nth(place));
        let file = self.measured.inputs.get(place).filter(|_| self.settings.has_a_file_each());
        let name = given.map(|name| name.trim().to_string()).filter(|name| !name.is_empty());
        let name = name.or(file.map(|file| crate::formats::files::stem(file.name.as_ref())));
        let name = name.filter(|name| name.parse::<usize>().is_err());
        name.map_or(format!("Voice {}", self.voice()), |name| crate::typed::plain(&name))
    }

    fn with_in_front(&self, other: usize) -> Self {
        let mut result = self.clone();
        let Voice { contour, notes, marks, phrases, segments, comparisons } = Arc::make_mut(&mut result.others[other]);
        swap(contour, &mut result.measured.contour);
        swap(notes, &mut result.decided.notes);
        swap(marks, &mut result.decided.marks);
        swap(phrases, &mut result.decided.phrases);
        swap(segments, &mut result.decided.segments);
        swap(comparisons, &mut result.decided.comparisons);
        result.others.sort_by_key(|voice| voice.notes.first().map(|note| note.voice));
        result
    }

    /// With the first voice in front.
    pub(crate) fn in_order(self) -> Self {
        let is_behind = self.others.first().is_some_and(|first| first.notes[0].singer() + 1 < self.voice());
        if is_behind { self.with_in_front(0) } else { self }
    }

    /// Of each voice in turn.
    pub(crate) fn all_notes(&self) -> Vec<Note> {
        let others = self.others.iter().flat_map(|voice| &voice.notes);
        let mut all: Vec<Note> = self.decided.notes.iter().chain(others).cloned().collect();
        all.sort_by_key(|note| note.voice);
        all
    }

    /// Finds the rhythm again if the settings ask for another.
    pub(super) fn renew_rhythm(&mut self) {
        let mut all = self.all_notes();
        let usul = self.decided.estimates.usul.as_deref();
        let setting = Setting { contour: &self.measured.contour, settings: &self.settings, usul };
        attacks::in_common(&mut all, |line| self.decided.rhythm.renew(line, setting));
        let others = self.others.iter_mut().map(|voice| &mut Arc::make_mut(voice).notes);
        for own in others.chain([&mut self.decided.notes]) {
            *own = all[notes::of_voice(&all, own[0].singer())].to_vec();
        }
    }
}
