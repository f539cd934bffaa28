use crate::common::*;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};

/// A workbench of our own on the folder `work`, beside which lies a file that it must not reach.
struct Server {
    child: Child,
    host: String,
    token: String,
}

impl Server {
    fn start(scratch: &Scratch) -> Self {
        Self::with_lilypond(scratch, "no-such-program".as_ref())
    }

    fn with_lilypond(scratch: &Scratch, lilypond: &std::path::Path) -> Self {
        let lament = std::fs::read(example("scores/lament.flac")).unwrap();
        scratch.write("work/song.flac", &lament);
        scratch.write("private.flac", &lament);
        scratch.write("private.abc", std::fs::read(example("scores/lament.abc")).unwrap());
        Self::of(scratch.command("serve work --upload-limit 1").env("FINALIS_LILYPOND", lilypond))
    }

    fn of(command: &mut std::process::Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let address = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (host, token) = address.strip_prefix("http://").unwrap().split_once("/?token=").unwrap();
        Self { child, host: host.into(), token: token.into() }
    }

    fn raw(&self, line: &str, headers: &str, body: &[u8]) -> (u16, String) {
        let mut stream = std::net::TcpStream::connect(&self.host).unwrap();
        // A refusal may come, and the connection close, before all of the body is sent.
        let _ = stream.write_all(
            &[format!("{line} HTTP/1.0\r\n{headers}\r\nContent-Length: {}\r\n\r\n", body.len()).as_bytes(), body]
                .concat(),
        );
        let mut answer = Vec::new();
        let _ = stream.read_to_end(&mut answer);
        let answer = String::from_utf8_lossy(&answer);
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn ask(&self, line: &str, body: &[u8]) -> (u16, String) {
        self.raw(&format!("{line}&token={}", self.token), &format!("Host: {}", self.host), body)
    }

    fn json(&self, line: &str, body: &Value) -> Value {
        let (status, answer) = self.ask(line, body.to_string().as_bytes());
        assert_eq!(status, 200, "{line}: {answer}");
        serde_json::from_str(&answer).unwrap()
    }

    fn get(&self, route: &str) -> Value {
        self.json(&format!("GET {route}"), &Value::Null)
    }

    fn save(&self, revision: &str, corrections: Value) -> (u16, String) {
        let (status, body) = self
            .ask(&format!("POST /corrections?file=song.flac&revision={revision}"), corrections.to_string().as_bytes());
        (status, serde_json::from_str::<Value>(&body).map_or(body, |saved| saved["revision"].as_str().unwrap().into()))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
    }
}

fn splits(count: usize) -> Value {
    json!({ "format": 1, "edits": (0..count).map(|n| json!({ "do": "split", "at": 0.7 + 0.1 * n as f64 })).collect::<Vec<_>>() })
}

#[test]
fn only_the_token_our_host_and_our_origin_are_admitted() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch);
    let host = format!("Host: {}", server.host);
    let files = format!("GET /files?token={}", server.token);
    assert!(server.host.starts_with("127.0.0.1:"));
    assert_eq!(
        server.raw(&files, &format!("{host}\r\nOrigin: http://{}", server.host), b""),
        (200, "[[\"song.flac\",[\"recording\"]]]".into())
    );
    for line in
        ["GET /", "GET /files?token=", &format!("GET /files?token={}", "0".repeat(32)), &files[..files.len() - 1]]
    {
        assert_eq!(server.raw(line, &host, b"").0, 403, "{line}");
    }
    let read = "view engraving lines line export tape pitches book book/x/index.html sound";
    let written = "corrections upload comparison book build quit microphone";
    for (method, route) in
        read.split(' ').map(|route| ("GET", route)).chain(written.split(' ').map(|route| ("POST", route)))
    {
        assert_eq!(server.raw(&format!("{method} /{route}?file=song.flac"), &host, b"").0, 403, "{route}");
    }
    for headers in [
        "Host: other.example".into(),
        "Accept: */*".into(),
        format!("{host}\r\nOrigin: http://other.example"),
        format!("{host}\r\nOrigin: null"),
    ] {
        assert_eq!(server.raw(&files, &headers, b"").0, 403, "{headers}");
    }
}

