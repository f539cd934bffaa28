use crate::common::*;
use crate::singer::Singer;
use std::process::{Command, Stdio};

/// Pitch tracks in two folders, of which every fiftieth is broken.
fn archive(scratch: &Scratch, count: usize) {
    scratch.track("one.csv", &melody(&[(5900.0, 0.4), (5700.0, 0.6)]), Singer::default());
    let good = scratch.text("one.csv");
    for n in 0..count {
        scratch.write(&format!("archive/{}/{n}.csv", n % 2), if n % 50 == 7 { "0.0,220\n0.01,loud\n" } else { &good })
    }
}

#[test]
fn a_thousand_files_killed_halfway_and_resumed_give_the_same_bytes() {
    let scratch = Scratch::new();
    archive(&scratch, 1000);
    let said = scratch.fail("transcribe archive -o whole --formats json,csv", 1);
    assert_eq!(said.lines().filter(|line| line.contains(".csv: line 2: “loud”")).count(), 20);
    let status = scratch.column("whole/summary.csv", "status");
    assert_eq!(["done", "failed"].map(|kind| status.iter().filter(|status| *status == kind).count()), [980, 20]);

    let mut child = scratch
        .command("transcribe archive -o resumed --formats json,csv")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = std::io::BufRead::lines(std::io::BufReader::new(child.stdout.take().unwrap()));
    lines.nth(450).unwrap().unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    let resumed = scratch.command("transcribe archive -o resumed --formats json,csv").output().unwrap();
    assert!(String::from_utf8_lossy(&resumed.stdout).lines().count() < 550);
    assert!(scratch.snapshot("whole") == scratch.snapshot("resumed"));
}

#[test]
fn shards_under_gnu_parallel_merge_into_one_table_and_one_book() {
    let scratch = Scratch::new();
    archive(&scratch, 7);
    scratch.run("transcribe archive -o whole --formats json");
    let shard = "transcribe archive -o split --formats json --shard {}/3 ::: 1 2 3".split(' ');
    succeeded(
        Command::new("parallel")
            .current_dir(scratch.path(""))
            .args(["--will-cite", "-q", env!("CARGO_BIN_EXE_finalis")])
            .args(shard)
            .output()
            .expect("`make test` installs parallel"),
    );
    assert!(scratch.snapshot("whole") == scratch.snapshot("split"));
    let book =
        succeeded(scratch.command("book split -o site").env("FINALIS_LILYPOND", "no-such-program").output().unwrap());
    assert!(book.contains("Recordings: 7 analysed"), "{book}");
}

#[test]
fn inputs_and_edited_outputs_are_never_overwritten_unasked() {
    let scratch = Scratch::new();
    archive(&scratch, 2);
    scratch.write("archive/1/0.csv", scratch.bytes("one.csv"));
    scratch.run("transcribe archive/0/0.csv archive/1/0.csv -o out --formats ly");
    assert!(scratch.path("out/0-0.ly").exists() && scratch.path("out/0-1.ly").exists());

    scratch.run("transcribe one.csv -o out --formats ly,json");
    scratch.run("transcribe one.csv -o out --formats ly,json --title Changed");
    scratch.write("out/one.ly", "% a night's work");
    let before = scratch.snapshot("out");
    assert!(scratch.fail("transcribe one.csv -o out --formats ly,json", 1).contains("one.ly: it was edited"));
    assert!(before == scratch.snapshot("out"));
    scratch.run("transcribe one.csv -o out --formats ly --force");
    assert!(scratch.text("out/one.ly").starts_with("\\version"));

    scratch.write("one.notes.csv", "0.4,247,0.4\n0.8,220,0.6\n");
    assert!(
        scratch
            .fail("transcribe one.csv --notes one.notes.csv -o . --formats csv --force", 1)
            .contains("input would be overwritten")
    );
}

#[test]
fn flags_win_over_a_settings_file_whose_mistakes_are_named() {
    let scratch = Scratch::new();
    archive(&scratch, 1);
    scratch.write("house.toml", "staff-size = 14\npaper = 'letter'\nfinalis = 220\ndate = 1937-12-14\n");
    let result = scratch.transcribe("one.csv --settings house.toml --paper a5");
    assert_eq!(
        [
            &result["settings"]["staff_size"],
            &result["settings"]["paper"],
            &result["finalis"]["hz"],
            &result["details"]["date"]
        ]
        .map(ToString::to_string),
        ["14.0", "\"a5\"", "220.0", "\"1937-12-14\""]
    );
    scratch.write("house.toml", "stave_size = 14\n");
    assert!(
        scratch
            .fail("transcribe one.csv -o out --settings house.toml", 1)
            .contains("house.toml: there is no setting “stave_size”")
    );
}

#[test]
fn the_manual_lists_every_setting_and_command() {
    let scratch = Scratch::new();
    let manual = std::fs::read_to_string(example("docs/settings.md")).unwrap();
    let help = scratch.run("transcribe -h");
    let flags: Vec<&str> =
        help.lines().filter_map(|line| line.trim_start().strip_prefix("--")?.split([' ', '[']).next()).collect();
    assert!(flags.len() > 60);
    for flag in flags.iter() {
        assert!(manual.contains(&format!("`--{flag}")), "docs/settings.md lacks --{flag}");
    }
    scratch.run("man -o man");
    assert!(
        scratch.text("man/finalis-intonation.1").contains("theory")
            && scratch.run("completions zsh").contains("--original")
    );
}

#[test]
fn nothing_is_passed_over_replaced_or_left_stale_in_silence() {
    let scratch = Scratch::new();
    let said = |line: &str| String::from_utf8(scratch.command(line).output().unwrap().stderr).unwrap();
    scratch.sing("a/song.wav", &melody(&[(5900.0, 0.4), (5700.0, 0.6)]), Singer::default());
    scratch.sing("b/song.wav", &melody(&[(6400.0, 0.4), (6200.0, 0.6)]), Singer::default());
    scratch.write("a/other.f0", "220\n");
    assert!(said("transcribe a -o out --formats json,csv").contains("passed over a/other.f0"));
    assert!(scratch.fail("transcribe b/song.wav -o out --formats json", 1).contains("replace those of a/song.wav"));
    assert!(said("transcribe a/song.wav -o out --formats json --detail ornate").contains("settings: song.notes.csv"));
}
