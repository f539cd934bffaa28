//! What a scholar prints and cites: degrees, their intervals, signs, and results that stay as they were.

use crate::common::*;
use crate::singer::{self, Dice, Singer, Sung, improvise};

/// Each note misses its degree by a normal error of `scatter` cents.
fn unsteady(scale: &[f64], phrases: usize, scatter: f64, seed: u64) -> Vec<Sung> {
    let mut dice = Dice(1000 + seed);
    improvise(scale, 1, phrases, seed)
        .iter()
        .map(|note| Sung { cents: note.cents + scatter * dice.normal(), ..*note })
        .collect()
}

#[test]
fn the_intervals_hold_the_true_degrees_nineteen_times_in_twenty() {
    let scratch = Scratch::new();
    let mut degrees = Vec::new();
    let mut steps = Vec::new();
    for seed in 0..48 {
        let sung = unsteady(&SCALE, [4, 8, 14][seed as usize % 3], [5.0, 10.0, 15.0, 20.0][seed as usize % 4], seed);
        scratch.track(&format!("all/{seed}.csv"), &sung, Singer { seed, ..Singer::default() });
    }
    scratch.run("transcribe all -o out --formats json --meter free");
    for seed in 0..48 {
        let result: serde_json::Value = serde_json::from_str(&scratch.text(&format!("out/{seed}.json"))).unwrap();
        let truth = |degree: &serde_json::Value| {
            SCALE.into_iter().min_by_key(|own| (own - cents(&degree["hz"])).abs() as i64).unwrap()
        };
        let all = list(&result["degrees"]);
        degrees
            .extend(all.iter().map(|degree| (cents(&degree["hz"]) - truth(degree)).abs() / number(&degree["margin"])));
        let true_size = |step: &serde_json::Value| {
            truth(&all[number(&step["to"]) as usize]) - truth(&all[number(&step["from"]) as usize])
        };
        steps.extend(
            list(&result["intervals"])
                .iter()
                .map(|step| (number(&step["cents"]) - true_size(step)).abs() / number(&step["margin"])),
        );
    }
    for errors in [degrees, steps] {
        let within = |part: f64| errors.iter().filter(|&&error| error <= part).count() as f64 / errors.len() as f64;
        println!("{:.3} of {} within their intervals, {:.3} within half", within(1.0), errors.len(), within(0.5));
        // An interval that is far too wide would hold nearly all within its inner half.
        assert!(within(1.0) >= 0.92 && within(0.5) < 0.88);
    }
}

#[test]
fn a_rare_neighbour_and_a_close_pair_are_degrees_of_their_own() {
    let scratch = Scratch::new();
    let mut sung = unsteady(&SCALE, 12, 18.0, 2);
    let end = sung.last().unwrap().offset + 0.2;
    let close = melody(&[(SCALE[4], 0.4), (SCALE[4] + 92.0, 0.3), (SCALE[4], 0.4), (SCALE[1], 1.5)]);
    sung.extend(close.iter().map(|note| Sung { onset: note.onset + end, offset: note.offset + end, ..*note }));
    scratch.track("rare.csv", &sung, Singer::default());
    scratch.transcribe("rare.csv");
    let [written, off] = ["written", "cents"].map(|column| scratch.column("out/rare.notes.csv", column));
    assert!(
        written[written.len() - 3].contains(['♯', '♭'])
            && off.iter().all(|off| off.parse::<f64>().unwrap().abs() < 60.0),
        "{written:?}"
    );
    let pair = [5700.0, 5900.0, 6000.0, 6055.0, 6200.0];
    scratch.track("pair.csv", &unsteady(&pair, 12, 7.0, 3), Singer { vibrato: 15.0, ..Singer::default() });
    assert_near(&degrees(&scratch.transcribe("pair.csv")), &pair, 8.0);
}

#[test]
fn notes_tables_and_scale_staves_give_one_figure_for_a_degree() {
    let scratch = Scratch::new();
    scratch.track("song.csv", &unsteady(&SCALE, 6, 15.0, 4), Singer::default());
    let result = scratch.transcribe("song.csv");
    let of_degrees: Vec<f64> = list(&result["notes"])
        .iter()
        .map(|note| number(&result["degrees"][number(&note["degree"]) as usize]["cents"]))
        .collect();
    let printed: Vec<f64> =
        scratch.column("out/song.notes.csv", "cents").iter().map(|cents| cents.parse().unwrap()).collect();
    assert_near(&printed, &of_degrees, 0.01);
    assert!(scratch.text("out/song.ly").contains("\"±"));
}

