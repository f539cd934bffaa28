//! Runs LilyPond. One layout of a score gives both its pages and its picture.

mod engraver;
mod glyphs;
mod install;
mod listing;
mod picture;
mod shapes;

pub use install::{HOW_TO_INSTALL, not_installed, program, stamp};
pub use picture::Picture;

use crate::error::Result;
use crate::formats::{files, lilypond};
use crate::notation::Score;
use crate::warning::{Kind, Warning, Warnings};
use engraver::{Engraver, Failure, Proof};
use shapes::Drawing;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// A picture's margins, where no width is asked for, in millimetres. Bar numbers and brackets stand in them.
const MARGIN: f64 = 5.0;
const CUT_OFF: &str = "a line is too long and is cut off at the right; give a greater width or a smaller staff size";
const MOST_WARNINGS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medium {
    Pages,
    Picture,
}

/// LilyPond source that we wrote. A user's own `.ly` never becomes one.
#[derive(Clone)]
pub struct Plate {
    source: String,
    checksum: String,
    margin: f64,
    medium: Medium,
}

impl Plate {
    pub fn of(score: &Score, medium: Medium) -> Self {
        let source = lilypond::write_timed(score);
        let margin = if score.layout.width.is_some() { crate::notation::Layout::CROPPED_MARGIN } else { MARGIN };
        Self { checksum: files::checksum(source.as_bytes())[..32].into(), source, margin, medium }
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// The name of its engraving, which depends only on the source.
    pub fn name(&self) -> String {
        format!("{}.{}", self.checksum, if self.medium == Medium::Pages { "pdf" } else { "picture" })
    }

    /// `None` if the proof was cut short. What a picture lacks is added to `said`.
    fn finished(&self, proof: &Proof, said: &mut Vec<String>) -> Option<Vec<u8>> {
        let drawing = shapes::read(&proof.shapes);
        let drawing =
            drawing.map(|own| Drawing { picture: Picture { margin: self.margin as f32, ..own.picture }, ..own });
        if drawing.as_ref().is_some_and(|own| own.picture.is_cut_off()) {
            said.push(CUT_OFF.into());
        }
        if self.medium == Medium::Picture {
            let Drawing { picture, left_out } = drawing?;
            for shape in left_out {
                said.push(format!("it drew a shape ({shape}) that is in the PDF, and missing from the pictures"));
            }
            return serde_json::to_vec(&picture).ok();
        }
        let mut bytes = Some(proof.pdf.clone()).filter(|pdf| pdf.trim_ascii_end().ends_with(b"%%EOF"))?;
        // Ghostscript makes the document's identity from the clock; ours comes from the source.
        for opening in [&b"/ID [<"[..], b"DocumentID='uuid:"] {
            if let Some(start) = bytes.windows(opening.len()).rposition(|window| window == opening) {
                let field = bytes[start + opening.len()..].iter_mut().take_while(|byte| !b"]'".contains(byte));
                for (byte, new) in field.filter(|byte| byte.is_ascii_hexdigit()).zip(self.checksum.bytes().cycle()) {
                    *byte = new;
                }
            }
        }
        // PyPI's Ghostscript takes the dates from the clock too.
        for opening in [&b"/CreationDate(D:"[..], b"/ModDate(D:", b"<xmp:ModifyDate>", b"<xmp:CreateDate>"] {
            if let Some(start) = bytes.windows(opening.len()).rposition(|window| window == opening) {
                let field = bytes[start + opening.len()..].iter_mut().take_while(|byte| !b")<".contains(byte));
                for (byte, new) in field.filter(|byte| byte.is_ascii_digit()).zip(*b"19700101000000") {
                    *byte = new;
                }
            }
        }
        Some(bytes)
    }
}

struct Made {
    name: String,
    bytes: Result<Vec<u8>>,
    said: Vec<String>,
}

/// The results of one run, by the plates' names.
#[derive(Default)]
pub struct Engravings {
    done: BTreeMap<String, Result<Vec<u8>>>,
    pub warnings: Warnings,
    /// Whether LilyPond was needed and is not installed.
    pub missing: bool,
}

impl Engravings {
    pub fn get(&self, plate: &Plate) -> Result<&[u8]> {
        match self.done.get(&plate.name()) {
            Some(done) => done.as_deref().map_err(Clone::clone),
            None => Err(not_installed()),
        }
    }

    pub fn picture(&self, plate: &Plate) -> Result<Picture> {
        serde_json::from_slice(self.get(plate)?).map_err(|_| engraver::failed("its picture is damaged"))
    }

