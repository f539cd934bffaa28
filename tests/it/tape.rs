//! Tapes as they lie in an archive. The speech is espeak-ng's, in languages that the model was not fitted on.

use crate::common::*;
use crate::singer::{self, Dice, Singer, improvise};
use serde_json::Value;

const OTHER_SCALE: [f64; 5] = [4650.0, 4760.0, 5040.0, 5150.0, 5350.0];

fn spoken(scratch: &Scratch, voice: &str, text: &str) -> Vec<f32> {
    let mut espeak = std::process::Command::new("espeak-ng");
    succeeded(
        espeak
            .args(["-v", voice, text, "-w"])
            .arg(scratch.path("spoken.wav"))
            .output()
            .expect("`make test` installs espeak-ng"),
    );
    scratch.ffmpeg("-i spoken.wav -ar 16000 -f f32le spoken.raw");
    scratch.bytes("spoken.raw").as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect()
}

fn announcement(scratch: &Scratch) -> Vec<f32> {
    spoken(scratch, "nl", "Dit lied werd in het dorp gezongen door een oude vrouw, die het van haar moeder leerde.")
}

fn song(scale: &[f64], seed: u64) -> Vec<f32> {
    Singer { seed, ..Singer::default() }.sing(&improvise(scale, 1, 3, seed))
}

fn kinds(result: &Value) -> Vec<&str> {
    list(&result["stretches"])
        .iter()
        .filter_map(|stretch| stretch["kind"].as_str())
        .filter(|&kind| kind != "silence")
        .collect()
}

/// A line-up tone, an announcement and a song; another announcement and another singer. Gives when each song begins.
fn two_songs(scratch: &Scratch) -> [f64; 2] {
    let talk = announcement(scratch);
    let parts = [
        buzz(1000.0, 1, 3.5, 0.5),
        pause(1.0),
        talk.clone(),
        pause(1.0),
        song(&SCALE, 3),
        pause(0.5),
        talk,
        pause(1.0),
        song(&OTHER_SCALE, 4),
    ];
    scratch.sound("tape.wav", &parts.concat());
    [4, 8].map(|part| parts[..part].iter().map(Vec::len).sum::<usize>() as f64 / 16000.0)
}

fn item(scratch: &Scratch, number: usize) -> Value {
    serde_json::from_str(&scratch.text(&format!("out/tape-0{number}.json"))).unwrap()
}

#[test]
fn each_song_of_a_tape_gets_its_own_score_with_times_in_the_tape() {
    let scratch = Scratch::new();
    let starts = two_songs(&scratch);
    scratch.run("transcribe tape.wav --split -o out --formats json,textgrid");
    for (index, (scale, seed)) in [(&SCALE[..], 3), (&OTHER_SCALE, 4)].into_iter().enumerate() {
        let result = item(&scratch, index + 1);
        let mut truth = improvise(scale, 1, 3, seed);
        for note in truth.iter_mut() {
            note.onset += starts[index];
        }
        assert!(note_f(&truth, &notes(&result)) > 0.9);
        assert_near(&[cents(&result["finalis"]["hz"])], &[scale[1]], 6.0);
    }
    assert_eq!(kinds(&item(&scratch, 1)), ["tone", "speech", "song"]);
    assert!(scratch.text("out/tape-01.notes.TextGrid").contains("\"tone at 1000.0 Hz\""));
    assert_eq!(scratch.column("out/tape.contents.csv", "title"), ["tape, item 1", "tape, item 2"]);
    let whole = scratch.transcribe("tape.wav");
    assert!(whole["warnings"].to_string().contains("seems to hold 2 items"));
    assert!(scratch.text("out/tape.ly").contains("spoken, 5 s"));
}

#[test]
fn a_change_of_singer_parts_items_and_a_pause_between_strophes_does_not() {
    let scratch = Scratch::new();
    let first = song(&SCALE, 3);
    let second = song(&OTHER_SCALE, 4);
    let other_words = Singer { seed: 5, ..Singer::default() }.sing(&improvise(&SCALE, 1, 3, 3));
    scratch.sound("tape.wav", &[first.clone(), pause(3.0), other_words, pause(1.0), second].concat());
    scratch.run("transcribe tape.wav --split -o out --formats json");
    let starts: Vec<f64> =
        scratch.column("out/tape.contents.csv", "start").iter().map(|time| time.parse().unwrap()).collect();
    assert_near(&starts, &[0.0, 2.0 * first.len() as f64 / 16000.0 + 4.0], 0.6);
}

