use crate::common::*;

fn build(desk: &Desk, flags: &str) -> std::process::Output {
    desk.command(format!("book seminar -o site {flags}").trim_end())
        .env("FINALIS_LILYPOND", "no-such-program")
        .output()
        .unwrap()
}

fn seminar(desk: &Desk) {
    for (from, to) in
        [("lament.flac", "sirató.flac"), ("lament.abc", "sirató-kodály.abc"), ("lament-lower.ogg", "lower.ogg")]
    {
        desk.write(&format!("seminar/{to}"), std::fs::read(example(&format!("scores/{from}"))).unwrap());
    }
}

#[test]
fn a_bare_folder_is_paired_by_name_and_a_bad_recording_does_not_stop_it() {
    let desk = Desk::new();
    seminar(&desk);
    desk.write("seminar/broken.wav", "");
    desk.write("seminar/lower.txt", "0.5\t2.0\tjaj\n");
    desk.write("seminar/lower.png", b"\x89PNG\r\n");
    desk.write("seminar/intro.md", "# Week one\n\n{{score lower 0 5}}\n\n{{table lower degrees}}\n");
    let output = build(&desk, "");
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("recording “broken”"));
    assert!(desk.text("site/sirató.html").contains("each written pitch as sung"));
    assert!(
        ["jaj", "original manuscript", "lower/recording.ogg"]
            .iter()
            .all(|text| desk.text("site/lower.html").contains(text))
    );
    assert!(["Week one", "time-true", "Share %"].iter().all(|text| desk.text("site/intro.html").contains(text)));
    for (name, bytes) in desk.snapshot("site").iter().filter(|file| file.0.ends_with(".html")) {
        let page = String::from_utf8_lossy(bytes);
        let links = [" href=\"", " src=\""]
            .iter()
            .flat_map(|start| page.split(start).skip(1))
            .filter_map(|rest| rest.split('"').next());
        links
            .filter(|link| !link.starts_with('#') && !link.starts_with("data:"))
            .for_each(|link| assert!(desk.path("site").join(link).exists(), "{name} links to {link}"));
    }
}

#[test]
fn a_rebuild_redoes_only_what_changed_and_no_audio_takes_the_sound_away() {
    let desk = Desk::new();
    seminar(&desk);
    let plan = |detail: &str| {
        format!(
            "title = 'T'\n[[recording]]\naudio = 'lower.ogg'\ndetail = '{detail}'\n[[recording]]\naudio = 'sirató.flac'\n"
        )
    };
    desk.write("seminar/book.toml", plan("normal"));
    assert!(succeeded(build(&desk, "")).contains("Recordings: 2 analysed"));
    let first = desk.snapshot("site");
    assert!(succeeded(build(&desk, "")).contains("Recordings: 0 analysed") && first == desk.snapshot("site"));
    desk.write("seminar/book.toml", plan("skeleton"));
    assert!(succeeded(build(&desk, "--no-audio")).contains("Recordings: 1 analysed, 1 unchanged"));
    assert!(desk.text("site/methods.html").contains("skeleton"));
    assert!(
        first.keys().any(|name| name.contains("recording."))
            && desk.snapshot("site").keys().all(|name| !name.contains("recording."))
    );
    desk.write("seminar/book.toml", "title = 'T'\n\n[[recordnig]]\n");
    assert!(String::from_utf8_lossy(&build(&desk, "").stderr).contains("book.toml: line 3"));
}
