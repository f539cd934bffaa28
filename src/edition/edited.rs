//! What an editor changed in a score of ours with a notation program, as corrections.

use super::prepared::Edition;
use super::score::own_score;
use crate::compare::agreement::agreement;
use crate::error::{Error, Result};
use crate::notation::marks::{Arrow, NoteHead};
use crate::notation::{BarLine, Clef, Event, Meter, Pitch, Played, Quarters, Sign, Staff, as_f64};
use crate::notes::{Note, Ornament};
use crate::numeric::argmin;
use crate::transcription::corrections::Edit;
use crate::units::{Hertz, Seconds, fold_octave, round};

/// With fewer notes in common, it is another score.
const LEAST_IDENTITY: f64 = 0.6;
/// A note is counted to the degree that it is written as, if it was sung so near, in cents.
const DEGREE_REACH: f64 = 100.0;
/// In seconds.
const SHORTEST_ADDED: f64 = 0.04;

pub struct Change {
    pub edit: Edit,
    pub in_words: String,
}

/// One note as it stands on the page, with what lies between it and its neighbours.
struct Written {
    played: Played,
    /// Its first event, with the signs of those tied to it.
    event: Event,
    rest: Option<Quarters>,
    slurred: bool,
    line: BarLine,
    meter: Option<Meter>,
    fills_bar: bool,
    clef: Clef,
    /// How many notes on the bracket that begins here ends.
    bracket: usize,
}

fn written(staff: &Staff) -> Vec<Written> {
    let melody = staff.melody();
    let meters = staff.meters();
    let events: Vec<&Event> = staff.events().collect();
    let slurred = staff.slurred(&melody);
    let mut clef = staff.clef;
    let mut seen = 0;
    let mut last_bar = melody[0].bar;
    let own = |(index, note): (usize, &Played)| {
        let mut event = Event { fermata: note.fermata, ..events[note.events.start].clone() };
        for tied in &events[note.events.start + 1..note.events.end] {
            event.breath |= tied.breath;
            event.ornaments.extend(&tied.ornaments);
        }
        event.ornaments.sort_unstable();
        event.ornaments.dedup();
        let passed = &events[std::mem::replace(&mut seen, note.events.start + 1)..=note.events.start];
        clef = passed.iter().rev().find_map(|event| event.clef).unwrap_or(clef);
        let since = if note.grace { note.bar } else { std::mem::replace(&mut last_bar, note.bar) };
        let mut lines = staff.bars[since..note.bar].iter().map(|bar| bar.line);
        let closes = |later: &Played| events[later.events.clone()].iter().any(|event| event.bracket_stop);
        Written {
            played: Played { cents: note.written.cents(), ..note.clone() },
            rest: melody.get(index + 1).map(|next| next.position - note.position - note.quarters),
            slurred: slurred[index],
            line: lines.rfind(|&line| line != BarLine::Hidden).unwrap_or(BarLine::Hidden),
            fills_bar: meters[note.bar].as_ref().is_some_and(|meter| meter.length() == staff.bars[note.bar].length()),
            meter: meters[note.bar].clone(),
            clef,
            bracket: event.bracket_start.as_ref().and_then(|_| melody[index..].iter().position(closes)).unwrap_or(0),
            event,
        }
    };
    melody.iter().enumerate().map(own).collect()
}

/// A note of ours, and the same in the edited score.
struct Pair<'a> {
    note: &'a Note,
    ours: &'a Written,
    theirs: &'a Written,
}

impl Pair<'_> {
    fn at(&self) -> Seconds {
        Seconds::stored(self.note.middle().0)
    }

    fn change(&self, edit: Edit, what: impl std::fmt::Display) -> Change {
        change(self.note.onset, edit, what)
    }
}

fn change(time: Seconds, edit: Edit, what: impl std::fmt::Display) -> Change {
    Change { edit, in_words: format!("{}.{}  {what}", time.clock(), (10.0 * time.0.fract()) as u8) }
}

fn added(on: bool, what: &str) -> String {
    format!("{what} {}", if on { "added" } else { "removed" })
}