#[test]
fn nothing_outside_the_folder_is_read_or_written() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch);
    #[cfg(unix)]
    std::os::unix::fs::symlink(scratch.path("private.flac"), scratch.path("work/link.flac")).unwrap();
    let before = scratch.snapshot("");
    assert!(before.contains_key("work/song.flac") && before.contains_key("private.abc"));
    for name in ["../private.flac", "..%2Fprivate.flac", "link.flac", scratch.path("private.flac").to_str().unwrap()] {
        assert_eq!(server.ask(&format!("GET /sound?file={name}"), b"").0, 400, "{name}");
        assert_eq!(
            server.ask(&format!("POST /corrections?file={name}"), splits(1).to_string().as_bytes()).0,
            400,
            "{name}"
        );
    }
    assert!(
        server
            .save("", json!({ "format": 1, "originals": ["../private.abc"] }))
            .1
            .contains("outside the workbench's folder")
    );
    for name in ["../new.wav", "inner/new.wav", ".hidden.wav", "script.sh"] {
        assert_eq!(server.ask(&format!("POST /upload?file={name}"), b"x").0, 400, "{name}");
    }
    let compared = json!([{ "file": "../private.abc" }, { "file": "song.flac" }]).to_string();
    assert_eq!(server.ask("POST /comparison?", compared.as_bytes()).0, 400);
    assert!(before == scratch.snapshot(""));
    scratch.write("private.md", "A secret");
    server.json(
        "POST /book?",
        &json!({ "recording": [{ "audio": "../private.flac" }], "chapter": [{ "file": "../private.md" }] }),
    );
    let built = server.json("POST /build?", &Value::Null);
    assert_eq!(built["built"]["failures"], 2);
    assert!(
        scratch
            .snapshot("work/site")
            .iter()
            .all(|(name, bytes)| !name.ends_with("flac") && !String::from_utf8_lossy(bytes).contains("secret"))
    );
    let address = built["address"].as_str().unwrap();
    let host = format!("Host: {}", server.host);
    assert_eq!(server.raw(&format!("GET {address}"), &host, b"").0, 200);
    assert_eq!(server.raw(&format!("GET {}", address.replace("index.html", "..%2Fsong.flac")), &host, b"").0, 400);
    assert_eq!(server.raw(&format!("GET /files?token={}", address.split('/').nth(2).unwrap()), &host, b"").0, 403);
}

#[test]
fn uploads_are_capped_and_replace_nothing() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch);
    assert_eq!(server.ask("POST /upload?file=large.wav", &vec![0; (1 << 20) + 1]).0, 413);
    assert!(server.ask("POST /upload?file=song.flac", b"other").1.starts_with("[\"song-2.flac\""));
    assert_eq!(scratch.snapshot("work").into_keys().collect::<Vec<_>>(), ["song-2.flac", "song.flac"]);
    assert!(scratch.bytes("work/song.flac") == scratch.bytes("private.flac"));
}

#[test]
fn a_second_tab_cannot_overwrite_the_first() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch);
    let statuses = std::thread::scope(|scope| {
        [1, 2]
            .map(|count| {
                scope.spawn({
                    let server = &server;
                    move || server.save("", splits(count)).0
                })
            })
            .map(|tab| tab.join().unwrap())
    });
    assert!(statuses == [200, 409] || statuses == [409, 200]);
    assert_eq!(
        scratch.text("work/song.flac.corrections.toml").matches("split").count(),
        if statuses[0] == 200 { 1 } else { 2 }
    );
}

