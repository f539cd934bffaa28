//! From a recording and its text to a figure for an article.

use crate::common::*;
use crate::singer::{Singer, Sung};

/// Two phrases of five syllables each; the fourth of each is a melisma of three notes.
fn song(scratch: &Scratch) -> Vec<Sung> {
    let line = [
        (5700.0, 0.4),
        (5900.0, 0.4),
        (6200.0, 0.4),
        (6400.0, 0.3),
        (6200.0, 0.3),
        (6000.0, 0.3),
        (5700.0, 0.9),
        (0.0, 0.8),
    ];
    let mut sung = melody(&line.repeat(2));
    for note in [4, 5, 11, 12] {
        sung[note].syllable = false;
    }
    scratch.sing("song.wav", &sung, Singer::default());
    sung
}

#[test]
fn a_text_is_divided_and_set_and_a_pin_holds() {
    let scratch = Scratch::new();
    let sung = song(&scratch);
    scratch.write("words.txt", "Kicsi madarak\n\nhova mentetek?\n");
    let result = scratch.transcribe("song.wav --text words.txt");
    assert_eq!(scratch.column("out/song.notes.csv", "text").join("|"), "Ki-|csi|ma-|da-|||rak|ho-|va|men-|te-|||tek?");
    assert!(list(&result["warnings"]).is_empty() && result["corrections"] == 0);
    scratch.write("words.txt", format!("Kicsi @{:.2} madarak hova mentetek?", sung[3].onset));
    let result = scratch.transcribe("song.wav --text words.txt");
    let words: Vec<f64> =
        list(&result["segments"]).iter().filter(|one| one["role"] == "word").map(|one| number(&one["start"])).collect();
    assert_near(&words[..2], &[sung[0].onset, sung[3].onset], 0.05);
    scratch.write("words.txt", "la ".repeat(40));
    assert!(scratch.transcribe("song.wav --text words.txt")["warnings"].to_string().contains("does not seem to fit"));
}

#[test]
fn a_bar_that_is_too_wide_for_a_column_is_broken() {
    let scratch = Scratch::new();
    song(&scratch);
    scratch.write("words.txt", "Schwarz-schlicht Sprung-schranz-schlumpf\nSchwarz-schlicht Sprung-schranz-schlumpf\n");
    let said = |flags: &str| {
        let output = scratch
            .command(&format!("transcribe song.wav --text words.txt -o out --bare --formats svg {flags}"))
            .output();
        String::from_utf8(output.unwrap().stderr).unwrap()
    };
    assert_eq!(said("--width 60mm"), "");
    assert!(said("--width 50mm --staff-size 40").contains("cut off"));
}

#[test]
fn a_verse_begins_at_its_breath() {
    let scratch = Scratch::new();
    scratch.write(
        "words.txt",
        "Jaj, jaj, édes lelkem,\nhová mentél tőlem?\nÜres lett a házam,\nnem szólsz már énhozzám.\n",
    );
    let result = scratch.transcribe("@scores/lament.flac --text words.txt");
    let verses = list(&result["segments"]).iter().filter(|one| one["role"] == "verse").map(|one| number(&one["start"]));
    assert_near(&verses.collect::<Vec<_>>(), &[0.5, 6.07, 11.07, 15.4], 0.1);
}

#[test]
fn an_excerpt_is_written_as_in_the_whole_at_the_width_asked_for() {
    let scratch = Scratch::new();
    song(&scratch);
    scratch.run("transcribe song.wav -o whole --formats csv");
    let told = scratch.run("transcribe song.wav -o part --formats csv,pdf --excerpt phrase2 --width 84mm");
    assert!(told.contains("Caption: song, 0:04–0:07."), "{told}");
    for column in ["onset", "written", "cents", "quarters", "phrase", "rank"] {
        assert_eq!(scratch.column("part/song.notes.csv", column), scratch.column("whole/song.notes.csv", column)[7..]);
    }
    let info = std::process::Command::new("pdfinfo").arg(scratch.path("part/song.pdf")).output().unwrap();
    // 84 mm are 238.1 points.
    assert!(
        String::from_utf8_lossy(&info.stdout)
            .lines()
            .any(|line| line.starts_with("Page size:") && line.contains(" 238"))
    );
    assert!(
        scratch.fail("transcribe song.wav -o none --formats csv --excerpt 3:00-3:10", 1).contains("nothing is sung")
    );
}

