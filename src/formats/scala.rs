//! Scala scales (`.scl`) and keyboard maps (`.kbm`), and the MIDI Tuning Standard's bulk dump.

use crate::error::{Error, Result};
use crate::scale::Tuning;
use crate::typed;
use crate::units::{Cents, Hertz};
use std::fmt::Write;

/// The key that the first degree is put on.
const MIDDLE_KEY: i64 = 60;

fn lines(content: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(content.lines().map(str::trim)).filter(|line| !line.1.starts_with('!'))
}

fn unreadable(line: usize, text: &str, what: &str) -> Error {
    let remedy = "Write cents with a decimal point, such as 701.96, or a ratio, such as 3/2";
    Error::new(format!("“{}” is not {what}", typed::plain(text)), remedy).at_line(line)
}

pub fn read(content: &str) -> Result<Tuning> {
    let mut lines = lines(content).peekable();
    // The description may be empty, so a blank line counts as one only if a number follows it.
    let mut name = lines.next().map_or("", |line| line.1);
    let mut lines = lines.filter(|line| !line.1.is_empty()).peekable();
    let count_of = |text: &str| text.split(|c: char| c.is_whitespace() || c == '!').next()?.parse::<usize>().ok();
    if let Some(late) = lines.next_if(|line| name.is_empty() && count_of(line.1).is_none()) {
        name = late.1;
    }
    let (line, text) = lines.next().unwrap_or((1, ""));
    let count = count_of(text).ok_or_else(|| {
        Error::new("the number of notes is missing", "Give it on the line after the description").at_line(line)
    })?;
    let mut steps = lines
        .take(count)
        .map(|(line, text)| interval(text).ok_or_else(|| unreadable(line, text, "a pitch")))
        .collect::<Result<Vec<f64>>>()?;
    if steps.len() < count {
        return Err(Error::new(format!("it announces {count} notes and lists {}", steps.len()), "Correct the number")
            .at_line(line));
    }
    let period = steps.pop().unwrap_or(1200.0);
    steps.insert(0, 0.0);
    Ok(Tuning { name: name.into(), steps, period, tonic: None })
}

/// What is valid in a file that was read, and yet is probably a slip.
pub fn doubts(content: &str, tuning: &Tuning) -> Vec<String> {
    let values = lines(content).skip(1).filter(|line| !line.1.is_empty()).skip(1);
    let listed = values.take_while(|line| line.1.split_whitespace().count() == 1 && interval(line.1).is_some()).count();
    let extra = (listed > tuning.steps.len())
        .then(|| format!("it announces {} notes and lists {listed}; the rest are left out", tuning.steps.len()));
    let vast = (tuning.period > 9600.0)
        .then(|| "it spans more than eight octaves; a number without a decimal point is a ratio, not cents".into());
    extra.into_iter().chain(vast).collect()
}

/// A number with a decimal sign is cents; any other is a ratio.
fn interval(line: &str) -> Option<f64> {
    let joined = line.replace(" /", "/").replace("/ ", "/");
    let value = joined.split(|c: char| !(c.is_ascii_digit() || "./,-+".contains(c))).next()?.trim_end_matches(',');
    if value.contains(['.', ',']) && !value.contains('/') {
        return typed::number(value);
    }
    let (upper, lower) = value.split_once('/').unwrap_or((value, "1"));
    let part = |digits: &str| digits.parse::<f64>().ok().filter(|&number| number > 0.0);
    Some(1200.0 * (part(upper)? / part(lower)?).log2()).filter(|cents| cents.is_finite())
}

/// The frequency that a keyboard map gives the scale's first degree.
pub fn read_tonic(content: &str, tuning: &Tuning) -> Result<Hertz> {
    let values: Vec<(usize, &str)> =
        lines(content).filter_map(|(line, text)| Some((line, text.split_whitespace().next()?))).collect();
    let value = |index: usize| {
        let (line, text) = values.get(index).copied().unwrap_or((content.lines().count(), ""));
        typed::number(text)
            .filter(|n| n.abs() < 1e5)
            .ok_or_else(|| Error::new("a number is missing", "Complete the keyboard map").at_line(line))
    };
    let size = value(0)? as i64;
    let keys = (value(4)? - value(3)?) as i64;
    let hz = Hertz(value(5)?.max(1.0));
    let above = match size {
        ..=0 => tuning.degree(keys),
        _ => {
            keys.div_euclid(size) as f64 * tuning.degree(value(6)? as i64)
                + tuning.degree(value(7 + keys.rem_euclid(size) as usize)? as i64)
        }
    };
    Ok((hz.cents() - Cents(above)).hertz())
}

