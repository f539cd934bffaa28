//! Dance tunes on a synthetic pipe: their bars, repeats and originals.

use crate::common::*;
use crate::singer::{self, Dice, Singer};

/// Bars of eighths on the degrees of a major scale; a hyphen holds the note before.
const JIG: [&str; 2] = [
    "1-3 543 | 2-4 654 | 3-5 865 | 432 2-- | 1-3 543 | 2-4 654 | 358 432 | 312 1--",
    "8-5 678 | 9-7 567 | 8-6 456 | 543 2-- | 8-5 678 | 9-7 567 | 865 432 | 312 1--",
];
const REEL: [&str; 2] = [
    "1-31 5131 | 2-42 6242 | 1-31 5135 | 6543 2--- | 1-31 5131 | 2-42 6242 | 3456 7865 | 4232 1---",
    "8-58 6858 | 9-69 7969 | 8-58 6858 | 6543 2--- | 8-58 6858 | 9-69 7969 | 8765 6543 | 4232 1---",
];
const SLIP_JIG: [&str; 2] =
    ["1-3 531 543 | 2-4 642 654 | 1-3 531 568 | 6-4 532 1--", "8-6 586 876 | 9-7 597 987 | 8-6 543 568 | 6-4 532 1--"];
const SEVEN: [&str; 2] = ["1---543 | 2-4-654 | 3---865 | 4-2-312", "8---567 | 9-7-578 | 6---432 | 3-2-432"];
const MAJOR: [f64; 9] = [0.0, 200.0, 400.0, 500.0, 700.0, 900.0, 1100.0, 1200.0, 1400.0];

/// Each part twice.
fn pass(parts: [&str; 2]) -> String {
    [parts[0], parts[0], parts[1], parts[1]].join(" | ")
}

/// Each note's degree from 0, and its eighths.
fn written(tune: &str) -> Vec<(usize, usize)> {
    let mut notes: Vec<(usize, usize)> = Vec::new();
    for sign in tune.chars() {
        match (sign.to_digit(10), notes.last_mut()) {
            (Some(degree), _) => notes.push((degree as usize - 1, 1)),
            (None, Some(last)) if sign == '-' => last.1 += 1,
            _ => {}
        }
    }
    notes
}

/// `eighths` are the seconds of a beat's eighths, in turn. The player is a little early or late with each note.
fn played(tune: &str, eighths: &[f64]) -> Vec<f32> {
    let mut dice = Dice(3);
    let mut lengths = eighths.iter().cycle();
    let mut samples = pause(0.4);
    let mut due = 0.4;
    for (degree, count) in written(tune) {
        due += lengths.by_ref().take(count).sum::<f64>();
        let seconds = due + 0.01 * dice.normal() - samples.len() as f64 / 16000.0;
        let note = buzz(singer::hertz(6700.0 + MAJOR[degree]), 5, seconds, 0.2);
        let envelope = |at: usize| (at.min(note.len() - at) as f32 / 320.0).min(1.0);
        samples.extend(note.iter().enumerate().map(|(at, sample)| sample * envelope(at)));
    }
    [samples, pause(0.5)].concat()
}

#[test]
fn a_tune_gets_its_metre_values_and_bar_lines_through_its_swing() {
    let scratch = Scratch::new();
    let cases: [([&str; 2], &[f64], &str); 5] = [
        (JIG, &[0.23, 0.17, 0.2], "6/8"),
        (REEL, &[0.17], "2/2"),
        (REEL, &[0.3, 0.18], "4/4"),
        (SLIP_JIG, &[0.19], "9/8"),
        (SEVEN, &[0.2], "2+2+3/8"),
    ];
    for (parts, eighths, meter) in cases {
        let tune = pass(parts);
        scratch.sound("tune.wav", &played(&tune, eighths));
        assert_eq!(scratch.transcribe("tune.wav")["rhythm"]["meter"], meter);
        let values: Vec<String> =
            written(&tune).iter().map(|(_, eighths)| (*eighths as f64 / 2.0).to_string()).collect();
        let bars = (1..)
            .zip(tune.split('|'))
            .flat_map(|(number, bar): (usize, _)| vec![number.to_string(); written(bar).len()]);
        let last = values.len() - 1;
        assert_eq!(scratch.column("out/tune.notes.csv", "quarters")[..last], values[..last], "{meter}");
        assert_eq!(scratch.column("out/tune.notes.csv", "bar"), bars.collect::<Vec<_>>(), "{meter}");
    }
}

#[test]
fn a_tune_played_twice_is_written_once_in_an_instruments_words() {
    let scratch = Scratch::new();
    let varied = pass(JIG).replacen("3-5 865", "345 678", 1);
    scratch.sound("tune.wav", &played(&format!("{} | {varied}", pass(JIG)), &[0.2]));
    scratch.run("transcribe tune.wav --variants -o out --formats csv,abc,ly");
    assert_eq!(scratch.column("out/tune.notes.csv", "hz").len(), written(&pass(JIG)).len() + written(&varied).len());
    assert_eq!(scratch.text("out/tune.abc").matches(":|").count(), 2);
    scratch.run("convert out/tune.abc -o once.csv");
    let pitches: Vec<String> =
        written(&pass(JIG)).iter().map(|(degree, _)| (67.0 + MAJOR[*degree] / 100.0).to_string()).collect();
    assert_eq!(scratch.column("once.csv", "midi"), pitches);
    let page = scratch.text("out/tune.ly");
    assert!(page.contains("Finalis played at") && page.contains("\"2a\"") && !page.contains("Finalis sung"), "{page}");
}

