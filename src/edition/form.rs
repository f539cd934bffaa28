//! The form of a performance, and its strophes on the page.

use super::Performer;
use crate::compare::form::{Form, Sounded};
use crate::compare::tune::Tune;
use crate::compare::variants;
use crate::notation::{Notator, Staff};
use crate::notes::Note;
use crate::transcription::Transcription;
use crate::words::syllables::divide;
use crate::words::{Role, with_role};
use std::ops::Range;

impl Transcription {
    pub(crate) fn form(&self, notator: &Notator) -> Form {
        let (notes, segments) = (&self.decided.notes, &self.decided.segments);
        let sounded = |note: &Note| Sounded {
            written: notator.spelled[note.degree],
            cents: self.decided.scale.degrees[note.degree].hz.cents().0,
            length: note.length(),
        };
        let starts: Vec<usize> = self.decided.phrases.iter().map(|phrase| phrase.notes.start).collect();
        let (given, words) = (with_role(segments, Role::Syllable), with_role(segments, Role::Word));
        let syllables = |line: Range<usize>| {
            let time = 2.0 * notes[line.start].onset.0..2.0 * notes[line.end - 1].offset.0;
            let within =
                |segment: &&&crate::words::Segment| time.contains(&(segment.span.start.0 + segment.span.end.0));
            let counted = || {
                words
                    .iter()
                    .filter(within)
                    .map(|word| {
                        Some(divide(&word.span.label, self.settings.language()))
                            .filter(|(_, known)| *known)
                            .map(|(all, _)| all.len())
                    })
                    .sum::<Option<usize>>()
            };
            if given.is_empty() { counted() } else { Some(given.iter().filter(within).count()) }
                .filter(|&count| count > 0)
        };
        Form::of(&notes.iter().map(sounded).collect::<Vec<_>>(), &starts, notator.spelled[notator.finalis], &syllables)
    }

    /// Our own notes on one staff or, if asked for, the first strophe over the variants of the others.
    pub(super) fn own_staves(&self, notator: &Notator) -> Vec<Staff> {
        let whole = self.own_staff(notator);
        if let Some(tune) = self.tune(&whole, notator) {
            return tune.synopsis(&whole);
        }
        match self.settings.variants.then(|| self.form(notator).strophes) {
            Some(strophes) if strophes.len() > 1 => variants::synopsis(&whole, &strophes),
            _ => vec![whole],
        }
    }

    /// An instrument's tune is written with repeat signs, and so is a song in bars that has no strophes.
    fn tune(&self, whole: &Staff, notator: &Notator) -> Option<Tune> {
        let is_wanted = self.settings.variants
            && self.decided.scale.is_interpreted()
            && (Performer::of(self) == Performer::Instrument || self.form(notator).strophes.len() == 1);
        is_wanted.then(|| Tune::of(whole)).flatten()
    }

    pub(super) fn form_remarks(&self, notator: &Notator, with_variants: bool) -> Vec<String> {
        let Some(form) = self.settings.variants.then(|| self.form(notator)) else { return Vec::new() };
        let whole = self.own_staff(notator);
        if let Some(tune) = self.tune(&whole, notator) {
            return tune_remarks(&tune, &whole, with_variants);
        }
        let (notes, mut remarks) = (&self.decided.notes, vec![form.in_words()]);
        if form.strophes.len() > 1 {
            let starts: Vec<String> = form.strophes.iter().map(|strophe| notes[strophe.start].onset.clock()).collect();
            remarks.push(format!("The strophes begin at {}.", starts.join(", ")));
            remarks.push(
                if with_variants {
                    "Of the later ones only the bars that differ are written, with their numbers."
                } else {
                    "They have no variants."
                }
                .into(),
            );
            let rest = form.strophes.last().and_then(|last| notes.get(last.end));
            remarks.extend(rest.map(|note| {
                format!("What is sung from {} on is no whole strophe, and is left out.", note.onset.clock())
            }));
        } else {
            remarks.push("No strophe is found to recur.".into());
        }
        remarks
    }
}

fn tune_remarks(tune: &Tune, whole: &Staff, with_variants: bool) -> Vec<String> {
    let time = |bar: &usize| {
        whole.bars[*bar..].iter().flat_map(|bar| &bar.events).find_map(|event| Some(event.sung?.onset.clock()))
    };
    let starts: Vec<String> = tune.passes.iter().filter_map(time).collect();
    let mut remarks = vec![format!("The tune begins at {}.", starts.join(", "))];
    if tune.passes[0] > 1 {
        remarks.push("What comes before that is left out.".into());
    }
    if with_variants {
        remarks.push(
            "Under it stand the bars that differ, with the number of the pass; a and b are a part and its repeat."
                .into(),
        );
    }
    remarks
}

impl Form {
    pub fn in_words(&self) -> String {
        let parts = [
            ("Form", self.by_line(|line| Some(line.letter.clone()))),
            ("Cadences", self.by_line(|line| Some(line.cadence.clone()))),
            ("Syllables", self.by_line(|line| line.syllables.map(|count| count.to_string()))),
            ("Range", self.range.clone()),
        ];
        parts
            .iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(name, text)| format!("{name}: {text}."))
            .collect::<Vec<_>>()
            .join(" ")
    }
}
