//! Puts words, verse marks and brackets on notes, by their times.

use crate::notation::marks::Marks;
use crate::notation::{Bracket, Event, Notator, Syllable};
use crate::study::salience;
use crate::units::{Seconds, percent};
use crate::words::places::{nearest, within};
use crate::words::syllables::runs_right_to_left;
use crate::words::{GLOSS_TIERS, PHRASE_TIER, Role, Segment, TYPED_TIER, with_role};
use std::ops::Range;

/// Red for obligatory elongation, orange for any other marking (Biró and van Kranenburg 2014, Figure 11).
pub fn marking_colour(label: &str) -> &'static str {
    if ["oblig", "lazim", "lāzim", "لازم"].iter().any(|word| label.to_lowercase().contains(word)) {
        "#C72121"
    } else {
        "#D97400"
    }
}

fn times(events: &[&mut Event]) -> Vec<(Seconds, Seconds)> {
    events.iter().filter_map(|event| event.sung).map(|sung| (sung.onset, sung.offset)).collect()
}

/// Sets every line of text under `events`, which all have times. Gives the runs of events that share a syllable or
/// word, and whether each is known to be one syllable.
pub fn set_text(events: &mut [&mut Event], segments: &[Segment]) -> Vec<(Range<usize>, bool)> {
    let is_typed = |segment: &Segment| segment.span.tier.starts_with(TYPED_TIER);
    let words = with_role(segments, Role::Word);
    let mut syllables = with_role(segments, Role::Syllable);
    syllables.retain(|segment| !is_typed(segment));
    let by_syllable = !syllables.is_empty();
    let mut runs = set_line(events, if by_syllable { &syllables } else { &words }, 0, by_syllable, segments);
    let glosses: Vec<&Segment> = segments
        .iter()
        .filter(|one| one.role == Role::Gloss && !is_typed(one) && one.span.tier != GLOSS_TIERS[1])
        .collect();
    for (line, tier) in (usize::from(!runs.is_empty())..).zip(glosses.chunk_by(|a, b| a.span.tier == b.span.tier)) {
        let divided = tier.iter().any(|segment| segment.span.label.ends_with('-'));
        let own = set_line(events, tier, line, divided, segments);
        runs = if divided && !by_syllable { own } else { runs };
    }
    let times = times(events);
    for typed in segments.iter().filter(|segment| is_typed(segment)) {
        let verse = typed.span.tier[TYPED_TIER.len()..].trim().parse().map_or(0, |line: usize| line.clamp(1, 9) - 1);
        let label = typed.span.label.trim();
        let run = within(&times, typed);
        let text = label.trim_end_matches('-').to_string();
        let hyphen = label.ends_with('-');
        if let Some(Event { lyrics, .. }) = events[run.clone()].first_mut() {
            let held = lyrics.extract_if(.., |old| old.verse == verse).next();
            let extender = !hyphen && held.as_ref().is_some_and(|old| old.extender);
            lyrics.extend((!text.is_empty()).then_some(Syllable { verse, text, hyphen, extender, italic: verse > 0 }));
            lyrics.sort_by_key(|syllable| syllable.verse);
            runs.extend((verse == 0 && held.is_none() && !label.is_empty()).then_some((run, false)));
        }
    }
    runs
}

