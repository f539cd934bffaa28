//! Styles for print: inks, and which notes carry cents.

use super::{Head, Ink, Staff};
use crate::units::Cents;
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

/// A note this far off gets one of Bartók's arrows, in cents.
pub const ARROW: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Palette {
    /// Red, blue and green, as in the paper
    Paper,
    /// The same colours, with shaped note heads
    Shapes,
    /// Okabe and Ito's vermilion, blue and green, with shaped note heads
    ColourBlind,
    /// Black, with shaped note heads
    BlackWhite,
}

impl Palette {
    pub fn inks(self) -> [Ink; 3] {
        const SHAPES: [Head; 3] = [Head::Square, Head::Triangle, Head::Diamond];
        const COLOURS: [&str; 3] = ["#C72121", "#0066B8", "#008C5C"];
        let (colours, heads) = match self {
            Self::Paper => (COLOURS, [Head::Oval; 3]),
            Self::Shapes => (COLOURS, SHAPES),
            Self::ColourBlind => (["#D55E00", "#0072B2", "#009E73"], SHAPES),
            Self::BlackWhite => (["#000000"; 3], SHAPES),
        };
        let names = if self == Self::BlackWhite { [""; 3] } else { ["red", "blue", "green"] };
        std::array::from_fn(|tier| Ink { colour: colours[tier], head: heads[tier], name: names[tier] })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Microtones {
    /// Sharps and flats; the cents tell the rest
    Cents,
    /// Bartók's ↑ and ↓ over notes 20 cents or more off
    Arrows,
    /// Quarter-tone accidentals
    QuarterTones,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum CentsFrom {
    /// The note's degree, as on the scale's staves
    Degree,
    /// The nearest tone of the fine density, as in the paper
    Tone,
    /// The note itself, as it was measured
    Note,
}

/// Which notes carry cents.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Labelled {
    All,
    /// Those whose cents differ from the last time the note was written in the phrase.
    Changes,
    /// Those at least this many cents off.
    Beyond(f64),
    None,
}

/// Writes cents and arrows over the sung notes of a staff, in front of any mark that is there.
/// `text` words a note's cents.
pub fn label(staff: &mut Staff, which: Labelled, arrows: bool, text: &dyn Fn(&super::Event) -> String) {
    let mut tied = staff.tied_over().into_iter();
    let mut last = std::collections::BTreeMap::new();
    for (event, tied) in staff.events_mut().zip(&mut tied) {
        if !event.mark.is_empty() {
            last.clear();
        }
        let Some(pitch) = event.pitch().filter(|_| !tied && !event.grace && !event.boxed && event.sung.is_some())
        else {
            continue;
        };
        let Cents(off) = event.cents;
        let cents = text(event);
        let changed = last.insert(pitch, cents.clone()).as_ref() != Some(&cents);
        let shown = match which {
            Labelled::All => true,
            Labelled::Changes => changed,
            Labelled::Beyond(least) => off.abs().round() >= least,
            Labelled::None => false,
        };
        let arrow = if !arrows || event.label.contains(['↑', '↓']) || off.abs().round() < ARROW {
            ""
        } else if off > 0.0 {
            "↑"
        } else {
            "↓"
        };
        event.label = format!("{arrow}{}{}", if shown { cents.as_str() } else { "" }, event.label);
    }
}
