//! Sets staves of different rhythm in one system, so that notes which belong together stand together.
//!
//! The first staves keep their bars. Every staff keeps its note values; the one that would arrive early waits.

use super::{Bar, BarLine, Event, Quarters, Sound, Staff, Time, Value};

/// A staff to be set under the lead, and pairs of its events and the lead's that belong together, in order.
pub struct Follower {
    pub staff: Staff,
    pub pairs: Vec<(usize, usize)>,
}

/// An event with the grace notes before it, or a whole tuplet: nothing may wait inside one.
struct Chunk {
    first: usize,
    events: Vec<Event>,
    /// The column in which it must begin, if any.
    column: Option<usize>,
}

impl Chunk {
    fn length(&self) -> Quarters {
        self.events.iter().map(Event::length).sum()
    }
}

fn chunks(staff: &Staff, strokes: bool) -> Vec<Chunk> {
    let mut chunks: Vec<Chunk> = Vec::new();
    let mut index: usize = 0;
    for (number, bar) in staff.bars.iter().enumerate() {
        let mut open = false;
        let mut in_tuplet = false;
        for (place, event) in bar.events.iter().enumerate() {
            if !open {
                chunks.push(Chunk { first: index, events: Vec::new(), column: None });
            }
            let ends_bar =
                place + 1 == bar.events.len() && bar.line != BarLine::Hidden && number + 1 < staff.bars.len();
            let event = Event { stroke: event.stroke || strokes && ends_bar && !event.grace, ..event.clone() };
            in_tuplet = (in_tuplet || event.tuplet.start) && !event.tuplet.stop;
            open = in_tuplet || event.grace;
            index += 1;
            if let Some(chunk) = chunks.last_mut() {
                chunk.events.push(event.clone());
            }
        }
    }
    chunks
}

/// One staff being laid out.
struct Lane {
    chunks: std::collections::VecDeque<Chunk>,
    events: Vec<Event>,
    position: Quarters,
}

impl Lane {
    fn wait_until(&mut self, position: Quarters) {
        let spaces = Value::tied(position - self.position).unwrap_or_default();
        self.events.extend(spaces.into_iter().map(|value| Event::new(Sound::Space, value)));
        self.position = position;
    }

    /// Takes the next chunk, and those after it that have no column of their own.
    fn advance(&mut self, mut first: bool) {
        while let Some(chunk) = self
            .chunks
            .front()
            .is_some_and(|chunk| first || chunk.column.is_none())
            .then(|| self.chunks.pop_front())
            .flatten()
        {
            self.position += chunk.length();
            self.events.extend(chunk.events);
            first = false;
        }
    }
}

/// `leads` have bars of the same lengths. The result is the leads, then the followers.
pub fn in_one_system(leads: Vec<Staff>, followers: Vec<Follower>) -> Vec<Staff> {
    if followers.is_empty() {
        return leads;
    }
    let starts: Vec<usize> = chunks(&leads[0], false).iter().map(|chunk| chunk.first).collect();
    let column_of = |event: usize| starts.partition_point(|&first| first <= event).saturating_sub(1);
    let columns = chunks(&leads[0], false);
    let numbered = |staff: &Staff| under(chunks(staff, false), &columns);
    let lanes =
        leads.iter().map(numbered).chain(followers.iter().map(|follower| placed(follower, column_of, &leads[0])));
    let mut lanes: Vec<Lane> = lanes
        .map(|chunks: Vec<Chunk>| Lane { chunks: chunks.into(), events: Vec::new(), position: 0.into() })
        .collect();
    let sources: Vec<&Staff> = leads.iter().chain(followers.iter().map(|follower| &follower.staff)).collect();
    let mut staves: Vec<Staff> =
        sources.iter().map(|staff| Staff { bars: Vec::new(), name: staff.name.clone(), ..**staff }).collect();
    // What comes before a follower's first partner is an upbeat.
    for lane in lanes.iter_mut() {
        lane.advance(false);
    }
    let mut column = 0;
    let mut events = 0;
    for (number, bar) in leads[0].bars.iter().enumerate() {
        events += bar.events.len();
        while starts.get(column).is_some_and(|&first| first < events) {
            let due =
                |lane: &Lane| lane.chunks.front().is_some_and(|chunk| chunk.column.is_none_or(|own| own <= column));
            let position = lanes.iter().filter(|lane| due(lane)).map(|lane| lane.position).max().unwrap_or_default();
            for lane in lanes.iter_mut().filter(|lane| due(lane)) {
                lane.wait_until(position);
                lane.advance(true);
            }
            column += 1;
        }
        let end = lanes.iter().map(|lane| lane.position).max().unwrap_or_default();
        for (index, (lane, staff)) in lanes.iter_mut().zip(&mut staves).enumerate() {
            lane.wait_until(end);
            let mut events = std::mem::take(&mut lane.events);
            // A stroke on the common bar line would only double it.
            if let Some(last) =
                events.iter_mut().rfind(|event| event.sound != Sound::Space).filter(|_| bar.line != BarLine::Hidden)
            {
                last.stroke = false;
            }
            let key =
                sources[index].bars.get(number).filter(|_| number == 0 || index < leads.len()).and_then(|own| own.key);
            // With waiting the bars no longer add up to their metre.
            staff.bars.push(Bar { events, key, time: (number == 0).then_some(Time::Free), ..bar.clone() });
        }
    }
    for staff in &mut staves {
        staff.wait_after_ties();
        staff.finish();
    }
    staves
}

