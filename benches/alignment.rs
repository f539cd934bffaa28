//! Times aligning a score to its performance, and comparing two scores, at growing lengths: `cargo bench`.

#[path = "../tools/singer.rs"]
mod singer;

use singer::Sung;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn table(notes: &[Sung]) -> String {
    notes.iter().fold("onset,offset,hz\n".into(), |rows, note| {
        rows + &format!("{},{},{}\n", note.onset, note.offset, singer::hertz(note.cents))
    })
}

/// The least seconds of three runs.
fn time(folder: &Path, line: &str) -> Result<f64> {
    let mut best = f64::MAX;
    for _ in 0..3 {
        let start = Instant::now();
        let done = Command::new(env!("CARGO_BIN_EXE_finalis")).current_dir(folder).args(line.split(' ')).output()?;
        best = best.min(start.elapsed().as_secs_f64());
        if !done.status.success() {
            return Err(String::from_utf8_lossy(&done.stderr).into());
        }
        let _ = std::fs::remove_dir_all(folder.join("out"));
    }
    Ok(best)
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let all = singer::improvise(&[5700.0, 5900.0, 6000.0, 6200.0, 6400.0, 6500.0], 0, 500, 1);
    println!("notes  aligning, s  comparing, s");
    for count in [100, 300, 1000] {
        let notes = &all[..count];
        let mut dice = singer::Dice(2);
        let vary = |note: &Sung| match dice.uniform() {
            ..0.04 => None,
            0.9.. => Some(Sung { cents: note.cents + 200.0, ..*note }),
            _ => Some(*note),
        };
        std::fs::write(folder.path().join("other.csv"), table(&notes.iter().filter_map(vary).collect::<Vec<_>>()))?;
        std::fs::write(folder.path().join("score.csv"), table(notes))?;
        std::fs::write(folder.path().join("song.wav"), singer::wav(&singer::Singer::default().sing(notes), 16000, 1))?;
        let aligning = time(folder.path(), "transcribe song.wav --original other.csv -o out --formats json")?;
        println!("{count:>5}  {aligning:>11.3}  {:>12.3}", time(folder.path(), "compare score.csv other.csv --json")?);
    }
    Ok(())
}
