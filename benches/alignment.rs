//! Times what could grow with the square of its input: aligning, refusing a wrong score, comparing, setting a text, and
//! ordering a collection. Run it with `cargo bench`.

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
    let wrong = singer::improvise(&[5700.0, 5900.0, 6000.0, 6200.0, 6400.0, 6500.0], 0, 500, 2);
    println!("Seconds for so many notes, or tunes\ncount  aligning  refusing  comparing      text  collection");
    for count in [100, 300, 1000, 3000] {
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
        std::fs::write(folder.path().join("wrong.csv"), table(&wrong[..count]))?;
        std::fs::write(folder.path().join("words.txt"), "mi-ra to-la so-li ne-ma\n".repeat(count / 10))?;
        std::fs::create_dir_all(folder.path().join("tunes"))?;
        std::fs::write(folder.path().join("tunes/book.abc"), tune_book(count))?;
        let transcribing =
            |flags: &str| time(folder.path(), &format!("transcribe song.wav {flags} -o out --formats json"));
        println!(
            "{count:>5}{:>10.3}{:>10.3}{:>11.3}{:>10.3}{:>12.3}",
            transcribing("--original other.csv")?,
            transcribing("--original wrong.csv")?,
            time(folder.path(), "compare score.csv other.csv --json")?,
            transcribing("--text words.txt")?,
            time(folder.path(), "compare tunes --json")?,
        );
    }
    Ok(())
}

/// Random walks of twelve bars.
fn tune_book(count: usize) -> String {
    let mut dice = singer::Dice(3);
    let mut book = String::new();
    for number in 1..=count {
        book += &format!("\n\nX:{number}\nM:4/4\nL:1/4\nK:G\n");
        let mut step = 4.0;
        for note in 1..=48 {
            step = (step + dice.between(-2.5, 2.5)).clamp(0.0, 9.0);
            book.push(char::from(b"DEFGABcdef"[step as usize]));
            book += if note % 4 == 0 { "|" } else { "" };
        }
    }
    book
}
