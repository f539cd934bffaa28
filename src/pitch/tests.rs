use super::*;
use crate::units::{Hertz, Seconds};
use std::f64::consts::TAU;

fn tone(hz: f64, harmonics: std::ops::RangeInclusive<u32>, rate: u32) -> Vec<f32> {
    let partials = |time: f64| {
        harmonics
            .clone()
            .map(f64::from)
            .filter(|k| k * hz < 0.45 * f64::from(rate))
            .map(|k| (TAU * k * hz * time + k).sin() / k)
            .sum::<f64>()
    };
    (0..rate / 2).map(|n| 0.3 * partials(f64::from(n) / f64::from(rate)) as f32).collect()
}

fn track(samples: &[f32], rate: u32, tracking: Tracking, piece: usize) -> Contour {
    Tracker::new(rate, tracking).contour_of(samples, piece)
}

#[test]
fn every_frame_of_a_steady_tone_is_within_a_cent_from_60_to_2000_hz() {
    for (method, clean) in [(Method::Pyin, true), (Method::Yin, true), (Method::Yin, false), (Method::Mpm, true)] {
        for (step, harmonics) in (0..=30).flat_map(|step| [(step, 1..=1), (step, 1..=8)]) {
            let hz = 60.0 * (2000.0f64 / 60.0).powf(f64::from(step) / 30.0);
            let contour = track(
                &tone(hz, harmonics.clone(), 44100),
                44100,
                Tracking { method, clean, ..Tracking::default() },
                4096,
            );
            let within = |cents: &f32| (f64::from(*cents) - Hertz(hz).cents().0).abs() <= 1.0;
            assert!(
                contour.cents[10..40].iter().all(within),
                "{method:?} {clean} {hz} Hz {harmonics:?}: {} {:?}",
                Hertz(hz).cents().0,
                &contour.cents[10..16]
            );
        }
    }
}

#[test]
fn a_missing_fundamental_is_heard() {
    let contour = track(&tone(98.0, 3..=12, 16000), 16000, Tracking::default(), 4096);
    assert!((f64::from(contour.cents[25]) - Hertz(98.0).cents().0).abs() < 1.0);
}

#[test]
fn a_glide_is_tracked_with_no_delay() {
    let glide = (0..16000)
        .map(|n| f64::from(n) / 16000.0)
        .map(|time| (TAU * 200.0 * (time.exp2() - 1.0) / 2f64.ln()).sin() as f32);
    let contour = track(&glide.collect::<Vec<_>>(), 16000, Tracking::default(), 4096);
    assert!((f64::from(contour.cents[50]) - Hertz(200.0).cents().0 - 600.0).abs() < 3.0);
}

#[test]
fn sound_more_than_40_db_down_is_silence() {
    let loud = tone(220.0, 1..=3, 16000);
    let samples: Vec<f32> =
        [1.0, 0.02, 0.005].iter().flat_map(|gain| loud.iter().map(move |sample| gain * sample)).collect();
    let contour = track(&samples, 16000, Tracking::default(), 4096);
    assert_eq!([25, 75, 125].map(|frame| contour.cents[frame].is_nan()), [false, false, true]);
}

#[test]
fn how_the_samples_arrive_changes_nothing() {
    let samples = [tone(220.0, 1..=5, 22050), tone(331.0, 1..=5, 22050)].concat().repeat(4);
    let bits = |piece| {
        track(&samples, 22050, Tracking::default(), piece).cents.iter().map(|cents| cents.to_bits()).collect::<Vec<_>>()
    };
    assert_eq!(bits(333), bits(usize::MAX));
}

#[test]
fn the_three_filters_of_tarsos_keep_what_they_should() {
    let cents: Vec<f32> = (0..40)
        .map(|frame| if frame < 20 { 6000.0 + (frame % 2) as f32 * 10.0 } else { 6000.0 + 10.0 * frame as f32 })
        .collect();
    let kept = |filter: &dyn Fn(&mut Contour)| {
        let mut contour = Contour::from_cents(Seconds(0.0), Seconds(HOP), cents.clone());
        contour.confidence[..5].fill(0.5);
        filter(&mut contour);
        contour.voiced().count()
    };
    assert_eq!(kept(&|contour| filters::steady_state(contour, Seconds(0.1), crate::Cents(15.0))), 20);
    assert_eq!(kept(&|contour| filters::quality(contour, 0.9)), 35);
    assert_eq!(kept(&|contour| filters::near_classes(contour, &[7500.0], crate::Cents(25.0))), 5);
}

#[test]
fn frames_that_tony_leaves_out_are_unvoiced() {
    let times = (0..100).chain(200..300).map(|frame| (Seconds(f64::from(frame) * 256.0 / 44100.0), Hertz(220.0)));
    let contour = Contour::from_points(&times.collect::<Vec<_>>());
    assert_eq!([57, 59, 115, 117].map(|frame| contour.hertz(frame).0), [220.0, 0.0, 0.0, 220.0]);
}