#[test]
fn an_original_is_accepted_for_any_number_of_passes_from_anywhere() {
    let scratch = Scratch::new();
    let note = |(degree, eighths): (usize, usize)| format!("{}{eighths}", &"GABcdefga"[degree..=degree]);
    let bars: Vec<String> = pass(SLIP_JIG).split('|').map(|bar| written(bar).into_iter().map(note).collect()).collect();
    scratch.write("tune.abc", format!("X:1\nT:Slip jig\nM:9/8\nL:1/8\nK:G\n{}|]\n", bars.join("|")));
    for tune in
        [[pass(SLIP_JIG), pass(SLIP_JIG)].join("|"), [SLIP_JIG[1].into(), pass(SLIP_JIG), pass(SLIP_JIG)].join("|")]
    {
        scratch.sound("tune.wav", &played(&tune, &[0.19]));
        assert_eq!(scratch.transcribe("tune.wav --original tune.abc")["comparisons"][0]["matches"], true);
    }
}

#[test]
fn a_free_prelude_and_a_change_of_metre_are_followed() {
    let scratch = Scratch::new();
    let mut dice = Dice(8);
    let mut prelude = Vec::new();
    for _ in 0..26 {
        let sound = buzz(singer::hertz(6700.0 + dice.pick(&MAJOR)), 5, dice.between(0.25, 1.1), 0.2);
        prelude.extend([sound, pause(0.04)].concat());
    }
    let sound = [prelude, played(&pass(JIG), &[0.2]), played(&pass(REEL), &[0.15])].concat();
    scratch.sound("set.wav", &sound);
    let result = scratch.transcribe("set.wav");
    let meters: Vec<String> =
        list(&result["rhythm"]["sections"]).iter().map(|section| section["meter"].to_string()).collect();
    assert_eq!(meters, ["null", "\"6/8\"", "\"2/2\""]);
    scratch.run("transcribe out/set.json -o again --formats ly");
    assert_eq!(scratch.text("again/set.ly"), scratch.text("out/set.ly"));
}

#[test]
fn even_syllables_without_a_bar_take_equal_values() {
    let scratch = Scratch::new();
    let mut dice = Dice(2);
    let mut sung = Vec::new();
    for count in [7, 11, 5, 9, 13] {
        let mut degree = 0;
        for _ in 0..count {
            degree = (degree + dice.pick(&[1, 2, 5])) % SCALE.len();
            sung.push((SCALE[degree], dice.between(0.24, 0.38)));
        }
        sung.push((0.0, dice.between(0.5, 1.2)));
    }
    scratch.sing("song.wav", &melody(&sung), Singer::default());
    let result = scratch.transcribe("song.wav");
    let values = scratch.column("out/song.notes.csv", "quarters");
    assert!(result["rhythm"]["meter"].is_null() && result["rhythm"]["steady"] == true, "{}", result["rhythm"]);
    assert!(values.iter().filter(|value| *value == "0.5").count() + 2 >= values.len(), "{values:?}");
}

#[test]
fn quick_strokes_on_one_pitch_are_one_note_with_a_tremolo() {
    let scratch = Scratch::new();
    let pluck = |degree: usize, seconds: f64| {
        let string = buzz(singer::hertz(6200.0 + MAJOR[degree]), 10, seconds, 0.3);
        string
            .into_iter()
            .enumerate()
            .map(|(at, sample)| sample * (-(at as f32) / (8000.0 * seconds as f32)).exp())
            .collect::<Vec<f32>>()
    };
    let plain: Vec<f32> = [0, 2, 1, 3, 2, 4, 3, 1].into_iter().flat_map(|degree| pluck(degree, 0.4)).collect();
    scratch.sound("lute.wav", &[pause(0.4), plain.repeat(2), pluck(4, 0.09).repeat(14), plain, pause(0.4)].concat());
    let result = scratch.transcribe("lute.wav");
    let shaken: Vec<_> = list(&result["notes"]).iter().filter(|note| note["ornaments"][0] == "tremolo").collect();
    assert_eq!(shaken.len(), 1);
    assert_near(&[number(&shaken[0]["onset"]), number(&shaken[0]["offset"])], &[6.8, 8.06], 0.12);
}

#[test]
fn a_tune_after_a_song_is_an_item_of_its_own() {
    let scratch = Scratch::new();
    let song = Singer::default().sing(&singer::improvise(&SCALE, 1, 3, 3));
    scratch.sound("tape.wav", &[song.clone(), played(&pass(SLIP_JIG), &[0.19])].concat());
    scratch.run("transcribe tape.wav --split -o out --formats csv");
    assert_eq!(scratch.column("out/tape.contents.csv", "item"), ["1", "2"]);
    assert_eq!(scratch.column("out/tape-02.notes.csv", "hz").len(), written(&pass(SLIP_JIG)).len());
}
