//! One LilyPond process, kept warm between scores since starting it is most of the time that a short score takes.

use crate::error::{Error, ErrorKind, InFile, Result};
use crate::limits;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use tempfile::TempDir;

const DRIVER: &str = include_str!("../../templates/engraving/next.ly");
/// After so many scores a process ends, and with it whatever memory it has gathered.
const SCORES_A_PROCESS: usize = 200;
/// The time allowed for each kilobyte of source, beyond the time to start.
const TIME_A_KILOBYTE: Duration = Duration::from_secs(2);

pub struct Engraver {
    process: Child,
    said: Receiver<String>,
    log: File,
    /// Whether it has said already that it waits for an order.
    ready: bool,
    /// Held while the folder is in use.
    _lock: File,
    folder: TempDir,
}

/// What LilyPond made of one score.
pub struct Proof {
    pub pdf: Vec<u8>,
    /// As `templates/engraving/next.ly` lists them.
    pub shapes: String,
    pub warnings: Vec<String>,
}

pub enum Failure {
    /// The process is gone, which need not be the score's fault.
    Died(Error),
    Refused(Error),
}

pub fn failed(said: &str) -> Error {
    Error::new(format!("LilyPond failed ({said})"), "Run LilyPond 2.24 or later on the .ly source to see why")
        .of_kind(ErrorKind::Engraving)
}

/// Those of runs that were killed. The driver is written only after the lock is taken.
fn remove_abandoned_folders() {
    for entry in std::env::temp_dir().read_dir().into_iter().flatten().flatten() {
        let folder = entry.path();
        let is_ours = entry.file_name().as_encoded_bytes().starts_with(b"finalis") && folder.join("next.ly").exists();
        if is_ours && File::open(folder.join("lock")).is_ok_and(|lock| lock.try_lock().is_ok()) {
            let _ = std::fs::remove_dir_all(folder);
        }
    }
}

impl Engraver {
    pub fn start(program: &Path) -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("finalis").tempdir().in_file(&std::env::temp_dir())?;
        let lock = File::create(folder.path().join("lock")).in_file(folder.path())?;
        let _ = lock.lock();
        static SWEPT: std::sync::Once = std::sync::Once::new();
        SWEPT.call_once(remove_abandoned_folders);
        let started = (|| {
            std::fs::write(folder.path().join("next.ly"), DRIVER)?;
            // A file, because a full pipe would stall the process.
            let log = folder.path().join("log");
            let mut process = Command::new(program)
                .current_dir(folder.path())
                .envs([("SOURCE_DATE_EPOCH", "0"), ("LANGUAGE", "en")])
                .arg("--loglevel=WARNING")
                .args(["next.ly"; SCORES_A_PROCESS])
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(File::create(&log)?)
                .spawn()?;
            let (sender, said) = mpsc::channel();
            let output = process.stdout.take().map(BufReader::new);
            let mut lines = output.into_iter().flat_map(BufRead::lines).map_while(std::io::Result::ok);
            std::thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
            Ok::<_, std::io::Error>((process, said, File::open(log)?))
        })();
        let (process, said, log) = started.in_file(program)?;
        Ok(Self { process, said, log, ready: false, _lock: lock, folder })
    }

    /// Whether the next of the driver's words is "done".
    fn next_word(&self, limit: Duration) -> std::result::Result<bool, RecvTimeoutError> {
        loop {
            if let word @ ("ready" | "done") = self.said.recv_timeout(limit)?.trim() {
                return Ok(word == "done");
            }
        }
    }

    /// After a failure it is not to be used again.
    pub fn engrave(&mut self, source: &str, pages: bool) -> std::result::Result<Proof, Failure> {
        let limit = limits::LILYPOND_TIME + TIME_A_KILOBYTE * (source.len() / 1000) as u32;
        let [score, pdf, shapes] = ["score.ly", "next.pdf", "score.shapes"].map(|name| self.folder.path().join(name));
        let _ = [&pdf, &shapes].map(std::fs::remove_file);
        std::fs::write(&score, source).in_file(&score).map_err(Failure::Refused)?;
        let outcome = if self.ready { Ok(false) } else { self.next_word(limit) }.and_then(|_| {
            let order = if pages { "pages\n" } else { "shapes\n" };
            let sent = self.process.stdin.as_mut().and_then(|input| input.write_all(order.as_bytes()).ok());
            sent.ok_or(RecvTimeoutError::Disconnected).and_then(|()| self.next_word(limit))
        });
        self.ready = outcome == Ok(false);
        let mut log = Vec::new();
        let _ = (&self.log).take(1 << 22).read_to_end(&mut log);
        let log = String::from_utf8_lossy(&log);
        let error = log.lines().find(|line| line.contains("error:") && !line.contains("programming error:"));
        match (outcome, error) {
            (Err(RecvTimeoutError::Timeout), _) => {
                Err(Failure::Refused(failed(&format!("it did not finish in {} s", limit.as_secs()))))
            }
            (Err(_), _) => Err(Failure::Died(failed(error.unwrap_or("it ended before its time")))),
            (Ok(false), _) | (_, Some(_)) => Err(Failure::Refused(failed(error.unwrap_or("it wrote nothing")))),
            (Ok(true), None) => Ok(Proof {
                pdf: std::fs::read(pdf).unwrap_or_default(),
                shapes: String::from_utf8_lossy(&std::fs::read(shapes).unwrap_or_default()).into(),
                warnings: log.lines().filter(|line| line.contains("warning:")).map(String::from).collect(),
            }),
        }
    }
}

impl Drop for Engraver {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