#[test]
fn items_have_their_own_corrections_and_boundaries_can_be_moved() {
    let scratch = Scratch::new();
    let [first, second] = two_songs(&scratch);
    let own = format!(
        "[[items]]\nat = {}\nedits = [{{do='finalis', hz={}}}]\nsettings.title = 'Second'",
        second + 2.0,
        singer::hertz(OTHER_SCALE[3])
    );
    scratch.write(
        "tape.wav.corrections.toml",
        format!("format = 2\nedits = [{{do='item', at={}, begins=true}}]\n{own}", first + 6.0),
    );
    scratch.run("transcribe tape.wav --split -o out --formats json");
    assert_eq!(scratch.column("out/tape.contents.csv", "title"), ["tape, item 1", "tape, item 2", "Second"]);
    assert_near(&[cents(&item(&scratch, 3)["finalis"]["hz"])], &[OTHER_SCALE[3]], 10.0);
    assert_eq!(item(&scratch, 1)["finalis"]["given"], false);
    scratch.write("book.toml", "[[recording]]\naudio = 'tape.wav'\nsplit = true");
    succeeded(scratch.command("book . -o site").env("FINALIS_LILYPOND", "none").output().unwrap());
    assert!(scratch.text("site/tape-03.html").contains("<h1 dir=\"auto\">Second"));
    // The book holds the item's sound, and no more of the tape.
    assert!(scratch.bytes("site/tape-01/recording.wav").len() < scratch.bytes("tape.wav").len() / 3);
}

#[test]
fn every_kind_of_list_gives_the_items() {
    let scratch = Scratch::new();
    let sound = [song(&SCALE, 3), song(&SCALE, 5)].concat();
    scratch.sound("tape.wav", &sound);
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let point =
        |id: u32, sample: u32| [id, 0, u32::from_le_bytes(*b"data"), 0, 0, sample].map(u32::to_le_bytes).concat();
    let labels = [b"adtl".to_vec(), chunk(b"labl", b"\x01\0\0\0One\0"), chunk(b"labl", b"\x02\0\0\0Two\0")].concat();
    let cues = chunk(b"cue ", &[2u32.to_le_bytes().to_vec(), point(1, 0), point(2, 163_200)].concat());
    scratch.write("marked.wav", [singer::wav(&sound, 16000, 1), cues, chunk(b"LIST", &labels)].concat());
    scratch.write("a.cue", "TITLE \"Reel\"\nFILE \"tape.wav\" WAVE\n TRACK 01 AUDIO\n  TITLE \"One\"\n  INDEX 01 00:00:00\n TRACK 02 AUDIO\n  TITLE \"Two\"\n  PERFORMER \"Anna\"\n  INDEX 01 00:10:15\n");
    scratch.write("b.txt", "0.000000\t0.000000\tOne\n10.200000\t10.200000\tTwo\n");
    scratch.write("c.csv", "Title;Start;End;Performer\nOne;0:00;0:09;\nTwo;0:10,2;0:20;Anna\n");
    for name in ["a.cue", "b.txt", "c.csv", "marked.wav"] {
        scratch.run(&format!("transcribe tape.wav --items {name} -o out --formats json"));
        let column = |column| scratch.column("out/tape.contents.csv", column);
        assert_eq!([column("title"), column("start")], [["One", "Two"], ["0.00", "10.20"]], "{name}");
        assert_eq!(item(&scratch, 2)["details"]["performer"] == "Anna", name.starts_with(['a', 'c']), "{name}");
    }
    scratch.write("late.txt", "900\t950\tOne\n");
    assert!(scratch.fail("transcribe tape.wav --items late.txt -o out", 1).contains("after the recording ends"));
}

