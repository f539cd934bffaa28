//! Every setting, declared once: as a flag, as a key of a TOML file, and as a field stored with each result.

use super::values::{DensityFrom, DriftHandling, Preset, Rhythm, Speech, Transpose, Word};
use crate::formats::musicxml::Alters;
use crate::notation::style::{CentsFrom, Microtones};
use crate::notation::{Palette, Paper};
use crate::notes::{self, Detail};
use crate::pitch::{Company, Method, Range, Tracking};
use crate::scale::Ranking;
use serde::{Deserialize, Serialize};

/// `name: Type = default` is always set; `name: Type` may be left out. Sections are the headings of `--help`.
/// A test at the end says when a result does not store the setting.
macro_rules! settings {
    ($([$section:literal] $($(#[doc = $doc:literal])+ $(#[$flag:ident])? $name:ident: $kind:ty $(= $default:expr)?, $value:literal $(, $unstored:literal)?;)*)*) => {
        /// How a recording is analysed and written. `docs/settings.md` lists the settings.
        ///
        /// ```
        /// let settings = finalis::Settings::from_toml("detail = 'ornate'\ntranspose = 'none'")?;
        /// assert_ne!(settings, finalis::Settings::default());
        /// # Ok::<(), finalis::Error>(())
        /// ```
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        pub struct Settings {
            $($(
                $(#[serde(skip_serializing_if = $unstored)])?
                pub(crate) $name: settings!(@kind $kind $(, $default)?),
            )*)*
        }

        impl Default for Settings {
            fn default() -> Self {
                Self { $($($name: settings!(@default $($default)?),)*)* }
            }
        }

        /// The settings that one source names.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, clap::Args)]
        #[serde(default, deny_unknown_fields)]
        pub struct Overrides {
            $($(
                #[arg(long, help_heading = $section, value_name = $value, allow_negative_numbers = true)]
                #[arg(help = concat!($($doc),+).trim() $(, num_args = 0..=1, require_equals = true, $flag = "true")?)]
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $name: Option<$kind>,
            )*)*
        }

        impl Overrides {
            pub(super) fn apply(&self, settings: &mut Settings) {
                $($(if let Some(value) = &self.$name {
                    settings.$name = settings!(@value value.clone() $(, $default)?);
                })*)*
            }

            /// Each setting's section, name and description.
            pub const DESCRIPTIONS: &[(&str, &str, &str)] = &[$($(($section, stringify!($name), concat!($($doc),+)),)*)*];
        }
    };
    (@kind $kind:ty, $default:expr) => { $kind };
    (@kind $kind:ty) => { Option<$kind> };
    (@default $default:expr) => { $default };
    (@default) => { None };
    (@value $value:expr, $default:expr) => { $value };
    (@value $value:expr) => { Some($value) };
}

settings! {
    ["Input"]
    /// The method as a whole: `paper` is the literal one of the Bartók paper
    preset: Preset = Preset::Default, "NAME";
    /// Begin here: seconds or m:ss
    from: Word, "TIME";
    /// End here: seconds or m:ss
    to: Word, "TIME";
    /// Seconds between the lines of a one-column pitch track
    hop: f64, "SECONDS";
    /// Use this channel alone, counted from 1
    channel: usize, "N";
    /// Part-singing: 2, 3 or 4 voices in one sound, auto to count them, or a singer in each of the channels or files
    voices: Word, "N|auto|channels|files", "Option::is_none";
    /// How many times too fast the transfer plays, such as 1.04
    speed_ratio: f64 = 1.0, "RATIO";
    /// What to do with speech, steady tones and interludes [default: omit]
    speech: Speech = Speech::Omit, "NAME";

    ["Tape"]
    /// Give each item of a tape its own scale, finalis and files
    #[default_missing_value] split: bool = false, "BOOL";
    /// Take only this item of the tape, counted from 1
    item: usize, "N";
    /// Take only the item that holds this time, which stays the same when a boundary is added before it
    item_at: Word, "TIME";

    ["Pitch"]
    /// Whether a drone, instruments or other singers go with the melody [default: auto]
    company: Company = Company::Auto, "NAME";
    /// The pitch tracker [default: pyin]
    method: Method = Method::Pyin, "NAME";
    /// The voice or instrument [default: any]
    range: Range = Range::Any, "NAME";
    /// The lowest pitch sought, in place of the range's
    lowest: f64, "HZ";
    /// The highest pitch sought, in place of the range's
    highest: f64, "HZ";
    /// The tracker's window [default: 0.04]
    window: f64 = Tracking::default().window.0, "SECONDS";
    /// The time between the tracker's frames [default: 0.01]
    step: f64 = Tracking::default().step.0, "SECONDS";
    /// Plain YIN's threshold [default: 0.15]
    yin_threshold: f64 = Tracking::default().threshold, "NUMBER";
    /// Frames this far below the loudest nearby are silence [default: 40]
    silence_db: f64 = Tracking::default().silence_db, "DB";
    /// Reduce clicks, hiss, rumble and hum first [default: true]
    #[default_missing_value] clean: bool = true, "BOOL";

    ["Filters"]
    /// Silence pitches more than an octave from the mean
    #[default_missing_value] octave_filter: bool = false, "BOOL";
    /// Silence pitches below this: Hz or a note name
    above: Word, "PITCH";
    /// Silence pitches above this: Hz or a note name
    below: Word, "PITCH";
    /// Silence frames of lower confidence, from 0 to 1
    quality: f64, "NUMBER";
    /// Derive the scale from steady frames alone
    #[default_missing_value] steady_state: bool = false, "BOOL";
    /// How long a steady stretch lasts [default: 100]
    steady_ms: f64 = 100.0, "MS";
    /// How wide a steady stretch may be [default: 15]
    steady_cents: f64 = 15.0, "CENTS";
    /// Derive the scale from frames this near a pitch class
    near: f64, "CENTS";

    ["Scale"]
    /// The finalis as sung: Hz, or a note name such as A2 or g'
    finalis: Word, "PITCH";
    /// The kernel of the tones' density [default: 5]
    tone_sigma: f64 = 5.0, "CENTS";
    /// The least distance between tones [default: 10]
    tone_gap: f64 = 10.0, "CENTS";
    /// The kernel of the degrees' density [default: 18]
    degree_sigma: f64 = 18.0, "CENTS";
    /// The least distance between degrees [default: 50]
    degree_gap: f64 = 50.0, "CENTS";
    /// Group tones into degrees; if false, each tone stands alone [default: true]
    #[default_missing_value] group: bool = true, "BOOL";
    /// What the density is taken from [default: centres]
    density_from: DensityFrom = DensityFrom::Centres, "NAME";
    /// What ranks tones and degrees [default: time]
    rank_by: Ranking = Ranking::Time, "NAME";
    /// What to do when the singer rises or sinks [default: warn]
    drift: DriftHandling = DriftHandling::Warn, "NAME";

    ["Notes and rhythm"]
    /// How much ornament becomes notes [default: normal]
    detail: Detail = Detail::Normal, "NAME";
    /// The shortest pause that ends a phrase [default: 0.3]
    breath: f64 = notes::BREATH.0, "SECONDS";
    /// The metre: free, auto, a time signature such as 3/4 or 2+2+2+3/8, or an usul such as aksak [default: auto]
    meter: Word = "auto".into(), "METER";
    /// Quarter notes a minute, roughly
    tempo: f64, "BPM";
    /// When the first full bar begins: seconds or m:ss
    downbeat: Word, "TIME";
    /// The roles of tiers, such as ayah=verse,madd=marking; roles are verse, word, syllable, gloss, marking, ignore
    tiers: Word, "TIER=ROLE,...";
    /// The language of the text, such as hu or Latin, by whose rules it is divided into syllables
    language: Word, "NAME";
    /// The part, voice or tune to read from a score: its number or name
    part: Word, "PART";
    /// The rhythm of the staff under an original [default: original]
    rhythm: Rhythm = Rhythm::Original, "NAME";

    ["Score"]
    /// How the finalis is moved to the target [default: exact]
    transpose: Transpose = Transpose::Exact, "NAME";
    /// The note that the finalis is written as [default: g']
    target: Word = "g'".into(), "NOTE";
    /// Which notes carry cents: all, changes, none, or a number for those at least so far off [default: all]
    cents: Word = "all".into(), "WHICH";
    /// How microtones are written [default: cents]
    microtones: Microtones = Microtones::Cents, "NAME";
    /// How many degrees are primary, secondary and tertiary [default: 1,1,1]
    colours: Word = "1,1,1".into(), "N,N,N";
    /// The colours or shapes of the leading degrees [default: paper]
    palette: Palette = Palette::Paper, "NAME";
    /// Put ? over notes of lower confidence, from 0 to 1; 0.5 is a good start
    mark_doubtful: f64, "NUMBER";
    /// Whose pitch the cents over a note give [default: degree]
    cents_from: CentsFrom = CentsFrom::Degree, "NAME";
    /// Give each note the cents of its own pitch: the same as cents-from note
    #[default_missing_value] measured_cents: bool = false, "BOOL";
    /// Write the first strophe in full, and under it only the bars in which later ones differ
    #[default_missing_value] variants: bool = false, "BOOL";
    /// The names of the voices, separated by commas
    voice_names: Word, "LIST", "Option::is_none";
    /// Write between the staves the interval of each held chord, in cents
    #[default_missing_value] intervals: bool, "BOOL", "Option::is_none";
    /// Engrave only a passage, in the scale of the whole: 0:31-0:52, "verse 3" or "phrases 2-4"
    excerpt: Word, "PASSAGE";
    /// Crop the PDF, SVG and PNG to one picture of this width, such as 84mm
    width: Word, "LENGTH";
    /// The PNG's points an inch [default: 600]
    dpi: f64 = 600.0, "NUMBER";
    /// Leave out some of title, headings, legend and scale, separated by commas
    omit: Word, "LIST";
    /// Leave out all four, as for a figure with its own caption
    #[default_missing_value] bare: bool = false, "BOOL";
    /// The paper [default: a4]
    paper: Paper = Paper::A4, "SIZE";
    /// The staff's height [default: 18]
    staff_size: f64 = 18.0, "POINTS";
    /// What MusicXML's alter holds [default: written]
    alters: Alters = Alters::Written, "NAME";
    /// Head the score with the likeliest mode of makam, maqam or echos
    system: Word, "NAME";
    /// Mark the maqam as it changes, with this pitch as the C of rast: as `finalis listen` hears it
    mark_maqam: Word, "PITCH";

    ["Field details"]
    /// The title: in place of the audio tag or the file's name
    title: Word, "TEXT";
    /// Who sang
    performer: Word, "TEXT";
    /// The place
    place: Word, "TEXT";
    /// The date
    date: Word, "TEXT";
    /// Who recorded it
    collector: Word, "TEXT";
    /// Its number in the archive
    archive_number: Word, "TEXT";
    /// A remark on the whole, to stand under the score
    remark: Word, "TEXT";
}
