//! Pitch and note layers from Sonic Visualiser and Tony: `.svl`, and the bzip2-packed sessions `.sv` and `.ton`.

use super::text;
use super::xml::{self, Element};
use crate::error::{Error, Result};
use crate::notes::Note;
use crate::pitch::Points;
use crate::units::{Hertz, Seconds};

pub fn is_session(head: &[u8]) -> bool {
    head.starts_with(b"BZh")
}

/// The bytes themselves, unless they are a packed session.
pub fn unpacked(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if is_session(&bytes) { text::read_limited(bzip2::read::MultiBzDecoder::new(&bytes[..])) } else { Ok(bytes) }
}

pub fn pitch(content: &str) -> Result<Points> {
    Ok(layer(content, "2", "pitch track")?.into_iter().map(|[time, hz, _]| (Seconds(time), Hertz(hz))).collect())
}

pub fn notes(content: &str) -> Result<Vec<Note>> {
    let note =
        |[time, hz, length]: [f64; 3]| Note::new(Seconds::stored(time), Seconds::stored(time + length), Hertz(hz));
    Ok(layer(content, "3", "note layer")?.into_iter().map(note).collect())
}

/// Time, Hz and duration of each point. Sessions keep discarded analyses too, so a layer on show is preferred.
fn layer(content: &str, dimensions: &str, what: &str) -> Result<Vec<[f64; 3]>> {
    let root = xml::parse(content)?;
    let points_of = |model: &Element| root.descendants("dataset").find(|set| set.get("id") == model.get("dataset"));
    let shown = |model: &&Element| {
        let mut layers = root.all("display").flat_map(|display| display.descendants("layer"));
        layers.any(|layer| layer.get("model") == model.get("id") && layer.get("visible") != Some("false"))
    };
    let pitched = |model: &&Element| model.get("units").is_none_or(|units| units == "Hz" || units.starts_with("MIDI"));
    let models = root.descendants("model").filter(|model| model.get("dimensions") == Some(dimensions)).filter(pitched);
    let models: Vec<&Element> =
        models.filter(|model| points_of(model).is_some_and(|set| !set.children.is_empty())).collect();
    let model = models.iter().copied().find(shown).or(models.last().copied());
    let model = model
        .ok_or_else(|| Error::new(format!("it holds no {what}"), "Export that layer from Tony or Sonic Visualiser"))?;
    let rate = model
        .number::<f64>("sampleRate")?
        .filter(|&rate| rate >= 1.0)
        .ok_or_else(|| model.fault("the sample rate is missing"))?;
    let midi = model.get("units").is_some_and(|units| units.starts_with("MIDI"));
    let point = |point: &Element| {
        let needed = |name| point.number::<f64>(name)?.ok_or_else(|| point.fault(format!("a point has no {name}")));
        let hz = if midi { crate::units::Cents(100.0 * needed("value")?).hertz().0 } else { needed("value")? };
        Ok([needed("frame")? / rate, hz, point.number::<f64>("duration")?.unwrap_or(0.0) / rate])
    };
    let mut points =
        points_of(model).into_iter().flat_map(|set| set.all("point")).map(point).collect::<Result<Vec<_>>>()?;
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Ok(points)
}
