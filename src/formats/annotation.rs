//! What MusicXML and MEI have no safe place for, as words such as `cents:-39.2 onset:1.25` that Finalis reads back.

use crate::notation::{Event, Sign, Signs, Sound, Sung};
use crate::units::{Cents, Hertz, Seconds, round};

/// The words for a note; empty if it needs none.
pub fn write(event: &Event) -> String {
    let mut words = Vec::new();
    // Whole quarter tones of deviation would make a decimal alter look like another sign.
    let like_a_sign = event.cents.0.abs() > 25.0 && round(event.cents.0, 1) % 50.0 == 0.0;
    if let Some(pitch) = event
        .pitch()
        .filter(|pitch| like_a_sign || !matches!(Signs::of(pitch.alter), Signs::Semitones | Signs::QuarterTones))
    {
        words.push(format!("sign:{}", pitch.alter));
    }
    if event.sung.is_some() || round(event.cents.0, 1) != 0.0 || !words.is_empty() {
        words.push(format!("cents:{}", round(event.cents.0, 1)));
    }
    words.extend(event.sung.map(|sung| format!("onset:{} offset:{} hz:{}", sung.onset.0, sung.offset.0, sung.hz.0)));
    words.extend(event.tier.map(|tier| format!("tier:{}", tier + 1)));
    words.join(" ")
}

/// Restores what [`write`] kept. Other words are ignored.
pub fn read(words: &str, event: &mut Event) {
    let get = |name: &str| {
        let value = words.split_whitespace().find_map(|word| word.strip_prefix(name)?.strip_prefix(':'));
        value?.parse::<f64>().ok().filter(|number| number.abs() < 1e5)
    };
    if let (Sound::Note(pitch), Some(cents)) = (&mut event.sound, get("cents")) {
        let plain = Signs::QuarterTones.alterations().contains(&pitch.alter).then_some(pitch.alter);
        pitch.alter = get("sign").map(|sign| Sign::of(sign as i16).cents).or(plain).unwrap_or(pitch.alter);
        event.cents = Cents(cents);
    }
    if let (Some(onset @ 0.0..), Some(offset), Some(hz @ 1.0..)) = (get("onset"), get("offset"), get("hz")) {
        event.sung = Some(Sung { onset: Seconds(onset), offset: Seconds(offset.max(onset)), hz: Hertz(hz) });
    }
    event.tier = get("tier").filter(|tier| (1.0..=3.0).contains(tier)).map(|tier| tier as usize - 1);
}
