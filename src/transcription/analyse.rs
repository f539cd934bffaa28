//! From a contour to a [`Transcription`], in the steps of `docs/methods.md`. Nothing here touches a file.

use super::contours::{levelled, selected, together};
use super::draft::{Draft, Material};
use super::editor::Editor;
use super::first_draft::{self, First, require_melody};
use super::parts::{Decisions, Estimates, Input, Measurements, Place, Voice};
use super::result::Transcription;
use super::sources::{Heard, Sources};
use super::stored::round_as_stored;
use super::{estimates, originals, segments, stretches, written};
use crate::compare::Performance;
use crate::error::Result;
use crate::notation::Details;
use crate::notes::{Note, Phrase};
use crate::pitch::company::Passage;
use crate::pitch::{Contour, Drone};
use crate::settings::{DriftHandling, Settings, Speech};
use crate::tape::{self, Stretch};
use crate::units::{Hertz, Seconds};
use crate::warning::{Kind, Remedy, Warning, Warnings};
use crate::words::{Role, Segment, Span, setting, with_role};
use std::sync::Arc;

/// A note name, or a pitch clicked in the workbench, means the degree within this many cents of it.
const NAMED_FINALIS_REACH: f64 = 70.0;
/// Company that reaches into an item by less than this is its neighbour's, in seconds.
const SLIVER: f64 = 0.6;

pub fn analyse(mut heard: Heard, settings: &Settings, sources: &Sources) -> Result<Transcription> {
    let mut analysis = Analysis {
        settings,
        sources,
        editor: Editor::new(&sources.corrections.edits),
        warnings: [std::mem::take(&mut heard.warnings), sources.warnings.clone()].concat(),
        items: 1,
    };
    let details = details(std::mem::take(&mut heard.tags), &heard.inputs[0].name);

    let mut song = analysis.find_the_song(heard)?;
    let first = analysis.hear_notes_and_scale(&song)?;
    let mut draft = analysis.apply_corrections(first.draft.clone(), &mut song)?;
    analysis.note_drift(&draft);
    let mut voices = analysis.write_voices(&mut draft, &mut song)?.into_iter();
    let Some(Voice { contour, notes, marks, phrases, segments, comparisons }) = voices.next() else {
        unreachable!("a draft has notes")
    };
    let Song { inputs, stretches, company, drones, item, .. } = song;
    let measured = Measurements { inputs, contour, drift: draft.drift.clone(), stretches, company, drones, item };
    let warnings = analysis.conclude(&draft, &measured);

    let decided = Decisions {
        details,
        notes,
        marks,
        phrases,
        scale: draft.scale,
        finalis: draft.finalis,
        segments,
        comparisons,
        theory: sources.theory.clone(),
        estimates: Estimates { usul: first.usul, ..Estimates::default() },
        rhythm: draft.rhythm,
        corrections: analysis.editor.applied(),
        given_notes: sources.notes.is_some(),
        given_scale: sources.scale.clone(),
    };
    let mut result = Transcription {
        program: format!("Finalis {}", crate::VERSION),
        settings: settings.clone(),
        measured,
        decided,
        others: voices.map(Arc::new).collect(),
        warning_lines: warnings.iter().map(Warning::with_flags).collect(),
        warnings,
        draft: Some(Box::new(first.draft)),
    };
    written::restyle(&mut result, settings.clone());
    estimates::estimate_mode(&mut result, &sources.models)?;
    Ok(result)
}

/// What all steps share.
struct Analysis<'a> {
    settings: &'a Settings,
    sources: &'a Sources,
    editor: Editor<'a>,
    warnings: Warnings,
    /// How many pieces the recording seems to hold.
    items: usize,
}

/// What is heard of the song alone, in the span that is asked for.
struct Song {
    inputs: Vec<Input>,
    /// The contour of each.
    voices: Vec<Contour>,
    stretches: Vec<Stretch>,
    company: Vec<Passage>,
    drones: Vec<Drone>,
    item: Option<Place>,
}

/// A finalis that the user names.
struct GivenFinalis {
    hz: Hertz,
    /// Whether it means this very pitch, and not the degree near it.
    is_exact: bool,
}

impl<'a> Analysis<'a> {
    /// Format 1 muted and moved the contour before the notes were heard. Later ones change only the notes there.
    fn edits_shape_draft(&self) -> bool {
        self.sources.corrections.format == 1
    }

    /// The settings that say which stretches get notes. Notes from elsewhere say themselves what is sung.
    fn keeping(&self) -> Settings {
        let speech = if self.sources.notes.is_some() { Speech::Keep } else { self.settings.speech };
        Settings { speech, ..self.settings.clone() }
    }

    fn given_finalis(&mut self) -> Result<Option<GivenFinalis>> {
        let in_settings = self.settings.finalis.as_ref().map(|pitch| pitch.pitch("finalis")).transpose()?;
        let clicked = self.editor.finalis().map(|hz| (hz, false));
        Ok(in_settings.or(clicked).map(|(hz, is_exact)| GivenFinalis { hz, is_exact }))
    }

