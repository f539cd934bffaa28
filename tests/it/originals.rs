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
    let scratch = Scratch::new();
    let mut sung = perform(&[0, 1, 2]);
    sung[14].cents += 200.0;
    let left_out = sung.remove(21);
    sung[20].offset = left_out.offset;
    let comparison = aligned(&scratch, &sung, "");
    assert_near(&onsets(&comparison["notes"]), &sung.iter().map(|note| note.onset).collect::<Vec<_>>(), 0.08);
    assert_near(&[number(&comparison["shift"]), number(&comparison["notes"][14]["deviation"])], &[SHIFT, 200.0], 12.0);
    assert!(comparison["notes"][21]["onset"].is_null());
    let score = scratch.text("out/song.ly");
    assert_eq!(score.matches("\\centsBoxed \"").count(), 2);
    let off = number(&comparison["notes"][14]["deviation"]).round();
    assert!(score.contains(&format!("\\centsBoxed \"+{off}\"")) && score.contains("\\centsBoxed \"out\""));
    scratch.run("transcribe out/song.json -o page --formats html");
    let page = scratch.text("page/song.html");
    assert!(page.contains(&format!("Beat 1: d″ for c″ (+{off} cents).")) && page.contains("Beat 3: g′ left out."));
    assert!(page.contains("Of 27 notes, 25 are as written") && page.contains("the tempo as sung"));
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
    let scratch = Scratch::new();
    let other = crate::singer::improvise(&[5700.0, 5900.0, 6000.0, 6200.0, 6400.0], 0, 3, 3);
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
fn a_section_takes_the_finalis_and_key_of_its_piece() {
    let scratch = Scratch::new();
    aligned(&scratch, &perform(&[1]), "");
    let result: Value = serde_json::from_str(&scratch.text("out/song.json")).unwrap();
    assert_near(&[cents(&result["finalis"]["hz"])], &[6700.0 + SHIFT], 8.0);
    assert!(list(&result["warnings"]).is_empty());
    assert_eq!(scratch.text("out/song.ly").matches("\\key bes \\major").count(), 2);
}

#[test]
fn a_singers_usual_intonation_is_no_difference() {
    let scratch = Scratch::new();
    let mut sung = perform(&[0, 1, 2]);
    for note in sung.iter_mut().filter(|note| note.cents == 6900.0 + SHIFT) {
        note.cents -= 77.0;
    }
    let comparison = aligned(&scratch, &sung, "");
    assert_near(&[number(&comparison["notes"][8]["deviation"])], &[-77.0], 6.0);
    assert!(!scratch.text("out/song.ly").contains("\\centsBoxed \""));
}

#[test]
fn jumps_are_followed_in_every_format_that_has_them() {
    let scratch = Scratch::new();
    let bars = |open: &str, close: &str, bar: &dyn Fn(&str, &str) -> String, signs: [&str; 4]| {
        format!(
            "{open}{}{close}",
            ["c", "d", "e", "f"].iter().zip(signs).map(|(note, sign)| bar(note, sign)).collect::<String>()
        )
    };
    let xml = |note: &str, sign: &str| {
        let pitch = format!("<pitch><step>{}</step><octave>4</octave></pitch>", note.to_uppercase());
        format!("<measure>{sign}<note>{pitch}<duration>4</duration></note></measure>")
    };
    let mei = |note: &str, sign: &str| {
        format!("<measure><staff><layer><note pname='{note}' oct='4' dur='1'/></layer></staff>{sign}</measure>")
    };
    let words = "<direction><direction-type><words>D.C. al Fine</words></direction-type></direction>";
    let marks =
        ["", "<repeatMark func='segno'/>", "<dir tstamp='4'>Fine</dir>", "<repeatMark func='dalSegno' tstamp='4'/>"];
    let scores = [
        ("a.abc", "X:1\nM:4/4\nL:1\nK:C\n|:C|1 D:|2 E!fine!|F!D.C.!|]".into(), "CDCEFCE"),
        ("b.abc", "X:1\nM:4/4\nL:1\nK:C\nC|!segno!D!coda!|E\"D.S. al Coda\"|!coda!F|]".into(), "CDEDF"),
        ("c.ly", "{ c'1 \\repeat segno 2 { d'1 \\fine e'1 } }".into(), "CDED"),
        (
            "d.xml",
            bars("<score-partwise><part>", "</part></score-partwise>", &xml, ["", "<sound fine='yes'/>", "", words]),
            "CDEFCD",
        ),
        ("e.mei", bars("<mei><music><score><section>", "</section></score></music></mei>", &mei, marks), "CDEFDE"),
    ];
    for (name, score, order) in scores {
        scratch.write(name, score);
        scratch.run(&format!("convert {name} -o {name}.csv"));
        assert_eq!(scratch.column(&format!("{name}.csv"), "written").concat().replace('4', ""), order, "{name}");
    }
}

