//! Singing as it is in the field: loose, cut off, with drums, and through two microphones. All of it is synthetic.

use crate::common::*;
use crate::singer::{self, Dice, Singer, Sung};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

const PENTATONIC: [f64; 5] = [5700.0, 6000.0, 6200.0, 6400.0, 6700.0];

/// A tune whose notes miss their degrees by about `scatter` cents, with the notes as they were meant.
fn loosely(scale: &[f64], scatter: f64, phrases: usize, seed: u64) -> [Vec<Sung>; 2] {
    let meant = singer::improvise(scale, 0, phrases, seed);
    let mut dice = Dice(seed + 100);
    let sung = meant.iter().map(|note| Sung { cents: note.cents + scatter * dice.normal(), ..*note }).collect();
    [sung, meant]
}

fn warnings(result: &Value) -> String {
    result["warnings"].to_string()
}

#[test]
fn a_loose_singer_has_few_degrees_and_each_written_pitch_one_figure() {
    let scratch = Scratch::new();
    let mut right = Vec::new();
    for seed in 1..=6 {
        let [sung, meant] = loosely(&PENTATONIC, 35.0, 5, seed);
        scratch.track("song.csv", &sung, Singer::default());
        let result = scratch.transcribe("song.csv");
        let degree_of = |(note, stored): (Sung, &Value)| Sung {
            cents: cents(&result["degrees"][number(&stored["degree"]) as usize]["hz"]),
            ..note
        };
        let written: Vec<Sung> = notes(&result).into_iter().zip(list(&result["notes"])).map(degree_of).collect();
        let on_degree = |note: &&Sung| {
            meant.iter().any(|own| {
                (own.onset..own.offset).contains(&note.onset.midpoint(note.offset))
                    && (own.cents - note.cents).abs() < 50.0
            })
        };
        right.push(written.iter().filter(on_degree).count() as f64 / written.len() as f64);
        assert!(degrees(&result).len() <= 6, "{:?}", degrees(&result));
        let mut figures: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        let column = |name| scratch.column("out/song.notes.csv", name);
        for (pitch, figure) in column("written").into_iter().zip(column("cents")) {
            figures.entry(pitch).or_default().insert(figure);
        }
        assert!(figures.values().all(|own| own.len() == 1), "{figures:?}");
    }
    assert!(right.iter().sum::<f64>() / 6.0 > 0.9, "{right:?}");
}

#[test]
fn a_note_far_from_its_degree_has_an_arrow_and_keeps_its_pitch() {
    let scratch = Scratch::new();
    let [mut sung, meant] = loosely(&PENTATONIC, 22.0, 6, 3);
    let astray = (10..meant.len())
        .find(|&note| meant[note].cents == 6400.0 && meant[note].offset - meant[note].onset > 0.4)
        .unwrap();
    sung[astray].cents = 6470.0;
    scratch.track("song.csv", &sung, Singer { vibrato: 0.0, ..Singer::default() });
    let result = scratch.transcribe("song.csv");
    let note =
        list(&result["notes"]).iter().find(|note| (number(&note["onset"]) - sung[astray].onset).abs() < 0.08).unwrap();
    let degree = &result["degrees"][number(&note["degree"]) as usize];
    assert_near(&[cents(&note["hz"]), cents(&degree["hz"])], &[6470.0, 6400.0], 25.0);
    assert!(scratch.text("out/song.ly").contains('↑'));
}

#[test]
fn an_excerpt_takes_its_tonal_centre_and_says_so() {
    let scratch = Scratch::new();
    let line = [(5700.0, 0.8), (6000.0, 0.3), (6400.0, 0.6), (6200.0, 0.3), (6000.0, 0.3), (5700.0, 0.9), (0.0, 0.5)];
    let last = [(5700.0, 0.4), (6400.0, 0.4), (6000.0, 0.4), (6200.0, 0.4), (6200.0, 1.6)];
    let tune = melody(&[line.repeat(3), last.to_vec()].concat());
    let whole = Singer::default().sing(&tune);
    scratch.sound("whole.wav", &whole);
    let ended = scratch.transcribe("whole.wav");
    assert_near(&[cents(&ended["finalis"]["hz"])], &[6200.0], 20.0);
    assert!(ended["finalis"]["no_ending"].is_null());

    let cut = &whole[..(16000.0 * (tune[tune.len() - 1].onset + 0.3)) as usize];
    let faded: Vec<f32> =
        cut.iter().enumerate().map(|(at, sample)| sample * ((cut.len() - at) as f32 / 24000.0).min(1.0)).collect();
    for excerpt in [cut, &faded] {
        scratch.sound("part.wav", excerpt);
        let result = scratch.transcribe("part.wav");
        assert_near(&[cents(&result["finalis"]["hz"])], &[5700.0], 20.0);
        assert!(scratch.text("out/part.ly").contains("tonal centre"));
    }
}

