//! Web pages. Each holds its own style and script, so it works alone, from any folder, with no network.

use super::table::Report;
use super::{result_tables, time_true};
use crate::Transcription;
use crate::edition::Edition;
use crate::transcription::trust;
use crate::warning::Kind;
use askama::Template;

pub const STYLE: &str = include_str!("../../templates/report/page.css");
pub const PLAYER: &str = include_str!("../../templates/report/player.js");
const RECORDING: &str = include_str!("../../templates/report/recording.js");

#[derive(Clone)]
pub struct Link {
    pub title: String,
    pub href: String,
}

/// A page's place in a book.
pub struct Navigation {
    pub book: String,
    pub previous: Option<Link>,
    pub next: Option<Link>,
}

#[derive(Template)]
#[template(path = "report/page.html")]
pub struct Page {
    pub title: String,
    pub language: String,
    pub navigation: Option<Navigation>,
    /// HTML.
    pub body: String,
}

impl Page {
    fn runs_right_to_left(&self) -> bool {
        ["ar", "fa", "he", "ur", "yi", "ps", "ckb"].contains(&self.language.split('-').next().unwrap_or(""))
    }

    pub fn alone(title: &str, body: String) -> Self {
        Self { title: title.into(), language: "en".into(), navigation: None, body }
    }
}

/// Reports as sections. `folder` holds their files, if they can be downloaded.
#[derive(Template)]
#[template(path = "report/reports.html")]
pub struct Reports<'a> {
    pub reports: &'a [Report],
    pub folder: Option<&'a str>,
}

/// The body of a recording's page.
#[derive(Template)]
#[template(path = "report/recording.html")]
pub struct Recording<'a> {
    edition: &'a Edition,
    result: &'a Transcription,
    engraved: Option<String>,
    strip: String,
    reports: Vec<Report>,
    /// Paths from the page.
    pub audio: Option<String>,
    /// The time in the recording at which that sound begins.
    pub audio_start: f64,
    pub scans: Vec<String>,
    pub downloads: Vec<Link>,
    pub folder: Option<String>,
    /// HTML that introduces the recording.
    pub introduction: String,
    /// Names and texts, beside the result's own.
    pub details: Vec<(String, String)>,
    pub caption: String,
    pub credit: String,
    /// Whether it is part of a book in print.
    printed: bool,
}

impl<'a> Recording<'a> {
    pub fn new(edition: &'a Edition, engraved: Option<String>) -> Self {
        let result = &edition.result;
        let strip = time_true::strip(edition);
        let reports = result_tables::reports(edition);
        let introduction = String::new();
        Self {
            edition,
            result,
            engraved,
            strip,
            reports,
            audio: None,
            audio_start: 0.0,
            scans: Vec::new(),
            downloads: Vec::new(),
            folder: None,
            introduction,
            details: Vec::new(),
            caption: String::new(),
            credit: String::new(),
            printed: false,
        }
    }

    /// With its score, its differences from the originals and its scale, and nothing to play.
    pub fn for_print(self) -> Self {
        let mut scale = result_tables::scale(self.edition);
        scale.figures.truncate(1);
        scale.tables.truncate(1);
        let mut compared = super::originals::report(self.edition);
        compared.figures.clear();
        compared.tables.retain(|table| table.name.starts_with("differences"));
        let reports = [compared, scale, super::harmony::report(self.result)]
            .into_iter()
            .filter(|report| !report.is_empty())
            .collect();
        Self { printed: true, reports, downloads: Vec::new(), ..self }
    }

    /// Those that concern the music, and not the files or their corrections.
    fn cautions(&self) -> impl Iterator<Item = &str> {
        let is_musical =
            |kind: Kind| !matches!(kind, Kind::Correction | Kind::Encoding | Kind::Engraving | Kind::LeftOut);
        self.result
            .warnings
            .iter()
            .filter(move |warning| self.folder.is_none() || is_musical(warning.kind))
            .map(|warning| warning.text.as_str())
    }

    /// A book's reader needs no advice.
    fn trust(&self) -> String {
        let expected = trust::expected_right(self.result);
        if self.folder.is_some() { trust::for_a_reader(expected) } else { trust::in_words(expected) }
    }

    fn sections(&self) -> Reports<'_> {
        Reports { reports: &self.reports, folder: self.folder.as_deref() }
    }

    fn finalis(&self) -> String {
        let hz = self.result.decided.finalis.hz;
        format!("{:.1} Hz ({})", hz.0, crate::notation::Pitch::describe(hz.cents()))
    }

    /// What can be looped: start, end and name.
    fn loops(&self) -> Vec<(f64, f64, String)> {
        let verses = crate::words::with_role(&self.result.decided.segments, crate::words::Role::Verse);
        let verses = verses.iter().map(|verse| &verse.span).filter(|span| span.tier != crate::words::PHRASE_TIER);
        let phrases = (1..).zip(&self.result.decided.phrases).map(|(number, phrase)| {
            (phrase.start.0, phrase.end.0, format!("Phrase {number} · {}", phrase.start.clock()))
        });
        verses.map(|span| (span.start.0, span.end.0, format!("{} {}", span.tier, span.label))).chain(phrases).collect()
    }

    fn printed_staff(&self) -> String {
        time_true::figure(self.edition, self.result.measured.contour.start, self.result.measured.contour.end()).svg
    }

    fn played(&self) -> String {
        let mut all: Vec<[f64; 4]> = self.edition.voices().flat_map(playable).collect();
        all.sort_by(|a, b| a[0].total_cmp(&b[0]));
        serde_json::to_string(&all).unwrap_or_default()
    }
}

/// For each note: onset, offset, the Hz that it stands for, and the Hz of its written note in equal temperament.
pub fn playable(edition: &Edition) -> Vec<[f64; 4]> {
    let result = &edition.result;
    let notator = &edition.notator;
    let note = |note: &crate::Note| {
        let drift = result.measured.drift.correction(note.middle());
        let sung = notator.shown(note) - notator.shift;
        let tempered = notator.spelled[note.degree].cents() - notator.shift;
        [note.onset.0, note.offset.0, (sung + drift).stored_hertz().0, (tempered + drift).stored_hertz().0]
    };
    result.decided.notes.iter().map(note).collect()
}

pub fn standalone(edition: &Edition, engraved: Option<String>) -> String {
    let result = &edition.result;
    Page::alone(&result.decided.details.title, Recording::new(edition, engraved).to_string()).to_string()
}

/// A page of reports under a title.
pub fn of_reports(title: &str, reports: &[Report]) -> String {
    Page::alone(title, Reports { reports, folder: None }.to_string()).to_string()
}
