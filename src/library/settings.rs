//! The settings that programs most often set, by their types. They are checked when they are used.

use crate::notes::Detail;
use crate::settings::{Settings, Transpose, Word};
use crate::units::{Hertz, Seconds};

impl Settings {
    /// Only the sound between two times.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_span(Seconds(2.0), Seconds(9.5)), Settings::from_toml("from = 2\nto = 9.5")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_span(self, from: Seconds, to: Seconds) -> Self {
        Self { from: Some(Word(from.0.to_string())), to: Some(Word(to.0.to_string())), ..self }
    }

    /// Where the pitch is sought.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_range(Hertz(80.0), Hertz(500.0)), Settings::from_toml("lowest = 80.0\nhighest = 500.0")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_range(self, lowest: Hertz, highest: Hertz) -> Self {
        Self { lowest: Some(lowest.0), highest: Some(highest.0), ..self }
    }

    /// The finalis as sung.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_finalis(Hertz(146.8)), Settings::from_toml("finalis = 146.8")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_finalis(self, finalis: Hertz) -> Self {
        Self { finalis: Some(Word(finalis.0.to_string())), ..self }
    }

    /// How much ornament becomes notes.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_detail(Detail::Ornate), Settings::from_toml("detail = 'ornate'")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_detail(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    /// A time signature.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_meter(6, 8), Settings::from_toml("meter = '6/8'")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_meter(self, beats: u8, unit: u8) -> Self {
        Self { meter: Word(format!("{beats}/{unit}")), ..self }
    }

    /// No time signature, whatever is heard.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_free_rhythm(), Settings::from_toml("meter = 'free'")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_free_rhythm(self) -> Self {
        Self { meter: "free".into(), ..self }
    }

    /// How the finalis is moved to g′.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_transposition(Transpose::None), Settings::from_toml("transpose = 'none'")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_transposition(self, transpose: Transpose) -> Self {
        Self { transpose, ..self }
    }

    /// The language of the words, by its code or its English name.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_language("hu"), Settings::from_toml("language = 'hu'")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_language(self, language: &str) -> Self {
        Self { language: Some(language.into()), ..self }
    }

    /// In place of the audio tag or the file's name.
    ///
    /// ```
    /// # use finalis::*;
    /// assert_eq!(Settings::default().with_title("Lament"), Settings::from_toml("title = 'Lament'")?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_title(self, title: &str) -> Self {
        Self { title: Some(title.into()), ..self }
    }
}
