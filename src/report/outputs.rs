//! The files that a transcription or a score can be written as.

use super::{page, result_tables, time_true};
use crate::edition::{self, Edition, caption, excerpt};
use crate::engraving::Medium;
use crate::engraving::{Engravings, Plate};
use crate::error::Result;
use crate::formats::lilypond;
use crate::formats::musicxml::{self, Alters};
use crate::formats::{abc, files, kern, mei, midi, notes_table, pitch_track, praat, scala};
use crate::notation::{Score, Staff};
use crate::pitch::company::Texture;
use crate::transcription::derived;
use crate::transcription::stored;
use crate::words::Span;
use crate::{Transcription, report::table::row};
use std::path::Path;

/// A kind of output. `docs/formats.md` describes each.
///
/// ```
/// assert_eq!(finalis::Format::Csv.suffix(), "notes.csv");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// The whole result, with its settings
    Json,
    /// A table of the notes
    Csv,
    /// MusicXML 4.0
    Musicxml,
    /// MEI 5.1
    Mei,
    /// LilyPond source
    Ly,
    /// MIDI that sounds the measured pitches
    Midi,
    /// The scale, for Scala
    Scl,
    /// The score as one cropped picture; needs LilyPond
    Svg,
    /// The score on pages; needs LilyPond
    Pdf,
    /// One self-contained web page
    Html,
    /// The contour and the reduced contour, as a table
    Contour,
    /// Compressed MusicXML
    Mxl,
    /// The notes as Tony imports them
    Tony,
    /// The notes and segments, for Praat
    Textgrid,
    /// A ZIP file of every table as CSV and LaTeX, and every plot as SVG
    Figures,
    /// The score as one picture of points; needs LilyPond
    Png,
    /// A caption and a sentence on the method
    Caption,
    /// ABC, as players and collectors of tunes exchange it
    Abc,
    /// Humdrum **kern, for corpus studies
    #[value(alias = "krn")]
    Kern,
}

impl Format {
    /// What `finalis transcribe` writes unless it is told otherwise.
    pub(crate) const USUAL: [Self; 11] = [
        Self::Json,
        Self::Csv,
        Self::Musicxml,
        Self::Mei,
        Self::Ly,
        Self::Midi,
        Self::Scl,
        Self::Svg,
        Self::Pdf,
        Self::Html,
        Self::Contour,
    ];

    /// What follows the name and a dot.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Csv => "notes.csv",
            Self::Musicxml => "musicxml",
            Self::Mei => "mei",
            Self::Ly => "ly",
            Self::Midi => "mid",
            Self::Scl => "scl",
            Self::Svg => "svg",
            Self::Pdf => "pdf",
            Self::Html => "html",
            Self::Contour => "contour.csv",
            Self::Mxl => "mxl",
            Self::Tony => "tony.csv",
            Self::Textgrid => "notes.TextGrid",
            Self::Figures => "figures.zip",
            Self::Png => "png",
            Self::Caption => "caption.txt",
            Self::Abc => "abc",
            Self::Kern => "krn",
        }
    }

    /// The engraving that it needs or can show.
    pub(crate) fn medium(self) -> Option<Medium> {
        match self {
            Self::Pdf => Some(Medium::Pages),
            Self::Svg | Self::Png | Self::Html => Some(Medium::Picture),
            _ => None,
        }
    }

    pub(crate) fn needs_lilypond(self) -> bool {
        matches!(self, Self::Pdf | Self::Svg | Self::Png)
    }

    /// The format of a file's name.
    pub(crate) fn of_file(path: &Path) -> Option<Self> {
        let name = crate::formats::text::file_name(path).to_lowercase();
        let others = [
            ("csv", Self::Csv),
            ("xml", Self::Musicxml),
            ("midi", Self::Midi),
            ("kern", Self::Kern),
            ("textgrid", Self::Textgrid),
        ];
        let all =
            <Self as clap::ValueEnum>::value_variants().iter().map(|&format| (format.suffix(), format)).chain(others);
        all.into_iter().find(|(suffix, _)| name.ends_with(&format!(".{}", suffix.to_lowercase()))).map(|found| found.1)
    }
}

