//! A tune's parts, and the order in which its header has them sung.

use super::Tune;
use crate::error::{Error, Result};
use crate::limits;
use crate::notation::BarLine;

impl Tune<'_> {
    pub(super) fn begin_part(&mut self, name: &str) {
        if let Some(name) = name.chars().next().filter(|_| !self.order.is_empty()) {
            self.builder.bar_line(BarLine::Single);
            self.builder.ending.clear();
            self.parts.push((name, self.builder.bar_count()));
        }
    }

    /// What stands before the first part is sung once, first.
    pub(super) fn follow_order(&mut self) -> Result<()> {
        if self.order.is_empty() {
            return Ok(());
        }
        self.builder.bar_line(BarLine::Single);
        let bars = |name: char| {
            let index = self.parts.iter().position(|(own, _)| *own == name)?;
            Some(self.parts[index].1..self.parts.get(index + 1).map_or(self.builder.bar_count(), |(_, start)| *start))
        };
        match written_out(&self.order)?.chars().map(bars).collect::<Option<Vec<_>>>().filter(|order| !order.is_empty())
        {
            Some(order) => self.builder.reorder(std::iter::once(0..self.parts[0].1).chain(order)),
            None => {
                self.builder.leave_out("an order of parts that the tune does not mark");
                Ok(())
            }
        }
    }
}

/// `(AB)2.C` is `ABABC`.
fn written_out(order: &str) -> Result<String> {
    let mut out = String::new();
    let mut open = Vec::new();
    let mut last = 0;
    let mut rest = order;
    while let Some(sign) = rest.chars().next() {
        let digits = rest.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(rest.len());
        match sign {
            '(' => open.push(out.len()),
            ')' => last = open.pop().unwrap_or(0),
            '.' | ' ' => {}
            '0'..='9' => {
                let times = rest[..digits]
                    .parse::<usize>()
                    .ok()
                    .filter(|&times| times <= limits::REPEATS as usize && times * out.len() <= limits::SCORE_EVENTS);
                let times = times.ok_or_else(|| {
                    Error::new(
                        "its order of parts is too long",
                        format!("Repeat a part at most {} times", limits::REPEATS),
                    )
                })?;
                out += &out[last..].repeat(times.saturating_sub(1));
            }
            _ => {
                last = out.len();
                out.push(sign);
            }
        }
        rest = &rest[digits.max(sign.len_utf8())..];
    }
    Ok(out)
}
