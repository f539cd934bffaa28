//! The stages' own choices as values of flags, so that no stage knows of the command line.

use clap::builder::PossibleValue;
use strum::{EnumMessage, VariantArray};

macro_rules! flag_values {
    ($($choice:ty),* $(,)?) => {$(
        impl clap::ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                Self::VARIANTS
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                let name: &'static str = self.into();
                let value = PossibleValue::new(name);
                Some(match self.get_documentation() {
                    Some(help) => value.help(help),
                    None => value,
                })
            }
        }
    )*};
}

flag_values!(
    crate::formats::musicxml::Alters,
    crate::notation::Palette,
    crate::notation::Paper,
    crate::notation::style::CentsFrom,
    crate::notation::style::Microtones,
    crate::notes::Detail,
    crate::pitch::Company,
    crate::pitch::Method,
    crate::pitch::Range,
    crate::scale::Ranking,
    crate::study::rhythm::Accent,
    crate::study::rhythm::Method,
    crate::words::Role,
);
