//! Input just within each limit of `docs/limits.md` is read, and input just beyond it is refused.

use crate::common::*;

fn holds(extension: &str, limit: usize, said: &str, score: impl Fn(usize) -> String) {
    let scratch = Scratch::new();
    let line = format!("convert a.{extension} -o a.csv --force");
    scratch.write(&format!("a.{extension}"), score(limit));
    scratch.run(&line);
    scratch.write(&format!("a.{extension}"), score(limit + 1));
    let refusal = scratch.fail(&line, 1);
    assert!(refusal.contains(said) && refusal.contains(&format!("a.{extension}")), "{refusal}");
}

fn musicxml(after_note: &str) -> String {
    let note = "<note><pitch><step>G</step><octave>4</octave></pitch><duration>1</duration></note>";
    format!(
        "<score-partwise><part id='a'><measure><attributes><divisions>1</divisions></attributes>{note}{after_note}</measure></part></score-partwise>"
    )
}

#[test]
fn nesting() {
    holds("ly", 200, "200 deep", |depth| format!("{}g4{}", "{".repeat(depth), "}".repeat(depth)));
    holds("musicxml", 200, "200 deep", |depth| musicxml(&("<a>".repeat(depth - 3) + &"</a>".repeat(depth - 3))));
}

#[test]
fn repeats() {
    holds("ly", 100, "100 times", |times| format!("{{ \\repeat volta {times} {{ g1 }} }}"));
    holds("musicxml", 100, "100 times", |times| {
        musicxml(&format!("<barline><repeat direction='backward' times='{times}'/></barline>"))
    });
    holds("abc", 100, "100 times", |times| format!("X:1\nP:A{times}\nK:C\nP:A\nG8|"));
}

#[test]
fn notes_in_a_score() {
    holds("abc", 200_000, "200000", |count| {
        format!("X:1\nL:1/16\nK:C\n|:GABc{}:|{}", "|GABc".repeat(24_999), "G".repeat(count - 200_000))
    });
}

#[test]
fn hours_of_a_pitch_track() {
    let scratch = Scratch::new();
    let track = |end: u32| {
        (0..200).map(|frame| format!("{},220\n", f64::from(end - 2) + f64::from(frame) / 100.0)).collect::<String>()
    };
    scratch.write("a.csv", track(12 * 3600));
    scratch.run("pitch a.csv");
    scratch.write("a.csv", track(12 * 3600 + 1));
    assert!(scratch.fail("pitch a.csv", 1).contains("12 hours"));
}