/// The changes in stages: notes, metres, pitches with values, words, and marks. Each stage alters what the next
/// must be told from, so only the first that has changes that are `new` is given. `given` is the staff before any of them.
pub fn changes_in(
    edition: &Edition,
    edited: &Staff,
    given: &Staff,
    new: impl Fn(&Edit) -> bool,
) -> Result<Vec<Change>> {
    let ours = written(&own_score(edition).staves[0]);
    let mut theirs = written(edited);
    let given = written(given);
    let [first, second] = [&ours, &theirs].map(|all| Vec::from_iter(all.iter().map(|note| note.played.clone())));
    let found = agreement(&first, &second, None)?;
    if found.identity < LEAST_IDENTITY || found.shift.abs() > 75.0 {
        let cause = if found.identity < LEAST_IDENTITY {
            "it does not seem to be this recording's score"
        } else {
            "it stands at another pitch than this recording's score"
        };
        return Err(Error::new(cause, "Give the settings that it was written with, such as --excerpt or --target"));
    }
    // A slur may come or go with another pitch or syllable. Where the editor left it alone, that is no change.
    for &(own, other, _) in &found.pairs {
        let before = given.get(given.partition_point(|note| note.played.onset < ours[own].played.onset));
        if before.is_some_and(|before| {
            before.played.onset == ours[own].played.onset && before.slurred == theirs[other].slurred
        }) {
            theirs[other].slurred = ours[own].slurred;
        }
    }
    let notes = &edition.result.decided.notes;
    let note =
        |own: usize| &notes[notes.partition_point(|note| note.onset < ours[own].played.onset).min(notes.len() - 1)];
    let timed = found.pairs.iter().filter(|(own, ..)| ours[*own].played.timed);
    let pairs: Vec<Pair> =
        timed.map(|&(own, other, _)| Pair { note: note(own), ours: &ours[own], theirs: &theirs[other] }).collect();
    let mut structure = Vec::new();
    let mut next = (0, 0);
    let ends = [(ours.len(), theirs.len(), true)];
    for &(own, other, _) in found.pairs.iter().chain(&ends) {
        for gone in (next.0..own).filter(|&gone| ours[gone].played.timed) {
            let tied = gone > 0
                && other > 0
                && ours[gone - 1].played.written == ours[gone].played.written
                && theirs[other - 1].played.quarters > ours[gone - 1].played.quarters;
            let onset = note(gone).onset;
            let name = ours[gone].played.written.name();
            structure.push(match tied {
                true => change(onset, Edit::Merge { at: onset }, format!("{name} joined to the note before")),
                false => {
                    change(onset, Edit::Delete { at: Seconds::stored(note(gone).middle().0) }, added(false, &name))
                }
            });
        }
        if next.1 < other {
            let neighbours = [own.checked_sub(1), (own < ours.len()).then_some(own)].map(|own| own.map(note));
            structure.extend(place_for(edition, theirs[next.1].played.written, neighbours));
        }
        next = (own + 1, other + 1);
    }
    let stages = [
        structure,
        meters(&pairs),
        pairs.iter().flat_map(|pair| pitch(edition, pair).into_iter().chain(value(pair))).collect(),
        pairs.iter().flat_map(words).collect(),
        pairs.iter().flat_map(signs).chain(layout(&pairs)).chain(slurs(&pairs)).collect(),
    ];
    let fresh = stages.into_iter().map(|stage| Vec::from_iter(stage.into_iter().filter(|change| new(&change.edit))));
    Ok(fresh.into_iter().find(|stage| !stage.is_empty()).unwrap_or_default())
}

