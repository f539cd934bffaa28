//! How a performance differs from its original, in a few plain words.

use super::performer::Performer;
use super::prepared::{Edition, Original};
use crate::compare::timing;
use crate::numeric::median;

/// Those counts that are not 0, each with its words for one and for several.
fn counted(counts: &[(usize, &str, &str)]) -> Vec<String> {
    let in_words =
        |&(count, one, several): &(usize, &str, &str)| format!("{count} {}", if count == 1 { one } else { several });
    counts.iter().filter(|(count, ..)| *count > 0).map(in_words).collect()
}

impl Original {
    pub fn summary(&self, performer: Performer) -> String {
        let tally = self.tally();
        let mut written =
            vec![format!("{} {} as written", tally.as_written, if tally.as_written == 1 { "is" } else { "are" })];
        written.extend(counted(&[
            (tally.other_pitch, "is sung on another pitch", "are sung on other pitches"),
            (tally.merged, "is merged with a neighbour", "are merged with a neighbour"),
            (tally.left_out, "is left out", "are left out"),
        ]));
        let unwritten = counted(&[
            (tally.repeated, "repeats a note", "repeat a note"),
            (tally.added, "is added", "are added"),
            (tally.ornamental, "is an ornament", "are ornaments"),
        ]);
        let mut counts = format!("Of {} notes, {}.", tally.written(), written.join(", "));
        if !unwritten.is_empty() {
            counts += &format!(" Of {} that are sung, {}.", tally.sung(), unwritten.join(", "));
        }
        format!("{}, {}", self.comparison.name, performer.word(&format!("{} {counts}", self.extent())))
    }

    /// Which bars are sung, how often and how fast.
    fn extent(&self) -> String {
        let strophes = &self.comparison.alignment.strophes;
        let places = self.staff.places(&self.melody);
        let sung = || self.comparison.alignment.sung().map(|note| note.index);
        let (first, _) = &places[sung().min().unwrap_or(0)];
        let (last, _) = &places[sung().max().unwrap_or(0)];
        let mut extent = if first == last { format!("bar {first}") } else { format!("from bar {first} to bar {last}") };
        extent += ", is sung";
        if strophes.len() > 1 {
            extent += &format!(" {} times", strophes.len());
        }
        let steps = strophes.iter().flat_map(|strophe| timing::steps(&self.melody, strophe));
        if let Some(tempo) = median(steps.map(|step| step.tempo)) {
            extent += &format!(" at about {tempo:.0} quarter notes a minute");
        }
        extent + "."
    }
}

impl Edition {
    /// That of each original, voice by voice.
    pub fn summaries(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for voice in self.voices() {
            let whose = if self.others.is_empty() { String::new() } else { voice.result.voice_name() + ". " };
            lines.extend(voice.originals.iter().map(|original| format!("{whose}{}", original.summary(self.performer))));
        }
        lines
    }
}
