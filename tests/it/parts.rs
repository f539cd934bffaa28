//! Part-singing, on synthetic trios.

use crate::common::*;
use crate::singer::{self, Singer, Sung};
use crate::trio;
use serde_json::Value;
use std::collections::BTreeMap;

const FINALIS: f64 = 5230.0;

fn voices() -> Vec<Vec<Sung>> {
    trio::notes(&trio::SCALE, FINALIS, 1)
}

/// As `1.csv`, `2.csv` and `3.csv`.
fn tracks(voices: &[Vec<Sung>]) -> Scratch {
    let scratch = Scratch::new();
    for (number, notes) in (1..).zip(voices) {
        scratch.track(
            &format!("trio/{number}.csv"),
            notes,
            Singer { seed: number, vibrato: 10.0, ..Singer::default() },
        );
    }
    scratch
}

fn transcribe_files(scratch: &Scratch, flags: &str) -> Value {
    let line = format!("transcribe trio -o out --force --voices files --formats json,csv,musicxml,mei,ly,midi {flags}");
    scratch.run(line.trim());
    serde_json::from_str(&scratch.text("out/trio.json")).unwrap()
}

fn notes_of(result: &Value, voice: usize) -> Vec<Sung> {
    let own = notes(result).into_iter().zip(list(&result["notes"])).filter(|(_, note)| note["voice"] == voice);
    own.map(|(note, _)| note).collect()
}

/// F of the frames in which a voice's staff has its pitch, for the worst voice.
fn worst_f(result: &Value, voices: &[Vec<Sung>]) -> f64 {
    let at = |notes: &[Sung], time: f64| notes.iter().find(|note| (note.onset..note.offset).contains(&time)).copied();
    let mut worst: f64 = 1.0;
    for (number, truth) in (1..).zip(voices) {
        let heard = notes_of(result, number);
        let mut right = 0.0;
        let mut all = 0.0;
        for time in (0..3000).map(|frame| f64::from(frame) / 100.0) {
            let pair = [at(truth, time), at(&heard, time)];
            right += f64::from(matches!(pair, [Some(a), Some(b)] if (a.cents - b.cents).abs() < 50.0));
            all += pair.iter().flatten().count() as f64;
        }
        worst = worst.min(2.0 * right / all);
    }
    worst
}

#[test]
fn mixed_voices_are_counted_and_their_intervals_measured_within_five_cents() {
    let just = [0.0, 204.0, 386.3, 498.0, 702.0, 884.4, 1088.3, 1200.0, 1404.0];
    let equal = std::array::from_fn(|degree| degree as f64 * 1200.0 / 7.0);
    for (scale, finalis, seed) in [(trio::SCALE, FINALIS, 1), (equal, 4840.0, 2), (just, 5610.0, 3)] {
        let voices = trio::notes(&scale, finalis, seed);
        let scratch = Scratch::new();
        scratch.sound("trio.wav", &trio::mixed(&trio::sing(&voices)));
        let result = scratch.transcribe("trio.wav --voices auto");
        assert!(worst_f(&result, &voices) > 0.85, "{}", worst_f(&result, &voices));
        assert_near(&[cents(&result["finalis"]["hz"])], &[finalis], 5.0);

        // Each interval that the singers hold, and for how long.
        let mut sung = Vec::new();
        for (upper, lower) in [(0, 1), (0, 2), (1, 2)] {
            for (a, b) in voices[upper].iter().flat_map(|a| voices[lower].iter().map(move |b| (a, b))) {
                let seconds = a.offset.min(b.offset) - a.onset.max(b.onset);
                sung.extend((seconds > 0.2).then_some((a.cents - b.cents, seconds.min(1.0))));
            }
        }
        let peaks = list(&result["harmony"]["harmonic"]);
        assert!(peaks.len() >= 4);
        for peak in peaks {
            let found = number(&peak["cents"]);
            let near = || sung.iter().filter(|(cents, _)| (cents - found).abs() < 35.0);
            let weight: f64 = near().map(|(_, seconds)| seconds).sum();
            assert_near(&[found], &[near().map(|(cents, seconds)| cents * seconds).sum::<f64>() / weight], 5.0);
        }
    }
}

