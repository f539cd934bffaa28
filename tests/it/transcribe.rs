use crate::common::*;
use crate::singer::{self, Dice, Singer, Sung, improvise};

#[test]
fn scale_finalis_and_notes_of_synthetic_singing_are_recovered() {
    let scratch = Scratch::new();
    for (seed, vibrato, octaves) in [(11, 15.0, -1.0), (12, 45.0, 0.0), (13, 70.0, 1.0)] {
        let scale = SCALE.map(|cents| cents + 1200.0 * octaves);
        let truth = improvise(&scale, 1, 9, seed);
        scratch.sing("song.wav", &truth, Singer { seed, vibrato, ..Singer::default() });
        let result = scratch.transcribe("song.wav");
        let sung = |cents: &f64| truth.iter().filter(|note| note.cents == *cents).count() > 2;
        assert_near(&degrees(&result), &scale.into_iter().filter(sung).collect::<Vec<_>>(), 7.0);
        assert_near(&[cents(&result["finalis"]["hz"])], &[scale[1]], 4.0);
        assert!(note_f(&truth, &notes(&result)) >= 0.9, "seed {seed}: {}", note_f(&truth, &notes(&result)));
    }
}

#[test]
fn a_melody_shifted_by_any_cents_gives_the_same_score() {
    let scratch = Scratch::new();
    let truth = improvise(&SCALE, 1, 4, 5);
    let score = |shift: f64| {
        scratch.track(
            "song.csv",
            &truth.iter().map(|note| Sung { cents: note.cents + shift, ..*note }).collect::<Vec<_>>(),
            Singer::default(),
        );
        scratch.transcribe("song.csv");
        let off: Vec<f64> =
            scratch.column("out/song.notes.csv", "cents").iter().map(|cents| cents.parse().unwrap()).collect();
        (["written", "quarters", "rank", "phrase"].map(|column| scratch.column("out/song.notes.csv", column)), off)
    };
    let plain = score(0.0);
    for shift in [13.7, 50.0, -449.0, 1111.1] {
        let shifted = score(shift);
        assert_eq!(shifted.0, plain.0, "by {shift}");
        assert_near(&shifted.1, &plain.1, 0.5);
    }
}

#[test]
fn the_example_lament_gives_its_true_notes() {
    let scratch = Scratch::new();
    let result = scratch.transcribe("@scores/lament.flac");
    let rows =
        csv::Reader::from_path(example("scores/lament.truth.csv")).unwrap().into_deserialize().map(Result::unwrap);
    let truth: Vec<Sung> = rows
        .map(|(onset, offset, hz): (f64, f64, f64)| Sung { onset, offset, cents: cents(&hz.into()), syllable: true })
        .collect();
    assert!(note_f(&truth, &notes(&result)) >= 0.93);
    assert_eq!((list(&result["phrases"]).len(), result["details"]["title"].as_str()), (4, Some("Lament (synthetic)")));
    assert_eq!(scratch.column("out/lament.notes.csv", "written").last().unwrap(), "G4");
}

#[test]
fn a_drop_speech_or_a_pitch_pipe_at_the_end_is_not_the_finalis() {
    let scratch = Scratch::new();
    let song = improvise(&SCALE, 1, 4, 2);
    let end = song.last().unwrap().offset;
    let drop = [song.clone(), vec![Sung { onset: end, offset: end + 0.2, cents: SCALE[0], syllable: false }]].concat();
    scratch.sing("drop.wav", &drop, Singer::default());
    let mut dice = Dice(4);
    let spoken = (0..14).map(|n| end + 1.0 + 0.15 * f64::from(n)).map(|onset| Sung {
        onset,
        offset: onset + 0.15,
        cents: dice.between(5000.0, 5900.0),
        syllable: true,
    });
    scratch.sing("speech.wav", &song.iter().copied().chain(spoken).collect::<Vec<_>>(), Singer::default());
    let pipe = (0..32000)
        .map(|n| 0.2 * (f64::from(n) * std::f64::consts::TAU * singer::hertz(SCALE[4]) / 16000.0).sin() as f32);
    scratch.write(
        "pipe.wav",
        singer::wav(&Singer::default().sing(&song).into_iter().chain(pipe).collect::<Vec<_>>(), 16000, 1),
    );
    for name in ["drop.wav", "speech.wav", "pipe.wav"] {
        assert_near(&[cents(&scratch.transcribe(name)["finalis"]["hz"])], &[SCALE[1]], 8.0);
    }
}