/// Sets one tier as the line numbered `verse`.
fn set_line(
    events: &mut [&mut Event],
    tier: &[&Segment],
    verse: usize,
    by_syllable: bool,
    all: &[Segment],
) -> Vec<(Range<usize>, bool)> {
    let times = times(events);
    let words = with_role(all, Role::Word);
    let verses = with_role(all, Role::Verse);
    let mut runs: Vec<(Range<usize>, bool)> = Vec::new();
    for segment in tier {
        let mut run = within(&times, segment);
        if run.is_empty() {
            run = nearest(&times, run.start, segment);
        }
        // Rough word times may miss the first notes of a verse, which can belong to no other word.
        let opening = verses.iter().map(|verse| within(&times, verse)).find(|verse| verse.contains(&run.start));
        run.start = opening
            .filter(|verse| runs.last().is_none_or(|last| last.0.end <= verse.start) && run.start - verse.start < 3)
            .map_or(run.start, |verse| verse.start);
        // An ornament before the beat does not carry the syllable.
        let long = |index: &usize| (times[*index].1 - times[*index].0).0 > crate::notation::rubato::ORNAMENT;
        let Some(first) = run.clone().take(3).find(long).or(run.clone().next()) else { continue };
        let label = &segment.span.label;
        let in_word = by_syllable
            && words
                .iter()
                .any(|word| word.span.start <= segment.span.start && segment.span.end.0 + 0.02 < word.span.end.0);
        let hyphen = label.ends_with('-') && label.len() > 1 || in_word;
        let text = if label.len() > 1 { label.trim_matches('-') } else { label };
        let extender = !hyphen && run.end - first > 1 && (verse == 0 || by_syllable);
        let new = Syllable { verse, text: text.into(), hyphen, extender, italic: verse > 0 };
        match events[first].lyrics.last_mut().filter(|before| before.verse == verse) {
            Some(before) => {
                // Words follow the music from left to right, also two that share a note.
                let space = if runs_right_to_left(text) { "\u{200E} " } else { " " };
                *before =
                    Syllable { text: format!("{}{}{text}", before.text, if before.hyphen { "" } else { space }), ..new }
            }
            None => events[first].lyrics.push(new),
        }
        runs.push((run, by_syllable));
    }
    runs
}

/// Adds an editor's brackets, in place of any others over their notes.
pub fn bracket_as_marked(events: &mut [&mut Event], marks: &[Marks]) {
    for (first, (last, label)) in marks.iter().filter_map(|marks| Some((marks.note, marks.bracket.clone()?))) {
        let from = events[..first].iter().rposition(|event| event.bracket_stop).map_or(0, |stop| stop + 1);
        let next = events[last + 1..].iter().position(|event| event.bracket_start.is_some());
        let to = next.map_or(events.len(), |next| last + 1 + next);
        for event in events[from..to].iter_mut() {
            (event.bracket_start, event.bracket_stop) = (None, false);
        }
        events[first].bracket_start = Some(Bracket { label, colour: "#000000" });
        events[last].bracket_stop = true;
    }
}

/// Brackets each marked span with its main degree, that degree's rank, and its share of the span.
pub fn bracket(events: &mut [&mut Event], segments: &[Segment], notator: &Notator, in_colour: bool) {
    let times = times(events);
    let mut free = 0;
    for marked in salience::elongations(segments).iter().map(|elongation| elongation.marked) {
        let run = within(&times, marked);
        let label = &marked.span.label;
        let Some(degree) = marked.main_degree.filter(|_| run.start.max(free) < run.end) else { continue };
        let colour = if in_colour { marking_colour(label) } else { "#000000" };
        let label = format!(
            "{label}: degree {}, rank {}, {}",
            notator.number(degree),
            notator.scale.degrees[degree].rank,
            percent(marked.main_share())
        );
        events[run.start.max(free)].bracket_start = Some(Bracket { label, colour });
        events[run.end - 1].bracket_stop = true;
        free = run.end;
    }
}

/// Heads each verse with its label and time, and gives the events that begin a verse which is not just a phrase.
pub fn mark_verses(events: &mut [&mut Event], segments: &[Segment]) -> Vec<usize> {
    let times = times(events);
    let mut starts = Vec::new();
    for verse in with_role(segments, Role::Verse) {
        let Some(first) = within(&times, verse).next().filter(|&first| events[first].mark.is_empty()) else { continue };
        let label: String = verse.span.label.chars().take(24).collect();
        events[first].mark =
            format!("{label}{} · {}", if label == verse.span.label { "" } else { "…" }, times[first].0.clock());
        starts.extend((verse.span.tier != PHRASE_TIER).then_some(first));
    }
    starts
}

/// Names each change over the last note begun before it, whose cadence decided it.
pub fn mark_changes(staff: &mut crate::notation::Staff, changes: &[(Seconds, &str)]) {
    let mut events: Vec<&mut Event> = staff.events_mut().filter(|event| event.sung.is_some() && !event.grace).collect();
    let times = times(&events);
    for (at, name) in changes {
        let Some(event) = events.get_mut(times.partition_point(|time| time.0 < *at).saturating_sub(1)) else {
            continue;
        };
        event.add_mark(name);
    }
}