#[test]
fn a_microphone_gets_no_notes_from_its_neighbours() {
    let voices = voices();
    let sounds = trio::sing(&voices);
    let heard = |own: usize, place: usize| -> f32 {
        (0..3).map(|other| if other == own { 0.7 } else { 0.2 } * sounds[other][place]).sum()
    };
    let scratch = Scratch::new();
    // The channels keep their order, though the bass comes first.
    let frames: Vec<f32> = (0..sounds[0].len()).flat_map(|place| [2, 0, 1].map(|own| heard(own, place))).collect();
    scratch.write("trio.wav", singer::wav(&frames, 16000, 3));
    let result = scratch.transcribe("trio.wav --voices channels");
    assert!(worst_f(&result, &[2, 0, 1].map(|own| voices[own].clone())) > 0.9);
    assert!(notes_of(&result, 1)[0].onset > voices[2][0].onset - 0.1);

    for own in 0..3 {
        let sound: Vec<f32> = (0..sounds[0].len()).map(|place| heard(own, place)).collect();
        scratch.sound(&format!("trio/{}.wav", ["first", "middle", "under"][own]), &sound);
    }
    assert!(worst_f(&transcribe_files(&scratch, ""), &voices) > 0.9);
    assert!(scratch.text("out/trio.musicxml").contains("<part-name>middle</part-name>"));
}

#[test]
fn a_solo_is_one_voice() {
    let scratch = Scratch::new();
    let plain = scratch.transcribe("@scores/lament.flac");
    let score = scratch.text("out/lament.ly");
    assert_eq!(scratch.transcribe("@scores/lament.flac --voices auto")["notes"], plain["notes"]);
    assert_eq!(scratch.text("out/lament.ly"), score);
    assert!(scratch.column("out/lament.notes.csv", "voice").iter().all(|voice| voice == "1"));
}