    fn material<'m>(&mut self, song: &'m Song) -> Result<Material<'m>>
    where
        'a: 'm,
    {
        Ok(Material {
            voices: &song.voices,
            drones: &song.drones,
            settings: self.settings,
            tuning: self.sources.scale.as_ref(),
            tonic: self.given_finalis()?.map(|given| given.hz),
            one_piece: self.items <= 1,
        })
    }

    fn find_the_song(&mut self, heard: Heard) -> Result<Song> {
        let Heard { contour, mut voices, inputs, mut stretches, company, drones, item, .. } = heard;
        if voices.is_empty() {
            voices.push(contour);
        }
        if self.edits_shape_draft() {
            self.editor.contours(&mut voices);
        }
        voices = voices.into_iter().map(|voice| selected(voice, self.settings)).collect::<Result<_>>()?;
        voices.iter_mut().for_each(round_as_stored);
        if item.is_none() {
            stretches = tape::clipped(&stretches, voices[0].start, voices[0].end());
        }
        originals::reclaim_song(&mut stretches, &voices[0], self.sources, self.settings);
        for voice in &mut voices {
            stretches::keep_song(voice, &mut stretches, &self.sources.corrections.edits, &self.keeping());
        }
        if item.is_none() && !Input::are_joined(&inputs) {
            self.items = tape::items(&together(&voices), &stretches).len();
        }
        let clip_passage =
            |one: &Passage| within(&voices[0], one.start, one.end).map(|(start, end)| Passage { start, end, ..*one });
        let clip_drone =
            |one: &Drone| within(&voices[0], one.start, one.end).map(|(start, end)| Drone { start, end, ..*one });
        let company = company.iter().filter_map(clip_passage).collect();
        let drones = drones.iter().filter_map(clip_drone).collect();
        Ok(Song { inputs, voices, stretches, company, drones, item })
    }

    fn hear_notes_and_scale(&mut self, song: &Song) -> Result<First> {
        let material = self.material(song)?;
        if let Some(kept) = first_draft::kept(&material, self.sources, &mut self.warnings)? {
            return Ok(kept);
        }
        let first = first_draft::new(&material, &song.company, &song.stretches, self.sources, &mut self.warnings)?;
        originals::heard_with(first, &material, self.sources)
    }

    fn apply_corrections(&mut self, mut draft: Draft, song: &mut Song) -> Result<Draft> {
        if !self.edits_shape_draft() {
            self.editor.contours(&mut song.voices);
        }
        let material = self.material(song)?;
        self.editor.notes(&mut draft, &material)?;
        require_melody(&song.voices, &draft.notes, &song.company)?;
        self.editor.degrees(&mut draft, &material);
        for voice in 0..song.voices.len() {
            self.editor.voice = voice;
            self.editor.memberships(&mut draft);
        }
        self.editor.spellings(&mut draft.scale);
        if let Some(given) = self.given_finalis()? {
            set_finalis(&mut draft, given, &mut self.warnings);
        }
        Ok(draft)
    }

    fn note_drift(&mut self, draft: &Draft) {
        if draft.drift.smears() && self.settings.drift == DriftHandling::Warn {
            let text = format!("the pitch drifts by {:.0} cents, which smears the scale", draft.drift.span());
            self.warnings.push(Warning::new(Kind::Drift, text).remedy(Remedy::CorrectDrift));
        }
    }

    /// Those that have notes.
    fn write_voices(&mut self, draft: &mut Draft, song: &mut Song) -> Result<Vec<Voice>> {
        let count = song.voices.len();
        if self.sources.voices_named() > count {
            let text = format!("the words and parts for voices after voice {count} are left out");
            self.warnings.push(Warning::new(Kind::LeftOut, text));
        }
        let mut voices = Vec::new();
        for (voice, contour) in std::mem::take(&mut song.voices).into_iter().enumerate() {
            let known = self.warnings.len();
            if draft.notes_of(voice).is_empty() {
                self.warnings.push(Warning::new(Kind::LeftOut, "nothing is sung, so it has no staff"));
            } else {
                self.editor.voice = voice;
                voices.push(self.write_voice(draft, contour, &song.inputs, &self.sources.of_voice(voice, count))?);
            }
            for warning in self.warnings[known..].iter_mut().filter(|_| count > 1) {
                *warning = warning.about(&format!("voice {}", voice + 1));
            }
        }
        Ok(voices)
    }

    /// Gives the editor's voice its phrases, words and marks, and aligns its originals.
    fn write_voice(
        &mut self,
        draft: &mut Draft,
        mut contour: Contour,
        inputs: &[Input],
        own: &Sources,
    ) -> Result<Voice> {
        let voice = self.editor.voice;
        let notes = draft.notes_of(voice);
        let mut phrases = draft.phrases(voice);
        self.editor.phrases(&mut phrases, notes);
        let spans = self.set_words(notes, &phrases, &contour, inputs, own)?;
        let marks = self.editor.marks(notes);

        let mut level = levelled(&contour, notes, &draft.drift, self.settings);
        level.timbre = std::mem::take(&mut contour.timbre);
        let measure = |draft: &Draft| -> Vec<Segment> {
            spans.iter().map(|(span, role)| Segment::measure(span.clone(), *role, &level, &draft.scale)).collect()
        };
        let mut segments = measure(draft);
        let words = with_role(&segments, Role::Word).into_iter().map(|word| (word.span.start, &word.span.label[..]));
        let performance = Performance { words: words.collect(), contour: &level, notes, drift: &draft.drift };
        let mut comparisons = originals::align(&performance, own, &mut self.editor, &mut self.warnings)?;
        // An original may settle the finalis, but one of its parts need not end on it.
        let may_settle = !draft.finalis.given && notes.len() == draft.notes.len();
        let first_match = comparisons.iter().find(|comparison| comparison.alignment.matches);
        if let Some(pitch) = first_match.filter(|_| may_settle).and_then(|first| first.finalis(notes)) {
            draft.finalis.settle_on(pitch, &mut draft.scale, &mut draft.notes);
            segments = measure(draft);
        }
        for one in &mut comparisons {
            one.alignment.count_from(draft.finalis.hz.cents(), &one.staff.melody());
        }
        Ok(Voice { contour, notes: draft.notes_of(voice).to_vec(), marks, phrases, segments, comparisons })
    }

    /// The verses, words and markings: those that are given with times, or a text that is set under the notes.
    fn set_words(
        &mut self,
        notes: &[Note],
        phrases: &[Phrase],
        contour: &Contour,
        inputs: &[Input],
        own: &Sources,
    ) -> Result<Vec<(Span, Role)>> {
        let mut timed = own.spans.clone();
        if !own.words.is_empty() {
            self.warnings.extend(setting::misfit(&own.words, notes).map(|text| Warning::new(Kind::Mismatch, text)));
            timed = setting::set(&own.words, notes, contour)?;
        }
        let typed = self.editor.syllables(notes, &timed);
        segments::spans(&timed, typed, inputs, phrases, self.settings, contour, &mut self.warnings)
    }

    /// All warnings.
    fn conclude(&mut self, draft: &Draft, measured: &Measurements) -> Warnings {
        let mut warnings = std::mem::take(&mut self.warnings);
        if let Some(rival) = draft.finalis.close_rival() {
            let text =
                format!("the finalis is a close call: {:.1} Hz, or else {:.1} Hz", draft.finalis.hz.0, rival.hz.0);
            warnings.push(Warning::new(Kind::Finalis, text).remedy(Remedy::SetFinalis { hz: rival.hz }));
        }
        warnings.extend(self.editor.warnings());
        warnings.extend(stretches::warnings(measured, &self.keeping(), self.items));
        warnings
    }
}