pub fn write(tuning: &Tuning) -> String {
    let name = typed::plain(&tuning.name);
    let mut out = format!(
        "! Written by Finalis {}\n!\n{}\n {}\n!\n",
        crate::VERSION,
        name.trim_start_matches(['!', ' ']),
        tuning.steps.len()
    );
    for cents in tuning.steps[1..].iter().chain([&tuning.period]) {
        let _ = writeln!(out, " {cents:.3}");
    }
    out
}

/// One key a degree, with the first on middle C at the pitch of `tonic`.
pub fn write_map(tuning: &Tuning, tonic: Hertz) -> String {
    let fields = [
        ("Size of the map: 0 is one key a degree", 0.0),
        ("First key", 0.0),
        ("Last key", 127.0),
        ("Key of the first degree", MIDDLE_KEY as f64),
    ];
    let reference = [
        ("Reference key", MIDDLE_KEY as f64),
        ("Its frequency", tonic.0),
        ("Degree of the octave", tuning.steps.len() as f64),
    ];
    fields.iter().chain(&reference).map(|(name, value)| format!("! {name}\n{value}\n")).collect()
}

/// The same mapping as a system-exclusive bulk tuning dump.
pub fn write_bulk_dump(tuning: &Tuning, tonic: Hertz) -> Vec<u8> {
    let mut body = vec![0x7E, 0x7F, 0x08, 0x01, 0x00];
    body.extend(tuning.name.bytes().filter(|byte| (32..127).contains(byte)).chain(std::iter::repeat(b' ')).take(16));
    for key in 0..128 {
        let semitones = (tonic.cents().0 + tuning.degree(key - MIDDLE_KEY)) / 100.0;
        // All ones means "leave this key alone".
        let fixed = if (0.0..127.999).contains(&semitones) { (semitones * 16384.0).round() as u32 } else { 0x1F_FFFF };
        body.extend([14, 7, 0].map(|shift| (fixed >> shift & 0x7F) as u8));
    }
    let checksum = body.iter().fold(0, |sum, byte| sum ^ byte) & 0x7F;
    [&[0xF0], &body[..], &[checksum, 0xF7]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_without_a_point_is_a_ratio() {
        let tuning = read("! x.scl\n\n 3\n 200.\n 3/2 fifth\n 2\n").unwrap();
        assert_eq!((tuning.steps[1], tuning.steps[2].round(), tuning.period), (200.0, 702.0, 1200.0));
    }

    #[test]
    fn a_keyboard_map_gives_the_tonic_from_its_reference_key() {
        let equal = Tuning {
            steps: (0..12).map(|step| f64::from(step) * 100.0).collect(),
            period: 1200.0,
            ..Tuning::default()
        };
        assert!((read_tonic("0\n0\n127\n60\n69\n440.0\n12\n", &equal).unwrap().0 - 261.6256).abs() < 1e-3);
        assert!((read_tonic(&write_map(&equal, Hertz(123.4)), &equal).unwrap().0 - 123.4).abs() < 1e-9);
    }

    #[test]
    fn the_bulk_dump_encodes_the_examples_of_the_standard() {
        let dump = |hz| write_bulk_dump(&Tuning { steps: vec![0.0], period: 100.0, ..Tuning::default() }, Hertz(hz));
        assert_eq!((dump(440.0).len(), &dump(440.0)[22 + 3 * 60..][..3]), (408, &[0x45, 0, 0][..]));
        assert_eq!(dump(440.0016)[22 + 3 * 60..][..3], [0x45, 0, 1]);
    }
}
