//! Files as the studies of mode and metre see them, one at a time or as a labelled corpus to learn from.

use super::companions::Companions;
use super::hear::{self, is_text};
use super::read;
use crate::error::{Error, InFile, Result};
use crate::formats::labels::Labelled;
use crate::formats::{self, notes_table, text};
use crate::notation::as_f64;
use crate::notes::{self, Note};
use crate::pitch::Contour;
use crate::settings::Settings;
use crate::study::models::{self, Model, Validation, describe, portrait};
use crate::study::rhythm::{self, Accent, Method, Piece};
use crate::transcription::{contours, stretches};
use crate::units::Cents;
use crate::warning::Warnings;
use rayon::prelude::*;
use std::path::Path;

const FEWEST_NOTES: usize = 4;

/// The song in a recording, a pitch track or a saved result.
pub fn contour_of(path: &Path, settings: &Settings, warnings: &mut Warnings) -> Result<Contour> {
    if read::is_result(path) {
        return Ok(read::result(path)?.measured.contour);
    }
    let mut heard = hear::hear(&[path.into()], settings, &|_| {})?;
    warnings.extend(heard.warnings.iter().map(|warning| warning.about(&text::file_name(path))));
    let corrections = Companions::default().complete(path)?;
    let mut contour = contours::selected(heard.contour, settings).in_file(path)?;
    stretches::keep_song(&mut contour, &mut heard.stretches, &corrections.edits, settings);
    match stretches::no_singing(&heard.stretches).filter(|_| contour.voiced().next().is_none()) {
        Some(error) => Err(error.in_file(path)),
        None => Ok(contour),
    }
}

/// The rhythm of a recording, a pitch track, a score, a table of notes or a saved result.
pub fn piece_of(path: &Path, settings: &Settings, warnings: &mut Warnings) -> Result<Piece> {
    let is_score = formats::SCORE_EXTENSIONS.contains(&text::extension(path).as_str());
    let content = if !is_score && is_text(path)? { text::read(path, &mut Warnings::new()).ok() } else { None };
    let table = content
        .as_deref()
        .and_then(|content| notes_table::read(content).ok())
        .filter(|notes| notes.iter().any(|note| note.length() > 0.06));
    // A pitch track with a third column reads as a table of absurdly short notes.
    let piece = if read::is_result(path) {
        Piece { notes: read::result(path)?.decided.notes, ..Piece::default() }
    } else if is_score || content.as_deref().is_some_and(formats::is_symbtr) {
        let melody = formats::read_score(path, settings.part(), warnings)?.staves[0].unfolded().in_file(path)?.melody();
        let main = || melody.iter().filter(|note| !note.grace);
        let notated = main().all(|note| !note.timed).then(|| main().map(|note| as_f64(note.position)).collect());
        Piece {
            notes: main().map(|note| Note::new(note.onset, note.offset, note.hz)).collect(),
            notated,
            flux: Vec::new(),
        }
    } else if let Some(notes) = table {
        Piece { notes, ..Piece::default() }
    } else {
        let named_notes = content
            .as_deref()
            .filter(|content| content.lines().take(8).any(|line| line.to_lowercase().contains("onset")));
        named_notes.map(notes_table::read).transpose().in_file(path)?;
        let contour = contour_of(path, settings, warnings)?;
        Piece { notes: notes::segment(&contour, settings.detail), notated: None, flux: rhythm::spectral_flux(&contour) }
    };
    if piece.notes.len() < FEWEST_NOTES {
        return Err(Error::new(
            format!("it has {} notes, too few to have a rhythm", piece.notes.len()),
            "Give a longer stretch of melody",
        )
        .in_file(path));
    }
    Ok(piece)
}

/// Reads every example on all cores; `done` is told the warnings of each.
fn read_all<T: Send>(
    examples: &[Labelled],
    done: &(dyn Fn(Warnings) + Sync),
    read: impl Fn(&Labelled, &mut Warnings) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let one = |example: &Labelled| {
        let mut warnings = Warnings::new();
        let read = read(example, &mut warnings).in_file(&example.file);
        done(warnings);
        read
    };
    examples.par_iter().map(one).collect::<Vec<_>>().into_iter().collect()
}

/// An example without a tonic is taken to close on it.
pub fn train_modes(
    examples: &[Labelled],
    settings: &Settings,
    done: &(dyn Fn(Warnings) + Sync),
) -> Result<(Model, Validation)> {
    let classes = models::classes(&examples.iter().map(|example| example.label.as_str()).collect::<Vec<_>>())?;
    let views = read_all(examples, done, |example, warnings| {
        let portrait = portrait(&contour_of(&example.file, settings, warnings)?)?;
        let tonics = portrait.tonics(example.tonic.or(Some(Cents(portrait.closing()).hertz())));
        Ok(tonics.into_iter().map(|tonic| portrait.features(tonic)).collect())
    })?;
    Ok(Model::of_modes(classes, views))
}

pub fn train_meters(
    examples: &[Labelled],
    settings: &Settings,
    (method, accent): (Method, Accent),
    done: &(dyn Fn(Warnings) + Sync),
) -> Result<(Model, Validation)> {
    let classes = models::classes(&examples.iter().map(|example| example.label.as_str()).collect::<Vec<_>>())?;
    let features = read_all(examples, done, |example, warnings| {
        describe(&piece_of(&example.file, settings, warnings)?, method, accent)
    })?;
    Ok(Model::of_meters(classes, features, (method, accent)))
}