#[test]
fn a_wide_melody_stays_whole_except_under_the_papers_filter() {
    let scratch = Scratch::new();
    scratch.sing(
        "wide.wav",
        &melody(&[
            (4500.0, 1.5),
            (4700.0, 1.5),
            (5200.0, 1.0),
            (5700.0, 0.6),
            (6400.0, 0.6),
            (7200.0, 0.6),
            (0.0, 0.5),
            (4500.0, 2.0),
        ]),
        Singer::default(),
    );
    assert_near(&degrees(&scratch.transcribe("wide.wav")), &[4500.0, 4700.0, 5200.0, 5700.0, 6400.0, 7200.0], 15.0);
    let paper = scratch.transcribe("wide.wav --preset paper");
    assert!(list(&paper["tones"]).iter().all(|tone| cents(&tone["hz"]) < 6400.0));
    assert_eq!((&paper["settings"]["method"], &paper["settings"]["rank_by"]), (&"yin".into(), &"height".into()));
}

#[test]
fn a_repeated_syllable_is_split_and_a_held_vibrato_is_not() {
    let scratch = Scratch::new();
    let truth = melody(&[(5700.0, 0.4), (5700.0, 0.4), (5700.0, 0.4), (5900.0, 3.0)]);
    scratch.sing("song.wav", &truth, Singer { vibrato: 75.0, ..Singer::default() });
    assert_eq!(note_f(&truth, &notes(&scratch.transcribe("song.wav"))), 1.0);
}

#[test]
fn detail_decides_whether_quick_ornaments_are_notes() {
    let scratch = Scratch::new();
    let mut truth = melody(&[[(5700.0, 0.7), (5900.0, 0.08), (5700.0, 0.5), (6000.0, 0.2), (6200.0, 0.7)]; 3].concat());
    for note in truth.iter_mut().skip(1) {
        note.syllable = false;
    }
    scratch.sing("song.wav", &truth, Singer { vibrato: 10.0, ..Singer::default() });
    let counts = ["skeleton", "normal", "ornate"]
        .map(|detail| notes(&scratch.transcribe(&format!("song.wav --detail {detail}"))).len());
    // At the finest detail the opening scoop may be a grace note too.
    assert!(counts[0] <= 9 && counts.is_sorted() && (15..=16).contains(&counts[2]), "{counts:?}");
    assert_eq!(scratch.column("out/song.notes.csv", "grace")[counts[2] - 15..].concat(), "01000".repeat(3));
}

#[test]
fn a_drift_of_150_cents_is_reported_and_corrected_and_a_steady_singer_is_not_accused() {
    let scratch = Scratch::new();
    let truth = improvise(&SCALE, 1, 16, 21);
    for drift in [150.0, -150.0] {
        scratch.track("song.csv", &truth, Singer { drift, ..Singer::default() });
        assert!(scratch.transcribe("song.csv")["warnings"][0].as_str().unwrap().contains("--drift correct"));
        let result = scratch.transcribe("song.csv --drift correct");
        assert_near(&degrees(&result), &SCALE, 10.0);
        assert_near(&[number(&result["drift"]["total"])], &[drift], 12.0);
        assert!(scratch.text("out/song.ly").contains("A drift of"));
    }
    scratch.track("song.csv", &truth, Singer::default());
    assert_eq!(list(&scratch.transcribe("song.csv")["warnings"]).len(), 0);
}

#[test]
fn finalis_transposition_and_span_follow_their_flags() {
    let scratch = Scratch::new();
    scratch.track(
        "song.csv",
        &melody(&[(5730.0, 1.0), (5930.0, 1.0), (6230.0, 1.0), (5930.0, 1.0), (5730.0, 2.0)]),
        Singer { vibrato: 0.0, ..Singer::default() },
    );
    let last = |flags: &str| {
        scratch.transcribe(&format!("song.csv {flags}"));
        let [name, off] =
            ["written", "cents"].map(|column| scratch.column("out/song.notes.csv", column).pop().unwrap());
        (name, (off.parse::<f64>().unwrap() / 10.0).round() * 10.0)
    };
    assert_eq!(last("--transpose exact"), ("G4".into(), 0.0));
    assert_eq!(last("--transpose semitones"), ("G4".into(), 30.0));
    assert_eq!(last("--transpose none"), ("A3".into(), 30.0));
    assert_eq!(last("--target d'"), ("D4".into(), 0.0));
    assert_eq!(last("--finalis B3"), ("F4".into(), 0.0));
    assert_eq!(last("--speed-ratio 1.0595 --transpose none"), ("A♭3".into(), 30.0));
    let span = notes(&scratch.transcribe("song.csv --from 1.5 --to 0:03.3"));
    assert_near(&[span[0].onset, span[1].offset, span.len() as f64], &[1.5, 3.3, 2.0], 0.05);
}