/// A score in one of the formats that need nothing but the score; `None` for the others.
pub fn score_file(score: &Score, format: Format, alters: Alters, engravings: &Engravings) -> Result<Option<Vec<u8>>> {
    let lowest = || score.staves[score.staves.len() - 1].unfolded();
    Ok(Some(match format {
        Format::Musicxml => musicxml::write(score, alters).into(),
        Format::Mxl => musicxml::pack(&musicxml::write(score, alters)),
        Format::Mei => mei::write(score).into(),
        Format::Ly => lilypond::write(score).into(),
        Format::Abc => abc::write(score, &score.staves[0]).into(),
        Format::Kern => kern::write(score, &score.staves[0].unfolded()?).into(),
        Format::Pdf => engravings.get(&Plate::of(score, Medium::Pages))?.into(),
        Format::Svg => engravings.svg(score)?.into(),
        Format::Png => engravings.picture(&Plate::of(score, Medium::Picture))?.png(score.layout.dpi)?,
        Format::Midi => midi::write(&[lowest()?], &score.details.title),
        Format::Csv => notes_table::write(&[lowest()?], &[]).into(),
        Format::Tony => notes_table::write_tony(&lowest()?.melody()).into(),
        _ => return Ok(None),
    }))
}

/// A transcription with its score, ready to be written in any number of formats.
pub struct Output {
    pub edition: Edition,
    pub score: Score,
}

impl Output {
    pub fn new(result: Transcription) -> Self {
        let edition = Edition::of(result);
        Self { score: edition::score(&edition), edition }
    }

    /// What LilyPond must engrave for these formats.
    pub fn plates(&self, formats: &[Format]) -> Vec<Plate> {
        let needed = [Medium::Pages, Medium::Picture]
            .into_iter()
            .filter(|&medium| formats.iter().any(|format| format.medium() == Some(medium)));
        needed.map(|medium| Plate::of(&self.score, medium)).collect()
    }

    pub fn render(&self, format: Format, engravings: &Engravings) -> Result<Vec<u8>> {
        let result = &self.edition.result;
        let alters = result.settings.alters;
        excerpt::span(result)?;
        // Notes go out as they were heard, even where the score shows an original's rhythm.
        let own = || {
            if result.decided.comparisons.is_empty() && !result.settings.variants && !result.is_in_parts() {
                std::borrow::Cow::Borrowed(&self.score)
            } else {
                std::borrow::Cow::Owned(edition::own_score(&self.edition))
            }
        };
        Ok(match format {
            Format::Json => stored::to_json(result).into(),
            Format::Csv => self.notes_table(&own()).into(),
            Format::Scl => scala::write(&derived::tuning(result)).into(),
            Format::Html => page::standalone(&self.edition, engravings.on_page(&self.score)).into(),
            Format::Contour => pitch_track::write(
                &result.measured.contour,
                Some(&result.decided.scale.reduce(&derived::level(result))),
            )
            .into(),
            Format::Textgrid => self.text_grid().into(),
            Format::Caption => caption::of(&self.edition).into(),
            Format::Figures => files::zip(&self.figure_files()),
            // ABC keeps a tune's repeats, and leaves out the variants under it.
            Format::Abc if result.decided.comparisons.is_empty() => {
                abc::write(&self.score, &self.score.staves[0]).into()
            }
            Format::Midi => midi::write(&own().staves, &self.score.details.title),
            Format::Tony => notes_table::write_tony(&own().staves[0].melody()).into(),
            Format::Abc | Format::Kern => score_file(&own(), format, alters, engravings)?.unwrap_or_default(),
            _ => score_file(&self.score, format, alters, engravings)?.unwrap_or_default(),
        })
    }

    /// The same, with LilyPond started for this one file if it is needed.
    pub fn engraved(&self, format: Format) -> Result<Vec<u8>> {
        self.render(format, &crate::engraving::engrave(&self.plates(&[format]), None)?)
    }

