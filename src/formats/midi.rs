//! Standard MIDI files, with pitch bends for the cents.

use super::builder::{self, Builder};
use super::text;
use crate::error::{Error, Result};
use crate::limits;
use crate::notation::{self, Event, Meter, PLAIN_TEMPO, Played, Score, Sound, Staff};
use crate::notes::Note;
use crate::units::{Cents, Seconds};
use crate::warning::{self, Warning, Warnings};
use midly::{Format, Header, MetaMessage, MidiMessage, PitchBend, Smf, Timing, TrackEvent, TrackEventKind as Kind};
use num_rational::Ratio;
use std::collections::BTreeMap;

const TICKS_A_QUARTER: u16 = 960;
/// General MIDI's usual reach of a full bend, in cents.
const BEND_RANGE: f64 = 200.0;
/// Written places are counted in these parts of a quarter.
const GRID: i64 = 16 * 3 * 5 * 7;
const VOICE_OOHS: u8 = 53;
const DRUMS: u8 = 9;
const TUNING_STANDARD: u8 = 8;

/// Staves at the times and pitches they were sung, or else as written. Each has a track, and a channel for its bends.
pub fn write(staves: &[Staff], title: &str) -> Vec<u8> {
    let tempo = staves[0].tempo.unwrap_or(PLAIN_TEMPO);
    let is_single = staves.len() == 1;
    let mut file = Smf::new(Header::new(
        if is_single { Format::SingleTrack } else { Format::Parallel },
        Timing::Metrical(TICKS_A_QUARTER.into()),
    ));
    let melodies: Vec<Vec<Played>> = staves.iter().map(Staff::melody).collect();
    for ((staff, melody), channel) in staves.iter().zip(&melodies).zip((0..16).filter(|&channel| channel != DRUMS)) {
        file.tracks.push(track(staff, melody, if is_single { title } else { &staff.name }, tempo, channel));
    }
    let mut bytes = Vec::new();
    file.write_std(&mut bytes).expect("writing to memory cannot fail");
    bytes
}

fn track<'a>(staff: &Staff, melody: &'a [Played], name: &'a str, tempo: f64, channel: u8) -> Vec<TrackEvent<'a>> {
    let tick = |time: Seconds| (time.0 * tempo / 60.0 * f64::from(TICKS_A_QUARTER)).round() as u32;
    let voice = |message| Kind::Midi { channel: channel.into(), message };
    let mut events = vec![
        (0, Kind::Meta(MetaMessage::TrackName(name.as_bytes()))),
        (0, Kind::Meta(MetaMessage::Tempo(((6e7 / tempo).round() as u32).into()))),
        (0, voice(MidiMessage::ProgramChange { program: VOICE_OOHS.into() })),
    ];
    let range = [(101, 0), (100, 0), (6, (BEND_RANGE / 100.0) as u8), (38, 0)];
    events.extend(range.map(|(controller, value): (u8, u8)| {
        (0, voice(MidiMessage::Controller { controller: controller.into(), value: value.into() }))
    }));
    let mut position = 0.0;
    let timed = melody.iter().any(|note| note.timed);
    let mut stated = None;
    for (bar, meter) in staff.bars.iter().zip(staff.meters()).filter(|_| !timed) {
        // An upbeat is a short bar of its own, which is all that MIDI can say of it.
        let units = meter.as_ref().map(|meter| (bar.length() * i64::from(meter.unit) / 4, meter.unit.ilog2() as u8));
        let signature = units
            .filter(|units| units.0.is_integer() && units.0 < 256.into())
            .map(|(count, unit)| (count.to_integer() as u8, unit));
        if let Some((count, unit)) = signature.filter(|_| std::mem::replace(&mut stated, signature) != signature) {
            events.push((
                tick(Seconds(position * 60.0 / tempo)),
                Kind::Meta(MetaMessage::TimeSignature(count, unit, 24, 8)),
            ));
        }
        position += notation::as_f64(bar.length());
    }
    let sounding: Vec<_> = melody.iter().filter(|note| note.timed || !timed).collect();
    for (index, note) in sounding.iter().enumerate() {
        let key = (note.hz.cents().0 / 100.0).round().clamp(0.0, 127.0);
        let bend = PitchBend::from_f64((note.hz.cents().0 - 100.0 * key) / BEND_RANGE);
        let start = tick(note.onset);
        let key = (key as u8).into();
        let end =
            sounding.get(index + 1).map_or(u32::MAX, |next| tick(next.onset)).min(tick(note.offset)).max(start + 1);
        events
            .extend((!note.lyric.is_empty()).then_some((start, Kind::Meta(MetaMessage::Lyric(note.lyric.as_bytes())))));
        events.push((start, voice(MidiMessage::PitchBend { bend })));
        events.push((start, voice(MidiMessage::NoteOn { key, vel: 90.into() })));
        events.push((end, voice(MidiMessage::NoteOff { key, vel: 0.into() })));
    }
    events.sort_by_key(|event| event.0);
    events.push((events[events.len() - 1].0, Kind::Meta(MetaMessage::EndOfTrack)));
    let delta =
        |last: &mut u32, (tick, kind)| Some(TrackEvent { delta: (tick - std::mem::replace(last, tick)).into(), kind });
    events.into_iter().scan(0, delta).collect()
}