/// Gives each chunk the column that begins where it does, if one does.
fn under(mut chunks: Vec<Chunk>, columns: &[Chunk]) -> Vec<Chunk> {
    let mut column = 0;
    let mut column_start = Quarters::from(0);
    let mut position = Quarters::from(0);
    for chunk in &mut chunks {
        while let Some(own) = columns.get(column) {
            let is_empty_alone = own.length() == 0.into() && chunk.length() > 0.into();
            if column_start > position || column_start == position && !is_empty_alone {
                break;
            }
            column_start += own.length();
            column += 1;
        }
        let stands_under =
            |own: &Chunk| column_start == position && (own.length() > 0.into()) == (chunk.length() > 0.into());
        chunk.column = columns.get(column).is_some_and(stands_under).then_some(column);
        position += chunk.length();
    }
    chunks
}

/// A follower's chunks with their columns. A chunk without a partner that would run far past the lead's bar takes
/// the column that lies proportionally between its neighbours'.
fn placed(follower: &Follower, column_of: impl Fn(usize) -> usize, lead: &Staff) -> Vec<Chunk> {
    let mut chunks = chunks(&follower.staff, true);
    let mut anchors: Vec<(usize, usize)> = Vec::new();
    for &(own, theirs) in &follower.pairs {
        let anchor = (chunks.partition_point(|chunk| chunk.first <= own).saturating_sub(1), column_of(theirs));
        anchors.extend(anchors.last().is_none_or(|last| anchor.0 > last.0 && anchor.1 > last.1).then_some(anchor));
    }
    let end = (chunks.len(), column_of(lead.events().count()) + 1);
    let edges: Vec<(usize, usize)> = [(0, 0)].into_iter().chain(anchors.iter().copied()).chain([end]).collect();
    for pair in edges.windows(2).filter(|pair| pair[1].0 - pair[0].0 > 4) {
        let (from, left) = pair[0];
        let (to, right) = pair[1];
        let column = |chunk: usize| left + (chunk - from) * (right - left) / (to - from);
        for chunk in (from + 1..to).filter(|&chunk| column(chunk) > column(chunk - 1)) {
            chunks[chunk].column = Some(column(chunk));
        }
    }
    for (chunk, column) in anchors {
        chunks[chunk].column = Some(column);
    }
    chunks
}

impl Staff {
    /// No engraver ties across a space, so the waiting is moved behind the tied note where the bar allows it.
    fn wait_after_ties(&mut self) {
        for events in self.bars.iter_mut().map(|bar| &mut bar.events) {
            for index in 0..events.len() {
                let spaces = events[index + 1..].iter().take_while(|event| event.sound == Sound::Space).count();
                let next = index + 1 + spaces;
                if events[index].tie && spaces > 0 && events.get(next).is_some_and(|next| next.value.tuplet.is_none()) {
                    events[index + 1..=next].rotate_right(1);
                }
            }
        }
    }
}