#[test]
fn a_picture_has_its_width_in_points_and_a_translation_stands_under_the_words() {
    let scratch = Scratch::new();
    song(&scratch);
    scratch
        .write("words.txt", "שָׁלוֹם עֲלֵיכֶם\n= sha-lom a-lei-chem\n> Peace to you\nhova mentetek?\n~ where did_you_go\n");
    scratch.run("transcribe song.wav --text words.txt -o out --width 2in --dpi 300 --bare");
    // A PNG's width is the first field of its header.
    assert_eq!(scratch.bytes("out/song.png")[16..20], 600u32.to_be_bytes());
    let svg = scratch.text("out/song.svg");
    // The Hebrew words follow the notes, from left to right.
    let left = |word: &str| {
        let glyph = svg.split_once(&format!("<desc>{word}")).unwrap().1.split_once("matrix(").unwrap().1;
        glyph.split(' ').nth(4).unwrap().parse::<f64>().unwrap()
    };
    assert!(left("ש") < left("ע"));
    assert!(svg.contains("width=\"50.8") && !svg.contains("<text") && !svg.contains("font-family"));
    for name in ["out/song.musicxml", "out/song.mei", "out/song.ly"] {
        assert!(["lei", "Peace", "did you go"].iter().all(|text| scratch.text(name).contains(text)), "{name}");
    }
}

#[test]
fn the_editors_marks_reach_every_score_format_and_come_back_from_it() {
    let scratch = Scratch::new();
    scratch.write("song.flac", std::fs::read(example("scores/lament.flac")).unwrap());
    scratch.run(
        "transcribe song.flac --corrections @tests/data/format-2/marks.toml -o out --formats json,musicxml,mei,ly",
    );
    let result: serde_json::Value = serde_json::from_str(&scratch.text("out/song.json")).unwrap();
    assert!(list(&result["warnings"]).is_empty());
    let signs: [(&str, &[&str]); 3] = [
        (
            "musicxml",
            &[
                ">x</notehead>",
                "<breath-mark",
                "<fermata",
                "<slide",
                "<wavy-line",
                ">dashed<",
                "<beats>3<",
                "<sign>F<",
                "new-system",
            ],
        ),
        ("mei", &["head.shape=\"x\"", "<breath", "<fermata", "<gliss", "\"dashed\"", "shape=\"F\"", "<sb"]),
        ("ly", &["cross", "\\breathe", "\\fermata", "\\glissando", "\\vibrato", "\\bar \"!\"", "\\time 3/4", "bass"]),
    ];
    for (extension, signs) in signs {
        let score = scratch.text(&format!("out/song.{extension}"));
        for sign in signs.iter().chain(&["sobbing", "Or a cry.", "motif a", "↑", "Alas"]) {
            assert!(score.contains(sign), "{extension} lacks {sign}");
        }
    }
    scratch.run("transcribe song.flac --edited out/song.musicxml -o back --formats csv");
    let kept = scratch.text("song.flac.corrections.toml");
    for mark in ["sobbing", "motif a", "cross", "breath", "dashed", "3/4", "bass"] {
        assert!(kept.contains(mark), "{mark} did not come back");
    }
}

#[cfg(unix)]
#[test]
fn lilypond_starts_once_for_all_formats_and_not_at_all_when_nothing_changed() {
    let scratch = Scratch::new();
    song(&scratch);
    let lilypond = scratch.watched_lilypond();
    for _ in 0..2 {
        succeeded(scratch.command("transcribe song.wav -o out").env("FINALIS_LILYPOND", &lilypond).output().unwrap());
        assert_eq!(scratch.text("starts").lines().count(), 1);
    }
    assert!(scratch.bytes("out/song.pdf").starts_with(b"%PDF") && scratch.text("out/song.svg").contains("<svg"));
}