/// A note in quarters from the start.
#[derive(Clone)]
struct Struck {
    start: f64,
    end: f64,
    key: u8,
    cents: f64,
}

#[derive(Default)]
struct Song {
    /// By track and channel.
    voices: BTreeMap<(usize, u8), Vec<Struck>>,
    names: BTreeMap<usize, String>,
    /// By position: quarters a minute, metres, and words.
    tempi: Vec<(f64, f64)>,
    meters: Vec<(f64, Option<Meter>)>,
    words: Vec<(f64, String)>,
    /// Whether it has messages of the MIDI Tuning Standard.
    retuned: bool,
}

pub fn read(bytes: &[u8], wanted: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    let unreadable = |cause: &str| Error::new(format!("this is not a readable MIDI file: {cause}"), "Export it again");
    // midly overflows on a header that gives −128 frames a second.
    if bytes.windows(13).any(|header| header.starts_with(b"MThd") && header[12] == 0x80) {
        return Err(unreadable("its frame rate is impossible"));
    }
    let file = Smf::parse(bytes).map_err(|error| unreadable(&error.to_string()))?;
    let ticks = match file.header.timing {
        Timing::Metrical(ticks) => f64::from(ticks.as_int()),
        Timing::Timecode(frames, parts) => f64::from(frames.as_f32()) * f64::from(parts) / 2.0,
    };
    let mut song = Song::default();
    song.hear(&file.tracks, ticks.max(1.0));
    // Of several at one moment, the last holds.
    song.tempi.reverse();
    song.tempi.sort_by(|a, b| a.0.total_cmp(&b.0));
    song.tempi.dedup_by_key(|tempo| tempo.0);
    song.meters.sort_by(|a, b| a.0.total_cmp(&b.0));
    let name = |&(track, channel): &(usize, u8)| {
        format!("{}, channel {}", song.names.get(&track).unwrap_or(&format!("track {}", track + 1)), channel + 1)
    };
    let names: Vec<String> = song.voices.keys().map(name).collect();
    let chosen = builder::choose(&names, wanted, warnings)?;
    let mut builder = Builder::default();
    let notes = top_line(song.voices.values().nth(chosen).cloned().unwrap_or_default(), &mut builder);
    if notes.len() > limits::SCORE_EVENTS
        || notes.last().is_none_or(|last| last.end > 200_000.0 || song.seconds(last.end) > limits::DURATION)
    {
        return Err(Error::new("it is empty, or longer than any song", "Cut it into pieces"));
    }
    if song.retuned {
        warnings.push(Warning::new(warning::Kind::LeftOut, "its messages of the MIDI Tuning Standard are left out"));
    }
    let placed = notes.iter().filter(|note| on_grid(note.start).is_some()).count();
    let staff =
        if 10 * placed >= 8 * notes.len() { song.written(&notes, builder, warnings)? } else { song.performed(&notes) };
    let details = notation::Details { title: song.names.remove(&0).unwrap_or_default(), ..Default::default() };
    Ok(Score { details, staves: vec![staff], ..Score::default() })
}

/// The place that a time is written at, if it lies on a division of the quarter. The simplest division counts.
fn on_grid(quarters: f64) -> Option<i64> {
    let place = |parts: i64| {
        Some((quarters * parts as f64).round())
            .filter(|place| (place / parts as f64 - quarters).abs() < 0.006)
            .map(|place| place as i64 * (GRID / parts))
    };
    [8, 6, 5, 7, 16, 12, 10].into_iter().find_map(place)
}

