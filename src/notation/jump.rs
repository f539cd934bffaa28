//! Da capo, dal segno, coda and fine.

use super::Bar;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Jump {
    /// These two stand at the start of their bar.
    Segno,
    Coda,
    /// These take effect at its end.
    ToCoda,
    Fine,
    DaCapo,
    DalSegno,
}

impl Jump {
    /// From words such as `D.C. al Fine`, or the names that the formats give them.
    pub fn named(text: &str) -> Option<Self> {
        let letters: String = text.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect();
        let (order, goal) =
            letters.split_at(["alfine", "alcoda"].iter().find_map(|al| letters.find(al)).unwrap_or(letters.len()));
        Some(match (order, goal) {
            // Without its stops, "DC" may as well be a chord or a name.
            ("dc" | "ds", "") if !text.contains('.') => return None,
            ("dc" | "dacapo", _) => Self::DaCapo,
            ("ds" | "dalsegno", _) => Self::DalSegno,
            ("tocoda" | "dacoda", "") | ("", "alcoda") => Self::ToCoda,
            ("coda", "") => Self::Coda,
            ("segno", "") => Self::Segno,
            ("fine", "") => Self::Fine,
            _ => return None,
        })
    }

    pub fn goes_back(self) -> bool {
        matches!(self, Self::DaCapo | Self::DalSegno)
    }
}

/// The way through a score's jumps.
#[derive(Default)]
pub struct Route {
    /// The bar whose jump is being followed. Meanwhile repeats are passed over, and last endings taken.
    from: Option<usize>,
    taken: Vec<usize>,
}

impl Route {
    pub fn is_returning(&self) -> bool {
        self.from.is_some()
    }

    /// The bar after `index`, if a sign there leads elsewhere than to the next. Past the last bar is the end.
    pub fn after(&mut self, bars: &[Bar], index: usize) -> Option<usize> {
        let has = |bar: usize, jump: Jump| bars[bar].jumps.contains(&jump);
        match self.from {
            Some(_) if has(index, Jump::Fine) => Some(bars.len()),
            Some(from) => {
                let coda =
                    (from + 1..bars.len()).find(|&bar| has(bar, Jump::Coda)).filter(|_| has(index, Jump::ToCoda));
                self.from = self.from.filter(|_| coda.is_none() && index < from);
                coda
            }
            None if self.taken.contains(&index) || !bars[index].jumps.iter().any(|jump| jump.goes_back()) => None,
            None => {
                self.from = Some(index);
                self.taken.push(index);
                Some((0..=index).rfind(|&bar| has(index, Jump::DalSegno) && has(bar, Jump::Segno)).unwrap_or(0))
            }
        }
    }
}
