//! Trained models of mode and metre: learning them, their stored form, and asking them.

use super::classifier::{self, Confusion, Example, Logistic, Neighbours, Training};
use super::mode::{self, Portrait, Ranked};
use super::rhythm::{Accent, Method, Piece};
use crate::error::{Error, Result};
use crate::pitch::Contour;
use crate::units::{Hertz, round};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The version of a model's file, and of the features that it weighs.
pub const FORMAT: u32 = 1;
const METER_TRAINING: Training = Training { penalty: 0.7, discriminants: false };
/// The numbers of neighbours among which leave-one-out chooses.
const NEIGHBOURS: [usize; 8] = [2, 3, 5, 7, 10, 15, 20, 30];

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

pub fn portrait(contour: &Contour) -> Result<Portrait> {
    Portrait::of(contour)
        .ok_or_else(|| Error::new("less than a second of it has a pitch", "Give a longer stretch of melody"))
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
pub struct Classes {
    labels: Vec<String>,
    numbers: Vec<usize>,
}

pub fn classes(examples: &[&str]) -> Result<Classes> {
    let labels: Vec<String> =
        examples.iter().map(|&label| label.into()).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    if labels.len() < 2 {
        return Err(Error::new(
            "it has only one label, so there is nothing to tell apart",
            "List recordings of at least two",
        ));
    }
    let numbers = examples.iter().map(|&own| labels.partition_point(|label| label.as_str() < own)).collect();
    Ok(Classes { labels, numbers })
}

impl Validation {
    fn of(method: String, labels: &[String], pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let confusion = Confusion::of(pairs, labels.len());
        let examples = confusion.0.iter().flatten().sum();
        let accuracy = round(confusion.accuracy(), 4);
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

    /// `views` are each example's features under each of its likely tonics, the true one first.
    pub fn of_modes(Classes { labels, numbers }: Classes, views: Vec<Vec<Vec<f32>>>) -> (Self, Validation) {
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
        validation.tonic_accuracy = share(&|_, best| best < labels.len());
        validation.joint_accuracy = share(&|truth, best| best == truth);
        (Self::new(labels, Knowledge::Mode(model)), validation)
    }

    pub fn of_meters(
        Classes { labels, numbers }: Classes,
        features: Vec<Vec<f64>>,
        (method, accent): (Method, Accent),
    ) -> (Self, Validation) {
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
            return (Self::new(labels, Knowledge::Meter(model)), validation);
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
        (
            Self::new(labels, Knowledge::MeterNeighbours { method, accent, neighbours }),
            Vec::from(tried).swap_remove(best),
        )
    }

    /// Refuses a stored model whose examples do not fit its labels.
    pub fn checked(self) -> Result<Self> {
        let whole = match &self.knowledge {
            Knowledge::MeterNeighbours { neighbours, .. } => {
                neighbours.examples.iter().all(|example| example.0 < self.labels.len())
            }
            _ => true,
        };
        if whole && !self.labels.is_empty() { Ok(self) } else { Err(damaged()) }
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
