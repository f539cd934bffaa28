//! What an analysis is given: the sound as heard, and the contents of the files that go with it.

use super::corrections::Edit;
use super::parts::Input;
use crate::audio::Tags;
use crate::notation::Staff;
use crate::notes::Note;
use crate::pitch::Contour;
use crate::scale::Tuning;
use crate::study::models::Model;
use crate::study::theory::Theory;
use crate::warning::Warnings;
use crate::words::Span;

#[derive(Clone, Default)]
pub struct Heard {
    /// On the tracker's own frames for one file, and on frames of 10 ms once files are joined.
    pub contour: Contour,
    pub inputs: Vec<Input>,
    pub tags: Tags,
    pub warnings: Warnings,
}

#[derive(Clone, Default)]
pub struct Sources {
    /// Named, and with repeats written out.
    pub originals: Vec<Staff>,
    pub spans: Vec<Span>,
    pub notes: Option<Vec<Note>>,
    pub scale: Option<Tuning>,
    pub theory: Option<Theory>,
    pub models: Vec<Model>,
    pub edits: Vec<Edit>,
    /// Anchors from the command line, which must apply and do not count as editing.
    pub anchors: Vec<(usize, crate::compare::Anchor)>,
    pub warnings: Warnings,
}
