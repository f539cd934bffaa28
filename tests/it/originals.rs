use crate::common::*;
use crate::singer::{Dice, Singer, Sung};
use serde_json::Value;

/// A tune as MIDI numbers and eighths, in three lines.
const LINES: [&[(f64, f64)]; 3] = [
    &[(67., 1.), (69., 1.), (70., 2.), (74., 1.), (72., 1.), (70., 3.), (69., 1.), (72., 2.), (69., 4.)],
    &[(74., 2.), (74., 1.), (75., 1.), (77., 3.), (74., 1.), (72., 2.), (75., 1.), (74., 1.), (70., 4.)],
    &[(72., 1.), (69., 1.), (65., 2.), (67., 1.), (70., 1.), (69., 3.), (66., 1.), (69., 2.), (67., 4.)],
];
const ABC: &str =
    "X:1\nT:Tune\nM:4/4\nL:1/8\nK:Gm\nGA B2 dc B2-|B A c2 A4|d2 de f3 d|c2 ed B4|cA F2 GB A2-|A ^F A2 G4|]\n";
const SHIFT: f64 = -937.0;

/// The lines in this order, in free tempo and another key.
fn perform(lines: &[usize]) -> Vec<Sung> {
    let mut dice = Dice(5);
    let line = |&line: &usize| {
        LINES[line]
            .iter()
            .map(|&(midi, eighths)| (100.0 * midi + SHIFT, 0.25 * eighths * dice.between(0.8, 1.25)))
            .chain([(0.0, 0.6)])
            .collect::<Vec<_>>()
    };
    melody(&lines.iter().flat_map(line).collect::<Vec<_>>())
}

fn aligned(scratch: &Scratch, sung: &[Sung], flags: &str) -> Value {
    scratch.write("tune.abc", ABC);
    scratch.sing("song.wav", sung, Singer::default());
    scratch.transcribe(format!("song.wav --original tune.abc {flags}").trim_end())["comparisons"][0].clone()
}

fn onsets(notes: &Value) -> Vec<f64> {
    list(notes).iter().filter_map(|note| note["onset"].as_f64()).collect()
}

#[test]
fn notes_are_placed_and_departures_shown() {
    let (scratch, mut sung) = (Scratch::new(), perform(&[0, 1, 2]));
    sung[14].cents += 200.0;
    let left_out = sung.remove(21);
    sung[20].offset = left_out.offset;
    let comparison = aligned(&scratch, &sung, "");
    assert_near(&onsets(&comparison["notes"]), &sung.iter().map(|note| note.onset).collect::<Vec<_>>(), 0.08);
    assert_near(&[number(&comparison["shift"]), number(&comparison["notes"][14]["deviation"])], &[SHIFT, 200.0], 12.0);
    assert!(comparison["notes"][21]["onset"].is_null());
    let score = scratch.text("out/song.ly");
    assert_eq!((score.matches("\\parenthesize").count(), score.matches("\\centsBoxed").count()), (1, 1));
    assert!(score.contains("\\time 4/4") && score.contains("\"Original\"") && score.contains("\"As sung\""));
}

#[test]
fn a_section_is_found_in_the_whole_and_each_strophe_gets_a_staff() {
    let scratch = Scratch::new();
    let section = aligned(&scratch, &perform(&[1]), "");
    let sung: Vec<f64> = list(&section["notes"])
        .iter()
        .filter(|note| !note["onset"].is_null())
        .map(|note| number(&note["index"]))
        .collect();
    assert_eq!(sung, (9..18).map(f64::from).collect::<Vec<_>>());
    let thrice = perform(&[0, 1, 2].repeat(3));
    let strophes = aligned(&scratch, &thrice, "")["strophes"].clone();
    for (strophe, truth) in list(&strophes).iter().zip(thrice.chunks(27)) {
        let placed = list(&strophe["notes"]).iter().zip(truth);
        let right =
            placed.filter(|(note, truth)| note["onset"].as_f64().is_some_and(|at| (at - truth.onset).abs() < 0.08));
        assert_eq!(right.count(), 27, "{strophe}");
    }
    assert_eq!(scratch.text("out/song.ly").matches("\\new Voice = \"staff").count(), 4);
}

#[test]
fn another_piece_is_a_mismatch_with_no_numbers_unless_an_anchor_insists() {
    let (scratch, other) =
        (Scratch::new(), crate::singer::improvise(&[5700.0, 5900.0, 6000.0, 6200.0, 6400.0], 0, 3, 3));
    let comparison = aligned(&scratch, &other, "");
    assert_eq!((&comparison["matches"], onsets(&comparison["notes"]).len()), (&false.into(), 0));
    assert!(!scratch.text("out/song.ly").contains("As sung"));
    assert_eq!(aligned(&scratch, &other, "--anchor 4=2.5")["notes"][3]["onset"], 2.5);
}

#[test]
fn the_transcribers_arrows_are_checked_and_several_originals_stack() {
    let scratch = Scratch::new();
    scratch.run("convert @scores/lament.abc -o second.mei");
    let output = scratch.command("transcribe @scores/lament.flac --original @scores/lament.abc --original second.mei --rhythm own -o out --formats html,ly").output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(scratch.text("out/lament.html").contains(">agrees: asks +30, sung +3"));
    assert_eq!(scratch.text("out/lament.ly").matches("\\new Voice = \"staff").count(), 3);
}

#[test]
fn compare_counts_identical_pitches_across_keys_and_formats() {
    let scratch = Scratch::new();
    scratch.write("a.abc", "X:1\nL:1/4\nK:C\nCDEF|GAGE|DC2|]\n");
    scratch.write("b.ly", "\\relative c' { d4 e fis g a c a e d2 }");
    scratch.write("c.csv", "0.0,261.6,0.5\n0.5,293.7,0.5\n1.0,329.6,0.5\n1.5,349.2,0.5\n");
    scratch.write("d.csv", "onset,offset,hz\n0.03,0.5,262\n0.6,1,293\n1,1.5,330\n");
    let compared = scratch.json("compare a.abc b.ly c.csv d.csv");
    // Eight of ten and of nine notes are the same; two notes of four and of three match in time.
    assert_near(
        &[number(&compared["identity"][0][1]), 100.0 * number(&compared["note_f"][2][3])],
        &[1600.0 / 19.0, 400.0 / 7.0],
        0.1,
    );
    assert!(compared["note_f"][0][2].is_null());
    assert_eq!((&compared["transpositions"][0], &compared["transpositions"][1]), (&7.into(), &5.into()));
}

#[test]
fn convert_never_replaces_a_file_unasked() {
    let scratch = Scratch::new();
    scratch.write("tune.abc", ABC);
    scratch.write("tune.ly", "% my own work");
    assert!(scratch.fail("convert tune.abc -o tune.ly", 1).contains("--force"));
    scratch.run("convert tune.abc -o tune.ly --force");
    assert!(scratch.fail("convert tune.ly -o tune.ly --force", 1).contains("input would be overwritten"));
}
