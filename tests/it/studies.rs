use crate::common::*;
use crate::singer::{self, Dice, Singer, Sung, improvise};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

fn above(tonic: f64, steps: &[f64]) -> Vec<f64> {
    steps.iter().map(|step| tonic + step).collect()
}

#[test]
fn the_burundian_scale_of_the_tarsos_paper_comes_from_a_synthetic_song() {
    let scratch = Scratch::new();
    scratch.sing(
        "song.wav",
        &improvise(&above(5083.0, &[0.0, 168.0, 486.0, 654.0, 864.0, 1200.0]), 0, 12, 2),
        Singer::default(),
    );
    scratch.write("archive/near.scl", "near\n5\n170.\n480.\n655.\n865.\n2/1\n");
    scratch.write("archive/far.scl", "far\n5\n240.\n480.\n720.\n960.\n2/1\n");
    let study = scratch.json("scale song.wav --against archive -o lab --resynthesize scale,reduced");
    let steps: Vec<f64> = (0..list(&study["pitch_classes"]).len())
        .map(|class| number(&study["intervals"][class][(class + 1) % 5]))
        .collect();
    assert_near(&steps, &[168.0, 318.0, 168.0, 210.0, 336.0], 4.0);
    assert_near(&[number(&study["closest"][0]["shift"]), number(&study["octave_stretch"][0])], &[283.0, 0.0], 5.0);
    assert_eq!(study["closest"][0]["name"], "near");
    assert_near(
        &degrees(&scratch.transcribe("lab/song.scale.wav")),
        &above(5083.0, &[0.0, 168.0, 486.0, 654.0, 864.0, 1200.0]),
        5.0,
    );
    scratch.write("near.scl", scratch.bytes("archive/near.scl"));
    let quantized = degrees(&scratch.transcribe("song.wav --scale near.scl"));
    assert_near(
        &quantized.iter().map(|cents| cents - quantized[0]).collect::<Vec<_>>(),
        &[0.0, 170.0, 480.0, 655.0, 865.0, 1200.0],
        0.1,
    );
}

#[test]
fn a_modulation_is_located_and_like_scales_cluster() {
    let scratch = Scratch::new();
    let first = improvise(&above(5700.0, &[0.0, 200.0, 400.0, 500.0, 700.0]), 0, 8, 1);
    let change = first.last().unwrap().offset + 0.3;
    let second = improvise(&above(5800.0, &[0.0, 200.0, 500.0, 700.0, 900.0]), 0, 8, 2);
    let later = second.iter().map(|note| Sung { onset: note.onset + change, offset: note.offset + change, ..*note });
    scratch.track("both.csv", &first.iter().copied().chain(later).collect::<Vec<_>>(), Singer::default());
    assert_near(
        &list(&scratch.json("scale both.csv")["modulations"]).iter().map(|found| number(&found[0])).collect::<Vec<_>>(),
        &[change],
        3.0,
    );
    scratch.track("a.csv", &first, Singer::default());
    scratch.track("b.csv", &second, Singer::default());
    scratch.track("c.csv", &improvise(&above(6033.0, &[0.0, 200.0, 400.0, 500.0, 700.0]), 0, 8, 3), Singer::default());
    assert_eq!(list(&scratch.json("scale a.csv")["modulations"]).len(), 0);
    assert_eq!(
        scratch.json("scale a.csv b.csv c.csv --from-finalis")["clusters"][0]["groups"],
        serde_json::json!([[0], [2]])
    );
}

/// Chant in the first echos, each note scattered about its degree.
fn chant(scratch: &Scratch, sixth: f64, phrases: usize, seed: u64) {
    let mut notes =
        improvise(&above(5200.0, &[0.0, 166.67, 300.0, 500.0, 700.0, 866.67 + sixth, 1000.0]), 0, phrases, seed);
    let mut dice = Dice(seed + 1000);
    for note in notes.iter_mut() {
        note.cents += 10.0 * dice.normal();
    }
    scratch.track("chant.csv", &notes, Singer { seed, vibrato: 15.0, ..Singer::default() });
}