#[test]
fn a_drum_loses_no_song_and_a_loose_singer_is_trusted_less() {
    let scratch = Scratch::new();
    let [sung, meant] = loosely(&PENTATONIC, 45.0, 4, 2);
    let voice = Singer::default().sing(&sung);
    let mut dice = Dice(5);
    let stroke = |at: usize| {
        let age = (at % 5000) as f64 / 16000.0;
        ((std::f64::consts::TAU * 95.0 * age).sin() + 0.3 * dice.normal()) * (-age / 0.06).exp()
    };
    let drum: Vec<f64> = (0..voice.len()).map(stroke).collect();
    scratch.sing("in/alone.wav", &meant, Singer::default());
    scratch.sound(
        "in/drum.wav",
        &voice.iter().zip(drum).map(|(voice, drum)| 0.5 * voice + 0.5 * drum as f32).collect::<Vec<_>>(),
    );
    let said = scratch.run("transcribe in -o all --formats json");
    let result: Value = serde_json::from_str(&scratch.text("all/drum.json")).unwrap();
    assert!(note_f(&sung, &notes(&result)) > 0.6, "{}", note_f(&sung, &notes(&result)));
    let expected: Vec<f64> =
        scratch.column("all/summary.csv", "expected_right").iter().map(|cell| cell.parse().unwrap()).collect();
    assert!(expected[0] > expected[1] && expected[1] == number(&result["expected_right"]), "{expected:?}");
    assert!(
        scratch.column("all/summary.csv", "advice")[0] == "print" && said.contains("should be right: print"),
        "{said}"
    );
}

#[test]
fn spaced_microphones_do_not_cancel_and_two_programmes_are_named() {
    let scratch = Scratch::new();
    let tune = singer::improvise(&SCALE, 1, 3, 4);
    let near = Singer::default().sing(&tune);
    let stereo =
        |other: &[f32]| singer::wav(&near.iter().zip(other).flat_map(|(&a, &b)| [a, b]).collect::<Vec<_>>(), 16000, 2);
    // Half a period of the finalis.
    let far: Vec<f32> = [0.0; 36].iter().chain(&near).map(|sample| 0.9 * sample).collect();
    scratch.write("pair.wav", stereo(&far));
    scratch.sound("one.wav", &near);
    let pair = scratch.transcribe("pair.wav");
    assert_eq!(pair["notes"], scratch.transcribe("one.wav")["notes"]);
    assert!(!warnings(&pair).contains("--channel"));

    let other = Singer::default().sing(&singer::improvise(&SCALE.map(|cents| cents + 850.0), 1, 4, 9));
    scratch.write("two.wav", stereo(&other));
    assert!(warnings(&scratch.transcribe("two.wav")).contains("--channel"));
}

#[test]
fn a_system_gives_its_signs_and_names() {
    let scratch = Scratch::new();
    let bayati = [5500.0, 5700.0, 5845.0, 5995.0, 6198.0, 6402.0];
    scratch.track("song.csv", &singer::improvise(&bayati, 1, 12, 2), Singer::default());
    scratch.transcribe("song.csv --system maqam");
    assert!(scratch.column("out/song.notes.csv", "written").contains(&"A½♭4".into()));
    assert!(["Dukah", "Sikah", "Nawa"].iter().all(|name| scratch.text("out/song.ly").contains(name)));
}

#[test]
fn an_interval_from_one_loose_note_is_not_printed() {
    let scratch = Scratch::new();
    scratch.track("song.csv", &melody(&[(5900.0, 0.6), (6200.0, 0.6), (5700.0, 1.2)]), Singer::default());
    let said = scratch.run("transcribe song.csv -o out --formats ly");
    assert!(said.contains("too few notes") && scratch.text("out/song.ly").contains("too few notes"), "{said}");
}