/// Where between two notes, or in the end of one, a new note fits the sound best.
fn place_for(edition: &Edition, pitch: Pitch, [before, after]: [Option<&Note>; 2]) -> Option<Change> {
    let contour = &edition.result.measured.contour;
    let from = before.map_or(contour.start, |note| note.offset);
    let to = after.map_or(contour.end(), |note| note.onset);
    let wanted = pitch.cents() - edition.notator.shift + edition.result.measured.drift.correction(from);
    let off = |frame: usize, cents: f64| (f64::from(contour.cents[frame]) - cents).abs().min(200.0);
    let gap = contour.frames(from, to);
    let near = crate::numeric::runs(gap.len(), |frame| off(gap.start + frame, wanted.0) < DEGREE_REACH);
    let longest =
        near.into_iter().max_by_key(ExactSizeIterator::len).map(|run| gap.start + run.start..gap.start + run.end);
    let what = added(true, &pitch.name());
    if let Some(run) = longest.filter(|run| run.len() as f64 * contour.hop.0 >= SHORTEST_ADDED) {
        let from = contour.time(run.start);
        let to = contour.time(run.end);
        let hz = crate::notes::measure(contour, run)?.stored_hertz();
        return Some(change(from, Edit::Add { from, to, hz }, what));
    }
    let mut cuts = Vec::new();
    for (note, at_end) in
        [(before, true), (after, false)].into_iter().filter_map(|(note, at_end)| Some((note?, at_end)))
    {
        let frames = contour.frames(note.onset, note.offset);
        let margin = (frames.len() * 2 / 5).min(7);
        for cut in frames.start + margin..=frames.end - margin {
            let taken = if at_end { cut..frames.end } else { frames.start..cut };
            let loss: f64 = taken.map(|frame| off(frame, wanted.0) - off(frame, note.cents().0)).sum();
            // A note of the same pitch is cut in the middle, and the longer of two.
            cuts.push((loss + (2 * cut).abs_diff(frames.start + frames.end) as f64 - note.length(), contour.time(cut)));
        }
    }
    let (_, at) = cuts[argmin(cuts.iter().map(|(loss, _)| *loss))?];
    Some(change(at, Edit::Split { at }, what))
}

/// The measured pitch stays, unless it is out by octaves.
fn pitch(edition: &Edition, pair: &Pair) -> Option<Change> {
    let was = pair.ours.played.written;
    let now = pair.theirs.played.written;
    let at = pair.at();
    // MusicXML has one name for a sharp and for the Turkish sign that looks like it.
    let is_now = |own: &Pitch| own.step == now.step && Sign::of(own.alter).musicxml == Sign::of(now.alter).musicxml;
    if is_now(&was) {
        return None;
    }
    let notator = &edition.notator;
    let off = (notator.on_page(pair.note.cents(), at) - now.cents()).0;
    let degree = notator.spelled.iter().position(is_now).map(|degree| edition.result.decided.scale.degrees[degree].hz);
    let is_respelled = edition
        .result
        .decided
        .marks
        .iter()
        .any(|marks| marks.spelled.is_some() && edition.result.decided.notes[marks.note] == *pair.note);
    let octaves = ((off - fold_octave(off)) / 1200.0).round();
    let edit = match degree.filter(|_| off.abs() <= DEGREE_REACH && !is_respelled) {
        _ if octaves != 0.0 && fold_octave(off).abs() <= DEGREE_REACH => {
            Edit::Repitch { at, hz: Hertz(round(pair.note.hz.0 / octaves.exp2(), 3)) }
        }
        Some(hz) => Edit::Degree { at, hz },
        None => Edit::Spell {
            at,
            letters: (now.step - notator.spelled[notator.finalis].step).clamp(-99, 99) as i8,
            alter: now.alter,
        },
    };
    let heard = crate::Cents(off).signed();
    Some(pair.change(edit, format!("{} is now {}; it is heard at {heard} cents from that", was.name(), now.name())))
}

