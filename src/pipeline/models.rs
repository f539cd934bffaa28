//! Trained models of mode and metre: learning them, their files, and asking them.

use super::hear::{self, is_text};
use super::transcription::parse_versioned;
use super::{Settings, Transcription, analyse, sources};
use crate::error::{Error, InFile, Result};
use crate::formats::labels::Labelled;
use crate::formats::text::{self, Warnings};
use crate::formats::{self, notes_table};
use crate::notation::as_f64;
use crate::notes::{self, Note};
use crate::pitch::Contour;
use crate::study::classifier::{self, Confusion, Example, Logistic, Neighbours, Training};
use crate::study::mode::{self, Portrait, Ranked};
use crate::study::rhythm::{self, Accent, Method, Piece};
use crate::units::{Cents, Hertz, round};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// The version of a model's file, and of the features that it weighs.
const FORMAT: u32 = 1;
const METER_TRAINING: Training = Training { penalty: 0.7, discriminants: false };
/// The numbers of neighbours among which leave-one-out chooses.
const NEIGHBOURS: [usize; 8] = [2, 3, 5, 7, 10, 15, 20, 30];
const FEWEST_NOTES: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
enum Knowledge {
    Mode(Logistic),
    Meter(Logistic),
    MeterNeighbours { method: Method, accent: Accent, neighbours: Neighbours },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    format: u32,
    program: String,
    labels: Vec<String>,
    #[serde(flatten)]
    knowledge: Knowledge,
}

/// How well a model does on examples that it has not seen.
#[derive(Serialize)]
pub struct Validation {
    pub method: String,
    pub examples: usize,
    pub labels: Vec<String>,
    /// For modes, with the tonic given.
    pub accuracy: f64,
    /// For modes: finding the tonic unaided, and the tonic and mode together.
    pub tonic_accuracy: Option<f64>,
    pub joint_accuracy: Option<f64>,
    pub confusion: Confusion,
}

/// The contour of a recording, a pitch track or a saved result.
pub fn contour_of(path: &Path, settings: &Settings, warnings: &mut Warnings) -> Result<Contour> {
    if sources::is_result(path) {
        return Ok(Transcription::open(path)?.contour);
    }
    let heard = hear::hear(&[path.into()], settings, &|_| {})?;
    warnings.extend(heard.warnings.iter().map(|warning| format!("{}: {warning}", text::file_name(path))));
    analyse::selected(heard.contour, settings).in_file(path)
}