/// The part of a span that lies in a contour, unless that is a sliver.
fn within(contour: &Contour, start: Seconds, end: Seconds) -> Option<(Seconds, Seconds)> {
    let start = start.0.max(contour.start.0);
    let end = end.0.min(contour.end().0);
    (end - start > SLIVER).then_some((Seconds(start), Seconds(end)))
}

/// An excerpt need not touch the finalis, which is a degree all the same.
fn set_finalis(draft: &mut Draft, GivenFinalis { hz, is_exact }: GivenFinalis, warnings: &mut Warnings) {
    let Draft { scale, notes, finalis, .. } = draft;
    scale.admit(hz.cents(), NAMED_FINALIS_REACH, notes, finalis);
    *finalis = finalis.clone().overridden(hz, if is_exact { 0.0 } else { NAMED_FINALIS_REACH }, scale);
    if scale.degrees[finalis.degree].share < 0.03
        && notes.iter().filter(|note| note.degree == finalis.degree).count() < 2
    {
        let usual = scale.by_rank().into_iter().take(3).map(|degree| format!("{:.1}", scale.degrees[degree].hz.0));
        let usual = usual.collect::<Vec<_>>().join(", ");
        let text = format!(
            "the given finalis, {:.1} Hz, is hardly sung; is it right, and its octave? The leading degrees are {usual} Hz",
            hz.0
        );
        warnings.push(Warning::new(Kind::Finalis, text));
    }
}

fn details(tags: crate::audio::Tags, name: &str) -> Details {
    let crate::audio::Tags { title, performer, place, date, collector, archive_number, .. } = tags;
    let [performer, place, date, collector, archive_number] =
        [performer, place, date, collector, archive_number].map(Option::unwrap_or_default);
    Details {
        title: title.unwrap_or_else(|| crate::formats::files::stem(name.as_ref())),
        performer,
        place,
        date,
        collector,
        archive_number,
        more: Vec::new(),
    }
}