fn meters(pairs: &[Pair]) -> Vec<Change> {
    let changed = |(index, pair): (usize, &Pair)| {
        let before = pairs[..index].last();
        let is_new = before
            .is_none_or(|before| before.ours.meter != pair.ours.meter || before.theirs.meter != pair.theirs.meter);
        // MuseScore forgets where free rhythm begins.
        let is_meant = pair.theirs.meter.is_none()
            || pair.theirs.fills_bar
            || before.is_none_or(|before| before.theirs.meter != pair.theirs.meter);
        let meter = pair.theirs.meter.as_ref().map_or("free".into(), Meter::to_string);
        let length = |written: &Written| written.meter.as_ref().map(|meter| (meter.count(), meter.unit));
        (is_new && is_meant && length(pair.ours) != length(pair.theirs)).then(|| {
            pair.change(Edit::Meter { at: pair.at(), meter: meter.clone() }, format!("the metre is now {meter}"))
        })
    };
    pairs.iter().enumerate().filter_map(changed).collect()
}

fn value(pair @ Pair { ours, theirs, .. }: &Pair) -> Option<Change> {
    let was = ours.played.quarters;
    let now = theirs.played.quarters;
    let at = pair.at();
    if theirs.played.grace {
        return (!ours.played.grace).then(|| pair.change(Edit::Grace { at, grace: true }, "now a grace note"));
    }
    let other_rest = theirs.rest.zip(ours.rest).filter(|(theirs, ours)| theirs != ours).map(|(rest, _)| rest);
    let rest = other_rest.or(theirs.rest.filter(|_| ours.meter.is_some())).map(|rest| round(as_f64(rest), 4));
    let what = match other_rest {
        _ if was != now => format!("the value is now {now} in place of {was}, in quarter notes"),
        Some(rest) => format!("the rest after it is now {rest}, in quarter notes"),
        None => return None,
    };
    Some(pair.change(Edit::Value { at, quarters: round(as_f64(now), 4), rest }, what))
}

