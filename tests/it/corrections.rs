use crate::common::*;
use crate::singer::Singer;
use serde_json::Value;

/// Four notes of a second each from 0.4 s: A3, B3, D4, A3.
fn corrected(scratch: &Scratch, edits: &str, flags: &str) -> Value {
    scratch.track(
        "song.csv",
        &melody(&[(5700.0, 1.0), (5900.0, 1.0), (6200.0, 1.0), (5700.0, 1.0)]),
        Singer { vibrato: 0.0, ..Singer::default() },
    );
    scratch.write("song.csv.corrections.toml", format!("format = 1\nedits = [{edits}]"));
    scratch.transcribe(format!("song.csv {flags}").trim_end())
}

#[test]
fn each_correction_of_the_notes_does_what_it_says() {
    let scratch = Scratch::new();
    let cases: [(&str, &[f64]); 8] = [
        ("{do='split', at=1.0}", &[5700., 5700., 5900., 6200., 5700.]),
        ("{do='split', at=1.0}, {do='merge', at=1.02}", &[5700., 5900., 6200., 5700.]),
        ("{do='delete', at=2.0}", &[5700., 6200., 5700.]),
        ("{do='repitch', at=2.0, hz=349.23}", &[5700., 6500., 6200., 5700.]),
        ("{do='add', from=1.2, to=1.4, hz=196.0}", &[5700., 5500., 5900., 6200., 5700.]),
        ("{do='move', at=3.0, from=1.3, to=3.4}", &[5700., 6200., 5700.]),
        ("{do='octave', from=2.4, to=3.4, by=-1}", &[5700., 5900., 5000., 5700.]),
        ("{do='mute', from=0.0, to=1.4}", &[5900., 6200., 5700.]),
    ];
    for (edits, pitches) in cases {
        assert_near(
            &notes(&corrected(&scratch, edits, "")).iter().map(|note| note.cents).collect::<Vec<_>>(),
            pitches,
            6.0,
        );
        assert!(scratch.text("out/song.ly").contains("Edited: "));
    }
}

#[test]
fn corrections_of_scale_rhythm_and_words_reach_the_score_under_other_settings() {
    let scratch = Scratch::new();
    let edits = "{do='move-tone', hz=246.9, to=240.0}, {do='finalis', hz=293.7}, {do='respell', hz=240.0, letters=-2, alter=-50},
        {do='grace', at=1.0, grace=true}, {do='value', at=3.0, quarters=0.5}, {do='phrase', at=3.4, begins=true}, {do='syllable', at=2.0, text='jaj'}";
    let result = corrected(&scratch, edits, "--detail ornate --degree-sigma 25");
    // The typed syllable is no correction.
    assert_eq!((&result["corrections"], &result["degrees"][1]["hz"]), (&6.into(), &240.0.into()));
    let column = |name| scratch.column("out/song.notes.csv", name).join(" ");
    assert_eq!(
        [column("written"), column("grace"), column("phrase"), column("text")],
        ["D4 E½♭4 G4 D4", "1 0 0 0", "1 1 1 2", " jaj  "]
    );
    assert_eq!(scratch.column("out/song.notes.csv", "quarters")[2], "0.5");
}

#[test]
fn a_correction_that_no_longer_applies_is_reported_and_kept() {
    let scratch = Scratch::new();
    let result = corrected(&scratch, "{do='delete', at=1.0}, {do='split', at=3.9}", "--to 3");
    assert_eq!(result["corrections"], 1);
    assert!(result["warnings"][0].as_str().unwrap().starts_with("correction 2 finds nothing"));
    assert!(scratch.text("song.csv.corrections.toml").contains("at=3.9"));
    assert_eq!(scratch.transcribe("song.csv --no-corrections")["corrections"], 0);
}