#[test]
fn a_recording_decides_between_two_transcribers() {
    let scratch = Scratch::new();
    // Each is wrong in one pitch; the second also lacks a note, and evens out a dotted rhythm.
    scratch.write("first.abc", ABC.replace("c2 ed B4", "c2 fd B4"));
    scratch.write(
        "second.abc",
        ABC.replace("GA B2 dc", "GA B2 ec").replace("de f3 d", "de f2 d2").replace("cA F2", "c2 F2"),
    );
    scratch.sing("song.wav", &perform(&[0, 1, 2]), Singer::default());
    let compared = scratch.json("compare first.abc second.abc --recording song.wav");
    let told =
        |one: &Value| ["kind", "top_place", "nearer"].map(|field| one[field].to_string()).join(" ").replace('"', "");
    let found: Vec<String> = list(&compared["differences"]).iter().map(told).collect();
    assert_eq!(
        found,
        [
            "pitch [1,3] first",
            "length [3,3] first",
            "length [3,4.5] first",
            "pitch [4,2] second",
            "lacking [5,1.5] first"
        ]
    );
}

#[test]
fn long_melodies_are_compared_exactly_also_far_from_the_diagonal() {
    let scratch = Scratch::new();
    let tune = crate::singer::improvise(&[5700.0, 5900.0, 6000.0, 6200.0, 6400.0], 0, 90, 1);
    let table = |notes: &[Sung]| {
        notes.iter().fold("onset,offset,hz\n".to_string(), |rows, note| {
            rows + &format!("{},{},{}\n", note.onset, note.offset, crate::singer::hertz(note.cents))
        })
    };
    scratch.write("whole.csv", table(&tune[..600]));
    scratch.write("cut.csv", table(&[&tune[..50], &tune[250..600]].concat()));
    scratch.write("trimmed.csv", table(&tune[20..600]));
    let identity = &scratch.json("compare whole.csv cut.csv trimmed.csv")["identity"][0];
    assert_near(&[number(&identity[1]), number(&identity[2])], &[80.0, 100.0 * 580.0 / 590.0], 0.1);
}

#[test]
fn strophes_are_found_and_only_their_variants_are_written() {
    let scratch = Scratch::new();
    let mut sung = perform(&[0, 0, 1, 2].repeat(4));
    for note in [36 + 21, 108 + 21] {
        sung[note].cents += 200.0;
    }
    sung[72 + 29].cents += 700.0;
    scratch.sing("song.wav", &sung, Singer::default());
    let form = &scratch.transcribe("song.wav --variants --meter free")["form"];
    let starts: Vec<f64> = list(&form["strophes"]).iter().map(|strophe| number(&strophe["start"])).collect();
    assert_eq!(starts, [0.0, 36.0, 72.0, 108.0]);
    let score = scratch.text("out/song.ly");
    assert!(score.contains("Form: A A B C. Cadences: 2 2 ♭3 1. Range: VII–7."), "{form}");
    assert!(score.contains("\"str. 2, 4\"") && score.contains("\"str. 3\"") && score.matches("\"str. ").count() == 2);
    scratch.sing("free.wav", &crate::singer::improvise(&SCALE, 1, 12, 4), Singer::default());
    assert_eq!(list(&scratch.transcribe("free.wav")["form"]["strophes"]).len(), 1);
}

