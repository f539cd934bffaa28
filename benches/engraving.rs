//! Times engraving against LilyPond alone, on synthetic singing: `cargo bench --bench engraving`.

#[path = "../tools/singer.rs"]
mod singer;

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const FINALIS: &str = env!("CARGO_BIN_EXE_finalis");
const TRIES: usize = 5;

fn median(mut work: impl FnMut(usize) -> Result<()>) -> Result<f64> {
    let timed = |turn: usize| {
        let start = Instant::now();
        work(turn).map(|()| start.elapsed().as_secs_f64())
    };
    let mut times = (0..TRIES).map(timed).collect::<Result<Vec<f64>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[TRIES / 2])
}

fn run(folder: &Path, program: &str, words: &str) -> Result<()> {
    let output = Command::new(program).current_dir(folder).args(words.split(' ')).output()?;
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into()) }
}

fn ask(address: &str, route: &str, body: &str) -> Result<Value> {
    let (host, token) = address.trim_start_matches("http://").split_once("/?").ok_or("no address")?;
    let mut stream = std::net::TcpStream::connect(host)?;
    let mut answer = String::new();
    let head = format!("{route}&{token} HTTP/1.0\r\nHost: {host}\r\nContent-Length: {}\r\n\r\n", body.len());
    stream.write_all((head + body).as_bytes())?;
    stream.read_to_string(&mut answer)?;
    Ok(serde_json::from_str(answer.split_once("\r\n\r\n").ok_or("no answer")?.1)?)
}

/// From an edit of one note to the whole new engraving.
fn edit(folder: &Path) -> Result<f64> {
    let mut server =
        Command::new(FINALIS).arg("serve").arg(folder).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let address = BufReader::new(server.stdout.take().ok_or("no output")?).lines().next().ok_or("no address")??;
    let view = ask(&address, "GET /engraving?file=song.wav", "")?["view"].take();
    let notes = view["notes"].as_array().ok_or("no notes")?;
    let mut edits = Vec::new();
    let mut revision = String::new();
    let taken = median(|turn| {
        let note = &notes[notes.len() * (turn + 1) / (TRIES + 2)];
        let other = note["degree"].as_u64().ok_or("no degree")?.checked_sub(1).unwrap_or(1) as usize;
        let at = note["onset"].as_f64().ok_or("no onset")? + 0.03;
        edits.push(json!({ "do": "repitch", "at": at, "hz": view["degrees"][other]["hz"] }));
        let route = format!("POST /corrections?file=song.wav&revision={revision}");
        let saved = ask(&address, &route, &json!({ "format": 2, "edits": edits }).to_string())?;
        revision = saved["revision"].as_str().ok_or("not saved")?.into();
        Ok(ask(&address, "GET /engraving?file=song.wav", "")?["svg"].as_str().map(drop).ok_or("not engraved")?)
    });
    server.kill().and_then(|()| server.wait())?;
    taken
}

fn main() -> Result<()> {
    let voice = singer::Singer::default();
    for minutes in [1, 12] {
        let scratch = tempfile::tempdir()?;
        let folder = scratch.path();
        let mut sound = voice.sing(&singer::improvise(&[5700.0, 5880.0, 6030.0, 6200.0, 6400.0], 0, 16 * minutes, 1));
        sound.resize(60 * minutes * voice.rate as usize, 0.0);
        std::fs::write(folder.join("song.wav"), singer::wav(&sound, voice.rate, 1))?;
        if minutes == 1 {
            let whole = median(|turn| run(folder, FINALIS, &format!("transcribe song.wav -o out{turn}")))?;
            let alone = median(|_| run(folder, "lilypond", "out0/song.ly"))?;
            println!("A default run: {whole:.2} s, {:.2} times LilyPond alone", whole / alone);
        }
        run(folder, FINALIS, "transcribe song.wav -o line --formats ly --bare --excerpt phrase2")?;
        let cold = median(|_| run(folder, "lilypond", "line/song.ly"))?;
        let edit = edit(folder)?;
        println!("An edit in {minutes} min: {edit:.2} s, {:.2} times a cold LilyPond on one line", edit / cold);
    }
    Ok(())
}