#[test]
fn a_sixth_lowered_by_44_cents_is_found_within_three() {
    let scratch = Scratch::new();
    chant(&scratch, -44.0, 120, 1);
    let degrees = scratch.json("intonation chant.csv --theory first")["modes"][0]["degrees"].clone();
    for unit in ["notes", "frames"] {
        assert_near(&[number(&degrees[4][unit]["deviation"])], &[-44.0], 3.0);
    }
    assert_eq!(list(&degrees).iter().filter(|degree| degree["notes"]["significant"] == true).count(), 1);
    scratch.transcribe("chant.csv --theory first");
    assert!(scratch.text("out/chant.ly").contains("moria from the nearest degree of Echos First"));
}

#[test]
fn a_degree_sung_nearer_its_neighbour_does_not_take_that_ones_place() {
    let scratch = Scratch::new();
    let notes = improvise(&above(5200.0, &[0.0, 166.67, 410.0, 500.0, 700.0]), 0, 30, 1);
    scratch.track("chant.csv", &notes, Singer { vibrato: 15.0, ..Singer::default() });
    let degrees = scratch.json("intonation chant.csv --theory first")["modes"][0]["degrees"].clone();
    assert_near(&[1, 2].map(|degree| number(&degrees[degree]["notes"]["deviation"])), &[110.0, 0.0], 5.0);
}

#[test]
fn chant_sung_to_theory_is_seldom_flagged_by_notes_and_mostly_by_frames() {
    let scratch = Scratch::new();
    let mut flagged = [0, 0];
    for seed in 0..100 {
        chant(&scratch, 0.0, 20, seed);
        let degrees = scratch.json("intonation chant.csv --theory first")["modes"][0]["degrees"].clone();
        for (count, unit) in flagged.iter_mut().zip(["notes", "frames"]) {
            *count += usize::from(list(&degrees).iter().any(|degree| degree[unit]["significant"] == true));
        }
    }
    assert!(flagged[0] <= 5 && flagged[1] > 50, "{flagged:?} of 100");
}

#[test]
fn theory_names_hicaz_and_writes_it_in_commas() {
    let scratch = Scratch::new();
    scratch.track(
        "song.csv",
        &improvise(&above(5631.0, &[-204.0, 0.0, 113.0, 384.0, 498.0, 701.0, 792.0]), 1, 10, 4),
        Singer::default(),
    );
    let found = scratch.json("mode song.csv --system makam");
    assert_eq!(found["ranking"][0]["label"], "Hicaz");
    assert_near(&[cents(&found["tonic_hz"])], &[5631.0], 6.0);
    scratch.transcribe("song.csv --theory hicaz --system makam");
    let score = scratch.text("out/song.ly");
    assert!(["aesbakiye'", "beskoma'", "Mode: Makam Hicaz (estimate)"].iter().all(|text| score.contains(text)));
}

#[test]
fn a_trained_model_tells_apart_modes_that_share_their_pitches() {
    let scratch = Scratch::new();
    let mut labels = String::from("file,label,tonic\n");
    let song = |name: &str, finalis: usize, seed: u64| {
        let scale = above(5000.0 + 97.0 * seed as f64, &[0.0, 200.0, 400.0, 500.0, 700.0, 900.0]);
        scratch.track(name, &improvise(&scale, finalis, 6, seed), Singer::default());
        scale[finalis]
    };
    for seed in 0..16 {
        let name = format!("{seed}.csv");
        let finalis = seed as usize % 2;
        labels += &format!("{name},{},{}\n", ["major", "dorian"][finalis], singer::hertz(song(&name, finalis, seed)));
    }
    scratch.write("labels.csv", labels);
    assert_eq!(scratch.json("train mode labels.csv -o model.json")["accuracy"], 1.0);
    let tonic = song("new.csv", 1, 17);
    let found = scratch.json("mode new.csv --model model.json");
    assert_eq!(found["ranking"][0]["label"], "dorian");
    assert_near(&[(cents(&found["tonic_hz"]) - tonic + 600.0).rem_euclid(1200.0)], &[600.0], 8.0);
    assert!(scratch.fail("meter new.csv --model model.json", 1).contains("one of modes"));
}