    /// A score's picture as SVG, if it was made.
    pub fn svg(&self, score: &Score) -> Result<String> {
        self.picture(&Plate::of(score, Medium::Picture)).map(|picture| picture.svg(&picture.lines))
    }

    /// The same for a web page, which has a title of its own: a picture for each line.
    pub fn on_page(&self, score: &Score) -> Option<String> {
        let picture = self.picture(&Plate::of(score, Medium::Picture)).ok()?;
        Some(picture.line_by_line(usize::from(!score.details.title.trim().is_empty())))
    }
}

/// LilyPond processes that wait for scores. They end with this, or with our own process.
#[derive(Default)]
pub struct Engravers {
    idle: Mutex<Vec<Engraver>>,
}

impl Engravers {
    /// Starts a process ahead of the first score. If that fails, the score will say why.
    pub fn warm(&self) {
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.is_empty() {
            idle.extend(program().and_then(|program| Engraver::start(&program).ok()));
        }
    }

    /// A process that is found dead is replaced once.
    fn prove(&self, program: &Path, source: &str, pages: bool) -> Result<Proof> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut warm = idle().pop();
        let mut is_second_try = false;
        loop {
            let mut engraver = warm.take().map_or_else(|| Engraver::start(program), Ok)?;
            match engraver.engrave(source, pages) {
                Ok(proof) => {
                    idle().insert(0, engraver);
                    return Ok(proof);
                }
                Err(Failure::Died(_)) if !is_second_try => is_second_try = true,
                Err(Failure::Died(error) | Failure::Refused(error)) => return Err(error),
            }
        }
    }

    /// Engraves plates of one source together.
    fn make(&self, program: &Path, alike: &[&Plate]) -> Vec<Made> {
        let with_pages = alike.iter().any(|plate| plate.medium == Medium::Pages);
        let proof = self.prove(program, &alike[0].source, with_pages);
        let mut said = proof.as_ref().map_or(Vec::new(), |proof| proof.warnings.clone());
        let mut made = Vec::new();
        for plate in alike {
            let bytes = match &proof {
                Ok(proof) => {
                    plate.finished(proof, &mut said).ok_or_else(|| engraver::failed("what it wrote is not whole"))
                }
                Err(error) => Err(error.clone()),
            };
            made.push(Made { name: plate.name(), bytes, said: std::mem::take(&mut said) });
        }
        made
    }

    /// Engraves, on all cores, the plates that `cache` does not hold already, and adds them to it.
    pub fn engrave(&self, plates: &[Plate], cache: Option<&Path>) -> Result<Engravings> {
        let mut engravings = Engravings::default();
        let mut waiting = BTreeMap::<&str, Vec<&Plate>>::new();
        for plate in plates {
            match cache.and_then(|cache| std::fs::read(cache.join(plate.name())).ok()) {
                Some(bytes) => drop(engravings.done.insert(plate.name(), Ok(bytes))),
                None => waiting.entry(&plate.checksum).or_default().push(plate),
            }
        }
        let Some(program) = program() else { return Ok(Engravings { missing: !waiting.is_empty(), ..engravings }) };
        let workers = waiting.len().min(rayon::current_num_threads());
        let queue = Mutex::new(waiting.into_values());
        let work = || {
            let mut made = Vec::new();
            for alike in std::iter::from_fn(|| queue.lock().ok()?.next()) {
                made.extend(self.make(&program, &alike));
            }
            made
        };
        let mut made: Vec<Made> = std::thread::scope(|scope| {
            let threads: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
            threads.into_iter().flat_map(|thread| thread.join().expect("an engraving does not panic")).collect()
        });
        made.sort_by(|a, b| a.name.cmp(&b.name));
        for Made { name, bytes, said } in made {
            if let (Some(cache), Ok(bytes)) = (cache, &bytes) {
                files::write(&cache.join(&name), bytes)?;
            }
            for line in said {
                engravings.warnings.push(Warning::new(Kind::Engraving, format!("LilyPond: {line}")));
            }
            engravings.done.insert(name, bytes);
        }
        engravings.warnings.dedup_by(|a, b| a.text == b.text);
        engravings.warnings.truncate(MOST_WARNINGS);
        Ok(engravings)
    }
}

/// For one set of plates.
pub fn engrave(plates: &[Plate], cache: Option<&Path>) -> Result<Engravings> {
    Engravers::default().engrave(plates, cache)
}
