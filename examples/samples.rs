//! Transcribes synthetic samples with their words, and prints the written notes.

use finalis::{Performance, Settings};

const RATE: u32 = 16_000;
/// Each note's pitch in Hz and length in seconds. The third degree is neutral.
const TUNE: [(f32, f32); 6] = [(330.0, 0.6), (293.0, 0.6), (269.0, 0.6), (293.0, 0.6), (247.0, 0.6), (220.0, 1.5)];

/// A voice of six partials, with a slight vibrato.
fn sing() -> Vec<f32> {
    let mut samples = Vec::new();
    let mut phase = 0.0;
    for (hz, seconds) in TUNE {
        for step in 0..(seconds * RATE as f32) as usize {
            let time = step as f32 / RATE as f32;
            let vibrato = 1.0 + 0.008 * (35.0 * time).sin();
            phase = (phase + std::f32::consts::TAU * hz * vibrato / RATE as f32) % std::f32::consts::TAU;
            let loudness = 0.2 * (time.min(seconds - time) / 0.04).min(1.0);
            let partials = (1..=6).map(|partial| (phase * partial as f32).sin() / partial as f32);
            samples.push(loudness * partials.sum::<f32>());
        }
    }
    samples
}

fn main() -> finalis::Result<()> {
    let performance = Performance::from_samples(&sing(), RATE)?.with_words("Ave maris stella");
    let song = performance.transcribe(&Settings::default().with_language("Latin"))?;
    println!("The finalis is sung at {:.1} Hz.", song.finalis().0);
    for note in song.written_notes() {
        println!("{:4} {:+4.0} cents  {:4} quarters  {}", note.name, note.cents.0, note.quarters, note.text);
    }
    Ok(())
}