/// A nāy's phrases over c″ to a″, with turns, of which every third comes to rest on a passing degree.
fn taqsim(e: f64, tonic: usize, seed: u64) -> Vec<f32> {
    let scale = above(7200.0, &[0.0, 200.0, e, 500.0, 700.0, 900.0]);
    let mut dice = Dice(seed);
    let mut notes = Vec::new();
    for phrase in 0..9 {
        let rest = if phrase % 3 == 1 { (tonic + 1) % 3 } else { tonic };
        let top = 3 + (3.0 * dice.uniform()) as usize;
        for degree in (1..top).chain((rest + 1..=top).rev()) {
            notes.push((scale[degree], dice.between(0.2, 0.5)));
            if dice.uniform() < 0.3 && degree < 5 {
                notes.extend([(scale[degree + 1], 0.07), (scale[degree], 0.12)]);
            }
        }
        notes.extend([(scale[rest], 0.9), (0.0, 0.6)]);
    }
    let slurred: Vec<Sung> = melody(&notes).into_iter().map(|note| Sung { syllable: false, ..note }).collect();
    Singer { seed, vibrato: 15.0, ..Singer::default() }.sing(&slurred)
}

#[test]
fn improvisations_in_the_six_maqamat_are_all_named() {
    let scratch = Scratch::new();
    let maqamat = [
        ("nahawand", 291.0, 0),
        ("kurd", 291.0, 1),
        ("rast", 358.0, 0),
        ("bayati", 336.0, 1),
        ("sikah", 358.0, 2),
        ("ajam", 404.0, 0),
    ];
    for (seed, (name, e, tonic)) in (1..).zip(maqamat) {
        scratch.write("nay.wav", singer::wav(&taqsim(e, tonic, seed), 16000, 1));
        assert_eq!(scratch.json("listen nay.wav")["summary"]["maqam"], name);
    }
    scratch.transcribe("nay.wav --mark-maqam C5");
    assert!(scratch.text("out/nay.ly").contains("ajam\""));
}

#[test]
fn listen_answers_before_100_ms_more_sound_has_come() {
    let scratch = Scratch::new();
    let mut child = scratch
        .command("listen --rate 16000 --reference C4 --json")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let cadence = melody(&[(6358.0, 0.6), (6000.0, 0.6)]);
    let deciding = cadence[1].offset + 0.3;
    let samples = &Singer::default().sing(&cadence)[..((deciding + 0.1) * 16000.0) as usize];
    // The pipe stays open, so an answer that waited for more sound would never come.
    child.stdin.as_mut().unwrap().write_all(&singer::wav(samples, 16000, 1)[44..]).unwrap();
    let (sender, receiver) = std::sync::mpsc::channel();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    std::thread::spawn(move || {
        sender.send(lines.find(|line| line.as_ref().is_ok_and(|line| line.contains("\"maqam\":\"rast\""))))
    });
    let answer = receiver.recv_timeout(std::time::Duration::from_secs(120));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(matches!(answer, Ok(Some(Ok(_)))));
}

#[test]
fn the_seven_maqamat_of_recitation_are_named_by_their_ajnas() {
    let scratch = Scratch::new();
    // In quarter tones, as textbooks give them.
    let scales = [
        ("Bayati", [-200.0, 0.0, 150.0, 300.0, 500.0, 700.0, 800.0]),
        ("Hijaz", [-200.0, 0.0, 100.0, 400.0, 500.0, 700.0, 800.0]),
        ("Jiharkah", [-150.0, 0.0, 200.0, 380.0, 480.0, 700.0, 900.0]),
        ("Nahawand", [-100.0, 0.0, 200.0, 300.0, 500.0, 700.0, 800.0]),
        ("Rast", [-150.0, 0.0, 200.0, 350.0, 500.0, 700.0, 900.0]),
        ("Saba", [-200.0, 0.0, 150.0, 300.0, 400.0, 700.0, 800.0]),
        ("Sikah", [-150.0, 0.0, 150.0, 350.0, 550.0, 700.0, 850.0]),
    ];
    for (name, steps) in scales {
        scratch.track("song.csv", &improvise(&above(5631.0, &steps), 1, 8, 3), Singer::default());
        let found = scratch.json("mode song.csv --system maqam");
        assert_eq!(found["ranking"][0]["label"], name);
        assert_near(&[cents(&found["tonic_hz"])], &[5631.0], 25.0);
    }
    scratch.transcribe("song.csv --system maqam");
    assert!(scratch.text("out/song.ly").contains("jins Sikah on the finalis"));
    assert_eq!(scratch.json("mode song.csv --system maqam --to 5")["thin"], true);
}
