use crate::singer::{self, Singer, Sung};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// A scale with a neutral third, whose second degree is the finalis.
pub const SCALE: [f64; 6] = [5512.0, 5700.0, 5882.0, 6045.0, 6196.0, 6405.0];

pub fn example(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A folder to work in.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    /// With `FINALIS_KEEP` in the environment it stays, under the test's name, to be looked at.
    pub fn new() -> Self {
        let is_kept = std::env::var_os("FINALIS_KEEP").is_some();
        let name = std::thread::current().name().filter(|_| is_kept).unwrap_or("scratch").replace("::", "-");
        Self(tempfile::Builder::new().prefix(&name).disable_cleanup(is_kept).tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn sing(&self, name: &str, notes: &[Sung], voice: Singer) {
        self.write(name, singer::wav(&voice.sing(notes), voice.rate, 1));
    }

    /// Samples at 16 kHz.
    pub fn sound(&self, name: &str, samples: &[f32]) {
        self.write(name, singer::wav(samples, 16000, 1));
    }

    /// The same performance as a pitch track.
    pub fn track(&self, name: &str, notes: &[Sung], voice: Singer) {
        let row = |frame: usize| {
            let time = frame as f64 / 100.0;
            let sounding = notes
                .partition_point(|note| note.onset <= time)
                .checked_sub(1)
                .filter(|&note| time < notes[note].offset);
            format!("{time},{:.4}\n", sounding.map_or(0.0, |note| singer::hertz(voice.pitch(notes, note, time))))
        };
        self.write(name, (0..(100.0 * notes.last().unwrap().offset) as usize + 40).map(row).collect::<String>());
    }

    /// Words are split at spaces; `@` begins a path in the project.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_finalis"));
        command
            .current_dir(self.0.path())
            .env("FINALIS_BROWSER", "no-such-program")
            .args(line.split(' ').map(|word| word.strip_prefix('@').map_or(word.into(), example)));
        command
    }

    /// Standard output of a command that must succeed.
    pub fn run(&self, line: &str) -> String {
        succeeded(self.command(line).output().unwrap())
    }

    /// Standard error of a command that must end with this status.
    pub fn fail(&self, line: &str, status: i32) -> String {
        let output = self.command(line).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(status), "{line}: {said}");
        said
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(self.run(&format!("{line} --json")).lines().last().unwrap()).unwrap()
    }

    /// The result for an input followed by flags; its notes table is left in `out/`.
    pub fn transcribe(&self, line: &str) -> Value {
        self.run(&format!("transcribe {line} -o out --formats json,csv,ly --force"));
        let stem = Path::new(line.split(' ').next().unwrap()).file_stem().unwrap().to_str().unwrap();
        serde_json::from_str(&self.text(&format!("out/{stem}.json"))).unwrap()
    }

    pub fn ffmpeg(&self, line: &str) {
        succeeded(
            Command::new("ffmpeg")
                .current_dir(self.0.path())
                .args(["-v", "error", "-y"])
                .args(line.split(' '))
                .output()
                .expect("`make test` installs ffmpeg"),
        );
    }

    /// A LilyPond that notes the number of each of its processes in the file `starts`.
    #[cfg(unix)]
    pub fn watched_lilypond(&self) -> PathBuf {
        let path = self.path("watched");
        let starts = self.path("starts");
        self.write("script", format!("#!/bin/sh\necho $$ >> '{}'\nexec lilypond \"$@\"\n", starts.display()));
        // A program that this process has written could still be open in another test's child, and so not start.
        succeeded(Command::new("install").arg(self.path("script")).arg(&path).output().unwrap());
        path
    }

    /// One column of a table.
    pub fn column(&self, name: &str, column: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let place = reader.headers().unwrap().iter().position(|heading| heading == column).unwrap();
        reader.records().map(|row| row.unwrap()[place].into()).collect()
    }

    /// Every file below a folder, with its bytes.
    pub fn snapshot(&self, folder: &str) -> std::collections::BTreeMap<String, Vec<u8>> {
        let mut files = std::collections::BTreeMap::new();
        for entry in self.path(folder).read_dir().unwrap().flatten() {
            let name = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                files.extend(
                    self.snapshot(Path::new(folder).join(&name).to_str().unwrap())
                        .into_iter()
                        .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
                );
            } else {
                files.insert(name, std::fs::read(entry.path()).unwrap());
            }
        }
        files
    }
}

/// A machine's steady tone at 16 kHz, with so many partials.
pub fn buzz(hz: f64, partials: u32, seconds: f64, level: f64) -> Vec<f32> {
    let sample = |time: f64| {
        (1..=partials).map(f64::from).map(|k| (std::f64::consts::TAU * k * hz * time + k).sin() / k).sum::<f64>()
    };
    (0..(16000.0 * seconds) as u32).map(|n| (level * sample(f64::from(n) / 16000.0)) as f32).collect()
}

pub fn pause(seconds: f64) -> Vec<f32> {
    vec![0.0; (16000.0 * seconds) as usize]
}

pub fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

pub fn cents(hz: &Value) -> f64 {
    6900.0 + 1200.0 * (number(hz) / 440.0).log2()
}

pub fn notes(result: &Value) -> Vec<Sung> {
    let note = |note: &Value| Sung {
        onset: number(&note["onset"]),
        offset: number(&note["offset"]),
        cents: cents(&note["hz"]),
        syllable: note["attack"] == true,
    };
    list(&result["notes"]).iter().map(note).collect()
}

/// The degrees sung for a fiftieth of the time or more.
pub fn degrees(result: &Value) -> Vec<f64> {
    list(&result["degrees"])
        .iter()
        .filter(|degree| number(&degree["share"]) >= 0.02)
        .map(|degree| cents(&degree["hz"]))
        .collect()
}

/// Onsets within 50 ms and pitches within 50 cents.
pub fn note_f(truth: &[Sung], heard: &[Sung]) -> f64 {
    let found = truth
        .iter()
        .filter(|a| heard.iter().any(|b| (a.onset - b.onset).abs() <= 0.0501 && (a.cents - b.cents).abs() <= 50.0));
    2.0 * found.count() as f64 / (truth.len() + heard.len()) as f64
}

#[track_caller]
pub fn assert_near(found: &[f64], truth: &[f64], tolerance: f64) {
    assert!(
        found.len() == truth.len() && found.iter().zip(truth).all(|(a, b)| (a - b).abs() <= tolerance),
        "{found:.1?} is not {truth:.1?}"
    );
}

/// Legato notes as `(cents, seconds)`, each on a new syllable; 0 cents is a rest.
pub fn melody(notes: &[(f64, f64)]) -> Vec<Sung> {
    let timed = |time: &mut f64, &(cents, length): &(f64, f64)| {
        *time += length;
        Some(Sung { onset: *time - length, offset: *time, cents, syllable: true })
    };
    notes.iter().scan(0.4, timed).filter(|note| note.cents > 0.0).collect()
}
