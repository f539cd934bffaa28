use crate::common::*;
use crate::singer::{Dice, Singer, Sung};

/// Bars in eighths.
const WALTZ: [&[f64]; 5] = [&[2., 2., 2.], &[4., 2.], &[3., 1., 2.], &[2., 1., 1., 2.], &[6.]];
const AKSAK: [&[f64]; 5] = [
    &[2., 1., 1., 2., 2., 1.],
    &[2., 2., 1., 1., 3.],
    &[1.5, 0.5, 2., 2., 2., 1.],
    &[4., 2., 3.],
    &[2., 0.5, 0.5, 1., 2., 3.],
];
const MARCH: [&[f64]; 4] =
    [&[2., 2., 4.], &[3., 1., 2., 2.], &[2., 2. / 3., 2. / 3., 2. / 3., 4.], &[2., 1., 1., 2., 2.]];

/// Random bars after an upbeat, with a tempo that wanders by 10 % and 20 ms of jitter; and their values in quarters.
fn play(bars: &[&[f64]], count: usize, eighth: f64, seed: u64) -> (Vec<Sung>, Vec<f64>) {
    let mut dice = Dice(seed);
    let eighths: Vec<f64> = [1.0].into_iter().chain((0..count).flat_map(|_| dice.pick(bars).iter().copied())).collect();
    let mut time = 0.5;
    let mut notes = Vec::<Sung>::new();
    for (index, value) in eighths.iter().enumerate() {
        let onset = time + 0.02 * dice.normal();
        if let Some(last) = notes.last_mut() {
            last.offset = onset;
        }
        time += value * eighth * (1.0 + 0.1 * (time / 9.0).sin());
        notes.push(Sung { onset, offset: time, cents: SCALE[index * 2 % 5], syllable: true });
    }
    (notes, eighths.iter().map(|value| value / 2.0).collect())
}

fn table(notes: &[Sung]) -> String {
    notes
        .iter()
        .map(|note| {
            format!("{:.3},{:.2},{:.3}\n", note.onset, crate::singer::hertz(note.cents), note.offset - note.onset)
        })
        .collect()
}

#[test]
fn nine_values_in_ten_come_back_when_the_metre_is_given() {
    let scratch = Scratch::new();
    for (bars, meter, eighth) in [(&WALTZ[..], "3/4", 0.25), (&AKSAK, "aksak", 0.3), (&MARCH, "4/4", 0.33)] {
        let (sung, truth) = play(bars, 24, eighth, 3);
        scratch.track("song.csv", &sung, Singer::default());
        scratch.write("notes.csv", table(&sung));
        scratch.transcribe(&format!("song.csv --notes notes.csv --meter {meter}"));
        let values = scratch.column("out/song.notes.csv", "quarters");
        let right = values
            .iter()
            .zip(&truth)
            .filter(|(found, truth)| (found.parse::<f64>().unwrap() - **truth).abs() < 0.001)
            .count();
        assert!(10 * right >= 9 * truth.len(), "{meter}: {right} of {}", truth.len());
        assert_eq!(scratch.column("out/song.notes.csv", "bar")[..2], ["0", "1"], "{meter}");
    }
}

#[test]
fn sung_metres_are_found_unaided_and_rubato_stays_free() {
    let scratch = Scratch::new();
    for (bars, meter) in [(&WALTZ[..], "3/4"), (&AKSAK, "2+2+2+3/8")] {
        scratch.sing("song.wav", &play(bars, 16, 0.3, 5).0, Singer::default());
        assert_eq!(scratch.json("meter song.wav")["ranking"][0]["meter"], meter);
    }
    scratch.transcribe("song.wav");
    assert!(scratch.text("out/song.ly").contains("\\time 2,2,2,3 9/8"));
    assert_eq!(scratch.json("meter @scores/lament.flac")["ranking"][0]["label"], "free");
}

#[test]
fn a_downbeat_puts_the_bar_line_where_it_is_told() {
    let scratch = Scratch::new();
    scratch.track(
        "song.csv",
        &melody(&(0..13).map(|index| (SCALE[index % 2], 0.5)).collect::<Vec<_>>()),
        Singer::default(),
    );
    scratch.transcribe("song.csv --meter 4/4 --tempo 120 --downbeat 1.4");
    assert_eq!(scratch.column("out/song.notes.csv", "bar")[..7], ["0", "0", "1", "1", "1", "1", "2"]);
}

#[test]
fn every_descriptor_learns_metres_across_tempi() {
    let scratch = Scratch::new();
    let mut labels = String::from("file,label\n");
    for seed in 0..24 {
        let (bars, name) = [(&WALTZ[..], "waltz"), (&AKSAK, "aksak")][seed as usize % 2];
        scratch.write(&format!("{seed}.csv"), table(&play(bars, 40, 0.27 + 0.005 * seed as f64, seed).0));
        labels += &format!("{seed}.csv,{name}\n");
    }
    scratch.write("labels.csv", labels);
    scratch.write("new.csv", table(&play(&AKSAK, 40, 0.31, 99).0));
    for (descriptor, least) in [("profile", 0.9), ("autocorrelation", 0.85), ("scale-transform", 0.75)] {
        let accuracy = number(
            &scratch.json(&format!("train meter labels.csv -o model.json --descriptor {descriptor}"))["accuracy"],
        );
        assert!(accuracy >= least, "{descriptor}: {accuracy}");
        assert_eq!(scratch.json("meter new.csv --model model.json")["ranking"][0]["label"], "aksak", "{descriptor}");
    }
}
