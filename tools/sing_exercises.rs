//! Writes synthetic melismatic songs with their true notes into a folder, for `tools/fit/onsets.py`.

mod singer;

use singer::{Dice, Singer};

const SCALES: [&[f64]; 3] =
    [&[0., 200., 300., 500., 700., 800.], &[0., 110., 390., 500., 700., 850., 1000.], &[0., 150., 300., 500., 700.]];

fn main() -> std::io::Result<()> {
    let folder = std::path::PathBuf::from(std::env::args().nth(1).unwrap_or(".".into()));
    for seed in 100..140 {
        let mut dice = Dice(seed);
        let base = dice.between(4500.0, 6500.0);
        let scale: Vec<f64> = dice.pick(&SCALES).iter().map(|step| base + step).collect();
        let mut notes = singer::improvise(&scale, 0, 4, seed);
        let pace = dice.pick(&[0.65, 0.8, 1.0, 1.3]);
        for note in notes.iter_mut() {
            (note.onset, note.offset) = (pace * note.onset, pace * note.offset);
        }
        let vibrato = dice.pick(&[10.0, 30.0, 50.0, 80.0]);
        let unevenness = dice.pick(&[3.0, 16.0]);
        let singer = Singer { vibrato, unevenness, seed, ..Singer::default() };
        let rows = notes.iter().map(|note| format!("{},{},{}\n", note.onset, note.offset, singer::hertz(note.cents)));
        std::fs::write(folder.join(format!("{seed}.wav")), singer::wav(&singer.sing(&notes), singer.rate, 1))?;
        std::fs::write(
            folder.join(format!("{seed}.truth.csv")),
            format!("onset,offset,hz\n{}", rows.collect::<String>()),
        )?;
    }
    Ok(())
}