#[test]
fn speech_alone_gets_no_score_unless_it_is_asked_for() {
    let scratch = Scratch::new();
    scratch.sound(
        "all/talk.wav",
        &spoken(&scratch, "it+f2", "Questo canto lo cantava mia nonna, quando lavorava nei campi con le sorelle."),
    );
    scratch.sound("all/song.wav", &song(&SCALE, 3));
    assert!(scratch.fail("transcribe all/talk.wav -o out", 1).contains("no singing, only speech"));
    assert!(scratch.fail("mode all/talk.wav", 1).contains("no singing"));
    scratch.run("transcribe all -o out --formats json");
    assert_eq!(scratch.column("out/summary.csv", "status"), ["done", "no singing"]);
    assert!(notes(&scratch.transcribe("all/talk.wav --speech keep")).len() > 8);
    scratch
        .write("all/talk.wav.corrections.toml", "format = 2\nedits = [{do='relabel', from=0.0, to=2.0, kind='song'}]");
    assert!(notes(&scratch.transcribe("all/talk.wav")).iter().all(|note| note.onset < 2.0));
}

#[test]
fn a_pitch_track_of_a_tape_loses_its_speech_too() {
    let scratch = Scratch::new();
    let [first, _] = two_songs(&scratch);
    scratch.write("track.csv", scratch.run("pitch tape.wav"));
    assert!(notes(&scratch.transcribe("track.csv"))[0].onset > first);
}

#[test]
fn hum_is_no_note_and_no_finalis() {
    let scratch = Scratch::new();
    let mut dice = Dice(2);
    let song = [pause(3.0), song(&OTHER_SCALE, 4), pause(3.0)].concat();
    for (hz, level) in [(50.0, 0.02), (60.0, 0.005), (60.0, 0.002), (100.0, 0.004), (87.0, 0.004)] {
        let hum = buzz(hz, 11, song.len() as f64 / 16000.0 + 1.0, level);
        scratch.sound(
            "hum.wav",
            &song.iter().zip(hum).map(|(a, b)| a + b + 2e-4 * dice.normal() as f32).collect::<Vec<_>>(),
        );
        let result = scratch.transcribe("hum.wav");
        assert!(notes(&result).iter().all(|note| note.cents > OTHER_SCALE[0] - 100.0 && note.onset > 3.0), "{hz} Hz");
        assert_near(&[cents(&result["finalis"]["hz"])], &[OTHER_SCALE[1]], 8.0);
    }
}

#[test]
fn nothing_loud_silences_a_quiet_song_and_a_pitch_pipe_is_reported() {
    let scratch = Scratch::new();
    let quiet: Vec<f32> = song(&SCALE, 3).iter().map(|sample| sample / 150.0).collect();
    let count = improvise(&SCALE, 1, 3, 3).len();
    for loud in [buzz(1000.0, 1, 6.0, 0.9), song(&OTHER_SCALE, 4)] {
        scratch.sound("tape.wav", &[loud.clone(), pause(1.5), quiet.clone()].concat());
        let later = notes(&scratch.transcribe("tape.wav"))
            .iter()
            .filter(|note| note.onset > loud.len() as f64 / 16000.0)
            .count();
        assert!(later.abs_diff(count) <= 2, "{later} of {count}");
    }
    scratch.sound("pipe.wav", &[song(&SCALE, 3), pause(0.7), buzz(440.0, 6, 1.2, 0.1), pause(0.5)].concat());
    assert_eq!(kinds(&scratch.transcribe("pipe.wav")), ["song", "tone"]);
    assert!(scratch.text("out/pipe.ly").contains("440.0 Hz"));
}

#[test]
fn a_close_call_on_the_finalis_is_named_on_the_score() {
    let scratch = Scratch::new();
    let ending = |last: f64| melody(&[(6200.0, 1.0), (5700.0, 1.0), (6000.0, 1.0), (5900.0, 1.0), (5700.0, last)]);
    for (last, close) in [(0.38, true), (1.5, false)] {
        scratch.track("song.csv", &ending(last), Singer::default());
        scratch.transcribe("song.csv");
        assert_eq!(scratch.text("out/song.ly").contains("close call: the runner-up is"), close, "{last} s");
    }
}
