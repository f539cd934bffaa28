//! Each reader against a tune written out by hand in its format, each writer against its reader, and all of them
//! against mangled files. `PROPTEST_CASES=200000` makes a long search of the last.

use super::musicxml::Alters;
use super::*;
use crate::notation::*;
use crate::units::{Cents, Hertz, Seconds, round};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

macro_rules! samples {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../tests/data/samples/", $name)))),*] };
}
const TUNES: [(&str, &str); 5] = samples!("tune.abc", "tune.ly", "tune.krn", "tune.mei", "tune.musicxml");
const OTHERS: [(&str, &str); 5] = samples!("symbtr.txt", "words.TextGrid", "words.eaf", "layers.svl", "made.scl");

fn parse(name: &str, content: impl Into<Vec<u8>>) -> Result<Score> {
    parse_score(content.into(), name.rsplit('.').next().unwrap(), None, &mut Vec::new())
}

/// Each note as it is sung: MIDI number and quarters.
fn sung(score: &Score) -> Vec<(f64, f64)> {
    score.staves[0]
        .unfolded()
        .unwrap()
        .melody()
        .iter()
        .map(|note| (round(note.cents.0 / 100.0, 2), round(as_f64(note.quarters), 3)))
        .collect()
}

fn written(score: &Score) -> [(&'static str, Vec<u8>); 5] {
    [
        ("musicxml", musicxml::write(score, Alters::Written).into()),
        ("musicxml", musicxml::write(score, Alters::Decimal).into()),
        ("mxl", musicxml::pack(&musicxml::write(score, Alters::Written))),
        ("mei", mei::write(score).into()),
        ("ly", lilypond::write(score).into()),
    ]
}

#[test]
fn tracks_as_praat_numpy_and_pandas_write_them_keep_their_times() {
    let forms = [
        "Time_s   F0_Hz\n0.00   --undefined--\n0.01   --undefined--\n0.02   220\n",
        "# time hz\n0.00 0\n0.01 0\n0.02 220\n",
        "1907\ntime,hz\n0.00,0\n0.01,0\n0.02,220\n",
        "f0\n\"\"\n\"\"\n220\n",
    ];
    for form in forms {
        let contour = pitch_track::read(form, Some(Seconds(0.01))).unwrap();
        let last = contour.len() - 1;
        assert_eq!((round(contour.time(last).0, 3), contour.hertz(last).0.round()), (0.02, 220.0), "{form}");
    }
}

#[test]
fn labels_keep_their_spaces_and_commas() {
    for form in ["0.5 4 Jaj, édes lelkem\n", "start,end,label\n0.5,4,Jaj, édes lelkem\n"] {
        assert_eq!(segments::read(form, "song.wav".as_ref(), &mut Vec::new()).unwrap()[0].label, "Jaj, édes lelkem");
    }
}

#[test]
fn octaves_and_arguments_of_commands_are_not_misread() {
    let tunes =
        [("a.abc", "K:C octave=-1\nG2"), ("a.abc", "K:C clef=treble-8\nG2"), ("a.ly", "{ \\transposition bes g4 }")];
    for (name, tune) in tunes {
        assert_eq!(sung(&parse(name, tune).unwrap()), [(55.0, 1.0)], "{tune}");
    }
    assert!(notes_table::read("onset,offset,pitch\n0,1,69\n").is_err());
    assert!(labels::read("file,label\na.wav,rast\na.wav,rast\n", "".as_ref()).is_err());
}

#[test]
fn one_tune_reads_the_same_in_every_format_and_through_every_writer() {
    let repeated = [
        (69.0, 0.0),
        (67.0, 1.5),
        (69.0, 0.5),
        (70.0, 0.333),
        (69.0, 0.333),
        (67.0, 0.333),
        (66.0, 0.5),
        (66.0, 1.0),
        (75.0, 2.0),
    ];
    for (name, content) in TUNES {
        // Kern has no quarter tones.
        let truth = [
            &[(62.0, 1.0)],
            &repeated[..],
            &[(74.0, 2.0)],
            &repeated,
            &[(if name == "tune.krn" { 80.0 } else { 80.5 }, 2.0)],
        ]
        .concat();
        let score = parse(name, content).unwrap();
        let copies = written(&score).map(|(format, bytes)| (format, parse(format, bytes).unwrap()));
        for (format, score) in [("itself", score.clone())].iter().chain(&copies) {
            let staff = &score.staves[0];
            let melody = score.staves[0].unfolded().unwrap().melody();
            assert_eq!(sung(score), truth, "{name} as {format}");
            assert_eq!(
                (score.details.title.as_str(), staff.bars[0].key, &staff.meters()[0]),
                ("Tune", Some(Key::from_fifths(-2)), &"3/4".parse().ok()),
                "{name} as {format}"
            );
            assert_eq!(
                [0, 2, 3].map(|note| melody[note].lyric.as_str()),
                ["Jaj,", "ked-", "ves"],
                "{name} as {format}"
            );
            assert!(
                melody[10].fermata
                    && staff.events().nth(4).unwrap().slur.start
                    && staff.events().nth(6).unwrap().slur.stop,
                "{name} as {format}"
            );
        }
        let midi = parse("mid", midi::write(&[score.staves[0].unfolded().unwrap()], "Tune")).unwrap();
        assert_eq!(
            sung(&midi).iter().map(|note| note.0).collect::<Vec<_>>(),
            truth.iter().map(|note| note.0).collect::<Vec<_>>(),
            "{name}"
        );
        assert_eq!(score.staves[0].tempo, Some(90.0), "{name}");
    }
}

#[test]
fn what_is_left_out_is_named_and_another_part_can_be_chosen() {
    let mut warnings = Vec::new();
    parse_score(TUNES[4].1.into(), "musicxml", None, &mut warnings).unwrap();
    parse_score(TUNES[3].1.into(), "mei", None, &mut warnings).unwrap();
    assert!(
        warnings[0].text.contains("Voice, voice 2") && warnings[1].text.contains("lower notes of chords (line 15)"),
        "{warnings:?}"
    );
    assert_eq!(
        sung(&parse_score(TUNES[2].1.into(), "krn", Some("2"), &mut warnings).unwrap())[..2],
        [(55.0, 3.0), (50.0, 3.0)]
    );
}

#[test]
fn symbtr_keeps_its_signs_and_its_exact_commas_through_a_transposition() {
    let mut score = parse("txt", OTHERS[0].1).unwrap();
    assert_eq!(sung(&score), [(69.0, 1.0), (71.94, 0.0), (70.58, 1.5)]);
    score.staves[0].transpose(2);
    let last = score.staves[0].melody().pop().unwrap();
    assert_eq!((last.written.name().as_str(), last.cents.0.round(), last.lyric.as_str()), ("c♯⁴″", 7258.0, "l"));
}

#[test]
fn broken_scores_are_refused_with_their_line() {
    let broken = [
        ("abc", "X:1\nK:C\nCD\nE§F", 4),
        ("ly", "{ c d\n  h }", 2),
        ("ly", "\n{ c d", 2),
        ("krn", "**kern\t**kern\n4c\t4d\n4e\n", 3),
        ("xml", "<score-partwise>\n<part>\n</score-partwise>", 3),
        ("xml", &TUNES[4].1.replace("<duration>12<", "<duration>long<"), 8),
        ("xml", &TUNES[4].1.replace("\"backward\"", "\"backward\" times=\"9999\""), 20),
    ];
    for (format, content, line) in broken {
        let error = parse(format, content).unwrap_err().to_string();
        assert!(error.starts_with(&format!("line {line}: ")), "{format}: {error}");
    }
}

#[test]
fn midi_with_an_impossible_frame_rate_is_refused() {
    let error = parse("mid", b"MThd\0\0\0\x06\0\0\0\x01\x80\x04MTrk\0\0\0\0".to_vec()).unwrap_err();
    assert!(error.to_string().contains("frame rate"), "{error}");
}

#[test]
fn music_that_multiplies_itself_is_refused() {
    let doubling: String =
        ('b'..='z').map(|name| format!("x{name} = {{ \\x{0} \\x{0} }}\n", char::from(name as u8 - 1))).collect();
    assert!(parse("ly", format!("xa = {{ c }}\n{doubling}{{ \\xz }}")).is_err());
    assert!(parse("ly", "\\repeat unfold 9999 { \\repeat unfold 9999 { c } }").is_err());
    assert!(parse("ly", "{".repeat(100_000)).is_err());
}

#[test]
fn segments_read_the_same_from_praat_elan_audacity_and_a_spreadsheet() {
    let audacity = "0.5\t1.5\tsay \"jaj\"\n\\\t100\t400\n1.5\t3.0\tó\n";
    let spreadsheet = "Label;Start;End\n\"say \"\"jaj\"\"\";0,5;1,5\nó;1,5;0:03\n";
    let long = praat::write_text_grid(
        &segments::read(OTHERS[1].1, "song.wav".as_ref(), &mut Vec::new()).unwrap(),
        Seconds(4.0),
    );
    for content in [OTHERS[1].1, OTHERS[2].1, audacity, spreadsheet, &long] {
        let spans = segments::read(content, "song.wav".as_ref(), &mut Vec::new()).unwrap();
        assert_eq!(
            spans.iter().take(2).map(|span| (span.start.0, span.end.0, span.label.as_str())).collect::<Vec<_>>(),
            [(0.5, 1.5, "say \"jaj\""), (1.5, 3.0, "ó")]
        );
    }
    assert_eq!(segments::read(OTHERS[2].1, "song.wav".as_ref(), &mut Vec::new()).unwrap()[3].start, Seconds(1.0));
}

#[test]
fn pitch_and_notes_read_the_same_from_every_program() {
    let tier = "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\nxmin = 0\nxmax = 1\npoints: size = 3\npoints [1]:\n number = 0.5\n value = 220\n0.51 220 0.52 440";
    let column = format!("{}220,0\n220,0\n440,0\n", "NaN\n-1\n#N/A\n0\nnan\n".repeat(10));
    for content in [
        OTHERS[3].1,
        tier,
        "0.5,220\n0.51,220,x\n0.52,440",
        "Time_s   F0_Hz\n0.49   --undefined--\n0.5   220\n0.51   220\n0.52   440",
        &column,
    ] {
        let contour = pitch_track::read(content, Some(Seconds(0.01))).unwrap();
        assert_eq!([49, 50, 52].map(|frame| contour.hertz(frame).0), [0.0, 220.0, 440.0], "{content}");
    }
    let mut session = Vec::new();
    std::io::Read::read_to_end(
        &mut bzip2::read::BzEncoder::new(OTHERS[3].1.as_bytes(), Default::default()),
        &mut session,
    )
    .unwrap();
    let tables = [
        "0.5,220,1\n1.5,246.5,0.25",
        "TIME,VALUE,DURATION,LEVEL\n0.5,220,1,1\n1.5,246.5,0.25,1",
        "0.5 1.5 220\n1.5 1.75 246.5",
    ];
    for bytes in tables.map(Vec::from).into_iter().chain([session]) {
        let melody = parse("", bytes).unwrap().staves[0].melody();
        assert_eq!(
            melody.iter().map(|note| [note.onset.0, note.offset.0, note.hz.0]).collect::<Vec<_>>(),
            [[0.5, 1.5, 220.0], [1.5, 1.75, 246.5]]
        );
    }
}

/// Reads bytes in every way that we can, and writes whatever comes of it in every way.
fn read_and_write(extension: &str, bytes: Vec<u8>) {
    if let Ok(content) = text::decode(&bytes, &mut Vec::new()) {
        let _ = (pitch_track::read(&content, None), labels::read(&content, "".as_ref()));
        if let Ok(spans) = segments::read(&content, "song.wav".as_ref(), &mut Vec::new()) {
            drop(praat::write_text_grid(&spans, Seconds(1.0)));
        }
        if let Ok(tuning) = scala::read(&content) {
            drop((scala::write_bulk_dump(&tuning, Hertz(440.0)), scala::read_tonic(&content, &tuning)))
        }
    }
    let Ok(score) = parse(extension, bytes) else { return };
    written(&score);
    if let Ok(mut staff) = score.staves[0].unfolded() {
        let _ = (midi::write(std::slice::from_ref(&staff), ""), notes_table::write(std::slice::from_ref(&staff), &[]));
        staff.transpose(7);
    }
}

/// What mangling puts into a file.
const PIECES: [&str; 44] = [
    "0",
    "-1",
    "7",
    "65535",
    "99999999999999999999",
    "1e308",
    "NaN",
    "0.0001",
    "/",
    "/0",
    "*",
    "3",
    ".",
    "....",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "<",
    ">",
    "\"",
    "\\",
    "|",
    ":",
    "::",
    "\n",
    "\t",
    " ",
    ",",
    "'",
    "-",
    "_",
    "^",
    "~",
    "=",
    "#",
    "é",
    "😀",
    "q",
    "%",
    "*^",
    "\\grace ",
];

fn mangled(mut bytes: Vec<u8>, changes: &[(u8, Index, Index)]) -> Vec<u8> {
    for (kind, place, other) in changes {
        let at = place.index(bytes.len() + 1);
        let piece = PIECES[other.index(PIECES.len())].bytes();
        let digits = |from: usize| bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let number = (at..bytes.len())
            .find(|&at| bytes[at].is_ascii_digit())
            .map_or(at..at, |start| start..start + digits(start));
        let from = other.index(bytes.len() + 1);
        let reach = bytes.len().min(at + 1 + other.index(12));
        let (span, new): (_, Vec<u8>) = match kind % 5 {
            0 => (at..at, piece.collect()),
            1 => (number, piece.collect()),
            2 => (at..reach, Vec::new()),
            3 => (at..at, bytes[from..].iter().copied().take(usize::from(*kind)).collect()),
            _ => (at..bytes.len().min(at + 1), vec![*kind]),
        };
        bytes.splice(span, new);
    }
    bytes
}

fn any_event() -> impl Strategy<Value = Vec<Event>> {
    let pitch = (21..45, proptest::sample::select(SIGNS.iter().map(|sign| sign.cents).collect::<Vec<_>>()));
    (pitch, -90..90i32, 0..6i8, 0..3u8, 0..12, "[a-ző<>&\"'\\\\#(){}%$~بא]{1,6}").prop_map(
        |((step, alter), cents, log, dots, kind, text)| {
            let lyrics = Vec::from_iter((kind > 6).then(|| Syllable { text, ..Syllable::default() }));
            let note = Event {
                cents: Cents(cents.into()),
                label: Cents(cents.into()).signed(),
                lyrics,
                ..Event::new(Sound::Note(Pitch { step, alter }), Value::plain(log, dots))
            };
            match kind {
                0 => vec![Event::new(Sound::Rest, note.value)],
                1 => vec![Event { grace: true, value: Value::plain(3, 0), ..note.clone() }, note],
                2 => vec![Event { tie: true, ..note.clone() }, note],
                3 => vec![Event { value: Value { tuplet: Some((3, 2)), dots: 0, ..note.value }, ..note }; 3],
                _ => vec![note],
            }
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_melody_comes_back_with_its_signs_cents_and_words(bars in proptest::collection::vec(proptest::collection::vec(any_event(), 1..5), 2..5), fifths in -7..=7) {
        let mut staff = Staff { bars: bars.into_iter().map(|events| Bar { events: events.concat(), ..Bar::default() }).collect(), ..Staff::default() };
        prop_assume!(!staff.melody().is_empty());
        staff.close(Key::from_fifths(fifths), BarLine::Final, &[]);
        let notes = |staff: &Staff| staff.melody().into_iter().map(|note| (note.written, round(note.cents.0, 1), note.position, note.quarters, note.lyric)).collect::<Vec<_>>();
        for (format, bytes) in written(&Score { staves: vec![staff.clone()], ..Score::default() }) {
            prop_assert_eq!(notes(&parse(format, bytes).unwrap().staves[0]), notes(&staff), "{}", format);
        }
    }

    #[test]
    fn any_timed_notes_come_back_from_tables_and_midi(notes in proptest::collection::vec((5..200u32, 0..40u32, 3600..9000u32), 1..20)) {
        let timed = |time: &mut u32, &(length, gap, cents): &(u32, u32, u32)| {
            *time += gap + length;
            let [onset, offset] = [*time - length, *time].map(|time| Seconds(f64::from(time) * 0.0101));
            Some(crate::Note::new(Seconds::stored(onset.0), Seconds::stored(offset.0), Cents(cents.into()).stored_hertz()))
        };
        let notes: Vec<_> = notes.iter().scan(3, timed).collect();
        let staff = notation::as_measured(&notes);
        for table in [notes_table::write(std::slice::from_ref(&staff), &[]), notes_table::write_tony(&staff.melody())] {
            let times = |notes: &[crate::Note]| notes.iter().map(|note| (note.onset, note.offset, note.hz)).collect::<Vec<_>>();
            prop_assert_eq!(times(&notes_table::read(&table).unwrap()), times(&notes));
        }
        let heard = parse("mid", midi::write(std::slice::from_ref(&staff), "")).unwrap().staves[0].melody();
        prop_assert!(heard.len() == notes.len() && heard.iter().zip(&notes).all(|(a, b)| (a.cents - b.cents()).0.abs() < 0.1));
    }

    #[test]
    fn any_scale_comes_back_from_scala(steps in proptest::collection::vec(1..2_400_000u32, 0..30), name in "[a-z][a-z0-9 !.]{0,9}[a-z]") {
        let steps = [0.0].into_iter().chain(steps.iter().map(|&step| f64::from(step) / 1000.0)).collect();
        let tuning = crate::scale::Tuning { name, steps, period: 1200.0, tonic: None };
        prop_assert_eq!(scala::read(&scala::write(&tuning)).unwrap(), tuning);
    }

    #[test]
    fn no_mangled_file_makes_a_reader_or_writer_panic(which in 0..18usize, changes in proptest::collection::vec(any::<(u8, Index, Index)>(), 1..6)) {
        let own = || parse("abc", TUNES[0].1).unwrap();
        let (name, bytes) = match which {
            ..10 => [TUNES, OTHERS].concat().get(which).map(|sample| (sample.0, sample.1.into())).unwrap(),
            10..15 => Vec::from(written(&own())).swap_remove(which - 10),
            15 => ("mid", midi::write(&own().staves[..1], "Tune")),
            16 => ("csv", notes_table::write(&own().staves[..1], &[]).into()),
            _ => ("csv", "time;hz\n0,01;220\n0,02;NaN\n0,03;221,5\n".into()),
        };
        read_and_write(name, mangled(bytes, &changes));
    }

    #[test]
    fn no_mangled_text_or_list_makes_a_reader_panic(changes in proptest::collection::vec(any::<(u8, Index, Index)>(), 1..6)) {
        let typed = |text: &str| String::from_utf8_lossy(&mangled(text.into(), &changes)).into_owned();
        let mut parts = workbook::tests::xlsx_parts(63.0);
        parts[0].1 = mangled(parts[0].1.clone(), &changes);
        let _ = workbook::as_csv(&files::zip(&parts), &mut Vec::new());
        let _ = document::formatted(&mangled(document::tests::docx(), &changes));
        let _ = document::formatted(&mangled(document::tests::RTF.into(), &changes));
        let _ = catalogue::Catalogue::read(&typed("file,item,singer\na.wav,2,Anna"), &mut Vec::new());
        for list in ["1. 0:00-1'03 A\nB [2:00]", "Nr;Anfang;Titel\n1;0:07;A\n2;9;B", "FILE a.wav WAVE\nTRACK 1 AUDIO\nINDEX 01 0:1:2"] {
            let _ = item_list::read(&typed(list), "a.wav".as_ref(), &mut Vec::new());
        }
        for language in ["la", "pl", "ar"].map(|name| crate::words::language::Language::named(name).unwrap()) {
            let _ = crate::words::text::read(&typed("1. « w qui-a eius (2x)\n= w a-b c\n> x\n@1 z てぃ"), language, &mut Vec::new());
        }
        let old = typed("a = 'x#' # one\n[[b]] # two\nc = [{ d = 1 }] # three\n");
        let kept = comments::carried_over(&old, "a = 'x'\n");
        prop_assert_eq!(kept.parse::<toml::Table>().ok().map(|table| table.len()).unwrap_or(1), 1);
    }
}

#[test]
fn microtones_in_musicxml_sound_as_their_page_shows() {
    let read = |software: &str, key: &str, notes: &[(&str, &str, &str)]| {
        let note = |(step, alter, sign): &(&str, &str, &str)| {
            let given = |name: &str, text: &str| {
                if text.is_empty() { String::new() } else { format!("<{name}>{text}</{name}>") }
            };
            let alter = given("alter", alter);
            let sign = given("accidental", sign);
            format!(
                "<note><pitch><step>{step}</step>{alter}<octave>4</octave></pitch><duration>1</duration>{sign}</note>"
            )
        };
        let notes: String = notes.iter().map(note).collect();
        let mut warnings = Vec::new();
        let xml = format!(
            "<score-partwise><identification><encoding><software>{software}</software></encoding></identification><part><measure><attributes><key>{key}</key></attributes>{notes}</measure></part></score-partwise>"
        );
        let score = parse_score(xml.into(), "xml", None, &mut warnings).unwrap();
        (sung(&score).into_iter().map(|note| note.0).collect::<Vec<_>>(), warnings.len())
    };
    let key = "<key-step>A</key-step><key-alter>-0.5</key-alter>";
    let notes = [("A", "", ""), ("D", "0.5", "quarter-sharp"), ("D", "", ""), ("A", "", "natural"), ("A", "", "")];
    assert_eq!(read("MuseScore 3.6", key, &notes), (vec![68.5, 62.5, 62.5, 69.0, 69.0], 0));
    assert_eq!(read("MuseScore Studio 4.4", key, &notes), read("MuseScore 3.6", key, &notes));
    let commas = read("MuseScore 4.2", "", &[("B", "", "flat-2"), ("B", "", ""), ("F", "", "sharp-3")]).0;
    assert!(commas.iter().zip([70.547, 70.547, 65.679]).all(|(found, due)| (found - due).abs() < 0.01), "{commas:?}");
    assert_eq!(read("Other", key, &notes), (vec![69.0, 62.5, 62.0, 69.0, 69.0], 1));
    assert_eq!(read("Other", "", &[("B", "-0.5", "slash-flat"), ("G", "1", "sharp-down")]).0, [70.5, 67.5]);
}

#[test]
fn ties_and_lengths_are_read_wherever_they_may_stand() {
    let mei = "<mei><music><score><scoreDef dur.default='2'/><section><measure><staff><layer><note pname='g' oct='4'/></layer></staff><tempo mm='40' mm.unit='4' mm.dots='1'/></measure></section></score></music></mei>";
    for (name, tune) in [("a.abc", "X:1\nL:1/4\nK:C\n[EG-] *[EG]|"), ("a.ly", "{ g'4 \\f ~ g'4 }"), ("a.mei", mei)] {
        assert_eq!(sung(&parse(name, tune).unwrap()), [(67.0, 2.0)], "{name}");
    }
    assert_eq!(parse("a.mei", mei).unwrap().staves[0].tempo, Some(60.0));
}
