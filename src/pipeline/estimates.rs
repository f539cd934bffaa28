//! What a score says beyond its notes: metre, mode, usul, and the maqam as it changes.

use super::models::{self, Model};
use super::{Settings, Transcription};
use crate::error::{Error, Result};
use crate::notation::Meter;
use crate::notation::beat::{Grid, Onset, Reading};
use crate::study::maqam::{self, Listener};
use crate::study::metre;
use crate::study::rhythm::Piece;
use crate::units::Seconds;
use serde::{Deserialize, Serialize};

/// The window of the long-term maqam that is marked over a score.
const MAQAM_WINDOW: Seconds = Seconds(5.0);
/// Less singing than this seldom shows the whole of a mode.
const ENOUGH_FOR_MODE: Seconds = Seconds(40.0);

/// The likeliest names, under a model or a system.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Estimates {
    pub mode: Option<String>,
    pub usul: Option<String>,
}

/// What `--meter` asks for.
pub enum MeterChoice {
    Free,
    Auto,
    Given(Meter),
}

impl Settings {
    pub(crate) fn meter_choice(&self) -> Result<MeterChoice> {
        match self.meter.0.as_str() {
            "free" => Ok(MeterChoice::Free),
            "auto" => Ok(MeterChoice::Auto),
            name => metre::parse(name).map(MeterChoice::Given).ok_or_else(|| {
                let usuls = metre::USULS.map(|usul| usul.0).join(", ");
                Error::usage(
                    format!("--meter cannot be “{name}”"),
                    format!("Give free, auto, a signature such as 3/4 or 2+2+3/8, or one of {usuls}"),
                )
            }),
        }
    }
}

impl Transcription {
    pub(super) fn estimate(&mut self, models: &[Model]) -> Result<()> {
        if let Some(system) = &self.settings.system {
            let ranking = self.modes(&system.0)?;
            let title = crate::study::theory::Theory::system(&system.0)?
                .into_iter()
                .find(|theory| theory.tuning.name == ranking[0].name);
            self.estimates.mode = Some(title.map_or(ranking[0].name.clone(), |theory| theory.title()));
        }
        for model in models {
            if model.is_of_modes() {
                self.estimates.mode =
                    Some(model.mode(&models::portrait(&self.contour)?, self.given_tonic())?.swap_remove(0).label);
            } else {
                self.estimates.usul =
                    Some(model.meter(&Piece { notes: self.notes.clone(), ..Piece::default() })?.swap_remove(0).label);
            }
        }
        self.measured.take();
        Ok(())
    }

    /// The metre and where the onsets fall in it; `None` for free rhythm. It is found once.
    pub(super) fn measured(&self, onsets: &[Onset]) -> Option<&(Meter, Reading)> {
        let find = || {
            let quarter = self.settings.tempo.map(|tempo| 60.0 / tempo);
            let meter = match self.settings.meter_choice().ok()? {
                MeterChoice::Free => None,
                MeterChoice::Given(meter) => Some(meter),
                MeterChoice::Auto => {
                    self.estimates.usul.as_deref().and_then(metre::parse).or_else(|| metre::find(onsets, quarter))
                }
            }?;
            let downbeat = self.settings.downbeat.as_ref().and_then(|time| time.time("downbeat").ok());
            let reading = Grid::new(&meter).read(onsets, quarter, downbeat.map(|time| time.0));
            Some((meter, reading))
        };
        self.measured.get_or_init(find).as_ref()
    }

    /// The line that names mode and usul, if either is known.
    pub(super) fn mode_heading(&self) -> String {
        let given = metre::usul(&self.settings.meter.0).map(|usul| format!("Usul: {}", usul.0));
        let usul = given.or(self.estimates.usul.as_ref().map(|usul| format!("Usul: {usul} (estimate)")));
        let sung = self.contour.voiced().count() as f64 * self.contour.hop.0;
        let basis =
            if sung < ENOUGH_FOR_MODE.0 { format!("rough estimate from only {sung:.0} s") } else { "estimate".into() };
        self.estimates
            .mode
            .iter()
            .map(|mode| format!("Mode: {mode} ({basis})"))
            .chain(usul)
            .collect::<Vec<_>>()
            .join(" · ")
    }

    /// Each change of the maqam that `finalis listen` would hear at once, if it is to be marked.
    pub(super) fn maqam_changes(&self) -> Vec<(Seconds, &'static str)> {
        let Some((c, _)) = self.settings.mark_maqam.as_ref().and_then(|pitch| pitch.pitch("mark-maqam").ok()) else {
            return Vec::new();
        };
        let (mut listener, frames) =
            (Listener::new(MAQAM_WINDOW), (maqam::BLOCK / self.contour.hop.0).round() as usize);
        // A rest after the last note lets the final cadence count.
        let blocks = self.contour.cents.iter().copied().skip(frames / 2).step_by(frames).chain([f32::NAN; 8]);
        let heard = blocks.map(|cents| listener.hear((!cents.is_nan()).then(|| f64::from(cents) - c.cents().0)).maqam);
        let mut changes: Vec<_> = heard
            .enumerate()
            .filter_map(|(block, maqam)| Some((self.contour.time((block + 1) * frames), maqam?)))
            .collect();
        changes.dedup_by_key(|change| change.1);
        changes
    }
}
