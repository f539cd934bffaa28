use crate::common::*;
use crate::singer::{self, Dice, Singer, Sung, improvise};

fn song(scratch: &Scratch) -> (Vec<f32>, Vec<Sung>) {
    let samples = Singer { rate: 44100, ..Singer::default() }.sing(&improvise(&SCALE, 1, 3, 7));
    scratch.write("song.wav", singer::wav(&samples, 44100, 1));
    (samples, notes(&scratch.transcribe("song.wav")))
}

/// The mean shift of the onsets that both have.
fn delay(plain: &[Sung], heard: &[Sung]) -> f64 {
    let shifts: Vec<f64> =
        plain.iter().flat_map(|a| heard.iter().map(|b| b.onset - a.onset)).filter(|shift| shift.abs() < 0.07).collect();
    shifts.iter().sum::<f64>() / shifts.len() as f64
}

#[test]
fn every_container_gives_the_same_notes_at_the_same_times() {
    let scratch = Scratch::new();
    let plain = song(&scratch).1;
    let forms = [
        "-ar 8000 -c:a pcm_mulaw a.wav",
        "-ar 192000 -c:a pcm_s24le b.WAV",
        "-c:a pcm_u8 c.wav",
        "-ar 96000 -c:a pcm_s32le -write_bext 1 d.wav",
        "-c:a pcm_f32le -rf64 always e.wav",
        "-ar 48000 -c:a pcm_s24le -rf64 always e24.wav",
        "-c:a pcm_f64le f.wav",
        "-af pan=hexadecagonal|c5=c0 -c:a pcm_s24le g.wav",
        "-ac 2 h.aiff",
        "-f flac سورة-sirató.mp3",
        "i.mp3",
        "j.ogg",
        "k.m4a",
        "-c:a alac l.m4a",
        "m.opus",
        "-f lavfi -i color=size=16x16:rate=1 -shortest -c:v mpeg4 n.mp4",
    ];
    for form in forms {
        scratch.ffmpeg(&format!("-i song.wav {form}"));
        let result = scratch.transcribe(form.rsplit(' ').next().unwrap());
        let heard = notes(&result);
        assert!(
            note_f(&plain, &heard) >= 0.95 && delay(&plain, &heard).abs() < 0.006,
            "{form}: F {}, {} s late",
            note_f(&plain, &heard),
            delay(&plain, &heard)
        );
        assert_eq!(result["warnings"], serde_json::json!([]), "{form}");
    }
    let output = scratch.command("pitch m.opus").env("FINALIS_FFMPEG", "no-such-program").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("install ffmpeg"));
}

#[test]
fn opposite_phase_or_a_dead_side_does_not_mix_to_silence() {
    let scratch = Scratch::new();
    let (samples, plain) = song(&scratch);
    for (left, right) in [(1.0, -1.0), (0.0, 1.0)] {
        scratch.write(
            "two.wav",
            singer::wav(
                &samples.iter().flat_map(|sample| [left * sample, right * sample]).collect::<Vec<_>>(),
                44100,
                2,
            ),
        );
        assert!(note_f(&plain, &notes(&scratch.transcribe("two.wav"))) >= 0.98);
    }
    assert!(scratch.fail("transcribe two.wav -o out --channel 1", 1).contains("silent"));
    assert!(scratch.fail("transcribe two.wav -o out --channel 3", 1).contains("from 1 to 2"));
}

#[test]
fn damage_leaves_the_rest_at_its_times_and_is_located() {
    let scratch = Scratch::new();
    let plain = song(&scratch).1;
    let late = |notes: &[Sung]| notes.iter().copied().filter(|note| note.onset > 10.0).collect::<Vec<_>>();
    for name in ["hole.flac", "hole.mp3", "hole.ogg", "hole.opus"] {
        scratch.ffmpeg(&format!("-i song.wav {name}"));
        let mut bytes = scratch.bytes(name);
        let hole = bytes.len() * 35 / 100..bytes.len() * 40 / 100;
        bytes[hole].fill(0);
        scratch.write(name, bytes);
        let result = scratch.transcribe(name);
        assert!(
            result["warnings"][0].as_str().is_some_and(|warning| warning.contains("damaged from")),
            "{name}: {}",
            result["warnings"]
        );
        assert!(note_f(&late(&plain), &late(&notes(&result))) >= 0.95, "{name}");
    }
    scratch.write("cut.wav", &scratch.bytes("song.wav")[..44 + 8 * 88200]);
    assert!(scratch.transcribe("cut.wav")["warnings"][0].as_str().unwrap().contains("breaks off at 8.00 s"));
    let mut unfinished = scratch.bytes("song.wav");
    unfinished[40..44].fill(0);
    scratch.write("unfinished.wav", unfinished);
    assert_eq!(note_f(&plain, &notes(&scratch.transcribe("unfinished.wav"))), 1.0);
}

