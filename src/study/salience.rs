//! Salient tones by verse, word and elongation (Biró and van Kranenburg 2014, section 5).

use crate::words::{Role, Segment, with_role};

/// A degree is stable if its elongations' main tones lie within this many cents, and it holds this much of them.
const STABLE: (f64, f64) = (30.0, 0.5);

/// A marked span with the verse and word that it lies in.
pub struct Elongation<'a> {
    pub marked: &'a Segment,
    pub verse: Option<&'a Segment>,
    pub word: Option<&'a Segment>,
}

impl Elongation<'_> {
    /// Whether it is sung on its verse's main degree.
    pub fn agrees(&self) -> Option<bool> {
        Some(self.marked.main_degree? == self.verse?.main_degree?)
    }
}

/// Every marked span in which something is sung, in order of time.
pub fn elongations(segments: &[Segment]) -> Vec<Elongation<'_>> {
    let verses = with_role(segments, Role::Verse);
    let words = with_role(segments, Role::Word);
    let marked = segments.iter().filter(|segment| segment.role == Role::Marking && segment.main_degree.is_some());
    let mut all: Vec<Elongation> = marked
        .map(|marked| {
            let [verse, word] =
                [&verses, &words].map(|tier| tier.iter().copied().find(|segment| segment.holds(marked)));
            Elongation { marked, verse, word }
        })
        .collect();
    all.sort_by(|a, b| a.marked.span.start.0.total_cmp(&b.marked.span.start.0));
    all
}

/// How one degree behaves in the elongations that it leads.
pub struct Steadiness {
    pub degree: usize,
    pub count: usize,
    /// From the lowest of their main tones to the highest, in cents.
    pub range: f64,
    pub mean_share: f64,
}

impl Steadiness {
    /// One elongation alone cannot show that a tone is stable.
    pub fn stable(&self) -> Option<bool> {
        (self.count > 1).then_some(self.range <= STABLE.0 && self.mean_share >= STABLE.1)
    }

    pub fn of(elongations: &[Elongation], degrees: usize) -> Vec<Self> {
        let of_degree = |degree: usize| {
            let led = || elongations.iter().map(|one| one.marked).filter(|marked| marked.main_degree == Some(degree));
            let cents = || led().filter_map(|marked| Some(marked.main_hz?.cents().0));
            let range = cents().reduce(f64::max)? - cents().reduce(f64::min)?;
            Some(Self {
                degree,
                count: led().count(),
                range,
                mean_share: crate::numeric::mean(led().map(Segment::main_share))?,
            })
        };
        (0..degrees).filter_map(of_degree).collect()
    }
}
