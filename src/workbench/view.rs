//! What the page is sent to draw.

use crate::Transcription;
use crate::notation::{Pitch, Signs};
use crate::pitch::Contour;
use crate::report::{laboratory, page, result_plots};
use crate::settings::{self, Overrides, Settings};
use crate::transcription::corrections::Edit;
use crate::warning::{Kind, Remedy, Warning};
use askama::Template;
use clap::Args;
use serde_json::{Value, json};

#[derive(Template)]
#[template(path = "workbench/page.html")]
pub struct Page<'a> {
    pub first: &'a str,
}

const SCRIPTS: [&str; 15] = [
    page::PLAYER,
    include_str!("../../templates/workbench/session.js"),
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
const ELSEWHERE: [&str; 8] = ["split", "item", "excerpt", "width", "dpi", "bare", "measured_cents", "language"];
const STYLE: &str = include_str!("../../templates/workbench/style.css");

impl Page<'_> {
    /// Each setting with its section, help, choices, limits and default.
    fn settings(&self) -> String {
        let (command, defaults) = (
            Overrides::augment_args(clap::Command::new("")),
            serde_json::to_value(Settings::default()).unwrap_or_default(),
        );
        let limits = settings::ranges(&Settings::default());
        let setting = |flag: &clap::Arg| {
            let name = flag.get_id().as_str();
            let choice = |value: &clap::builder::PossibleValue| {
                let plain = value.get_name().replace("true", "yes").replace("false", "no").replace('-', " ");
                [value.get_name().into(), value.get_help().map_or(plain.clone(), |help| format!("{plain}: {help}"))]
            };
            let choices: Vec<[String; 2]> = flag.get_possible_values().iter().map(choice).collect();
            let unit = flag.get_value_names().and_then(|names| {
                ["SECONDS", "HZ", "CENTS", "MS", "DB", "POINTS"]
                    .into_iter()
                    .zip(["s", "Hz", "cents", "ms", "dB", "pt"])
                    .find(|(name, _)| names[0] == *name)
            });
            let label =
                format!("{}{}", Overrides::label(name), unit.map_or(String::new(), |(_, unit)| format!(" ({unit})")));
            let range = limits.iter().find(|limit| limit.0 == name.replace('_', "-")).map(|limit| [limit.2, limit.3]);
            json!({ "name": name, "label": label, "section": flag.get_help_heading(), "help": flag.get_help().map(ToString::to_string), "choices": choices, "range": range, "usual": defaults[name] })
        };
        Value::from_iter(
            command.get_arguments().filter(|flag| !ELSEWHERE.contains(&flag.get_id().as_str())).map(setting),
        )
        .to_string()
    }

    fn languages(&self) -> Vec<&'static str> {
        crate::words::language::Language::names()
    }

    fn formats(&self) -> Vec<(String, &'static str)> {
        let all = <crate::Format as clap::ValueEnum>::value_variants().iter();
        all.filter_map(|format| Some((clap::ValueEnum::to_possible_value(format)?.get_name().into(), format.suffix())))
            .collect()
    }
}

/// A warning with its remedy as a button: one that changes settings, or that leads to the control for it.
fn warning(warning: &Warning) -> Value {
    let setting = |label: &str, settings: Value| json!({ "label": label, "settings": settings });
    let control = |label: &str, id: &str| json!({ "label": label, "control": id });
    // The edit as it stands in its file means nothing to a reader of the page.
    let plain = warning
        .text
        .split_once(": {")
        .filter(|_| warning.kind == Kind::Correction)
        .map_or(&warning.text[..], |(plain, _)| plain);
    let (mut text, mut button) = (plain.to_string(), Value::Null);
    match &warning.remedy {
        Some(Remedy::CorrectDrift) => button = setting("Correct the drift", json!({ "drift": "correct" })),
        Some(Remedy::SetFinalis { hz }) => button = setting("Count from that pitch", json!({ "finalis": hz })),
        Some(Remedy::SetQuality) => button = control("Move that limit", "setting-quality"),
        Some(Remedy::ChoosePart) => button = control("Choose the part", "setting-part"),
        Some(Remedy::ChooseChannel) => button = control("Choose a channel", "setting-channel"),
        Some(Remedy::Anchor) => button = control("Anchor a note", "anchor"),
        Some(Remedy::KeepSpeech) => button = setting("Transcribe everything", json!({ "speech": "keep" })),
        Some(Remedy::Relabel) => {
            button = json!({ "label": "It is spoken", "edit": { "do": "relabel", "kind": "speech", "from": warning.span.map(|span| span.0), "to": warning.span.map(|span| span.1) } })
        }
        Some(Remedy::Split) => {
            button = json!({ "label": "Open the first item", "settings": { "item": 1 }, "control": "items" })
        }
        Some(Remedy::Advice { text: advice }) => text += &format!("; {advice}"),
        Some(Remedy::FindItems) | None => {}
    }
    json!({ "text": text, "span": warning.span, "button": button })
}

