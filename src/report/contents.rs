//! What a tape holds: its items, and the stretches of one recording.

use super::table::{Report, Table, fixed, row};
use crate::job::Item;
use crate::notation::Pitch;
use crate::pitch::company::Texture;
use crate::tape::Kind;
use crate::transcription::Transcription;
use crate::transcription::derived;
use crate::transcription::written;
use crate::units::{Hertz, Seconds};

/// The notes that name a tune.
const INCIPIT: usize = 8;

/// A row for each item. With its times changed, it can be given back as the list of items.
pub fn items(items: &[Item]) -> Table {
    let row = |item: &Item| {
        let about = match &item.result {
            Ok(result) => {
                let notator = written::notator(result, &written::originals(result));
                let finalis = result.decided.finalis.hz;
                let notes = &result.decided.notes;
                let main = notes.iter().filter(|note| note.length() > crate::notation::rubato::ORNAMENT);
                let incipit: Vec<String> = main.take(INCIPIT).map(|note| notator.spelled[note.degree].name()).collect();
                let (low, high) = derived::compass(result);
                let range = format!("{}–{}", notator.spelled[low].name(), notator.spelled[high].name());
                let doubt = if result.decided.finalis.close_rival().is_some() { "?" } else { "" };
                row![incipit.join(" "), Pitch::describe(finalis.cents()) + doubt, fixed(finalis.0, 1), range]
            }
            Err(error) => row![error.cause(), "", "", ""],
        };
        [row![item.number, fixed(item.start.0, 2), fixed(item.end.0, 2), item.title], about].concat()
    };
    let header = row!["item", "start", "end", "title", "incipit", "finalis", "finalis_hz", "range"];
    Table::new("contents", "Contents", header, items.iter().map(row))
        .note("Times are seconds in the tape. The finalis is as sung; incipit and range are as written.")
}

/// Every stretch, drone and passage in company. A plain solo has nothing to tell.
pub fn stretches(result: &Transcription) -> Report {
    let measured = &result.measured;
    let row = |what: &str, start: Seconds, end: Seconds, hz: Option<Hertz>| {
        let pitch = hz.map_or(row!["", ""], |hz| row![fixed(hz.0, 1), Pitch::describe(hz.cents())]);
        [row![what, start.clock(), fixed(start.0, 2), fixed(end.0, 2)], pitch].concat()
    };
    let header = || row!["What", "At", "From", "To", "Hz", "Pitch"];
    let all = measured.stretches.iter().map(|one| {
        row(
            if one.doubtful {
                "song or speech"
            } else if one.played {
                "instrumental tune"
            } else {
                one.kind.name()
            },
            one.start,
            one.end,
            one.hz,
        )
    });
    let drones = measured
        .drones
        .iter()
        .map(|one| row(if one.is_hum() { "hum" } else { "drone" }, one.start, one.end, Some(one.hz)));
    let passages = measured
        .company
        .iter()
        .filter(|one| one.texture != Texture::Interlude)
        .map(|one| row(one.texture.name(), one.start, one.end, None));
    let plain = measured.stretches.iter().all(|one| matches!(one.kind, Kind::Song | Kind::Silence) && !one.doubtful);
    let several = measured.stretches.iter().filter(|one| one.kind == Kind::Song).count() > 1;
    let tables = vec![
        Table::new("stretches", "Stretches", header(), all.filter(|_| several || !plain)),
        Table::new("company", "Beside the melody", header(), drones.chain(passages)),
    ];
    Report::new("What the recording holds", Vec::new(), tables)
}
