//! Times a whole transcription, without engraving, of synthetic singing of growing length: `cargo bench`.

#[path = "../tools/singer.rs"]
mod singer;

use finalis::{Format, Settings};
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let voice = singer::Singer { rate: 44100, ..Default::default() };
    let mut minute = voice.sing(&singer::improvise(&[5700.0, 5880.0, 6030.0, 6200.0, 6400.0], 0, 14, 1));
    minute.resize(60 * 44100, 0.0);
    let folder = tempfile::tempdir()?;
    println!("minutes  analysis, s  writing, s  times real time");
    for minutes in [1, 10, 100] {
        let path = folder.path().join("song.wav");
        std::fs::write(&path, singer::wav(&minute.repeat(minutes), 44100, 1))?;
        let mut best = [f64::MAX; 2];
        for _ in 0..3 {
            let start = Instant::now();
            let result = finalis::transcribe(&path, &Settings::default())?;
            let analysed = Instant::now();
            for format in [Format::Json, Format::Csv, Format::Musicxml, Format::Mei, Format::Ly] {
                std::hint::black_box(result.render(format)?);
            }
            best = [best[0].min((analysed - start).as_secs_f64()), best[1].min(analysed.elapsed().as_secs_f64())];
        }
        println!(
            "{minutes:>7}  {:>11.3}  {:>10.3}  {:>15.0}",
            best[0],
            best[1],
            60.0 * minutes as f64 / (best[0] + best[1])
        );
    }
    Ok(())
}
