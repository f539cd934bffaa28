//! An editor's work and an archive's records, as files are renamed, joined and interrupted.

use crate::common::*;
use crate::singer::{Singer, improvise};
use serde_json::Value;

fn song(scratch: &Scratch, name: &str, seed: u64) {
    scratch.sing(name, &improvise(&SCALE, 1, 2, seed), Singer::default());
}

fn details(scratch: &Scratch, name: &str) -> Value {
    serde_json::from_str::<Value>(&scratch.text(&format!("out/{name}.json"))).unwrap()["details"].clone()
}

#[test]
fn corrections_follow_a_renamed_recording_and_keep_their_comments() {
    let scratch = Scratch::new();
    song(&scratch, "a.wav", 1);
    let notes = notes(&scratch.transcribe("a.wav"));
    let edit = format!("{{ do = 'delete', at = {} }},  # a dog", notes[2].onset + 0.05);
    scratch.write("a.wav.corrections.toml", format!("format = 2\nedits = [\n{edit}\n]\n[settings]\nstaff-size = 15\n"));
    scratch.run("pin a.wav");
    assert!(scratch.text("a.wav.corrections.toml").contains("},  # a dog"));
    std::fs::rename(scratch.path("a.wav"), scratch.path("b.wav")).unwrap();
    let renamed = scratch.transcribe("b.wav");
    assert_eq!((list(&renamed["notes"]).len(), number(&renamed["settings"]["staff_size"])), (notes.len() - 1, 15.0));
    assert!(renamed["warnings"].to_string().contains("under another name"));
    song(&scratch, "c.wav", 2);
    assert!(
        scratch.fail("transcribe c.wav -o out --formats csv", 0).contains("a.wav.corrections.toml is named after no")
    );
}

#[test]
fn a_catalogue_gives_details_and_names_what_finds_no_partner() {
    let scratch = Scratch::new();
    for (seed, name) in (1..).zip(["in/one.wav", "in/MH_1234.wav", "in/three.wav"]) {
        song(&scratch, name, seed);
    }
    scratch.write(
        "all.csv",
        "File;Shelfmark;Song title;Singer;Genre\nONE.wav;;Egy;Anna;lament\n;MH 1234;Kettő;Béla;\nlost.wav;;;;\n",
    );
    for _ in 0..2 {
        let said = scratch.fail("transcribe in -o out --formats json --catalogue all.csv --place Here", 0);
        assert!(
            said.contains("three: the catalogue has no row") && said.contains("catalogue: lost.wav (line 4)\n"),
            "{said}"
        );
    }
    let one = details(&scratch, "one");
    assert_eq!(
        [&one["title"], &one["performer"], &one["place"], &one["more"][0][1]],
        ["Egy", "Anna", "Here", "lament"]
    );
    assert_eq!(details(&scratch, "MH_1234")["title"], "Kettő");

    std::fs::remove_file(scratch.path("in/three.wav")).unwrap();
    assert!(scratch.fail("transcribe in -o out --formats json", 0).contains("leave them out: three"));
    assert_eq!(scratch.column("out/summary.csv", "name").len(), 2);
}

#[test]
fn joined_items_keep_both_texts_and_a_time_names_an_item() {
    let scratch = Scratch::new();
    let first = improvise(&SCALE, 1, 2, 1);
    let end = first.last().unwrap().offset + 1.0;
    let second =
        first.iter().map(|note| crate::singer::Sung { onset: note.onset + end, offset: note.offset + end, ..*note });
    scratch.sing("tape.wav", &[first.clone(), second.collect()].concat(), Singer::default());
    scratch.write("tape.items.txt", format!("0:00 One\n0:{end:.1} Two\n"));
    assert_eq!(scratch.transcribe(&format!("tape.wav --item-at {}", end + 2.0))["details"]["title"], "Two");
    let items = format!("[[items]]\nat = 1\ntext = 'mimi'\n[[items]]\nat = {}\ntext = 'lolo'", end + 1.0);
    scratch.write(
        "tape.wav.corrections.toml",
        format!("format = 3\nedits = [{{ do = 'item', at = {end}, begins = false }}]\n{items}"),
    );
    let segments = scratch.transcribe("tape.wav --item 1")["segments"].to_string();
    assert!(segments.contains("mimi") && segments.contains("lolo"));
    assert!(scratch.transcribe("tape.wav")["warnings"].to_string().contains("corrections of its items are not used"));
}

#[cfg(unix)]
#[test]
fn a_killed_run_or_a_failing_lilypond_leaves_nothing_that_counts_as_done() {
    let scratch = Scratch::new();
    song(&scratch, "a.wav", 1);
    let line = "transcribe a.wav -o out --formats csv,html";
    let with_engraver = |program: &str| scratch.command(line).env("FINALIS_LILYPOND", program).output().unwrap();
    // The limit on a file's size ends it between the table and the page.
    let killed = format!(
        "ulimit -c 0; ulimit -f 16; FINALIS_LILYPOND=none exec '{}' {line} --target a",
        env!("CARGO_BIN_EXE_finalis")
    );
    assert!(
        !std::process::Command::new("sh")
            .args(["-c", &killed])
            .current_dir(scratch.path(""))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(scratch.path("out/a.notes.csv").exists());
    assert!(succeeded(with_engraver("none")).contains("Wrote"));
    assert!(succeeded(with_engraver("none")).contains("up to date"));
    for _ in 0..2 {
        assert!(String::from_utf8_lossy(&with_engraver("false").stderr).contains("no engraved score"));
    }
    assert!(scratch.snapshot("out").keys().all(|name| !name.ends_with(".part")));
}

#[test]
fn tags_markers_and_cue_sheets_inside_a_recording_are_read() {
    let scratch = Scratch::new();
    song(&scratch, "a.wav", 1);
    let chunk =
        |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat();
    let title = encoding_rs::WINDOWS_1251.encode("Свадебная песня невесты").0;
    let info = chunk(b"LIST", &[b"INFO", &chunk(b"INAM", &title)[..]].concat());
    let id3 = chunk(b"id3 ", &[b"ID3\x04\0\0\0\0\0\x0fTPE1\0\0\0\x05\0\0\x03", "Jő!".as_bytes()].concat());
    scratch.write("b.wav", [scratch.bytes("a.wav"), info, id3].concat());
    let result = scratch.transcribe("b.wav");
    assert_eq!([&result["details"]["title"], &result["details"]["performer"]], ["Свадебная песня невесты", "Jő!"]);
    assert!(result["warnings"].to_string().contains("windows-1251"));
    scratch.ffmpeg("-i a.wav -metadata cuesheet=TRACK\t1\tAUDIO\nTITLE\tInside\nINDEX\t01\t00:00:00 c.flac");
    assert_eq!(scratch.transcribe("c.flac --item 1")["details"]["title"], "Inside");
}

#[test]
fn the_sample_book_of_format_3_names_its_items_by_time() {
    let scratch = Scratch::new();
    scratch.run("book @tests/data/format-3 -o site --no-audio");
    let index = scratch.text("site/index.html");
    let place = |page: &str| index.find(page).unwrap_or_else(|| panic!("no {page} in {index}"));
    assert!(place("tape-01.html") < place("first.html") && place("first.html") < place("tape-02.html"));
}