#[test]
fn a_folder_is_put_in_order_and_a_tunes_variants_are_ranked() {
    let scratch = Scratch::new();
    let tunes = [
        "dded c2z2|GGAG F2z2|ccBA B2z2|AAGF G2z2|",
        "GABG d2z2|edcB A2z2|GABc d2z2|cBAA G2z2|",
        "ddfd c2z2|GGAG F2z2|ccBA B2z2|AAGF G2z2|",
    ];
    let numbered = (1..).zip(tunes).map(|(number, tune)| format!("X:{number}\nM:4/4\nL:1/8\nK:F\n{tune}\n\n"));
    scratch.write("tunes/book.abc", numbered.collect::<String>());
    scratch.write("mine.abc", "X:1\nM:4/4\nL:1/8\nK:G\neege d2z2|AABA G2z2|ddcB c2z2|BBAB A2z2|\n");
    let compared = scratch.json("compare mine.abc tunes");
    let names = |tunes: &Value| {
        list(tunes).iter().map(|tune| tune["name"].as_str().unwrap().replace("book, no. ", "")).collect::<String>()
    };
    assert_eq!((names(&compared["asked"][0]["variants"]), names(&compared["tunes"])), ("312".into(), "132".into()));
    assert!(scratch.run("compare tunes").contains("A A₅ B C  4 VII ♭3 1"));
    scratch.fail("compare mine.abc", 2);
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

/// The tune with notes repitched, left out, repeated and added, and with singing before and after.
fn departing(dice: &mut Dice, strophes: usize) -> Vec<Sung> {
    let mut notes = Vec::new();
    let unwritten = |notes: &mut Vec<(f64, f64)>, dice: &mut Dice, count: usize| {
        notes.extend((0..count).map(|step| (SHIFT + [7700.0, 6500.0, 7400.0][step % 3], dice.between(0.08, 0.6))));
    };
    let opening = dice.between(0.0, 4.0) as usize;
    unwritten(&mut notes, dice, opening);
    for line in LINES.repeat(strophes) {
        for &(midi, eighths) in line {
            let cents = 100.0 * midi + SHIFT;
            let length = 0.3 * eighths;
            match dice.uniform() {
                ..0.04 => {}
                0.96.. => notes.push((cents + 200.0, length)),
                0.92.. => notes.extend([(cents, length / 2.0), (0.0, 0.06), (cents, length / 2.0)]),
                0.86.. => notes.extend([(cents, length), (cents + 300.0, dice.between(0.08, 0.3))]),
                _ => notes.push((cents, length)),
            }
        }
        let added = dice.between(-8.0, 7.0).max(0.0) as usize;
        unwritten(&mut notes, dice, added);
        notes.push((0.0, 0.5));
    }
    melody(&notes)
}

/// The number before some words of a summary, or 0 if they are not there.
fn count_before(summary: &str, words: [&str; 2]) -> usize {
    let before = words.iter().find_map(|words| summary.split_once(words)).map(|(before, _)| before);
    before.map_or(0, |before| before.split_whitespace().last().unwrap().parse().unwrap())
}

#[test]
fn every_note_stands_once_under_the_original_and_all_counts_agree() {
    let scratch = Scratch::new();
    scratch.write("tune.abc", ABC.replace("de f3 d", "(3def f2 {e}d").replace("ed B4", "ed B2 z2"));
    let mut accepted = 0;
    for seed in 0..12 {
        scratch.track("song.csv", &departing(&mut Dice(seed), 1 + seed as usize % 2), Singer::default());
        let rhythm = if seed % 3 == 2 { "own" } else { "original" };
        let result = scratch.transcribe(&format!("song.csv --original tune.abc --rhythm {rhythm} --speech keep"));
        let strophes = list(&result["comparisons"][0]["strophes"]);
        if strophes.is_empty() {
            continue;
        }
        accepted += 1;
        scratch.run("convert out/song.json -o pair.musicxml --force");
        let mut below = Vec::new();
        for part in 2..2 + strophes.len() {
            scratch.run(&format!("convert pair.musicxml --part {part} -o part.csv --force"));
            below.extend(scratch.column("part.csv", "onset").into_iter().zip(scratch.column("part.csv", "written")));
        }
        let own = ["onset", "written"].map(|column| scratch.column("out/song.notes.csv", column));
        assert_eq!(below, own[0].iter().cloned().zip(own[1].clone()).collect::<Vec<_>>(), "seed {seed}");

        let compared = scratch.json("compare tune.abc out/song.json");
        let listed = |kind: &str| list(&compared["differences"]).iter().filter(|one| one["kind"] == kind).count();
        let placed = || strophes.iter().flat_map(|strophe| list(&strophe["notes"]));
        let matched = placed().filter(|note| !note["note"].is_null() && note["merged"].is_null()).count();
        let summary = scratch.run("compare tune.abc out/song.json").split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(listed("lacking"), placed().count() - matched, "seed {seed}");
        assert_eq!(listed("extra"), below.len() - matched, "seed {seed}");
        assert_eq!(count_before(&summary, ["is sung on another", "are sung on other"]), listed("pitch"), "seed {seed}");
        assert_eq!(
            count_before(&summary, ["is as written", "are as written"]),
            matched - listed("pitch"),
            "seed {seed}"
        );
    }
    assert!(accepted >= 10, "{accepted}");
}

#[test]
fn a_held_note_is_not_written_as_the_originals_turn() {
    let scratch = Scratch::new();
    let mut sung = perform(&[0, 1, 2]);
    sung[9].offset = sung[11].offset;
    sung.drain(10..12);
    let comparison = aligned(&scratch, &sung, "");
    assert_eq!(scratch.column("out/song.notes.csv", "onset").len(), sung.len());
    let own =
        |index: usize| !comparison["notes"][index]["note"].is_null() && comparison["notes"][index]["merged"].is_null();
    assert_eq!((9..12).filter(|&index| own(index)).count(), 1, "{comparison}");
    assert!(scratch.text("out/song.ly").contains("Of 27 notes, 25 are as written"));
}

#[test]
fn a_long_score_is_known_by_a_few_passages() {
    let scratch = Scratch::new();
    let tune = |seed| crate::singer::improvise(&[5700.0, 5900.0, 6000.0, 6200.0, 6400.0, 6500.0], 0, 40, seed);
    let table = |notes: Vec<Sung>| {
        let rows =
            notes.iter().map(|note| format!("{},{},{}\n", note.onset, note.offset, crate::singer::hertz(note.cents)));
        format!("onset,offset,hz\n{}", rows.collect::<String>())
    };
    scratch.track("song.csv", &tune(1), Singer::default());
    scratch.write("own.csv", table(tune(1)));
    scratch.write("other.csv", table(tune(2)));
    let result = scratch.transcribe("song.csv --original own.csv --original other.csv");
    assert!(list(&result["comparisons"][0]["notes"]).len() > 200);
    assert_eq!([0, 1].map(|which| result["comparisons"][which]["matches"] == true), [true, false]);
}

#[test]
fn a_collection_has_every_piece_of_every_file() {
    let scratch = Scratch::new();
    let book = "\u{feff}X:1\r\nL:1/4\r\nK:G\r\nV:1\r\nGABc|dBAG|\r\nV:2\r\nG,4|G,4|\r\n\r\nX:2\r\nL:1/4\r\nK:G\r\nGBdg|dBAG|\r\n";
    scratch.write("tunes/book.abc", book);
    let song = |notes: &str| {
        let notes: String = notes.chars().map(|name| format!("<note pname='{name}' oct='4' dur='4'/>")).collect();
        format!(
            "<mdiv><score><section><measure><staff><layer>{notes}</layer></staff></measure></section></score></mdiv>"
        )
    };
    scratch
        .write("tunes/songs.mei", format!("<mei><music><body>{}{}</body></music></mei>", song("gabg"), song("edec")));
    let mut ranges: Vec<String> =
        list(&scratch.json("compare tunes")["tunes"]).iter().map(|tune| tune["range"].to_string()).collect();
    ranges.sort();
    assert_eq!(ranges.join(" ").replace('"', ""), "1–3 1–3 1–5 1–8");
    assert!(scratch.fail("compare tunes", 0).contains("left out: part 2 (, X:1, V:2)"));
}
