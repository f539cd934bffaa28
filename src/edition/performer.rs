//! Who has the melody, and the words that suit them.

use crate::tape::Kind;
use crate::transcription::Transcription;

/// What is said of a voice, and the same of an instrument. Longer phrases come first.
const WORDS: [(&str, &str); 7] = [
    ("Parlando-rubato", "Rubato"),
    ("at each breath", "after each phrase"),
    ("at a breath", "at a pause"),
    ("singer", "player"),
    ("singing", "playing"),
    ("sung", "played"),
    ("Sung", "Played"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Performer {
    Voice,
    Instrument,
}

impl Performer {
    /// An instrument, if it has the melody for most of the time.
    pub fn of(result: &Transcription) -> Self {
        let music = result.measured.own_stretches().into_iter().filter(|stretch| stretch.kind == Kind::Song);
        let lead: f64 = music.map(|stretch| if stretch.played { stretch.length() } else { -stretch.length() }).sum();
        if lead > 0.0 { Self::Instrument } else { Self::Voice }
    }

    /// One of our own sentences, which are written of a voice. A user's text must not come here.
    pub fn word(self, sentence: &str) -> String {
        let mut worded = sentence.to_string();
        if self == Self::Instrument {
            for (of_voice, of_instrument) in WORDS {
                worded = worded.replace(of_voice, of_instrument);
            }
        }
        worded
    }
}