/// For each part of the MusicXML, where each note begins and where the part ends, in 96ths of a quarter.
fn places(xml: &str) -> Vec<Vec<i64>> {
    let part = |part: &str| {
        let number = |text: &str, tag: &str| text.split_once(tag)?.1.split_once('<')?.0.parse::<i64>().ok();
        let divisions = number(part, "<divisions>").unwrap();
        let mut place = 0;
        let mut places = Vec::new();
        for note in part.split("</note>").filter_map(|text| Some(text.split_once("<note")?.1)) {
            places.extend((note.contains("<pitch>") && !note.contains(r#"<tie type="stop""#)).then_some(place));
            place += 96 * number(note, "<duration>").unwrap_or(0) / divisions;
        }
        places.push(place);
        places
    };
    xml.split("<part id").skip(1).map(part).collect()
}

#[test]
fn what_sounds_together_stands_together_in_any_rhythm() {
    let voices = voices();
    let scratch = tracks(&voices);
    for meter in ["free", "4/4", "6/8", "2+2+3/8"] {
        transcribe_files(&scratch, &format!("--meter {meter}"));
        let parts = places(&scratch.text("out/trio.musicxml"));
        let mut by_time = BTreeMap::new();
        for (notes, places) in voices.iter().zip(&parts) {
            assert_eq!(places.len(), notes.len() + 1, "{meter}");
            assert_eq!(places.last(), parts[0].last(), "{meter}");
            let late = (notes[0].onset - 0.5) % 0.62;
            for (note, place) in notes.iter().zip(places) {
                let moment = (100.0 * (note.onset - late)).round() as i64;
                assert_eq!(by_time.entry(moment).or_insert(place), &place, "{meter} at {moment}");
            }
        }
        assert!(by_time.values().is_sorted_by(|a, b| a < b), "{meter}");
    }
}

#[test]
fn a_drone_is_tied_and_an_answer_waits_in_rests() {
    let call = melody(&[(6200.0, 0.5), (6400.0, 0.5), (6500.0, 0.5), (6400.0, 0.5), (6200.0, 1.0)]);
    let answer = call.iter().map(|&note| Sung { onset: note.onset + 3.6, offset: note.offset + 3.6, ..note }).collect();
    let scratch = tracks(&[call, answer, melody(&[(5000.0, 6.6)])]);
    let result = transcribe_files(&scratch, "--meter free");
    assert_near(&[cents(&result["finalis"]["hz"])], &[5000.0], 5.0);
    let xml = scratch.text("out/trio.musicxml");
    let parts = places(&xml);
    assert!(parts[1][0] > parts[0][4] && parts[2].len() == 2, "{parts:?}");
    assert!(!xml.rsplit("<part id").next().unwrap().contains("<rest"));
}

#[test]
fn each_voice_has_its_own_words_and_corrections() {
    let voices = voices();
    let scratch = tracks(&voices);
    scratch.write("words.txt", "Voice 3:\no a e i u ya yo yu ye\n");
    let before = transcribe_files(&scratch, "");
    let Sung { onset, offset, .. } = voices[1][0];
    let edits = format!(
        "format = 3\nedits = [{{ do = 'delete', at = 7.0, voice = 2 }}, {{ do = 'remark', at = 7.0, text = 'ison', voice = 3 }},
        {{ do = 'exchange', from = {onset}, to = {offset}, voices = [2, 1] }}, {{ do = 'delete', at = 7.0, voice = 4 }}]"
    );
    scratch.write("own.toml", edits);
    let after = transcribe_files(&scratch, "--corrections own.toml --text words.txt --voice-names ,Mtkmeli,Bani");
    let count = |result: &Value, voice| notes_of(result, voice).len();
    assert_eq!([1, 2, 3].map(|voice| count(&after, voice) + 2 - count(&before, voice)), [3, 0, 2]);
    assert_near(&[notes_of(&after, 1)[0].cents], &[voices[1][0].cents], 10.0);
    assert!(after["warnings"].to_string().contains("correction 4 finds nothing"));
    let xml = scratch.text("out/trio.musicxml");
    let parts: Vec<&str> = xml.split("<part id").collect();
    assert!(["Voice 1", "Mtkmeli", "Bani"].iter().all(|name| parts[0].contains(name)));
    assert!(parts[3].contains("ison") && parts[3].contains("<text>ya</text>"));
    assert!(parts[1..3].iter().all(|part| !part.contains("ison") && !part.contains("<lyric")));

    scratch.run("transcribe out/trio.json -o again --formats json,csv,musicxml,mei,ly,midi");
    for name in ["json", "notes.csv", "musicxml", "mei", "ly", "mid"] {
        assert!(scratch.bytes(&format!("again/trio.{name}")) == scratch.bytes(&format!("out/trio.{name}")), "{name}");
    }
}

#[test]
fn an_original_is_compared_part_by_part() {
    let mut voices = voices();
    let scratch = tracks(&voices);
    transcribe_files(&scratch, "");
    scratch.write("original.musicxml", scratch.bytes("out/trio.musicxml"));
    voices[1][8].cents += 340.0;
    scratch.track("trio/2.csv", &voices[1], Singer::default());
    let result = transcribe_files(&scratch, "--original original.musicxml");
    for own in [&result, &result["later_voices"][0]] {
        assert_eq!(own["comparisons"][0]["matches"], true);
    }
    let far = |own: &Value| -> Vec<f64> {
        let placed = list(&own["comparisons"][0]["notes"]).iter();
        let is_far = |note: &&Value| note["deviation"].as_f64().is_none_or(|cents| cents.abs() > 120.0);
        placed.filter(is_far).map(|note| number(&note["index"])).collect()
    };
    assert_eq!([far(&result), far(&result["later_voices"][0])], [vec![], vec![8.0]]);
    assert!(scratch.text("out/trio.musicxml").contains("Original, 2"));
}

#[test]
fn stored_part_singing_opens_whole() {
    let scratch = Scratch::new();
    scratch.run("transcribe @tests/data/format-3/trio.json -o out --formats csv,json");
    let stored = std::fs::read_to_string(example("tests/data/format-3/trio.notes.csv")).unwrap();
    assert_eq!(scratch.text("out/trio.notes.csv"), stored);
    scratch.run("convert out/trio.json -o plain.csv");
    assert_eq!(scratch.column("plain.csv", "voice"), scratch.column("out/trio.notes.csv", "voice"));
    let corrections = "--corrections @tests/data/format-3/trio.ogg.corrections.toml";
    scratch.transcribe(&format!("@scores/trio.ogg {corrections}"));
    assert_eq!(scratch.text("out/trio.notes.csv"), stored);

    let result: Value = serde_json::from_str(&scratch.text("out/trio.json")).unwrap();
    for (place, wrong) in [("/later_voices/0/voice", 7), ("/notes/0/voice", 3), ("/later_voices/1/voice", 2)] {
        let mut damaged = result.clone();
        *damaged.pointer_mut(place).unwrap() = wrong.into();
        scratch.write("damaged.json", damaged.to_string());
        assert!(scratch.fail("transcribe damaged.json -o again", 1).contains("do not fit together"), "{place}");
    }
}

#[test]
fn what_cannot_be_part_singing_is_refused_with_a_remedy() {
    let scratch = tracks(&voices());
    let twice: Vec<f32> =
        trio::mixed(&trio::sing(&voices())).iter().flat_map(|&sample| [sample, 0.8 * sample]).collect();
    scratch.write("stereo.wav", singer::wav(&twice, 16000, 2));
    for (line, status, said) in [
        ("stereo.wav --voices channels", 1, "microphones 1 and 2 hear nearly the same"),
        ("@scores/trio.ogg --voices 5", 2, "up to 4"),
        ("@scores/trio.ogg --voices channels", 1, "--voices auto"),
        ("@scores/trio.ogg --voices files", 1, "a file for each singer"),
        ("@scores/trio.ogg trio/1.csv --voices files", 1, "one kind"),
        ("trio/1.csv --voices 2", 1, "--voices files"),
    ] {
        assert!(scratch.fail(&format!("transcribe {line} -o out"), status).contains(said), "{line}");
    }
}