fn words(pair: &Pair) -> Vec<Change> {
    let text = |written: &Written, verse: usize| {
        let syllable = written.event.lyrics.iter().find(|syllable| syllable.verse == verse);
        let text = syllable.map_or(String::new(), |own| own.text.clone() + if own.hyphen { "-" } else { "" });
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let changed = |verse: usize| {
        let was = text(pair.ours, verse);
        let now = text(pair.theirs, verse);
        let edit = Edit::Syllable { at: pair.at(), text: now.clone(), line: (verse > 0).then_some(verse as u8 + 1) };
        // MuseScore keeps no words under grace notes.
        (was != now && !(now.is_empty() && pair.theirs.played.grace))
            .then(|| pair.change(edit, format!("the text “{was}” is now “{now}”")))
    };
    (0..9).filter_map(changed).collect()
}

fn signs(pair: &Pair) -> Vec<Change> {
    let ours = &pair.ours.event;
    let theirs = &pair.theirs.event;
    let at = pair.at();
    let mut changes = Vec::new();
    let mut note = |differs: bool, edit: Edit, what: String| changes.extend(differs.then(|| pair.change(edit, what)));
    note(ours.fermata != theirs.fermata, Edit::Fermata { at, on: theirs.fermata }, added(theirs.fermata, "fermata"));
    note(ours.breath != theirs.breath, Edit::Breath { at, on: theirs.breath }, added(theirs.breath, "breath mark"));
    let [was, shape] = [ours, theirs].map(|event| match (event.crossed, event.bracketed) {
        (true, _) => NoteHead::Cross,
        (_, true) => NoteHead::Brackets,
        _ => NoteHead::Plain,
    });
    note(
        was != shape,
        Edit::Head { at, shape },
        format!("the head is now {}", ["plain", "in brackets", "a cross"][shape as usize]),
    );
    let [was, points] = [ours, theirs].map(|event| {
        [('↑', Arrow::Up), ('↓', Arrow::Down)]
            .into_iter()
            .find(|(sign, _)| event.label.contains(*sign))
            .map_or(Arrow::None, |(_, arrow)| arrow)
    });
    note(was != points, Edit::Arrow { at, points }, added(points != Arrow::None, "arrow"));
    // MuseScore 3 drops a wavy line over one note.
    let mut signs = theirs.ornaments.clone();
    // MuseScore 4 gives it back with tr before it, and so writes a trill's own line too.
    if signs.contains(&Ornament::Vibrato) && signs.contains(&Ornament::Trill) {
        let is_vibrato = ours.ornaments.contains(&Ornament::Vibrato);
        let added = if is_vibrato { Ornament::Trill } else { Ornament::Vibrato };
        signs.retain(|sign| *sign != added || ours.ornaments.contains(sign));
    }
    signs.extend(ours.ornaments.iter().filter(|&sign| *sign == Ornament::Vibrato && !theirs.ornaments.contains(sign)));
    signs.sort_unstable();
    let names = signs.iter().map(|sign| sign.name()).collect::<Vec<_>>().join(", ");
    note(
        signs != ours.ornaments && !theirs.grace,
        Edit::Ornaments { at, signs },
        format!("the ornaments are now: {}", if names.is_empty() { "none" } else { &names }),
    );
    // A footnote's number and a bracket's text come back as remarks.
    let [was, text] = [ours, theirs].map(|event| {
        let own = event
            .remark
            .split(" · ")
            .filter(|part| ours.bracket_start.as_ref().is_none_or(|bracket| bracket.label != *part));
        let own = own.collect::<Vec<_>>().join(" · ");
        let is_number = |word: &str| word.strip_suffix(')').is_some_and(|number| number.parse::<u16>().is_ok());
        own.split_whitespace().filter(|word| !is_number(word)).collect::<Vec<_>>().join(" ")
    });
    note(
        was != text && !theirs.grace,
        Edit::Remark { at, text: text.clone() },
        if text.is_empty() { added(false, "remark") } else { format!("remark “{text}”") },
    );
    changes
}

/// Clefs, bar lines and brackets. In a metre the places of the lines follow from the values.
fn layout(pairs: &[Pair]) -> Vec<Change> {
    let mut changes = Vec::new();
    for (index, pair @ Pair { ours, theirs, .. }) in pairs.iter().enumerate() {
        let at = pair.at();
        let before = pairs[..index].last();
        if ours.clef != theirs.clef
            && before.is_none_or(|before| (before.ours.clef, before.theirs.clef) != (ours.clef, theirs.clef))
        {
            changes.push(pair.change(Edit::Clef { at, clef: theirs.clef }, "another clef"));
        }
        let is_special = |line: BarLine| !matches!(line, BarLine::Single | BarLine::Hidden);
        if ours.line != theirs.line && (ours.meter.is_none() || is_special(ours.line) || is_special(theirs.line)) {
            let what = if ours.line == BarLine::Hidden || theirs.line == BarLine::Hidden {
                added(ours.line == BarLine::Hidden, "bar line")
            } else {
                "another bar line".into()
            };
            changes.push(pair.change(Edit::Bar { at, line: theirs.line }, what));
        }
        if let (None, Some(bracket), Some(last)) =
            (&ours.event.bracket_start, &theirs.event.bracket_start, pairs.get(index + theirs.bracket))
        {
            let text = if bracket.label.is_empty() { " ".into() } else { bracket.label.clone() };
            changes.push(pair.change(Edit::Bracket { from: at, to: last.at(), text }, added(true, "bracket")));
        }
    }
    changes
}

/// Slurs that are gone, then those that are new.
fn slurs(pairs: &[Pair]) -> Vec<Change> {
    let runs = |is_slurred: fn(&Pair) -> bool| {
        crate::numeric::runs(pairs.len(), |index| index > 0 && is_slurred(&pairs[index]))
    };
    let ours = runs(|pair| pair.ours.slurred);
    let theirs = runs(|pair| pair.theirs.slurred);
    let gone = ours.iter().filter(|run| !theirs.iter().any(|other| other.start <= run.start && run.end <= other.end));
    let all =
        gone.map(|run| (run, false)).chain(theirs.iter().filter(|run| !ours.contains(run)).map(|run| (run, true)));
    all.map(|(run, on)| {
        let first = &pairs[run.start - 1];
        first.change(Edit::Slur { from: first.at(), to: pairs[run.end - 1].at(), on }, added(on, "slur"))
    })
    .collect()
}
