//! Joins the pitches of successive chords into one line for each singer.
//!
//! A *voicing* gives each singer a pitch of the chord, or a rest. The likeliest sequence of voicings is sought: singers
//! keep to their range and their order, move by small steps, and seldom begin or stop. They may meet and cross.

use super::chords::Chord;
use crate::numeric::median;

pub const MOST: usize = 4;
/// The voicings of a chord that are followed further.
const BEAM: usize = 40;

/// Gains and costs are log odds for one step. A pitch gains its own odds, up to a limit, and this much more.
const SURE: f32 = 4.0;
const SINGING: f32 = 2.5;
/// A second singer on a pitch gains this part of the odds that it is doubled, and this much more.
const DOUBLED: f32 = 0.7;
const UNISON: f32 = 0.5;
/// How far a singer usually strays from the middle of their range, in cents, and the most that straying costs.
const RANGE: f32 = 500.0;
const OUT_OF_RANGE: f32 = 3.0;
const CROSSING: f32 = 0.7;
/// A move is free up to so many cents, and then costs 1 for each semitone up to a limit; after a rest, a part of that.
const WAVER: f32 = 50.0;
const LEAP: f32 = 12.0;
const AFTER_REST: f32 = 0.5;
/// The cost of beginning or stopping.
const ENTRY: f32 = 3.0;

/// For each singer from the highest, the place of their pitch in the chord.
pub type Voicing = [Option<u8>; MOST];

#[derive(Clone, Copy)]
struct Path {
    voicing: Voicing,
    score: f32,
    /// Each singer's pitch now, or before their rest.
    latest: [f32; MOST],
}

/// How a path was reached.
#[derive(Clone, Copy)]
struct Link {
    voicing: Voicing,
    from: u8,
}

/// A voicing for each chord.
pub fn voicings(chords: &[Chord], singers: usize) -> Vec<Voicing> {
    let rough = follow(chords, &first_ranges(chords, singers));
    let middle = |singer: usize| {
        let pitches = chords.iter().zip(&rough).filter_map(|(chord, own)| Some(chord[usize::from(own[singer]?)].cents));
        median(pitches.map(f64::from)).map(|cents| cents as f32)
    };
    match (0..singers).map(middle).collect::<Option<Vec<f32>>>() {
        Some(middles) => follow(chords, &middles),
        None => rough,
    }
}

/// The middle of each singer's range, if all sing equally much.
fn first_ranges(chords: &[Chord], singers: usize) -> Vec<f32> {
    let mut pitches: Vec<f32> = chords.iter().flatten().filter(|one| one.sung > 0.0).map(|one| one.cents).collect();
    pitches.sort_by(|a, b| b.total_cmp(a));
    let middle = |singer: usize| pitches.get((2 * singer + 1) * pitches.len() / (2 * singers)).copied();
    (0..singers).map(|singer| middle(singer).unwrap_or(6000.0)).collect()
}

fn follow(chords: &[Chord], middles: &[f32]) -> Vec<Voicing> {
    let latest = std::array::from_fn(|singer| middles.get(singer).copied().unwrap_or(0.0));
    let mut paths = vec![Path { voicing: [None; MOST], score: 0.0, latest }];
    let mut links: Vec<Vec<Link>> = Vec::with_capacity(chords.len());
    for chord in chords {
        // What each path would pay for giving each singer each pitch, or at the end a rest.
        let mut costs = Vec::with_capacity(paths.len() * middles.len() * (chord.len() + 1));
        for path in &paths {
            for singer in 0..middles.len() {
                let sings = path.voicing[singer].is_some();
                costs.extend(chord.iter().map(|next| move_cost(sings, (next.cents - path.latest[singer]).abs())));
                costs.push(if sings { ENTRY } else { 0.0 });
            }
        }
        let mut reached = Vec::with_capacity(BEAM);
        let mut own_links = Vec::with_capacity(BEAM);
        for (voicing, gain) in likeliest(chord, middles) {
            let choices = chord.len() + 1;
            let places: [usize; MOST] =
                std::array::from_fn(|singer| singer * choices + voicing[singer].map_or(chord.len(), usize::from));
            let mut from = 0;
            let mut best = f32::MIN;
            for (index, (path, costs)) in paths.iter().zip(costs.chunks_exact(middles.len() * choices)).enumerate() {
                let score = path.score - places[..middles.len()].iter().map(|&place| costs[place]).sum::<f32>();
                if score > best {
                    best = score;
                    from = index;
                }
            }
            let pitch = |singer: usize| {
                voicing[singer].map_or(paths[from].latest[singer], |place| chord[usize::from(place)].cents)
            };
            reached.push(Path { voicing, score: best + gain - paths[0].score, latest: std::array::from_fn(pitch) });
            own_links.push(Link { voicing, from: from as u8 });
        }
        paths = reached;
        links.push(own_links);
    }

    let mut place = crate::numeric::argmax(paths.iter().map(|path| path.score.into())).unwrap_or(0);
    let mut voicings = vec![[None; MOST]; chords.len()];
    for (voicing, links) in voicings.iter_mut().zip(&links).rev() {
        *voicing = links[place].voicing;
        place = links[place].from.into();
    }
    voicings
}

/// For going so many cents from a pitch that is still sung, or that was sung before a rest.
fn move_cost(sings: bool, cents: f32) -> f32 {
    let cost = ((cents - WAVER).max(0.0) / 100.0).min(LEAP);
    if sings { cost } else { ENTRY + AFTER_REST * cost }
}

/// The voicings that best explain a chord, each with its log odds. They are built singer by singer.
fn likeliest(chord: &Chord, middles: &[f32]) -> Vec<(Voicing, f32)> {
    let mut voicings: Vec<(Voicing, f32)> = vec![([None; MOST], 0.0)];
    for (singer, middle) in middles.iter().enumerate() {
        for known in 0..voicings.len() {
            let (higher, gain) = voicings[known];
            for (place, candidate) in (0..).zip(chord) {
                let mut own = -(0.5 * ((candidate.cents - middle) / RANGE).powi(2)).min(OUT_OF_RANGE);
                own += if higher.contains(&Some(place)) {
                    (DOUBLED * candidate.doubled + UNISON).min(candidate.sung + SINGING)
                } else {
                    candidate.sung.min(SURE) + SINGING
                };
                let is_crossed = |other: &&u8| chord[usize::from(**other)].cents < candidate.cents;
                own -= CROSSING * higher.iter().flatten().filter(is_crossed).count() as f32;
                let mut voicing = higher;
                voicing[singer] = Some(place);
                voicings.push((voicing, gain + own));
            }
        }
        // What the higher singers leave may suit a lower one, so more are kept until all have chosen.
        let kept = if singer + 1 < middles.len() { 2 * BEAM } else { BEAM };
        if voicings.len() > kept {
            voicings.select_nth_unstable_by(kept, |a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
            voicings.truncate(kept);
        }
    }
    voicings
}
