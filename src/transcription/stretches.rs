//! Which stretches of a recording are transcribed, and what a reader must be told about the rest.

use super::corrections::Edit;
use super::parts::Measurements;
use crate::error::Error;
use crate::pitch::Contour;
use crate::pitch::company::Texture;
use crate::settings::{Settings, Speech};
use crate::tape::{self, Kind, Stretch};
use crate::units::Seconds;
use crate::warning::{self, Remedy, Warning, Warnings};

const MOST_NAMED: usize = 6;

/// Applies an editor's labels to the stretches, and silences what is not to be transcribed.
pub fn keep_song(contour: &mut Contour, stretches: &mut Vec<Stretch>, edits: &[Edit], settings: &Settings) {
    let mut kept = if settings.speech == Speech::Keep {
        vec![Stretch::new(Kind::Song, contour.start, contour.end())]
    } else {
        stretches.clone()
    };
    for edit in edits {
        if let Edit::Relabel { from, to, kind } = *edit {
            tape::relabel(stretches, Stretch::new(kind, from, to));
            tape::relabel(&mut kept, Stretch::new(kind, from, to));
        }
    }
    tape::keep_song(contour, &kept);
}

/// `0:04–0:15, 1:02–1:09`
pub fn times(spans: impl IntoIterator<Item = (Seconds, Seconds)>) -> String {
    let all: Vec<String> =
        spans.into_iter().map(|(from, to)| format!("{}–{}", from.clock(), Seconds(to.0.ceil()).clock())).collect();
    let more = if all.len() > MOST_NAMED { format!(" and {} more", all.len() - MOST_NAMED) } else { String::new() };
    all[..all.len().min(MOST_NAMED)].join(", ") + &more
}

/// Why there is nothing to transcribe, if that is because it holds other things than song.
pub fn no_singing(stretches: &[Stretch]) -> Option<Error> {
    let mut labels: Vec<String> = Vec::new();
    for stretch in stretches.iter().filter(|stretch| !matches!(stretch.kind, Kind::Song | Kind::Silence)) {
        labels.extend(Some(stretch.label()).filter(|label| !labels.contains(label)));
    }
    let part = |label: &String| {
        let own = stretches.iter().filter(|stretch| stretch.label() == *label);
        format!("{label} ({})", times(own.map(|stretch| (stretch.start, stretch.end))))
    };
    let parts: Vec<String> = labels.iter().take(MOST_NAMED).map(part).collect();
    let cause = format!("it holds no singing, only {}", parts.join(" and "));
    (!parts.is_empty()).then(|| Error::songless(cause, "To transcribe it all the same, give --speech keep"))
}

impl Measurements {
    /// The stretches within the contour's own time.
    pub fn own_stretches(&self) -> Vec<Stretch> {
        tape::clipped(&self.stretches, self.contour.start, self.contour.end())
    }

    pub fn spans_of(&self, texture: Texture) -> Vec<(Seconds, Seconds)> {
        self.company
            .iter()
            .filter(|passage| passage.texture == texture)
            .map(|passage| (passage.start, passage.end))
            .collect()
    }
}

pub fn warnings(measured: &Measurements, settings: &Settings, items: usize) -> Warnings {
    let stretches = measured.own_stretches();
    let mut warnings = Warnings::new();
    let spans = |holds: fn(&Stretch) -> bool| {
        stretches
            .iter()
            .filter(|stretch| holds(stretch))
            .map(|stretch| (stretch.start, stretch.end))
            .collect::<Vec<_>>()
    };
    let mut warn = |kind: warning::Kind, text: &str, spans: Vec<(Seconds, Seconds)>, remedy: Option<Remedy>| {
        if let Some(&(from, to)) = spans.first() {
            warnings
                .push(Warning { remedy, ..Warning::new(kind, text.replace("{}", &times(spans))).between(from, to) });
        }
    };
    let speech = spans(|stretch| stretch.kind == Kind::Speech);
    if settings.speech == Speech::Keep {
        warn(warning::Kind::Speech, "what seems to be speech at {} is transcribed as song", speech, None);
    } else {
        warn(warning::Kind::Speech, "speech at {} is left out", speech, Some(Remedy::KeepSpeech));
        warn(
            warning::Kind::Company,
            "instruments alone at {} are left out",
            spans(|stretch| stretch.kind == Kind::Instrumental),
            Some(Remedy::KeepSpeech),
        );
    }
    warn(
        warning::Kind::Speech,
        "{} may be spoken, and is kept as song",
        spans(|stretch| stretch.doubtful),
        Some(Remedy::Relabel),
    );
    warn(
        warning::Kind::Company,
        "no single melody can be followed at {}, so the notes there are doubtful",
        measured.spans_of(Texture::Unclear),
        Some(Remedy::ChooseVoices),
    );
    if items > 1 {
        let text = format!("it seems to hold {items} items, which here share one scale and finalis");
        warnings.push(Warning::new(warning::Kind::SeveralItems, text).remedy(Remedy::Split));
    }
    warnings
}
