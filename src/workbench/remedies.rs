//! A warning as the page shows it, with its remedy as a button.

use crate::settings::{DriftHandling, Overrides, Speech, Word};
use crate::transcription::corrections::Edit;
use crate::units::Seconds;
use crate::warning::{Kind, Remedy, Warning};
use serde::Serialize;

#[derive(Serialize)]
pub struct Shown {
    text: String,
    span: Option<(Seconds, Seconds)>,
    button: Option<Button>,
}

/// It changes settings, makes an edit, or leads to a control.
#[derive(Default, Serialize)]
struct Button {
    label: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    settings: Option<Overrides>,
    #[serde(skip_serializing_if = "Option::is_none")]
    edit: Option<Edit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    control: Option<&'static str>,
}

impl Shown {
    pub fn of(warning: &Warning) -> Self {
        let mut text = warning.text.clone();
        // The edit as it stands in its file means nothing to a reader of the page.
        if let Some(end) = text.find(": {").filter(|_| warning.kind == Kind::Correction) {
            text.truncate(end);
        }
        if let Some(Remedy::Advice { text: advice }) = &warning.remedy {
            text += &format!("; {advice}");
        }
        Self { text, span: warning.span, button: button(warning) }
    }
}

fn button(warning: &Warning) -> Option<Button> {
    let setting = |label, settings| Button { label, settings: Some(settings), ..Button::default() };
    let control = |label, id| Button { label, control: Some(id), ..Button::default() };
    let none = Overrides::default();
    Some(match warning.remedy.as_ref()? {
        Remedy::CorrectDrift => setting("Correct the drift", Overrides { drift: Some(DriftHandling::Correct), ..none }),
        Remedy::SetFinalis { hz } => {
            setting("Count from that pitch", Overrides { finalis: Some(Word(hz.0.to_string())), ..none })
        }
        Remedy::SetQuality => control("Move that limit", "setting-quality"),
        Remedy::ChoosePart => control("Choose the part", "setting-part"),
        Remedy::ChooseChannel => control("Choose a channel", "setting-channel"),
        Remedy::ChooseVoices => setting("It is sung in parts", Overrides { voices: Some("auto".into()), ..none }),
        Remedy::Anchor => control("Anchor a note", "anchor"),
        Remedy::KeepSpeech => setting("Transcribe everything", Overrides { speech: Some(Speech::Keep), ..none }),
        Remedy::Relabel => {
            let (from, to) = warning.span?;
            let edit = Edit::Relabel { from, to, kind: crate::tape::Kind::Speech };
            Button { label: "It is spoken", edit: Some(edit), ..Button::default() }
        }
        Remedy::Split => {
            Button { control: Some("items"), ..setting("Open the first item", Overrides { item: Some(1), ..none }) }
        }
        Remedy::Advice { .. } | Remedy::FindItems => return None,
    })
}
