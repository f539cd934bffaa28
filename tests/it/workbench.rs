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
        let lament = std::fs::read(example("scores/lament.flac")).unwrap();
        scratch.write("work/song.flac", &lament);
        scratch.write("private.flac", &lament);
        scratch.write("private.abc", std::fs::read(example("scores/lament.abc")).unwrap());
        let mut child = scratch
            .command("serve work --upload-limit 1")
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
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
    let (host, files) = (format!("Host: {}", server.host), format!("GET /files?token={}", server.token));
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
    assert!(before == scratch.snapshot(""));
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
    let (scratch, mut revision) = (Scratch::new(), String::new());
    for count in 1..=4 {
        let server = Server::start(&scratch);
        let saved = server.save(&revision, splits(count));
        drop(server);
        assert_eq!((saved.0, &scratch.transcribe("work/song.flac")["corrections"]), (200, &count.into()));
        revision = saved.1;
    }
    assert!(scratch.text("work/song.flac.corrections.toml").contains("[draft]"));
}