#[test]
fn ornaments_are_signs_in_every_score_format() {
    let scratch = Scratch::new();
    let ramp = |time: f64, from: f64, length: f64| ((time - from) / length).clamp(0.0, 1.0);
    let shapes: [(&str, &dyn Fn(f64) -> f64); 6] = [
        ("scoop", &|t| -300.0 * (1.0 - ramp(t, 0.0, 0.22))),
        ("vibrato", &|t| 50.0 * (35.0 * t).sin()),
        ("trill", &|t| 105.0 * (45.0 * t).sin() * ramp(t, 0.1, 0.1)),
        ("upper-mordent", &|t| 190.0 * (-((t - 0.5) / 0.035).powi(2)).exp()),
        ("slide", &|t| 400.0 * ramp(t, 0.5, 0.35)),
        ("fall", &|t| -450.0 * ramp(t, 1.15, 0.25)),
    ];
    let hz = |frame: usize| {
        if frame % 200 < 140 {
            singer::hertz(
                5700.0 + shapes[frame / 200].1((frame % 200) as f64 / 100.0) + 3.0 * (frame as f64 / 3.0).sin(),
            )
        } else {
            0.0
        }
    };
    scratch.write(
        "song.csv",
        (0..1200).map(|frame| format!("{},{}\n", frame as f64 / 100.0, hz(frame))).collect::<String>(),
    );
    scratch.run("transcribe song.csv -o out --formats json,musicxml,mei,ly,pdf");
    let result: serde_json::Value = serde_json::from_str(&scratch.text("out/song.json")).unwrap();
    let signs: Vec<String> =
        list(&result["notes"]).iter().map(|note| note["ornaments"][0].as_str().unwrap_or("none").into()).collect();
    assert_eq!(signs, ["scoop", "vibrato", "trill", "upper-mordent", "slide", "none", "fall"]);
    let formats = [
        ("musicxml", ["<scoop", "<wavy-line", "<trill-mark", "<inverted-mordent", "<slide", "<falloff"]),
        ("mei", ["\"scoop\"", "\"vibrato\"", "<trill", "<mordent", "<gliss", "\"fall\""]),
        ("ly", ["\\scoop", "\\vibrato", "\\trill", "\\prall", "\\glissando", "\\fall"]),
    ];
    for (format, signs) in formats {
        let score = scratch.text(&format!("out/song.{format}"));
        assert!(signs.iter().all(|sign| score.contains(sign)) && score.contains("Signs: scoop"), "{format}");
        scratch.run(&format!("convert out/song.{format} -o {format}.csv"));
        assert_eq!(scratch.column(&format!("{format}.csv"), "written").len(), 7, "{format}");
    }
}

/// Each note's onset with how it is printed.
fn printed(scratch: &Scratch, name: &str) -> std::collections::BTreeMap<String, String> {
    let [onsets, columns @ ..] = ["onset", "written", "cents", "quarters", "rank"]
        .map(|column| scratch.column(&format!("out/{name}.notes.csv"), column));
    onsets
        .into_iter()
        .enumerate()
        .map(|(row, onset)| (onset, columns.iter().map(|column| format!("{} ", column[row])).collect()))
        .collect()
}

#[test]
fn an_edit_changes_only_what_it_touches_until_the_scale_is_derived_again() {
    let scratch = Scratch::new();
    scratch.track("song.csv", &unsteady(&SCALE, 5, 20.0, 6), Singer::default());
    for meter in ["free", "4/4"] {
        let plain = scratch.transcribe(&format!("song.csv --no-corrections --meter {meter}"));
        let before = printed(&scratch, "song");
        let heard = notes(&plain);
        let delete = [4, 15, 30].map(|note| format!("{{do='delete', at={}}}", heard[note].onset + 0.05)).join(", ");
        let edits = format!("{delete}, {{do='repitch', at={}, hz=400.0}}", heard[22].onset + 0.05);
        scratch.write("song.csv.corrections.toml", format!("format = 2\nedits = [{edits}]"));
        let edited = scratch.transcribe(&format!("song.csv --meter {meter}"));
        let changed: Vec<usize> = printed(&scratch, "song")
            .iter()
            .filter(|(onset, print)| before[*onset] != **print)
            .map(|(onset, _)| heard.partition_point(|note| note.onset < onset.parse().unwrap()))
            .collect();
        assert!(
            changed.contains(&22) && changed.iter().all(|note| [3, 14, 22, 29].contains(note)),
            "{meter}: {changed:?}"
        );
        assert_eq!(edited["finalis"]["hz"], plain["finalis"]["hz"]);
        scratch.write("song.csv.corrections.toml", format!("format = 2\nedits = [{edits}, {{do='rescale'}}]"));
        assert_ne!(degrees(&scratch.transcribe(&format!("song.csv --meter {meter}"))), degrees(&plain));
    }
}

#[test]
fn pinned_corrections_keep_their_notes_until_a_new_analysis_is_asked_for() {
    let scratch = Scratch::new();
    let old = "format = 1\nedits = [{do='delete', at=2.0}, {do='merge', at=0.9}, {do='split', at=1.41}, {do='grace', at=9.0, grace=true}]";
    scratch.track(
        "song.csv",
        &melody(&[(5700.0, 1.0), (5900.0, 1.0), (6200.0, 1.0), (5700.0, 1.0)]),
        Singer::default(),
    );
    scratch.write("song.csv.corrections.toml", old);
    let before = scratch.transcribe("song.csv");
    assert!(before["corrections"] == 3 && before["warnings"].to_string().contains("correction 4 finds nothing"));
    scratch.run("pin song.csv");
    assert_eq!(scratch.text("song.csv.corrections.format-1.toml"), old);
    // Another pitch track stands in for a release that hears otherwise.
    scratch.track(
        "song.csv",
        &melody(&[(5730.0, 1.0), (5930.0, 1.0), (6230.0, 0.5), (6130.0, 0.5), (5730.0, 1.0)]),
        Singer::default(),
    );
    let kept = scratch.transcribe("song.csv");
    assert!(["notes", "degrees", "finalis", "rhythm"].iter().all(|part| kept[part] == before[part]));
    assert!(
        scratch.transcribe("song.csv --detail ornate")["warnings"].to_string().contains("applied to a new analysis")
    );
    scratch.run("pin song.csv --anew");
    assert_eq!(notes(&scratch.transcribe("song.csv")).len(), 4);
    scratch.write(
        "song.csv.corrections.toml",
        scratch.text("song.csv.corrections.toml").replace("degree = 0", "degree = 77"),
    );
    assert!(scratch.fail("transcribe song.csv -o out", 1).contains("do not fit together"));
}
