//! The page, with its scripts and a control for each setting.

use crate::report::{Format, page};
use crate::settings::{self, Overrides, Settings};
use askama::Template;
use clap::{Args, ValueEnum};
use serde::Serialize;

#[derive(Template)]
#[template(path = "workbench/page.html")]
pub struct Page<'a> {
    pub first: &'a str,
}

const SCRIPTS: [&str; 23] = [
    page::PLAYER,
    include_str!("../../templates/workbench/session.js"),
    include_str!("../../templates/workbench/desk.js"),
    include_str!("../../templates/workbench/panes.js"),
    include_str!("../../templates/workbench/start.js"),
    include_str!("../../templates/workbench/corrections.js"),
    include_str!("../../templates/workbench/repeats.js"),
    include_str!("../../templates/workbench/rhythm.js"),
    include_str!("../../templates/workbench/voices.js"),
    include_str!("../../templates/workbench/prose.js"),
    include_str!("../../templates/workbench/spectrogram.js"),
    include_str!("../../templates/workbench/staff.js"),
    include_str!("../../templates/workbench/tape.js"),
    include_str!("../../templates/workbench/score.js"),
    include_str!("../../templates/workbench/panels.js"),
    include_str!("../../templates/workbench/marks.js"),
    include_str!("../../templates/workbench/words.js"),
    include_str!("../../templates/workbench/figure.js"),
    include_str!("../../templates/workbench/comparison.js"),
    include_str!("../../templates/workbench/book.js"),
    include_str!("../../templates/workbench/live.js"),
    include_str!("../../templates/workbench/commands.js"),
    include_str!("../../templates/workbench/main.js"),
];
/// Settings that have controls of their own on the page, or no use there.
const ELSEWHERE: [&str; 9] =
    ["split", "item", "item_at", "excerpt", "width", "dpi", "bare", "measured_cents", "language"];
const STYLE: &str = include_str!("../../templates/workbench/style.css");

/// The units that the values of flags are named for.
const UNITS: [(&str, &str); 6] =
    [("SECONDS", "s"), ("HZ", "Hz"), ("CENTS", "cents"), ("MS", "ms"), ("DB", "dB"), ("POINTS", "pt")];

#[derive(Serialize)]
struct Control<'a> {
    name: &'a str,
    label: String,
    section: Option<&'a str>,
    help: Option<String>,
    /// Each value, and the words for it.
    choices: Vec<[String; 2]>,
    range: Option<[f64; 2]>,
    usual: &'a serde_json::Value,
}

impl<'a> Control<'a> {
    fn of(flag: &'a clap::Arg, defaults: &'a serde_json::Value) -> Self {
        let name = flag.get_id().as_str();
        let value_name = flag.get_value_names().map_or("", |names| &names[0]);
        let label = match UNITS.iter().find(|(own, _)| *own == value_name) {
            Some((_, unit)) => format!("{} ({unit})", Overrides::label(name)),
            None => Overrides::label(name).into(),
        };
        let limits = settings::ranges(&Settings::default());
        let limit = limits.iter().find(|limit| limit.flag == name.replace('_', "-"));
        Self {
            name,
            label,
            section: flag.get_help_heading(),
            help: flag.get_help().map(ToString::to_string),
            choices: flag.get_possible_values().iter().map(choice).collect(),
            range: limit.map(|limit| [limit.least, limit.most]),
            usual: &defaults[name],
        }
    }
}

fn choice(value: &clap::builder::PossibleValue) -> [String; 2] {
    let plain = value.get_name().replace("true", "yes").replace("false", "no").replace('-', " ");
    let words = match value.get_help() {
        Some(help) => format!("{plain}: {help}"),
        None => plain,
    };
    [value.get_name().into(), words]
}

impl Page<'_> {
    /// The controls, in JSON.
    fn settings(&self) -> String {
        let command = Overrides::augment_args(clap::Command::new(""));
        let defaults = serde_json::to_value(Settings::default()).unwrap_or_default();
        let shown = command.get_arguments().filter(|flag| !ELSEWHERE.contains(&flag.get_id().as_str()));
        let controls: Vec<Control> = shown.map(|flag| Control::of(flag, &defaults)).collect();
        serde_json::to_string(&controls).unwrap_or_default()
    }

    fn languages(&self) -> Vec<&'static str> {
        crate::words::language::Language::names()
    }

    /// The name and the suffix of each.
    fn formats(&self) -> Vec<(String, &'static str)> {
        let named = |format: &Format| Some((format.to_possible_value()?.get_name().into(), format.suffix()));
        Format::value_variants().iter().filter_map(named).collect()
    }
}