pub fn portrait(contour: &Contour) -> Result<Portrait> {
    Portrait::of(contour)
        .ok_or_else(|| Error::new("less than a second of it has a pitch", "Give a longer stretch of melody"))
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
    let piece = if sources::is_result(path) {
        Piece { notes: Transcription::open(path)?.notes, ..Piece::default() }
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

pub fn describe(piece: &Piece, method: Method, accent: Accent) -> Result<Vec<f64>> {
    if accent == Accent::Flux && (method != Method::ScaleTransform || piece.flux.is_empty()) {
        return Err(Error::new(
            "the flux accent needs audio and the scale transform",
            "Choose another --accent, or --descriptor scale-transform",
        ));
    }
    Ok(piece.describe(method, accent))
}

fn single(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

/// The labels in order, and each example's place among them.
fn label_numbers(examples: &[Labelled]) -> Result<(Vec<String>, Vec<usize>)> {
    let labels: Vec<String> =
        examples.iter().map(|one| one.label.clone()).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    if labels.len() < 2 {
        return Err(Error::new(
            "it has only one label, so there is nothing to tell apart",
            "List recordings of at least two",
        ));
    }
    let numbers = examples.iter().map(|one| labels.partition_point(|label| *label < one.label)).collect();
    Ok((labels, numbers))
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

impl Validation {
    fn of(method: String, labels: &[String], pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let confusion = Confusion::of(pairs, labels.len());
        let (examples, accuracy) = (confusion.0.iter().flatten().sum(), round(confusion.accuracy(), 4));
        Self {
            method,
            examples,
            labels: labels.into(),
            accuracy,
            tonic_accuracy: None,
            joint_accuracy: None,
            confusion,
        }
    }
}

impl Model {
    fn new(labels: Vec<String>, knowledge: Knowledge) -> Self {
        Self { format: FORMAT, program: format!("Finalis {}", crate::VERSION), labels, knowledge }
    }

    /// An example without a tonic is taken to close on it.
    pub fn of_modes(
        examples: &[Labelled],
        settings: &Settings,
        done: &(dyn Fn(Warnings) + Sync),
    ) -> Result<(Self, Validation)> {
        let (labels, numbers) = label_numbers(examples)?;
        let views = read_all(examples, done, |example, warnings| {
            let portrait = portrait(&contour_of(&example.file, settings, warnings)?)?;
            let tonics = portrait.tonics(example.tonic.or(Some(Cents(portrait.closing()).hertz())));
            Ok(tonics.into_iter().map(|tonic| portrait.features(tonic)).collect())
        })?;
        let examples: Vec<Example> =
            views.into_iter().zip(&numbers).map(|(views, &label)| Example { views, label }).collect();
        let (model, scores) = classifier::cross_validated(&examples, labels.len(), mode::TRAINING);
        let method =
            format!("logistic regression and linear discriminants, {}-fold cross-validation", classifier::FOLDS);
        let mut validation = Validation::of(
            method,
            &labels,
            numbers.iter().zip(&scores).map(|(&truth, all)| (truth, classifier::best(&all[..labels.len()]))),
        );
        let share = |right: &dyn Fn(usize, usize) -> bool| {
            Some(round(
                numbers.iter().zip(&scores).filter(|(truth, all)| right(**truth, classifier::best(all))).count() as f64
                    / numbers.len() as f64,
                4,
            ))
        };
        (validation.tonic_accuracy, validation.joint_accuracy) =
            (share(&|_, best| best < labels.len()), share(&|truth, best| best == truth));
        Ok((Self::new(labels, Knowledge::Mode(model)), validation))
    }

    pub fn of_meters(
        examples: &[Labelled],
        settings: &Settings,
        (method, accent): (Method, Accent),
        done: &(dyn Fn(Warnings) + Sync),
    ) -> Result<(Self, Validation)> {
        let (labels, numbers) = label_numbers(examples)?;
        let features = read_all(examples, done, |example, warnings| {
            describe(&piece_of(&example.file, settings, warnings)?, method, accent)
        })?;
        if method == Method::Profile {
            let examples: Vec<Example> = features
                .iter()
                .zip(&numbers)
                .map(|(features, &label)| Example { views: vec![single(features)], label })
                .collect();
            let (model, scores) = classifier::cross_validated(&examples, labels.len(), METER_TRAINING);
            let method = format!("logistic regression, {}-fold cross-validation", classifier::FOLDS);
            let validation = Validation::of(
                method,
                &labels,
                numbers.into_iter().zip(scores.iter().map(|scores| classifier::best(scores))),
            );
            return Ok((Self::new(labels, Knowledge::Meter(model)), validation));
        }
        let stored = |features: Vec<f64>| features.into_iter().map(|value| round(value, 6)).collect();
        let mut neighbours =
            Neighbours { k: 0, examples: numbers.iter().copied().zip(features.into_iter().map(stored)).collect() };
        let nearest: Vec<_> = neighbours
            .examples
            .par_iter()
            .enumerate()
            .map(|(index, example)| neighbours.nearest(&example.1, Some(index)))
            .collect();
        let tried = NEIGHBOURS.map(|k| {
            let given =
                nearest.iter().map(|nearest| classifier::best(&single(&Neighbours::votes(nearest, k, labels.len()))));
            Validation::of(
                format!("{k} weighted neighbours, leave-one-out, the best of {} numbers", NEIGHBOURS.len()),
                &labels,
                numbers.iter().copied().zip(given),
            )
        });
        let best = crate::numeric::argmax(tried.iter().map(|validation| validation.accuracy)).unwrap_or(0);
        neighbours.k = NEIGHBOURS[best];
        Ok((
            Self::new(labels, Knowledge::MeterNeighbours { method, accent, neighbours }),
            Vec::from(tried).swap_remove(best),
        ))
    }

    pub fn open(path: &Path) -> Result<Self> {
        let model: Self = parse_versioned(&text::read(path, &mut Warnings::new())?, FORMAT, "model").in_file(path)?;
        let whole = match &model.knowledge {
            Knowledge::MeterNeighbours { neighbours, .. } => {
                neighbours.examples.iter().all(|example| example.0 < model.labels.len())
            }
            _ => true,
        };
        if whole && !model.labels.is_empty() { Ok(model) } else { Err(damaged().in_file(path)) }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default() + "\n"
    }

    pub fn is_of_modes(&self) -> bool {
        matches!(self.knowledge, Knowledge::Mode(_))
    }

    pub fn mode(&self, portrait: &Portrait, tonic: Option<Hertz>) -> Result<Vec<Ranked>> {
        match &self.knowledge {
            Knowledge::Mode(model) if model.fits(self.labels.len(), portrait.features(0.0).len()) => {
                Ok(portrait.by_model(model, &self.labels, tonic))
            }
            Knowledge::Mode(_) => Err(damaged()),
            _ => Err(Error::new("the model is one of metres", "Give one that `finalis train mode` made")),
        }
    }

    pub fn meter(&self, piece: &Piece) -> Result<Vec<Ranked>> {
        let chances = match &self.knowledge {
            Knowledge::Mode(_) => {
                return Err(Error::new("the model is one of modes", "Give one that `finalis train meter` made"));
            }
            Knowledge::Meter(model) => {
                let features = single(&piece.describe(Method::Profile, Accent::Duration));
                classifier::softmax(
                    &model
                        .fits(self.labels.len(), features.len())
                        .then(|| model.scores(&features))
                        .ok_or_else(damaged)?,
                )
            }
            Knowledge::MeterNeighbours { method, accent, neighbours } => Neighbours::votes(
                &neighbours.nearest(&describe(piece, *method, *accent)?, None),
                neighbours.k,
                self.labels.len(),
            ),
        };
        Ok(mode::ranked(
            self.labels
                .iter()
                .zip(chances)
                .map(|(label, score)| Ranked { label: label.clone(), score, tonic_hz: None })
                .collect(),
        ))
    }
}

fn damaged() -> Error {
    Error::new("the model's weights do not fit its labels and features", "Train it again")
}
