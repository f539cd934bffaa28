//! A voice that is not alone, and sounds at the edge of what the solo tracker hears.

use crate::common::*;
use crate::singer::{self, Singer, Sung, improvise};
use serde_json::Value;

fn mixed(parts: &[&[f32]]) -> Vec<f32> {
    let length = parts.iter().map(|part| part.len()).max().unwrap();
    (0..length).map(|n| 0.5 * parts.iter().filter_map(|part| part.get(n)).sum::<f32>()).collect()
}

fn textures(result: &Value) -> Vec<&str> {
    list(&result["company"]).iter().map(|passage| passage["texture"].as_str().unwrap()).collect()
}

#[test]
fn a_drone_is_written_apart_and_leaves_notes_and_scale_as_they_are() {
    let scratch = Scratch::new();
    let truth = improvise(&SCALE, 1, 3, 3);
    let voice = Singer::default().sing(&truth);
    scratch.sound("alone.wav", &voice);
    scratch.sound(
        "ison.wav",
        &mixed(&[&voice, &buzz(singer::hertz(SCALE[1] - 1200.0), 11, voice.len() as f64 / 16000.0, 0.08)]),
    );
    let alone = scratch.transcribe("alone.wav");
    let result = scratch.transcribe("ison.wav");
    assert_eq!((textures(&alone), textures(&result)), (vec![], vec!["accompanied"]));
    assert!(note_f(&truth, &notes(&result)) > 0.85);
    assert_near(&degrees(&result), &degrees(&alone), 6.0);
    assert_near(&[cents(&result["drones"][0]["hz"])], &[SCALE[1] - 1200.0], 2.0);
    assert!(
        scratch.text("out/ison.ly").contains("drone g") && number(&result["finalis"]["evidence"][0]["drone"]) > 0.9
    );
    assert!(note_f(&truth, &notes(&scratch.transcribe("ison.wav --company alone --speech keep"))) < 0.7);
    let track = |threads: &str| {
        succeeded(scratch.command("pitch ison.wav").env("RAYON_NUM_THREADS", threads).output().unwrap())
    };
    assert!(track("1") == track("3"));
}

#[test]
fn a_group_in_octaves_answers_in_the_soloists_octave() {
    let scratch = Scratch::new();
    let tune = improvise(&SCALE, 1, 2, 3);
    let member = |seed: u64| {
        let late = 0.012 * seed as f64;
        let off = [-1200.0, 0.0][seed as usize % 2] + 9.0 * (seed as f64 - 4.5);
        let own: Vec<Sung> = tune
            .iter()
            .map(|note| Sung { onset: note.onset + late, offset: note.offset + late, cents: note.cents + off, ..*note })
            .collect();
        Singer { seed, ..Singer::default() }.sing(&own).iter().map(|sample| 0.6 * sample).collect()
    };
    let solo = Singer::default().sing(&tune);
    let members: Vec<Vec<f32>> = (1..=8).map(member).collect();
    scratch.sound("class.wav", &[solo.clone(), mixed(&members.iter().map(Vec::as_slice).collect::<Vec<_>>())].concat());
    let result = scratch.transcribe("class.wav");
    let half = solo.len() as f64 / 16000.0;
    assert!(textures(&result).contains(&"group") && scratch.text("out/class.ly").contains("group"));
    let heard = notes(&result);
    let found = |note: &&Sung| {
        let middle = half + 0.05 + (note.onset + note.offset) / 2.0;
        heard
            .iter()
            .any(|other| other.onset <= middle && middle < other.offset && (other.cents - note.cents).abs() < 60.0)
    };
    assert!(10 * tune.iter().filter(found).count() >= 8 * tune.len());
}

#[test]
fn two_tunes_at_once_are_flagged_and_their_notes_are_doubtful() {
    let scratch = Scratch::new();
    let parts = [(0.0, 6), (-390.0, 7)].map(|(shift, seed)| {
        Singer { seed, ..Singer::default() }.sing(&improvise(&SCALE.map(|cents| cents + shift), 1, 2, seed))
    });
    scratch.sound("duet.wav", &mixed(&[&parts[0], &parts[1]]));
    let result = scratch.transcribe("duet.wav");
    assert!(result["warnings"].to_string().contains("no single melody can be followed at 0:0"));
    let doubtful = list(&result["notes"]).iter().filter(|note| number(&note["confidence"]) < 0.5).count();
    assert!(2 * doubtful > list(&result["notes"]).len());
}

#[test]
fn a_whistle_is_heard_in_its_own_octave() {
    let scratch = Scratch::new();
    let pitches: Vec<f64> = (0..40).map(|step| 1500.0 * (f64::from(step) / 48.0).exp2()).collect();
    scratch.sound(
        "whistle.wav",
        &pitches.iter().flat_map(|&hz| [buzz(hz, 1, 0.3, 0.3), pause(0.1)].concat()).collect::<Vec<_>>(),
    );
    let track = scratch.run("pitch whistle.wav --highest 3000");
    let heard: Vec<f64> =
        track.lines().skip(16).step_by(40).map(|line| line.split(',').nth(1).unwrap().parse().unwrap()).collect();
    assert_near(&heard, &pitches, 8.0);
}

#[test]
fn a_yodel_keeps_its_leaps() {
    let scratch = Scratch::new();
    let mut truth = melody(&[[(5500.0, 0.17), (6700.0, 0.17)].repeat(6), vec![(5500.0, 0.8)]].concat());
    for note in truth.iter_mut().skip(1) {
        note.syllable = false;
    }
    scratch.sing("yodel.wav", &truth, Singer::default());
    let pitches = |notes: &[Sung]| notes.iter().map(|note| note.cents).collect::<Vec<_>>();
    assert_near(&pitches(&notes(&scratch.transcribe("yodel.wav"))), &pitches(&truth), 30.0);
}