#[test]
fn a_saved_result_is_written_again_without_its_audio() {
    let scratch = Scratch::new();
    let formats = "--formats csv,ly,musicxml,mei,midi,scl,contour";
    scratch.run(&format!("transcribe @scores/lament.flac --original @scores/lament.abc --segments @scores/lament.words.csv -o first {formats},json"));
    scratch.run(&format!("transcribe first/lament.json -o again {formats}"));
    let first = scratch.snapshot("first");
    for (name, bytes) in scratch.snapshot("again").iter().filter(|file| !file.0.starts_with('.')) {
        assert!(first[name] == *bytes, "{name} differs");
    }
    scratch.run("transcribe first/lament.json -o print --formats ly --palette black-white --microtones quarter-tones --cents none --paper a5");
    let print = scratch.text("print/lament.ly");
    assert!(print.contains("beh'") && print.contains("\"a5\"") && !print.contains("#C72121"));
    assert!(
        scratch
            .fail("transcribe first/lament.json -o other --detail ornate", 1)
            .contains("“detail” changes the analysis")
    );
}

#[test]
fn the_stored_formats_of_every_release_still_open() {
    let scratch = Scratch::new();
    scratch.run("convert @tests/data/format-1/result.json -o notes.csv");
    assert_eq!(
        scratch.text("notes.csv"),
        std::fs::read_to_string(example("tests/data/format-1/result.notes.csv")).unwrap()
    );
    assert_eq!(
        scratch.transcribe("@scores/lament.flac --corrections @tests/data/format-1/corrections.toml")["corrections"],
        18
    );
    assert_eq!(
        list(&scratch.json("mode @scores/lament.flac --model @tests/data/format-1/mode.json")["ranking"]).len(),
        2
    );
    assert_eq!(
        list(&scratch.json("meter @scores/lament.abc --model @tests/data/format-1/meter.json")["ranking"]).len(),
        2
    );
    scratch.run("convert @tests/data/format-2/result.json -o notes.csv --force");
    let printed = std::fs::read_to_string(example("tests/data/format-2/result.notes.csv")).unwrap();
    assert_eq!(scratch.text("notes.csv"), printed);
    scratch.run(
        "transcribe @scores/tape.ogg --split --corrections @tests/data/format-2/corrections.toml -o tape --formats csv",
    );
    assert_eq!(scratch.text("tape/tape-01.notes.csv"), printed);
    scratch.run("convert @tests/data/format-3/result.json -o notes.csv --force");
    let printed = std::fs::read_to_string(example("tests/data/format-3/result.notes.csv")).unwrap();
    assert_eq!(scratch.text("notes.csv"), printed);
    scratch.transcribe("@scores/lament.flac --corrections @tests/data/format-3/corrections.toml");
    assert_eq!(scratch.text("out/lament.notes.csv"), printed);
    scratch.write("newer.json", "{\"format\": 4}");
    assert!(scratch.fail("convert newer.json -o x.csv", 1).contains("Install a newer Finalis"));
}

#[test]
fn bad_input_gets_a_clear_error_and_leaves_nothing() {
    let scratch = Scratch::new();
    let mut dice = Dice(1);
    scratch.write("silence.wav", singer::wav(&[0.0; 48000], 16000, 1));
    scratch.write(
        "noise.wav",
        singer::wav(&(0..160_000).map(|_| 0.1 * dice.normal() as f32).collect::<Vec<_>>(), 16000, 1),
    );
    let rumble = (0..160_000)
        .scan(0.0, |level: &mut f64, _| Some(std::mem::replace(level, 0.995 * *level + 0.01 * dice.normal()) as f32));
    scratch.write("rumble.wav", singer::wav(&rumble.collect::<Vec<_>>(), 16000, 1));
    scratch.write("empty.wav", "");
    scratch.write("letter.wav", "Dear colleague,\nthe tape follows by post.\n");
    scratch.write("picture.flac", (0..4000).map(|_| (256.0 * dice.uniform()) as u8).collect::<Vec<_>>());
    scratch.write("column.txt", "220\n221\n222\n");
    let causes = [
        ("silence.wav", "silent"),
        ("noise.wav", "no sung"),
        ("rumble.wav", "no sung"),
        ("empty.wav", "empty"),
        ("letter.wav", "text, not sound"),
    ];
    for (name, cause) in
        causes.into_iter().chain([("picture.flac", "decode"), ("column.txt", "--hop"), ("missing.wav", "no such file")])
    {
        let said = scratch.fail(&format!("transcribe {name} -o out --formats json,ly"), 1);
        assert!(said.starts_with(&format!("error: {name}: ")) && said.contains(cause), "{said}");
    }
    assert!(!scratch.path("out").exists());
    for flags in ["--finalis H9", "--staff-size 0", "--meter 7/9", "--from 5 --to 2", "--formats doc"] {
        scratch.fail(&format!("transcribe silence.wav -o out {flags}"), 2);
    }
}

