//! What the trackers look for.

use super::contour::HOP;
use crate::units::{Hertz, Seconds};
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

/// How a frame's pitch is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Several candidates a frame, and the likeliest path through them
    Pyin,
    /// Plain YIN, frame by frame
    Yin,
    /// McLeod's pitch method, frame by frame
    Mpm,
}

/// Whether other sounds go with the melody.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Company {
    /// As it is heard, stretch by stretch
    Auto,
    /// One voice or instrument throughout
    Alone,
    /// Follow the leading melody throughout
    Accompanied,
}

/// Where to look for the pitch of a voice or instrument.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Range {
    /// 60 to 2,000 Hz
    Any,
    /// 60 to 1,100 Hz
    Voice,
    /// 60 to 550 Hz
    Man,
    /// 130 to 1,100 Hz
    Woman,
    /// 180 to 1,200 Hz
    Child,
    /// 200 to 2,600 Hz: flute, nāy, shakuhachi
    Flute,
    /// 180 to 2,600 Hz: violin, kemençe
    Fiddle,
    /// 55 to 1,000 Hz: ʿūd, tanbur, guitar
    Lute,
    /// 35 to 400 Hz: double bass, throat singing
    Bass,
}

impl Range {
    pub fn bounds(self) -> (Hertz, Hertz) {
        let (low, high) = match self {
            Self::Any => (60.0, 2000.0),
            Self::Voice => (60.0, 1100.0),
            Self::Man => (60.0, 550.0),
            Self::Woman => (130.0, 1100.0),
            Self::Child => (180.0, 1200.0),
            Self::Flute => (200.0, 2600.0),
            Self::Fiddle => (180.0, 2600.0),
            Self::Lute => (55.0, 1000.0),
            Self::Bass => (35.0, 400.0),
        };
        (Hertz(low), Hertz(high))
    }
}

/// What the tracker looks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tracking {
    pub method: Method,
    pub company: Company,
    pub lowest: Hertz,
    pub highest: Hertz,
    pub window: Seconds,
    pub step: Seconds,
    /// Plain YIN's absolute threshold.
    pub threshold: f64,
    /// Frames more than this many decibels below the loudest nearby are silence.
    pub silence_db: f64,
    /// Whether clicks and hiss are reduced first.
    pub clean: bool,
    /// The mains frequency to remove, with its harmonics.
    pub hum: Option<Hertz>,
}

impl Default for Tracking {
    /// Window, step and silence are those of Biró and van Kranenburg (2014), section 3.
    fn default() -> Self {
        let (lowest, highest) = Range::Any.bounds();
        let window = Seconds(0.04);
        let step = Seconds(HOP);
        let method = Method::Pyin;
        Self {
            method,
            company: Company::Auto,
            lowest,
            highest,
            window,
            step,
            threshold: 0.15,
            silence_db: 40.0,
            clean: true,
            hum: None,
        }
    }
}
