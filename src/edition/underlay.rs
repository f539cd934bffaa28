//! Puts words, verse marks and brackets on notes, by their times.

use crate::notation::{Bracket, Event, Notator, Syllable};
use crate::study::salience;
use crate::units::{Seconds, percent};
use crate::words::places::{nearest, within};
use crate::words::{PHRASE_TIER, Role, Segment, TYPED_TIER, with_role};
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

/// Sets the text under `events`, which all have times. Gives the runs of events that share a syllable or word,
/// and whether each is known to be one syllable.
pub fn set_text(events: &mut [&mut Event], segments: &[Segment]) -> Vec<(Range<usize>, bool)> {
    let (times, words) = (times(events), with_role(segments, Role::Word));
    let syllables: Vec<&Segment> =
        with_role(segments, Role::Syllable).into_iter().filter(|s| s.span.tier != TYPED_TIER).collect();
    let (by_syllable, verses) = (!syllables.is_empty(), with_role(segments, Role::Verse));
    let mut runs: Vec<(Range<usize>, bool)> = Vec::new();
    for segment in if by_syllable { &syllables } else { &words } {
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
        match events[first].lyrics.first_mut() {
            Some(before) => {
                (before.text, before.hyphen) =
                    (format!("{}{}{text}", before.text, if before.hyphen { "" } else { " " }), hyphen)
            }
            None => events[first].lyrics.push(Syllable { verse: 0, text: text.into(), hyphen, extender: false }),
        }
        events[first].lyrics[0].extender = !hyphen && run.end - first > 1;
        runs.push((run, by_syllable));
    }
    for typed in segments.iter().filter(|segment| segment.span.tier == TYPED_TIER) {
        let (label, run) = (typed.span.label.trim(), within(&times, typed));
        let syllable =
            Syllable { text: label.trim_end_matches('-').into(), hyphen: label.ends_with('-'), ..Syllable::default() };
        events[run.clone()]
            .iter_mut()
            .take(1)
            .for_each(|event| event.lyrics = Vec::from_iter(Some(syllable.clone()).filter(|s| !s.text.is_empty())));
        runs.push((run, false));
    }
    runs
}

/// Brackets each marked span with its main degree, that degree's rank, and its share of the span.
pub fn bracket(events: &mut [&mut Event], segments: &[Segment], notator: &Notator, in_colour: bool) {
    let (times, mut free) = (times(events), 0);
    for marked in salience::elongations(segments).iter().map(|elongation| elongation.marked) {
        let (run, label) = (within(&times, marked), &marked.span.label);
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
    let (times, mut starts) = (times(events), Vec::new());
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
