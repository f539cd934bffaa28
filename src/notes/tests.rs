use super::*;
use crate::pitch::Contour;
use crate::units::{Hertz, Seconds};

fn contour(seconds: f64, pitch: impl Fn(f64) -> f64) -> Contour {
    Contour::from_cents(
        Seconds(0.0),
        Seconds(0.01),
        (0..(100.0 * seconds) as u32).map(|frame| pitch(f64::from(frame) / 100.0) as f32).collect(),
    )
}

#[test]
fn a_scoop_vibrato_and_fall_are_one_note_at_its_centre() {
    let sung = contour(2.0, |t| {
        6000.0 + 60.0 * (t * 35.0).sin() - 250.0 * (-t / 0.04).exp() - 300.0 * ((t - 2.0) / 0.04).exp()
    });
    let notes = segment(&sung, Detail::Normal);
    assert!(notes.len() == 1 && (notes[0].cents().0 - 6000.0).abs() < 5.0, "{notes:?}");
    assert!(centre_line(&sung, &notes).cents[30..170].iter().all(|cents| (cents - 6000.0).abs() < 8.0));
}

#[test]
fn a_slurred_semitone_is_two_notes() {
    let notes = segment(&contour(1.2, |t| 6000.0 + 100.0 / (1.0 + ((0.6 - t) / 0.015).exp())), Detail::Normal);
    assert!(notes.len() == 2 && (notes[1].onset.0 - 0.6).abs() <= 0.03 && !notes[1].attack, "{notes:?}");
}

#[test]
fn breaths_end_phrases_and_a_stray_syllable_joins_its_nearer_neighbour() {
    let notes = [(0.0, 2.0), (2.1, 4.0), (4.8, 5.0), (5.4, 8.0), (9.0, 11.0)]
        .map(|(on, off)| Note::new(Seconds(on), Seconds(off), Hertz(220.0)));
    assert_eq!(phrases(&notes, BREATH).into_iter().map(|phrase| phrase.notes).collect::<Vec<_>>(), [0..2, 2..4, 4..5]);
}

#[test]
fn a_faint_tail_is_an_echo_and_a_soft_repeat_is_a_note() {
    for (power, count) in [(0.01, 1), (0.15, 2)] {
        let mut sung = contour(2.0, |_| 5700.0);
        sung.timbre = (0..200).map(|frame| [if frame < 140 { 1.0 } else { power }; crate::pitch::BANDS]).collect();
        let mut notes =
            [(0.0, 1.4), (1.4, 2.0)].map(|(on, off)| Note::new(Seconds(on), Seconds(off), Hertz(220.0))).into();
        echo::remove(&mut notes, &sung);
        assert_eq!(notes.len(), count);
    }
}
