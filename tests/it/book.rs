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
        ["jaj", "original manuscript", "lower/recording.wav"]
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
        for link in links.filter(|link| !link.starts_with('#') && !link.starts_with("data:")) {
            assert!(scratch.path("site").join(link).exists(), "{name} links to {link}");
        }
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

#[test]
fn the_author_orders_numbers_credits_and_words_the_book() {
    let scratch = Scratch::new();
    seminar(&scratch);
    scratch.ffmpeg("-i seminar/lower.ogg -metadata title=Untitled seminar/third.flac");
    scratch.write("seminar/one.md", "# One\n\nSee [](#end) and [two](two.md).\n\n{{plot lower density | A peak}}\n");
    scratch.write("seminar/two.md", "# Two\n\n{{score lower 5 9 #end | The end}}\n");
    scratch.write("seminar/hu.toml", "\"Figure {}\" = \"{}. ábra\"\n");
    scratch.write(
        "seminar/book.toml",
        "order = ['one', 'lower', 'two']\nrights = 'For teaching'\nwording = 'hu.toml'\nchapter = [{ file = 'two.md' }, { file = 'one.md' }]\n\
         recording = [{ audio = 'sirató.flac', title = 'Lament', place = 'Szék', detail = 'ornate' }, { audio = 'third.flac' },\n\
         { audio = 'lower.ogg', title = 'Lament', place = 'Mera', credit = 'Sung by A', genre = 'Wake song', from = 4, to = 10 }]\n",
    );
    succeeded(build(&scratch, ""));
    let contents = scratch.text("site/index.html");
    let places = [">One<", "Lament (Mera)", ">Two<", "Lament (Szék)", ">third<"]
        .map(|title| contents.split_once("class=\"contents").unwrap().1.find(title).expect(title));
    assert!(places.is_sorted(), "{places:?}");
    let holds = |page: &str, texts: &[&str]| {
        texts.iter().for_each(|text| assert!(scratch.text(page).contains(text), "{page} lacks {text}"))
    };
    holds("site/one.html", &["href=\"two.html#figure-2\"", "href=\"two.html\"", "1. ábra", "A peak"]);
    holds("site/two.html", &["2. ábra", "Sung by A · For teaching", "class=\"listen\""]);
    holds("site/lower.html", &["Wake song", "Sung by A", "data-start=\"4\""]);
    assert!(!scratch.text("site/methods.html").contains("--detail"));
    // The six seconds of the span, and no more, are in the book.
    let sound = scratch.snapshot("site/lower").into_keys().find(|name| name.starts_with("recording.")).unwrap();
    let track = scratch.run(&format!("pitch site/lower/{sound}"));
    assert_near(&[track.lines().last().unwrap().split(',').next().unwrap().parse().unwrap()], &[6.0], 0.1);
}

#[test]
fn a_book_of_each_format_builds() {
    for format in [1, 2] {
        let scratch = Scratch::new();
        let own = ["lament.flac", "lament.abc", "lament.words.csv", "lament-lower.ogg", "lament-lower.words.csv"];
        for name in own.iter() {
            scratch.write(&format!("scores/{name}"), std::fs::read(example(&format!("scores/{name}"))).unwrap())
        }
        for name in ["scale.md", "original.md"].iter() {
            scratch.write(&format!("seminar/{name}"), "{{score lower}}");
        }
        scratch.write(
            "seminar/book.toml",
            std::fs::read(example(&format!("tests/data/format-{format}/book.toml"))).unwrap(),
        );
        assert!(succeeded(build(&scratch, "")).contains("Recordings: 2 analysed"));
    }
}

#[test]
fn citations_are_listed_and_dead_links_are_named() {
    let scratch = Scratch::new();
    scratch.write("seminar/book.toml", "[[chapter]]\nfile = 'one.md'");
    scratch.write("seminar/works.bib", "@book{key, author={Aye, Cy}, title={Invented}, year=1990}");
    scratch.write("seminar/one.md", "# One\n\n## Here\n\n[@key, p. 2] [a](#here) [b](#gone) [c](paper.pdf)\n");
    let said = String::from_utf8(build(&scratch, "").stderr).unwrap();
    assert!(
        said.contains("#gone leads nowhere") && said.contains("paper.pdf leads") && !said.contains("#here"),
        "{said}"
    );
    assert!(scratch.text("site/one.html").contains(">Aye 1990</a>, p. 2)"));
    assert!(scratch.text("site/works-cited.html").contains("Aye, Cy. 1990. <i>Invented</i>."));
}