#[test]
fn an_acknowledged_edit_survives_the_server_being_killed() {
    let scratch = Scratch::new();
    let mut revision = String::new();
    for count in 1..=4 {
        let server = Server::start(&scratch);
        let saved = server.save(&revision, splits(count));
        drop(server);
        assert_eq!((saved.0, &scratch.transcribe("work/song.flac")["corrections"]), (200, &count.into()));
        revision = saved.1;
    }
    assert!(scratch.text("work/song.flac.corrections.toml").contains("[draft]"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_edit_engraves_one_line_and_lilypond_may_die_but_not_outlive_us() {
    let scratch = Scratch::new();
    let server = Server::with_lilypond(&scratch, &scratch.watched_lilypond());
    let is_alive = |number: &str| {
        std::fs::read_to_string(format!("/proc/{number}/stat")).is_ok_and(|state| !state.contains(") Z "))
    };
    let before = server.get("/engraving?file=song.flac");
    for number in scratch.text("starts").lines() {
        succeeded(std::process::Command::new("sh").args(["-c", &format!("kill -9 {number}")]).output().unwrap());
    }
    server.save("", json!({ "format": 2, "edits": [{ "do": "remark", "at": 1.0, "text": "sobbing" }] }));
    let after = server.get("/engraving?file=song.flac");
    assert!(after["svg"].as_str().unwrap().contains("sobbing"), "{}", after["error"]);
    let changed =
        list(&after["lines"]).iter().filter(|line| !line["start"].is_null() && !list(&before["lines"]).contains(line));
    assert_eq!(changed.count(), 1);
    assert!(scratch.text("starts").lines().any(is_alive));
    drop(server);
    let are_gone = |_| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        !scratch.text("starts").lines().any(is_alive)
    };
    assert!((0..600).any(are_gone));
}

#[test]
fn an_item_is_a_view_and_is_heard_anew_when_its_end_moves() {
    let scratch = Scratch::new();
    scratch.write("work/tape.ogg", std::fs::read(example("scores/tape.ogg")).unwrap());
    let server = Server::start(&scratch);
    let first = "file=tape.ogg&with=%7B%22item%22:1%7D";
    let mut corrections = json!({ "format": 2, "items": [{ "at": 15.0, "edits": [{ "do": "delete", "at": 14.0 }] }] });
    let saved = server.json(&format!("POST /corrections?{first}"), &corrections);
    assert_eq!(list(&saved["view"]["notes"]).len(), 31);
    assert!(!scratch.text("work/tape.ogg.corrections.toml").contains("\nitem ="));
    corrections["edits"] = json!([{ "do": "item", "at": 23.3, "begins": true }]);
    let saved = server
        .json(&format!("POST /corrections?{first}&revision={}", saved["revision"].as_str().unwrap()), &corrections);
    assert_eq!((list(&saved["view"]["notes"]).len(), list(&server.get("/tape?file=tape.ogg")["items"]).len()), (15, 3));
}

#[test]
fn a_passage_is_heard_again_in_a_given_range() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch);
    // The first note is sung at 450 Hz.
    let middle = |curve: &Value| number(&curve["cents"][50]);
    assert_near(&[middle(&server.get("/pitches?file=song.flac&from=0.5&to=1.66")[0])], &[6939.0], 60.0);
    let lower = server.get("/pitches?file=song.flac&from=0.5&to=1.66&low=180&high=280");
    let saved = server.json("POST /corrections?file=song.flac", &json!({ "format": 2, "edits": lower }));
    assert_near(
        &[number(&saved["view"]["notes"][0]["cents"]), number(&saved["view"]["finalis"]["hz"])],
        &[5739.0, 299.0],
        15.0,
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_launcher_opens_the_workbench_on_its_own_folder() {
    let scratch = Scratch::new();
    scratch.write("it's/song.flac", "");
    scratch.run("serve it's --launcher");
    // With no programs on its path, it finds no browser to open.
    let mut child = std::process::Command::new("/bin/sh");
    scratch.write("bin/nothing", "");
    std::os::unix::fs::symlink("/usr/bin/dirname", scratch.path("bin/dirname")).unwrap();
    child.arg(scratch.path("it's/Open Finalis.sh")).env("PATH", scratch.path("bin"));
    let server = Server::of(&mut child);
    assert_eq!(server.get("/files?")[0][0], "song.flac");
}