/// The same, or else the nearest 32nd or triplet 16th.
fn snapped(quarters: f64) -> i64 {
    let [plain, triplet] = [8.0, 6.0].map(|parts| (quarters * parts).round() / parts);
    let nearest = if (triplet - quarters).abs() + 0.008 < (plain - quarters).abs() { triplet } else { plain };
    on_grid(quarters).unwrap_or((nearest * GRID as f64).round() as i64)
}

/// Where a note before a rest ends: on the next 16th, or on the next part of the tuplet that it is in.
fn released(start: i64, end: f64) -> i64 {
    let parts = [4, 8, 3, 6, 5, 7].into_iter().find(|parts| start % (GRID / parts) == 0).unwrap_or(8);
    let exact = [4, 3, 5, 8]
        .into_iter()
        .find(|&parts| (end * parts as f64 - (end * parts as f64).round()).abs() < 0.004 * parts as f64);
    let parts = exact.unwrap_or(parts);
    (((parts as f64 * end - 0.2).ceil() as i64) * (GRID / parts)).max(start + GRID / 8)
}

fn top_line(mut notes: Vec<Struck>, builder: &mut Builder) -> Vec<Struck> {
    notes.sort_by(|a, b| a.start.total_cmp(&b.start).then(b.key.cmp(&a.key)));
    notes.dedup_by(|lower, top| {
        (lower.start == top.start).then(|| builder.leave_out("lower notes of chords")).is_some()
    });
    for next in 1..notes.len() {
        notes[next - 1].end = notes[next - 1].end.min(notes[next].start);
    }
    notes
}

