//! Properties that are set on the music, or in a block for a whole context.

use super::{Parser, values};
use crate::formats::builder;
use crate::formats::lilypond::lex::Kind;
use crate::formats::lilypond::music::{Command, Holding, Music, Word};
use crate::notation::Clef;

impl Parser<'_> {
    /// The last part of the property's path, and its value.
    pub(super) fn setting(&mut self, command: &str) -> (String, String) {
        let path = self.path();
        // Old files name a grob's property in Scheme.
        while matches!(command, "override" | "revert") && self.take(Kind::Scheme).is_some() {}
        let value = if self.sign("=") || command == "tweak" { self.value().unwrap_or_default() } else { String::new() };
        (path.rsplit('.').next().unwrap_or("").into(), value)
    }

    pub(super) fn property(&mut self, command: &str) -> Music {
        if command == "clef" {
            return match self.value().unwrap_or_default().as_str() {
                "treble" | "violin" | "G" => Command::Clef(Clef::Treble).into(),
                "treble_8" | "G_8" | "treble 8" | "G 8" => Command::Clef(Clef::Tenor).into(),
                "bass" | "F" => Command::Clef(Clef::Bass).into(),
                _ => Music::Nothing,
            };
        }
        let (name, value) = self.setting(command);
        match name.as_str() {
            "style" if command == "tweak" && value == "#'cross" => Command::Crossed.into(),
            "keyAlterations" | "keySignature" => Command::Key(values::custom_key(&value)).into(),
            "measureLength" => values::bar_length(&value),
            "measurePosition" => self.left_out("changes of the place in the bar"),
            "repeatCommands" => {
                let end = value.contains("end-repeat").then_some(Command::RepeatEnd(2));
                let passes = value.contains("volta").then(|| builder::passes(value.split('"').nth(1).unwrap_or("")));
                let start = value.contains("start-repeat").then_some(Command::RepeatStart);
                Music::of([end, passes.map(Command::Volta), start].into_iter().flatten())
            }
            _ => of_context(&name, &value).map_or(Music::Nothing, Music::Command),
        }
    }

    /// What a block in braces says of the music, and of its words.
    pub(super) fn block_of_settings(&mut self) -> (Vec<Command>, Word) {
        let start = self.at;
        let mut commands = Vec::new();
        let mut word = Word::default();
        self.value();
        for tokens in self.tokens[start..self.at].windows(3).filter(|tokens| tokens[1].text == "=") {
            commands.extend(of_context(tokens[0].text, tokens[2].text));
            word.set(tokens[0].text, tokens[2].text);
        }
        let without_beams = self.tokens[start..self.at].iter().any(|token| token.text == "autoBeamOff");
        commands.extend(without_beams.then_some(Command::AutoBeams(false)));
        (commands, word)
    }

    /// The same for any `\with` blocks that follow.
    pub(super) fn modifications(&mut self) -> (Vec<Command>, Word) {
        let mut found = Default::default();
        while self.accept(Kind::Command, "with") {
            found = self.block_of_settings();
        }
        found
    }
}

/// An empty value restores the default.
fn of_context(name: &str, value: &str) -> Option<Command> {
    let holds = |busy: &str| value.is_empty() || value.contains(busy);
    Some(match name {
        "timing" => Command::Cadenza(value == "##f"),
        "autoBeaming" => Command::AutoBeams(value != "##f"),
        "melismaBusyProperties" => {
            Command::Holding(Holding { slurs: holds("slurM"), ties: holds("tieM"), beams: holds("beamM") })
        }
        _ => return None,
    })
}

impl Word {
    pub fn set(&mut self, name: &str, value: &str) {
        match name {
            "ignoreMelismata" => self.ignores_melismas = Some(value == "##t"),
            "includeGraceNotes" => self.includes_graces = Some(value == "##t"),
            _ => {}
        }
    }
}