/// As the edit that puts it in place.
pub fn curve(contour: &Contour) -> Value {
    let cents: Vec<u16> = contour.cents.iter().map(|cents| cents.round() as u16).collect();
    json!(Edit::Curve { from: contour.start, to: contour.end(), cents })
}

/// Everything but the engraving. Pitches are absolute cents as sung.
pub fn of(result: &Transcription) -> Value {
    let notator = result.notator();
    let (study, (staff, density)) = rayon::join(
        || result.class_study(&result.decided.details.title, &result.density_frames(), &Default::default()),
        || (result.own_staff(&notator), result_plots::density(result)),
    );
    let as_sung = |pitch: Pitch| crate::units::round((pitch.cents() - notator.shift).0, 1);
    let notes = result.decided.notes.iter().zip(staff.melody()).zip(result.chances_right()).map(|((note, played), chance)| {
        let label = (played.cents - played.written.cents()).signed();
        let written = json!({ "name": played.written.name(), "label": label, "grace": played.grace, "text": played.lyric });
        json!({ "onset": note.onset, "offset": note.offset, "cents": note.cents(), "degree": note.degree, "confidence": note.confidence, "expected_right": chance, "ornaments": note.ornaments, "written": written })
    });
    let degrees = result.decided.scale.degrees.iter().enumerate().map(|(index, degree)| {
        let (own, home) = (notator.spelled[index], notator.spelled[notator.finalis].step);
        let all = (own.step - 1..=own.step + 1).flat_map(|step| Signs::QuarterTones.alterations().into_iter().map(move |alter| Pitch { step, alter }));
        let near = all.filter(|&pitch| pitch != own && (as_sung(pitch) - degree.hz.cents().0).abs() <= 110.0);
        let spellings: Vec<Value> = [own].into_iter().chain(near).map(|pitch| json!([pitch.name(), pitch.step - home, pitch.alter])).collect();
        let (colour, sign) = result_plots::ink(result, notator.tiers[index]);
        json!({ "hz": degree.hz, "share": degree.share, "label": notator.cents(index).signed(), "colour": colour, "sign": sign, "spellings": spellings })
    });
    let bottom = staff.clef.bottom_line();
    let lines = (0..5)
        .map(|line| bottom + 2 * line)
        .map(|step| Pitch { step, alter: notator.key.0[step.rem_euclid(7) as usize] });
    json!({
        "title": result.decided.details.title,
        "start": result.measured.contour.start,
        "end": result.measured.inputs[0].end,
        "contour": result.measured.contour.cents.iter().map(|cents| cents.round() as u16).collect::<Vec<_>>(),
        "notes": notes.collect::<Vec<_>>(),
        "played": page::playable(result),
        "degrees": degrees.collect::<Vec<_>>(),
        "finalis": { "hz": result.decided.finalis.hz, "degree": result.decided.finalis.degree },
        "lines": lines.map(|pitch| json!([as_sung(pitch), pitch.name()])).collect::<Vec<_>>(),
        "phrases": result.decided.phrases.iter().map(|phrase| phrase.notes.start).collect::<Vec<_>>(),
        "marks": result.decided.marks,
        "expected_right": result.expected_right(),
        "trust": crate::transcription::trust::in_words(result.expected_right()),
        "doubts": super::doubts::of(result),
        "classes": study.pitch_classes.iter().map(|class| class.cents).collect::<Vec<_>>(),
        "density": density.svg,
        "histogram": laboratory::class_histogram(&study).svg,
        "intervals": laboratory::intervals(&study).to_string(),
        "warnings": result.warning_lines,
        "typed_warnings": result.warnings.iter().map(warning).collect::<Vec<_>>(),
    })
}