#[test]
fn without_lilypond_the_rest_is_written_and_a_failure_keeps_the_source() {
    let scratch = Scratch::new();
    let with = |program: &str, flags: &str| {
        scratch
            .command(&format!("transcribe @scores/lament.flac -o {flags}"))
            .env("FINALIS_LILYPOND", program)
            .output()
            .unwrap()
    };
    let output = with("no-such-program", "out");
    assert_eq!(
        String::from_utf8_lossy(&output.stderr)
            .lines()
            .filter(|line| line.contains("`finalis doctor` says how to install it"))
            .count(),
        1
    );
    assert!(
        output.status.success()
            && scratch.text("out/lament.html").contains("time-true")
            && !scratch.path("out/lament.pdf").exists()
    );
    assert_eq!(with("no-such-program", "pdf --formats pdf").status.code(), Some(1));
    let failed = with("false", "failed --formats pdf");
    assert!(
        String::from_utf8_lossy(&failed.stderr).contains("lament.ly: LilyPond failed")
            && scratch.path("failed/lament.ly").exists()
    );
}

#[test]
fn every_format_has_the_same_bytes_at_any_thread_count() {
    let scratch = Scratch::new();
    for threads in ["1", "5"] {
        let output = scratch
            .command(&format!("transcribe @scores/lament.flac --original @scores/lament.abc -o {threads}"))
            .env("RAYON_NUM_THREADS", threads)
            .output()
            .unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    }
    let one = scratch.snapshot("1");
    let five = scratch.snapshot("5");
    assert!(one.contains_key("lament.pdf"));
    for (name, bytes) in one.iter() {
        assert!(five[name] == *bytes, "{name} differs");
    }
}

#[test]
fn verses_words_and_markings_are_measured_and_set() {
    let scratch = Scratch::new();
    let verses = [
        melody(&[(5700.0, 0.5), (5900.0, 0.5), (6200.0, 2.0)]),
        melody(&[(5900.0, 2.0), (6200.0, 0.5), (5700.0, 1.0)]),
    ];
    for (verse, number) in verses.iter().zip(1..) {
        scratch.sing(&format!("sura/{number}.wav"), verse, Singer::default());
    }
    scratch.write("labels.csv", "start,end,label,tier\n0.4,1.4,بِسْمِ,kelime\n1.4,3.4,Κύριε,kelime\n1.4,3.4,variable,madd\n6.8,7.8,obligatory,madd\n");
    scratch.run(
        "transcribe sura --join --segments labels.csv --tiers kelime=word -o out --formats json,ly,musicxml,mei,html",
    );
    let result: serde_json::Value = serde_json::from_str(&scratch.text("out/sura.json")).unwrap();
    let main = |tier: &str| {
        list(&result["segments"])
            .iter()
            .filter(|segment| segment["tier"] == tier)
            .map(|segment| cents(&segment["main_hz"]))
            .collect::<Vec<_>>()
    };
    assert_near(&main("verse"), &[6200.0, 5900.0], 8.0);
    assert_near(&main("madd"), &[6200.0, 5700.0], 8.0);
    assert!(scratch.text("out/sura.html").contains("1 of 2 marked spans"));
    for format in ["ly", "musicxml", "mei"] {
        let score = scratch.text(&format!("out/sura.{format}"));
        assert!(
            ["بِسْمِ", "Κύριε", "obligatory: degree 1", "variable: degree 4"].iter().all(|text| score.contains(text)),
            "{format}"
        );
    }
}

#[test]
fn a_word_with_no_note_stays_in_the_text() {
    let scratch = Scratch::new();
    let sung = melody(&[(5900.0, 0.6), (0.0, 0.3), (6100.0, 0.6), (5700.0, 0.8)]);
    scratch.sing("song.wav", &sung, Singer::default());
    let edges = [sung[0].onset, sung[0].offset + 0.1, sung[1].onset - 0.1, sung[2].offset];
    let words =
        edges.windows(2).zip(["one", "two", "three"]).map(|(span, word)| format!("{},{},{word}\n", span[0], span[1]));
    scratch.write("words.csv", format!("start,end,word\n{}", words.collect::<String>()));
    scratch.transcribe("song.wav --segments words.csv");
    assert_eq!(scratch.column("out/song.notes.csv", "text"), ["one", "two three", ""]);
}

#[test]
fn a_finalis_that_is_not_sung_is_a_degree_all_the_same() {
    let scratch = Scratch::new();
    scratch.sing("song.wav", &melody(&[(5900.0, 0.6), (6100.0, 0.6), (6400.0, 0.8)]), Singer::default());
    let result = scratch.transcribe("song.wav --finalis A3 --measured-cents --bare");
    let written: Vec<_> = list(&result["degrees"]).iter().map(|degree| degree["written"].as_str().unwrap()).collect();
    assert_eq!(written, ["g′", "a′", "b′", "d″"]);
    assert!(result["warnings"][0].as_str().unwrap().contains("hardly sung"));
    assert!(!scratch.text("out/song.ly").contains("Finalis sung at"));
}
