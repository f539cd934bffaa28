//! What the score says of all that is not the solo melody: speech, tones, drones, a group, instruments.

use crate::notation::{Event, Notator, Pitch, Staff};
use crate::pitch::company::Texture;
use crate::settings::Speech;
use crate::tape::Kind;
use crate::transcription::Transcription;
use crate::transcription::stretches::times;
use crate::units::{Hertz, Seconds};

/// Marks each change over the first note after it.
pub fn mark(result: &Transcription, staff: &mut Staff, notator: &Notator) {
    let notes = &result.decided.notes;
    let mut marks = Vec::new();
    let first = notes[0].onset;
    let last = notes[notes.len() - 1].onset;
    for stretch in result
        .measured
        .own_stretches()
        .iter()
        .filter(|stretch| stretch.start > first || result.settings.speech == Speech::Keep)
    {
        let name = match stretch.kind {
            Kind::Speech => "spoken",
            Kind::Instrumental => "instruments",
            Kind::Tone if result.measured.drones.is_empty() => "tone",
            _ => continue,
        };
        marks.push((stretch.start, format!("{name}, {:.0} s", stretch.length().max(1.0))));
    }
    marks.extend(
        result
            .measured
            .own_stretches()
            .iter()
            .filter(|stretch| stretch.doubtful)
            .map(|stretch| (stretch.start, "spoken?".into())),
    );
    for (texture, during, after) in [(Texture::Group, "group", "solo"), (Texture::Unclear, "melody unclear", "clear")] {
        let spans = result.measured.spans_of(texture);
        for (index, &(from, to)) in spans.iter().enumerate() {
            let next = spans.get(index + 1).map_or(f64::MAX, |next| next.0.0);
            let between = notes.iter().any(|note| (to.0..next).contains(&note.middle().0));
            marks.extend([(from, during.into())].into_iter().chain(between.then(|| (to, after.into()))));
        }
    }
    let mut drones: Vec<(Seconds, String)> = result
        .measured
        .drones
        .iter()
        .filter(|drone| !drone.is_hum())
        .map(|drone| (drone.start, format!("drone {}", written(drone.hz, drone.start, notator))))
        .collect();
    drones.dedup_by(|next, before| next.1.split(' ').nth(1) == before.1.split(' ').nth(1));
    marks.extend(drones);
    let mut events: Vec<&mut Event> = staff.events_mut().filter(|event| event.sung.is_some() && !event.grace).collect();
    for (at, text) in marks.into_iter().filter(|(at, _)| *at <= last) {
        if let Some(event) =
            events.iter_mut().find(|event| event.sung.is_some_and(|sung| sung.onset.0 + sung.offset.0 > 2.0 * at.0))
        {
            event.add_mark(&text);
        }
    }
}

/// A pitch as it would stand on the staff: with the letter of a degree, in any octave, if it lies near one.
fn written(hz: Hertz, time: Seconds, notator: &Notator) -> String {
    let pitch = notator.on_page(hz.cents(), time);
    let octaves =
        notator.spelled.iter().flat_map(|own| (-3..=3).map(|octave| Pitch { step: own.step + 7 * octave, ..*own }));
    let near = octaves
        .filter(|own| (pitch - own.cents()).0.abs() < 50.0)
        .min_by_key(|own| (pitch - own.cents()).0.abs() as i64);
    let spelled = near.unwrap_or(Pitch::nearest(pitch));
    format!("{} {}", spelled.name(), (pitch - spelled.cents()).signed()).trim_end_matches(" 0").into()
}

/// For under the score: what was left out, and the pitches that may have served as a reference.
pub fn remarks(result: &Transcription, notator: &Notator) -> Vec<String> {
    let measured = &result.measured;
    let mut remarks = Vec::new();
    let own = measured.own_stretches();
    let spans = |kind: Kind| {
        own.iter()
            .filter(|stretch| stretch.kind == kind && result.settings.speech != Speech::Keep)
            .map(|stretch| (stretch.start, stretch.end))
            .collect()
    };
    let listed = [
        ("Speech is left out at", spans(Kind::Speech)),
        ("Instruments alone are left out at", spans(Kind::Instrumental)),
        ("The melody was followed among other sounds at", measured.spans_of(Texture::Accompanied)),
        ("No single melody can be followed at", measured.spans_of(Texture::Unclear)),
    ];
    remarks.extend(
        listed
            .into_iter()
            .filter(|(_, spans)| !spans.is_empty())
            .map(|(text, spans)| format!("{text} {}.", times(spans))),
    );
    let mut pitches: Vec<(&str, Hertz, Seconds)> = measured
        .drones
        .iter()
        .map(|drone| (if drone.is_hum() { "Hum" } else { "Drone" }, drone.hz, drone.start))
        .collect();
    pitches.extend(measured.stretches.iter().filter_map(|stretch| Some(("Steady tone", stretch.hz?, stretch.start))));
    let mut told: Vec<Hertz> = Vec::new();
    for (name, hz, at) in pitches {
        if told.len() < 6 && told.iter().all(|other| (other.cents() - hz.cents()).0.abs() > 25.0) {
            let written = if name == "Hum" { String::new() } else { format!(", written {}", written(hz, at, notator)) };
            remarks.push(format!("{name} from {}: {:.1} Hz{written}.", at.clock(), hz.0));
            told.push(hz);
        }
    }
    remarks
}
