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
    [4, 5, 11, 12].into_iter().for_each(|note| sung[note].syllable = false);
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