impl Song {
    /// Tracks are heard together, since a channel's bends and tuning may stand in another track than its notes.
    fn hear(&mut self, tracks: &[Vec<TrackEvent>], ticks: f64) {
        let mut events = Vec::new();
        for (track, own) in tracks.iter().enumerate() {
            own.iter().fold(0, |tick, event| {
                events.push((tick + u64::from(event.delta.as_int()), track, event));
                tick + u64::from(event.delta.as_int())
            });
        }
        events.sort_by_key(|event| event.0);
        let mut bends = [0.0; 16];
        let mut ranges = [BEND_RANGE; 16];
        let mut parameter = [[0, 0]; 16];
        // Each channel's fine and coarse tuning, in cents.
        let mut tunings = [[0.0; 2]; 16];
        for &(tick, track, event) in &events {
            let now = tick as f64 / ticks;
            let words = |bytes: &[u8]| text::decode(bytes, &mut Warnings::new()).unwrap_or_default();
            match event.kind {
                Kind::Meta(MetaMessage::Tempo(micros)) => {
                    self.tempi.push((now, 6e7 / f64::from(micros.as_int().max(1))))
                }
                Kind::Meta(MetaMessage::TimeSignature(count, unit, ..)) => {
                    self.meters.push((now, Meter::new(vec![count.into()], 1 << unit.min(8))))
                }
                Kind::Meta(MetaMessage::TrackName(name)) => drop(self.names.insert(track, words(name))),
                Kind::Meta(MetaMessage::Lyric(syllable)) => self.words.push((now, words(syllable))),
                Kind::SysEx([0x7E | 0x7F, _, TUNING_STANDARD, ..]) => self.retuned = true,
                Kind::Midi { channel, message } if channel != DRUMS => {
                    let place = (track, channel.as_int());
                    let channel = usize::from(channel.as_int());
                    let tuning = tunings[channel][0] + tunings[channel][1];
                    let is_bend = matches!(message, MidiMessage::PitchBend { .. });
                    let voices = self.voices.iter_mut().filter(|((own_track, own_channel), _)| {
                        usize::from(*own_channel) == channel && (*own_track == track || is_bend)
                    });
                    let sounding = voices.flat_map(|voice| voice.1.iter_mut().rev().take(16));
                    let sounding = sounding.filter(|note| note.end.is_infinite());
                    match message {
                        MidiMessage::NoteOn { key, vel } if vel > 0 => {
                            let note = Struck {
                                start: now,
                                end: f64::INFINITY,
                                key: key.as_int(),
                                cents: bends[channel] + tuning,
                            };
                            self.voices.entry(place).or_default().push(note);
                        }
                        MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                            if let Some(note) = sounding.filter(|note| key == note.key).last() {
                                note.end = now;
                            }
                        }
                        MidiMessage::PitchBend { bend } => {
                            bends[channel] = bend.as_f64() * ranges[channel];
                            // Some programs bend just after the note begins.
                            for note in sounding.filter(|note| now - note.start < 0.03) {
                                note.cents = bends[channel] + tuning;
                            }
                        }
                        MidiMessage::Controller { controller, value } => match (controller.as_int(), value.as_int()) {
                            (101, value) => parameter[channel][0] = value,
                            (100, value) => parameter[channel][1] = value,
                            (98 | 99, _) => parameter[channel] = [127, 127],
                            // Reset All Controllers.
                            (121, _) => (bends[channel], parameter[channel]) = (0.0, [127, 127]),
                            (6, semitones) if parameter[channel] == [0, 0] => {
                                ranges[channel] = 100.0 * f64::from(semitones)
                            }
                            (6, value) if matches!(parameter[channel], [0, 1 | 2]) => {
                                let coarse = parameter[channel][1] == 2;
                                tunings[channel][usize::from(coarse)] =
                                    (f64::from(value) - 64.0) * if coarse { 100.0 } else { 100.0 / 64.0 };
                            }
                            _ => {}
                        },
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        let tick = events.last().map_or(0, |event| event.0);
        let unended = self.voices.values_mut().flatten().filter(|note| note.end.is_infinite());
        for note in unended {
            note.end = (tick as f64 / ticks).max(note.start + 1.0);
        }
    }

    fn seconds(&self, quarters: f64) -> f64 {
        let changes = self.tempi.iter().take_while(|change| change.0 < quarters);
        let (seconds, at, tempo) =
            changes.fold((0.0, 0.0, 120.0), |(s, at, tempo), &(next, new)| (s + (next - at) * 60.0 / tempo, next, new));
        seconds + (quarters - at) * 60.0 / tempo
    }

    fn syllable(&self, note: &Struck) -> Option<notation::Syllable> {
        let word = self
            .words
            .get(self.words.partition_point(|word| word.0 < note.start - 0.02))
            .filter(|word| word.0 < note.start + 0.02);
        builder::syllable(0, &word?.1)
    }

    /// A file played by hand, or sung, keeps its times and is written in free rhythm.
    fn performed(&self, struck: &[Struck]) -> Staff {
        let time = |quarters| Seconds::stored(self.seconds(quarters));
        let note = |note: &Struck| {
            Note::new(time(note.start), time(note.end), Cents(100.0 * f64::from(note.key) + note.cents).stored_hertz())
        };
        let mut staff = notation::as_measured(&struck.iter().map(note).collect::<Vec<_>>());
        for (event, note) in staff.events_mut().filter(|event| event.pitch().is_some()).zip(struck) {
            event.lyrics.extend(self.syllable(note));
        }
        staff
    }

    fn written(&self, notes: &[Struck], mut builder: Builder, warnings: &mut Warnings) -> Result<Staff> {
        let pitches: Vec<Cents> = notes.iter().map(|note| Cents(100.0 * f64::from(note.key) + note.cents)).collect();
        let (spelled, key) = notation::spelling::spell_melody(&pitches, 0.0);
        builder.set_key(key);
        builder.set_tempo(Some(120.0));
        let mut tempi = self.tempi.iter().peekable();
        let mut meters = self.meters.iter().peekable();
        let mut position = 0;
        let mut advance = |builder: &mut Builder, event: Event, until: i64| {
            while let Some((_, meter)) = meters.next_if(|change| snapped(change.0) <= position) {
                builder.set_meter(meter.clone());
            }
            while let Some((_, tempo)) = tempi.next_if(|(start, _)| snapped(*start) <= position) {
                builder.set_tempo(Some(crate::units::round(*tempo, 2)));
            }
            let length = Ratio::new((until - position).max(0), GRID);
            position = position.max(until);
            builder.push_in_meter(event, length)
        };
        for (index, note) in notes.iter().enumerate() {
            let start = snapped(note.start);
            let next = notes.get(index + 1).map(|next| next.start);
            advance(&mut builder, Event::default(), start)?;
            let event = Event {
                sound: Sound::Note(spelled[index]),
                cents: pitches[index] - spelled[index].cents(),
                ..Event::default()
            };
            let event = Event { lyrics: self.syllable(note).into_iter().collect(), ..event };
            // A note released a little early is articulation, not a rest.
            let end = next.filter(|next| next - note.end <= (0.25 * (next - note.start)).min(0.24)).map(snapped);
            let end = end.unwrap_or(released(start, note.end).min(next.map_or(i64::MAX, snapped)));
            if end > start {
                advance(&mut builder, event, end)?;
            } else {
                builder.push(Event { grace: true, value: notation::Value::plain(3, 0), ..event })?;
            }
        }
        builder.finish("", warnings)
    }
}
