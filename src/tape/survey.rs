//! Divides a recording into stretches.

use super::speech::{self, Verdict};
use super::stretch::{Kind, Stretch, clipped, relabel};
use super::tones::tones;
use crate::numeric::runs;
use crate::pitch::company::{Passage, Texture};
use crate::pitch::{Contour, Drone};
use crate::units::{Cents, Seconds};

/// A shorter pause belongs to the song or speech around it, in seconds.
const PAUSE: f64 = 2.0;
/// Consonants and breaths lie this far beyond the first and last pitch of a stretch, in seconds.
const MARGIN: f64 = 0.15;
/// Long runs of pitch are judged in pieces of so many frames.
const PIECE: usize = 50;
/// Rough speech can pass for a group, but not for so many seconds.
const MANY_VOICES: f64 = 5.0;
/// The longest run of ornament that is mistaken for speech, in seconds.
const FLORID: f64 = 5.0;
/// Less pitch than this between two pauses is a cough or a knock, in seconds.
const STRAY: f64 = 0.2;

/// `contour` has frames of [`crate::pitch::HOP`].
pub fn survey(contour: &Contour, passages: &[Passage], drones: &[Drone]) -> Vec<Stretch> {
    let of = |texture: Texture| passages.iter().filter(move |passage| passage.texture == texture);
    let tone = |(frames, cents): (std::ops::Range<usize>, f64)| {
        let (start, end) = (contour.time(frames.start) - Seconds(0.06), contour.time(frames.end) + Seconds(0.06));
        Stretch {
            hz: Some(Cents(cents).stored_hertz()),
            ..Stretch::new(Kind::Tone, Seconds::stored(start.0), Seconds::stored(end.0))
        }
    };
    let interludes = of(Texture::Interlude).map(|passage| Stretch::new(Kind::Instrumental, passage.start, passage.end));
    let voiceless: Vec<Stretch> = interludes.chain(tones(contour).into_iter().map(tone)).collect();
    let (mut is_voice, mut in_company) = (vec![true; contour.len()], vec![false; contour.len()]);
    voiceless.iter().for_each(|stretch| is_voice[contour.frames(stretch.start, stretch.end)].fill(false));
    of(Texture::Accompanied).for_each(|passage| in_company[contour.frames(passage.start, passage.end)].fill(true));
    let voiced = runs(contour.len(), |frame| is_voice[frame] && !contour.cents[frame].is_nan());
    let pieces: Vec<_> = voiced
        .into_iter()
        .flat_map(|run| run.clone().step_by(PIECE).map(move |start| start..run.end.min(start + PIECE)))
        .collect();
    let mut verdicts = speech::verdicts(contour, &pieces, |frame| in_company[frame]);
    // The pitch of many voices is too ragged to be judged. Rough speech can pass for parts, but none of it for song.
    for passage in of(Texture::Group).chain(of(Texture::Unclear)) {
        let frames = contour.frames(passage.start, passage.end);
        let place = |frame: usize| pieces.partition_point(|piece| piece.start < frame);
        let own = &mut verdicts[place(frames.start)..place(frames.end)];
        let sung = own.iter().filter(|&&verdict| verdict == Verdict::Sung).count();
        if 3 * sung > own.len() || passage.texture == Texture::Group && (passage.end - passage.start).0 >= MANY_VOICES {
            own.fill(Verdict::Sung);
        }
    }
    // From pitch alone, a florid passage in the midst of a song can pass for a few words.
    for run in runs(pieces.len(), |piece| verdicts[piece] == Verdict::Spoken) {
        let (from, to) = (pieces[run.start].start, pieces[run.end - 1].end);
        let seconds = |frames: usize| frames as f64 * contour.hop.0;
        let pauses = run
            .start
            .checked_sub(1)
            .zip(pieces.get(run.end))
            .map(|(before, next)| (from - pieces[before].end).min(next.start - to));
        if (contour.timbre.is_empty() || in_company[from])
            && seconds(to - from) < FLORID
            && pauses.is_some_and(|pause| seconds(pause) < PAUSE / 2.0)
        {
            verdicts[run].fill(Verdict::Doubtful);
        }
    }
    let judged: Vec<(Stretch, Verdict)> = pieces
        .iter()
        .zip(verdicts)
        .map(|(piece, verdict)| {
            let kind = if verdict == Verdict::Spoken { Kind::Speech } else { Kind::Song };
            (
                Stretch {
                    doubtful: verdict == Verdict::Doubtful,
                    ..Stretch::new(kind, contour.time(piece.start), contour.time(piece.end))
                },
                verdict,
            )
        })
        .collect();
    let mut voices: Vec<Stretch> = Vec::new();
    for group in judged.chunk_by(|(a, first), (b, second)| first == second && (b.start - a.end).0 < PAUSE) {
        let (first, last) = (group[0].0, group[group.len() - 1].0);
        if group.iter().map(|(piece, _)| piece.length()).sum::<f64>() >= STRAY {
            voices.push(Stretch { end: last.end, ..first });
        }
    }
    let mut all = vec![Stretch::new(Kind::Silence, contour.start, contour.end())];
    for (index, voice) in voices.iter().enumerate() {
        let before = index.checked_sub(1).map_or(f64::MIN, |before| (voices[before].end.0 + voice.start.0) / 2.0);
        let (start, end) = (Seconds::stored(before.max(voice.start.0 - MARGIN)), Seconds::stored(voice.end.0 + MARGIN));
        relabel(&mut all, Stretch { start, end, ..*voice });
    }
    for stretch in voiceless {
        relabel(&mut all, stretch);
    }
    // A drone that sounds on its own is neither silence nor an interlude.
    for drone in drones {
        let alone = clipped(&all, drone.start, drone.end)
            .into_iter()
            .filter(|stretch| matches!(stretch.kind, Kind::Silence | Kind::Instrumental));
        for stretch in alone.filter(|stretch| stretch.length() >= PAUSE) {
            let played = stretch.kind == Kind::Instrumental
                && contour.voiced_in(contour.frames(stretch.start, stretch.end)).count() > PIECE;
            relabel(
                &mut all,
                if played { stretch } else { Stretch { kind: Kind::Tone, hz: Some(drone.hz), ..stretch } },
            );
        }
    }
    all
}
