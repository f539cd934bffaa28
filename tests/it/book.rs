use crate::common::*;

fn build(scratch: &Scratch, flags: &str) -> std::process::Output {
    scratch
        .command(format!("book seminar -o site {flags}").trim_end())
        .env("FINALIS_LILYPOND", "no-such-program")
        .output()
        .unwrap()
}

fn seminar(scratch: &Scratch) {
    for (from, to) in
        [("lament.flac", "sirató.flac"), ("lament.abc", "sirató-kodály.abc"), ("lament-lower.ogg", "lower.ogg")]
    {
        scratch.write(&format!("seminar/{to}"), std::fs::read(example(&format!("scores/{from}"))).unwrap());
    }
}

#[test]
fn a_bare_folder_is_paired_by_name_and_a_bad_recording_does_not_stop_it() {
    let scratch = Scratch::new();
    seminar(&scratch);
    scratch.write("seminar/broken.wav", "");
    scratch.write("seminar/lower.txt", "0.5\t2.0\tjaj\n");
    scratch.write("seminar/lower.png", b"\x89PNG\r\n");
    scratch.write("seminar/intro.md", "# Week one\n\n{{score lower 0 5}}\n\n{{table lower degrees}}\n");
    let output = build(&scratch, "");
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("recording “broken”"));
    assert!(scratch.text("site/sirató.html").contains("each written pitch as sung"));
    assert!(
        ["jaj", "original manuscript", "lower/recording.ogg"]
            .iter()
            .all(|text| scratch.text("site/lower.html").contains(text))
    );
    assert!(["Week one", "time-true", "Share %"].iter().all(|text| scratch.text("site/intro.html").contains(text)));
    for (name, bytes) in scratch.snapshot("site").iter().filter(|file| file.0.ends_with(".html")) {
        let page = String::from_utf8_lossy(bytes);
        let links = [" href=\"", " src=\""]
            .iter()
            .flat_map(|start| page.split(start).skip(1))
            .filter_map(|rest| rest.split('"').next());
        links
            .filter(|link| !link.starts_with('#') && !link.starts_with("data:"))
            .for_each(|link| assert!(scratch.path("site").join(link).exists(), "{name} links to {link}"));
    }
}

#[test]
fn a_rebuild_redoes_only_what_changed_and_no_audio_takes_the_sound_away() {
    let scratch = Scratch::new();
    seminar(&scratch);
    let plan = |detail: &str| {
        format!(
            "title = 'T'\n[[recording]]\naudio = 'lower.ogg'\ndetail = '{detail}'\n[[recording]]\naudio = 'sirató.flac'\n"
        )
    };
    scratch.write("seminar/book.toml", plan("normal"));
    assert!(succeeded(build(&scratch, "")).contains("Recordings: 2 analysed"));
    let first = scratch.snapshot("site");
    assert!(succeeded(build(&scratch, "")).contains("Recordings: 0 analysed") && first == scratch.snapshot("site"));
    scratch.write("seminar/book.toml", plan("skeleton"));
    assert!(succeeded(build(&scratch, "--no-audio")).contains("Recordings: 1 analysed, 1 unchanged"));
    assert!(scratch.text("site/methods.html").contains("skeleton"));
    assert!(
        first.keys().any(|name| name.contains("recording."))
            && scratch.snapshot("site").keys().all(|name| !name.contains("recording."))
    );
    scratch.write("seminar/book.toml", "title = 'T'\n\n[[recordnig]]\n");
    assert!(String::from_utf8_lossy(&build(&scratch, "").stderr).contains("book.toml: line 3"));
}
