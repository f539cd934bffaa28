//! ELAN's annotation files (EAF 3.0).

use super::xml::Element;
use super::{files, text};
use crate::error::Result;
use crate::typed;
use crate::units::Seconds;
use crate::warning::{Kind, Warning, Warnings};
use crate::words::Span;
use std::collections::BTreeMap;
use std::path::Path;

/// Start and end in milliseconds, by annotation.
type Placed<'a> = BTreeMap<&'a str, (f64, f64)>;

fn id(annotation: &Element) -> &str {
    annotation.get("ANNOTATION_ID").unwrap_or("")
}

/// With times in `recording`.
pub fn read(root: &Element, recording: &Path, warnings: &mut Warnings) -> Result<Vec<Span>> {
    let origin = origin(root, recording, warnings)?;
    let mut placed = aligned(root)?;
    // Parents may stand later in the file than the tiers that refer to them.
    for tier in (0..6).flat_map(|_| root.all("TIER")) {
        subdivide(tier, &mut placed);
    }
    let annotations =
        root.all("TIER").flat_map(|tier| tier.all("ANNOTATION").flat_map(|a| &a.children).map(move |one| (tier, one)));
    let span = |(tier, one): (&Element, &Element)| {
        let (from, to) =
            *placed.get(id(one)).ok_or_else(|| one.fault("this annotation has no time, or refers to a missing one"))?;
        let [start, end] = [from, to].map(|time| Seconds((time + origin) / 1000.0));
        Ok(Span { tier: tier.get("TIER_ID").unwrap_or("label").into(), label: one.words(), start, end })
    };
    annotations.map(span).collect()
}

/// ELAN counts from the point in each of its media at which they were synchronized.
fn origin(root: &Element, recording: &Path, warnings: &mut Warnings) -> Result<f64> {
    let name = typed::composed(text::file_name(recording)).to_lowercase();
    let stem = typed::composed(files::stem(recording)).to_lowercase();
    let mut media = Vec::new();
    for medium in root.descendants("MEDIA_DESCRIPTOR") {
        let own = text::from_url(medium.get("MEDIA_URL").unwrap_or("").rsplit(['/', '\\']).next().unwrap_or(""))
            .to_lowercase();
        let is_sound = medium.get("MIME_TYPE").is_some_and(|kind| kind.starts_with("audio"));
        let unlike = (own != name, files::stem(own.as_ref()) != stem, !is_sound);
        media.push((unlike, medium.number::<f64>("TIME_ORIGIN")?.unwrap_or(0.0), own));
    }
    let Some(((_, is_other, _), origin, own)) = media.iter().min_by_key(|(unlike, ..)| *unlike) else { return Ok(0.0) };
    if *is_other && media.iter().any(|(_, other, _)| *other != 0.0) {
        let text = format!(
            "the ELAN file does not name this recording, so its times are counted as in {}, from {} s",
            typed::plain(own),
            origin / 1000.0
        );
        warnings.push(Warning::new(Kind::Mismatch, text).advice("if that is wrong, link the recording in ELAN"));
    }
    Ok(*origin)
}

/// Slots without a time divide evenly the stretch between the timed ones of their tier, in whatever order they are listed.
fn aligned(root: &Element) -> Result<Placed<'_>> {
    let mut times = BTreeMap::new();
    for slot in root.descendants("TIME_SLOT") {
        times.extend(slot.get("TIME_SLOT_ID").zip(slot.number::<f64>("TIME_VALUE")?));
    }
    let ends = |one| ["TIME_SLOT_REF1", "TIME_SLOT_REF2"].map(|end| Element::get(one, end).unwrap_or(""));
    for tier in (0..3).flat_map(|_| root.all("TIER")) {
        let mut next: BTreeMap<&str, &str> =
            tier.descendants("ALIGNABLE_ANNOTATION").map(|one| ends(one).into()).collect();
        let starts: Vec<(&str, f64)> = next.keys().filter_map(|slot| Some((*slot, *times.get(slot)?))).collect();
        for (start, from) in starts {
            let chain: Vec<&str> = std::iter::successors(Some(start), |&slot| {
                (slot == start || !times.contains_key(slot)).then(|| next.remove(slot)).flatten()
            })
            .collect();
            if let Some(to) = chain.last().and_then(|last| times.get(last)).copied() {
                let steps = (chain.len() - 1).max(1) as f64;
                times.extend((0..).zip(chain).map(|(step, slot)| (slot, from + (to - from) * f64::from(step) / steps)));
            }
        }
    }
    let place = |one| Some((id(one), (*times.get(ends(one)[0])?, *times.get(ends(one)[1])?)));
    Ok(root.descendants("ALIGNABLE_ANNOTATION").filter_map(place).collect())
}

/// Annotations that refer to one parent share its time, each after the one that it names as its previous.
fn subdivide<'a>(tier: &'a Element, placed: &mut Placed<'a>) {
    let mut families: BTreeMap<&str, Vec<&Element>> = BTreeMap::new();
    for one in tier.descendants("REF_ANNOTATION").filter(|one| !placed.contains_key(id(one))) {
        families.entry(one.get("ANNOTATION_REF").unwrap_or("")).or_default().push(one);
    }
    for (parent, siblings) in families {
        let Some(&(from, to)) = placed.get(parent) else { continue };
        let mut after: BTreeMap<&str, &Element> =
            siblings.iter().filter_map(|one| Some((one.get("PREVIOUS_ANNOTATION")?, *one))).collect();
        let mut order = Vec::new();
        for first in siblings.iter().filter(|one| one.get("PREVIOUS_ANNOTATION").is_none()) {
            order.extend(std::iter::successors(Some(*first), |one| after.remove(id(one))));
        }
        order.extend(after.into_values());
        let at = |index: usize| from + (to - from) * index as f64 / order.len() as f64;
        placed.extend(order.iter().enumerate().map(|(index, one)| (id(one), (at(index), at(index + 1)))));
    }
}
