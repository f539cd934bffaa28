//! What each format's specification says of its less usual features, on tunes and labels written for the purpose.

use super::*;
use crate::units::round;

/// MIDI numbers, and what was said about the file.
fn pitches(extension: &str, content: &str) -> (Vec<f64>, String) {
    let mut warnings = Vec::new();
    let staff = parse_score(content.into(), extension, None, &mut warnings).unwrap().staves[0].unfolded().unwrap();
    let said = warnings.iter().map(|warning| warning.text.as_str()).collect();
    (staff.melody().iter().map(|note| round(note.cents.0 / 100.0, 2)).collect(), said)
}

fn mei(measures: &[&str]) -> String {
    let measure = |layer: &&str| format!("<measure><staff n='1'><layer>{layer}</layer></staff></measure>");
    let staff = "<scoreDef meter.count='2' meter.unit='4'><staffGrp><staffDef n='1'/></staffGrp></scoreDef>";
    format!(
        "<mei><music><body><mdiv><score>{staff}<section>{}</section></score></mdiv></body></music></mei>",
        String::from_iter(measures.iter().map(measure))
    )
}

fn spans(content: &str) -> Vec<(f64, f64, String)> {
    let read = segments::read(content, "song.wav".as_ref(), &mut Vec::new()).unwrap();
    read.into_iter().map(|span| (span.start.0, span.end.0, span.label)).collect()
}

#[test]
fn abc_keys_microtones_continuations_and_graces() {
    let tunes: [(&str, &[f64]); 4] = [
        ("K:A\nc|[K:D exp _e]c e f", &[73.0, 72.0, 75.0, 77.0]),
        ("K:C\n_/B B ^3/2c|B", &[70.5, 70.5, 73.5, 71.0]),
        ("N:a note\n+:dead face\nK:C\nG", &[67.0]),
        ("K:C\nG{A}>B", &[67.0, 69.0, 71.0]),
    ];
    for (tune, right) in tunes {
        assert_eq!(pitches("abc", &format!("X:1\n{tune}")).0, right, "{tune}");
    }
    let melody = parse_score("X:1\nL:1/4\nQ:1/4=60\nK:C\nG{A}>B|[Q:1/4=120]c d".into(), "abc", None, &mut Vec::new())
        .unwrap()
        .staves[0]
        .melody();
    assert_eq!(
        melody.iter().map(|note| crate::notation::as_f64(note.quarters)).collect::<Vec<_>>(),
        [1.5, 0.0, 0.5, 1.0, 1.0]
    );
}

#[test]
fn mei_repeats_a_bar_or_a_beat() {
    let g = "<note pname='g' oct='4' dur='4'/>";
    let a = "<note pname='a' oct='4' dur='4' accid='1qf'/>";
    let read = pitches("mei", &mei(&[&format!("{g}{a}"), "<mRpt/>", &format!("{g}<beatRpt/>")]));
    assert_eq!(read.0, [67.0, 68.5, 67.0, 68.5, 67.0, 67.0]);
}

#[test]
fn a_cue_note_is_not_sung_and_is_named_with_its_line() {
    let note = |cue: &str, step: char| {
        format!("\n<note>{cue}<pitch><step>{step}</step><octave>4</octave></pitch><duration>1</duration></note>")
    };
    let notes = [note("", 'G'), note("<cue/>", 'A'), note("", 'B')].concat();
    let score = format!(
        "<score-partwise><part id='a'><measure><attributes><divisions>1</divisions></attributes>{notes}</measure></part></score-partwise>"
    );
    let (read, said) = pitches("musicxml", &score);
    assert!(read == [67.0, 71.0] && said.contains("cue") && said.contains("line 3"), "{read:?} {said}");
}

#[test]
fn lilyponds_arabic_names_and_ignored_melismata() {
    assert_eq!(pitches("ly", "\\include \"arabic.ly\" { re'4 misb' fad' }").0, [62.0, 63.5, 66.0]);
    let song = "{ g'4( a') b'( c'') d'' } \\addlyrics { \\set ignoreMelismata = ##t a b \\unset ignoreMelismata c d }";
    let melody = parse_score(song.into(), "ly", None, &mut Vec::new()).unwrap().staves[0].melody();
    assert_eq!(melody.iter().map(|note| note.lyric.as_str()).collect::<Vec<_>>(), ["a", "b", "c", "", "d"]);
}

#[test]
fn praats_escapes_and_its_chronological_layout() {
    let grid = "\"Praat chronological TextGrid text file\"\n0 3 ! Time domain.\n1 ! Number of tiers.\n\"IntervalTier\" \"words\" 0 3\n\n! words:\n1 0 1\n\"\\e'des\"\n1 1 3\n\"\\sh \"\"a\"\"\"\n";
    assert_eq!(spans(grid), [(0.0, 1.0, "édes".into()), (1.0, 3.0, "ʃ \"a\"".into())]);
}

#[test]
fn elans_offset_and_order() {
    let annotation = |id: u8, text: &str| {
        format!(
            "<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID='a{id}' TIME_SLOT_REF1='t{id}' TIME_SLOT_REF2='t{}'><ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>",
            id + 1
        )
    };
    let slots: String = (1..4).map(|id| format!("<TIME_SLOT TIME_SLOT_ID='t{id}' TIME_VALUE='{id}000'/>")).collect();
    let media = "<MEDIA_DESCRIPTOR MEDIA_URL='file:///film.mp4' TIME_ORIGIN='9000'/><MEDIA_DESCRIPTOR MEDIA_URL='file:///song.wav' TIME_ORIGIN='500'/>";
    let file = format!(
        "<ANNOTATION_DOCUMENT><HEADER>{media}</HEADER><TIME_ORDER>{slots}</TIME_ORDER><TIER TIER_ID='words'>{}{}</TIER></ANNOTATION_DOCUMENT>",
        annotation(2, "b"),
        annotation(1, "a")
    );
    assert_eq!(spans(&file), [(1.5, 2.5, "a".into()), (2.5, 3.5, "b".into())]);
}

#[test]
fn audacitys_quotes_are_text_and_accents_are_composed() {
    let labels = text::decode("0\t1\t\"Jaj, e\u{301}des\n1\t2\tlelkem\"\n".as_bytes(), &mut Vec::new()).unwrap();
    assert_eq!(spans(&labels), [(0.0, 1.0, "\"Jaj, édes".into()), (1.0, 2.0, "lelkem\"".into())]);
}

#[test]
fn a_code_page_is_read_and_named() {
    let words = "Ой да ты калинушка, ты малинушка";
    let mut warnings = Vec::new();
    assert_eq!(text::decode(&encoding_rs::WINDOWS_1251.encode(words).0, &mut warnings).unwrap(), words);
    assert!(warnings[0].text.contains("1251"));
}

#[test]
fn slips_in_typed_tables_lose_nothing() {
    let tiers =
        segments::read("start,end,label,tier\n0,1,a,word\n1,2,b,Word.\n", "".as_ref(), &mut Vec::new()).unwrap();
    assert_eq!(tiers[1].tier, "word");
    assert_eq!(spans("0\t1\ta\tb\n1\t2\tc\n")[0].2, "a, b");
    assert!(notes_table::read("onset,offset,hz,attack\n0,1,220,1.0\n").unwrap()[0].attack);
    let stray = ["hová mentél tőlem".as_bytes(), &[0xE9]].concat();
    assert!(text::decode(&stray, &mut Vec::new()).unwrap().starts_with("hová mentél tőlem"));
}