    /// Every table and plot, by file name.
    pub fn figure_files(&self) -> Vec<(String, Vec<u8>)> {
        let result = &self.edition.result;
        let staff = time_true::figure(&self.edition, result.measured.contour.start, result.measured.contour.end());
        let more = [
            ("time-true.svg".into(), staff.svg.into()),
            ("shares.csv".into(), result_tables::shares(result).csv().into()),
        ];
        let lengths = super::originals::lengths(&self.edition)
            .into_iter()
            .map(|table| (format!("{}.csv", table.name), table.csv().into()));
        result_tables::reports(&self.edition)
            .iter()
            .flat_map(|report| report.files())
            .chain(more)
            .chain(lengths)
            .collect()
    }

    fn notes_table(&self, own: &Score) -> String {
        let mut more = vec![row!["phrase", "tone_hz", "degree_hz", "rank", "attack", "confidence"]];
        if self.edition.result.settings.voices.is_some() {
            more[0].push("voice".into());
        }
        for (voice, staff) in self.edition.voices().zip(&own.staves) {
            more.extend(measurements(&voice.result, staff));
        }
        notes_table::write(&own.staves, &more)
    }

    fn text_grid(&self) -> String {
        let notator = &self.edition.notator;
        let mut sung = Vec::new();
        for voice in self.edition.voices().map(|voice| &voice.result) {
            let whose = if voice.is_in_parts() { format!("voice {} ", voice.voice()) } else { String::new() };
            let span = |tier: &str, note: &crate::Note, label: String| Span {
                tier: format!("{whose}{tier}"),
                label,
                start: note.onset,
                end: note.offset,
            };
            for note in &voice.decided.notes {
                let name = notator.spelled[note.degree].scientific();
                sung.push(span("note", note, format!("{name} {}", notator.event(note).cents.signed())));
            }
            sung.extend(voice.decided.notes.iter().map(|note| span("note-hz", note, note.hz.0.to_string())));
            let segments = voice.decided.segments.iter().map(|segment| &segment.span);
            sung.extend(segments.map(|own| Span { tier: format!("{whose}{}", own.tier), ..own.clone() }));
        }
        let measured = &self.edition.result.measured;
        let span = |tier: &str, label: String, start, end| Span { tier: tier.into(), label, start, end };
        let stretches = measured.stretches.iter().map(|one| span("stretch", one.label(), one.start, one.end));
        let drones = measured
            .drones
            .iter()
            .filter(|one| !one.is_hum())
            .map(|one| span("drone", format!("{:.1} Hz", one.hz.0), one.start, one.end));
        let textures = [Texture::Accompanied, Texture::Group, Texture::Unclear].into_iter().flat_map(|texture| {
            measured
                .spans_of(texture)
                .into_iter()
                .map(move |(start, end)| span(texture.name(), texture.name().into(), start, end))
        });
        let heard = stretches.chain(drones).chain(textures).collect();
        praat::write_text_grid(&[sung, heard].concat(), self.edition.result.measured.contour.end())
    }
}

/// The further columns of the notes table, for each note of a voice's staff.
fn measurements(voice: &Transcription, staff: &Staff) -> Vec<Vec<String>> {
    let scale = &voice.decided.scale;
    let notes = &voice.decided.notes;
    // An excerpt has only some of the notes, and may begin with the end of a tied one.
    let melody = staff.melody();
    let first = match melody.iter().position(|note| note.timed) {
        Some(timed) => notes.partition_point(|note| note.onset < melody[timed].onset).saturating_sub(timed),
        None => 0,
    };
    let mut rows = Vec::new();
    for (index, note) in notes.iter().enumerate().skip(first).take(melody.len()) {
        let phrase = voice.decided.phrases.partition_point(|phrase| phrase.notes.start <= index);
        let degree = &scale.degrees[note.degree];
        let tone = &scale.tones[note.tone];
        let mut row = row![phrase, tone.hz.0, degree.hz.0, degree.rank, u8::from(note.attack), note.confidence];
        row.extend(voice.settings.voices.as_ref().map(|_| voice.voice().to_string()));
        rows.push(row);
    }
    rows
}