#[test]
fn hum_rumble_clicks_hiss_and_a_missing_fundamental_leave_the_notes() {
    let scratch = Scratch::new();
    let mut dice = Dice(9);
    let scale = SCALE.map(|cents| cents - 1000.0);
    let truth = improvise(&scale, 1, 6, 3);
    let clean = Singer::default().sing(&truth);
    let hum = |n: usize, mains: f64| {
        (1..=3)
            .map(|k| 0.03 / f64::from(k) * (std::f64::consts::TAU * mains * f64::from(k) * n as f64 / 16000.0).sin())
            .sum::<f64>()
    };
    let mut rumble = 0.0;
    let mut worn = |kind: &str, n: usize| match kind {
        "hum50" => hum(n, 50.0),
        "hum60" => hum(n, 60.0),
        "clicks" => {
            if dice.uniform() < 0.0006 {
                0.7
            } else {
                0.0
            }
        }
        "rumble" => {
            rumble = 0.999 * rumble + 0.003 * dice.normal();
            rumble
        }
        _ => 0.04 * dice.normal(),
    };
    for kind in ["hum50", "hum60", "clicks", "rumble", "cylinder"] {
        scratch.write(
            "worn.wav",
            singer::wav(
                &clean.iter().enumerate().map(|(n, sample)| sample + worn(kind, n) as f32).collect::<Vec<_>>(),
                16000,
                1,
            ),
        );
        scratch.ffmpeg(if kind == "cylinder" {
            "-i worn.wav -af highpass=250,highpass=250,highpass=250,lowpass=3000 band.wav"
        } else {
            "-i worn.wav band.wav"
        });
        let result = scratch.transcribe("band.wav");
        assert!(note_f(&truth, &notes(&result)) >= 0.85, "{kind}: {}", note_f(&truth, &notes(&result)));
        assert_near(&[cents(&result["finalis"]["hz"])], &[scale[1]], 10.0);
    }
}

#[test]
fn no_part_of_a_file_is_lost_without_a_word() {
    let scratch = Scratch::new();
    let (samples, plain) = song(&scratch);
    let warning = |result: &serde_json::Value| result["warnings"][0].as_str().unwrap_or("").to_string();
    let mut understated = scratch.bytes("song.wav");
    understated[40..44].copy_from_slice(&(4 * 88200u32).to_le_bytes());
    scratch.write("understated.wav", understated);
    let result = scratch.transcribe("understated.wav");
    assert!(note_f(&plain, &notes(&result)) == 1.0 && warning(&result).contains("beyond the 4.00 s"));

    for form in ["a.mp3", "a.ogg"].iter() {
        scratch.ffmpeg(&format!("-i song.wav {form}"));
    }
    scratch.write("twice.mp3", scratch.bytes("a.mp3").repeat(2));
    let result = scratch.transcribe("twice.mp3");
    assert!(notes(&result).len().abs_diff(2 * plain.len()) <= 1 && warning(&result).is_empty(), "{}", warning(&result));
    scratch.write("cut.ogg", &scratch.bytes("a.ogg")[..scratch.bytes("a.ogg").len() * 2 / 3]);
    assert!(warning(&scratch.transcribe("cut.ogg")).contains("breaks off"));

    let spliced =
        samples.iter().enumerate().flat_map(|(n, &left)| [left, if 2 * n < samples.len() { left } else { -left }]);
    scratch.write("spliced.wav", singer::wav(&spliced.collect::<Vec<_>>(), 44100, 2));
    assert!(note_f(&plain, &notes(&scratch.transcribe("spliced.wav"))) >= 0.9);
}

#[test]
fn field_details_come_from_the_tags_of_any_container() {
    let scratch = Scratch::new();
    song(&scratch);
    for name in ["a.wav", "b.flac", "c.opus"] {
        scratch.ffmpeg(&format!("-i song.wav -metadata artist=Kővári {name}"));
        assert_eq!(scratch.transcribe(name)["details"]["performer"], "Kővári", "{name}");
    }
}

#[test]
fn times_are_a_players_where_a_stream_changes_or_starts_late() {
    let scratch = Scratch::new();
    let (samples, plain) = song(&scratch);
    let later = |by: f64| plain.iter().map(|note| Sung { onset: note.onset + by, ..*note }).collect::<Vec<_>>();
    let length = samples.len() as f64 / 44100.0;
    for extension in ["mp3", "aac", "ogg"] {
        scratch.ffmpeg(&format!("-i song.wav -ar 22050 one.{extension}"));
        scratch.ffmpeg(&format!("-i song.wav -ar 48000 -ac 2 two.{extension}"));
        scratch.write(
            &format!("both.{extension}"),
            ["one", "two"].map(|part| scratch.bytes(&format!("{part}.{extension}"))).concat(),
        );
        let heard = notes(&scratch.transcribe(&format!("both.{extension}")));
        let second: Vec<Sung> = heard.into_iter().filter(|note| note.onset > length).collect();
        // Each encoder adds some silence at the joint.
        let by = second[0].onset - plain[0].onset;
        assert!((by - length).abs() < 0.25 && note_f(&later(by), &second) > 0.9, "{extension}: {by} s");
    }
    let picture = "-f lavfi -i color=size=16x16:rate=10 -itsoffset 1.5 -i song.wav -shortest -c:v mpeg4";
    for form in ["late.mp4", "-c:a pcm_s16be camera.mov", "-c:a libvorbis matroska.mkv"] {
        scratch.ffmpeg(&format!("{picture} {form}"));
        assert!(note_f(&later(1.5), &notes(&scratch.transcribe(form.rsplit(' ').next().unwrap()))) > 0.9, "{form}");
    }
    scratch.write("silent.wav", singer::wav(&[vec![0.0; 30 * 44100], samples].concat(), 44100, 1));
    assert!(note_f(&later(30.0), &notes(&scratch.transcribe("silent.wav"))) > 0.95);
}
