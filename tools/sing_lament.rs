//! Synthesizes the example lament of `scores/`, whose true notes are therefore known. `make examples` runs it.

mod singer;

use singer::{Dice, Singer, Sung};
use std::fmt::Write;

/// Degrees from the one below the finalis, in cents: a low second, a neutral third, a wide fifth.
const SCALE: [f64; 7] = [-192.0, 0.0, 178.0, 338.0, 496.0, 709.0, 812.0];
/// Each note as `syllable:degree:eighths`. Degree 1 is the finalis, and a note without a syllable is slurred.
const VERSES: [&str; 4] = [
    "Jaj,:5:4 jaj,:5:3 :4:1 é-:5:1 des:5:1 lel-:4:1.5 :3:0.7 kem,:4:5",
    "ho-:4:1 vá:5:2 :6:0.7 men-:5:1 tél:4:2.2 tő-:3:1.3 :2:0.8 lem?:2:5",
    "Ü-:5:1 res:5:1.2 lett:4:1 a:3:0.8 há-:4:2.6 :3:0.7 :2:0.8 zam,:1:4.5",
    "nem:3:1.2 szólsz:4:2 már:4:1.8 :3:0.8 én-:2:1.6 hoz-:1:1 :0:1.1 zám.:1:7",
];

fn main() -> std::io::Result<()> {
    let folder = std::path::PathBuf::from(std::env::args().nth(1).unwrap_or(".".into()));
    // The second take is a lower, slower voice whose third is nearly minor.
    for (name, finalis, eighth, third, seed) in
        [("lament", 6230.0, 0.27, 0.0, 3), ("lament-lower", 5140.0, 0.31, -34.0, 8)]
    {
        let mut dice = Dice(seed);
        let mut time = 0.5;
        let mut notes = Vec::new();
        let mut truth = String::from("onset,offset,hz\n");
        let mut labels = String::from("start,end,label,tier\n");
        for (number, verse) in (1..).zip(VERSES) {
            let start = time;
            let mut syllables = Vec::<(f64, &str)>::new();
            for note in verse.split(' ') {
                let [syllable, degree, eighths] = note.split(':').collect::<Vec<_>>()[..] else {
                    panic!("{note} has three parts")
                };
                let degree: usize = degree.parse().expect("a degree");
                let length = eighth * eighths.parse::<f64>().expect("a length") * dice.between(0.82, 1.22);
                let cents = finalis + SCALE[degree] + if degree == 3 { third } else { 0.0 } + 3.0 * dice.normal();
                notes.push(Sung { onset: time, offset: time + length, cents, syllable: !syllable.is_empty() });
                syllables.extend((!syllable.is_empty()).then_some((time, syllable)));
                let _ = writeln!(truth, "{time:.3},{:.3},{:.2}", time + length, singer::hertz(cents));
                time += length;
            }
            for (index, (from, text)) in syllables.iter().enumerate() {
                let _ = writeln!(
                    labels,
                    "{from:.3},{:.3},\"{text}\",syllable",
                    syllables.get(index + 1).map_or(time, |next| next.0)
                );
            }
            let _ = writeln!(labels, "{start:.3},{time:.3},{number},verse");
            time += dice.between(0.6, 0.9);
        }
        let singer = Singer { seed, surface: 0.004, ..Singer::default() };
        std::fs::write(folder.join(format!("{name}.wav")), singer::wav(&singer.sing(&notes), singer.rate, 1))?;
        std::fs::write(folder.join(format!("{name}.truth.csv")), truth)?;
        std::fs::write(folder.join(format!("{name}.words.csv")), labels)?;
    }
    Ok(())
}
