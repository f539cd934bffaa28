//! Reads one layer of one staff of an MEI score.

use super::note::{accidental, beyond_sign, letter, lyrics, ratio, sounding, written};
use crate::error::Result;
use crate::formats::builder::{self, Builder, Wanted, unwritable};
use crate::formats::{annotation, xml::Element};
use crate::notation::Jump;
use crate::notation::*;
use crate::notes::Ornament;
use crate::typed;
use crate::warning::Warnings;
use num_rational::Ratio;
use std::collections::BTreeMap;

const MENSURAL: [&str; 8] = ["maxima", "longa", "brevis", "semibrevis", "minima", "semiminima", "fusa", "semifusa"];

pub fn read(root: &Element, wanted: Wanted, warnings: &mut Warnings) -> Result<Vec<Result<Score>>> {
    let scores: Vec<&Element> =
        root.all("music").flat_map(|music| music.descendants("score").chain(music.descendants("part"))).collect();
    let mut layers = Vec::new();
    let mut names = Vec::new();
    for (movement, score) in scores.iter().enumerate() {
        for (staff, (number_of_layer, layer)) in
            score.descendants("staff").flat_map(|staff| layers_of(staff).map(move |layer| (staff, layer)))
        {
            let place = (movement, number(staff), number_of_layer);
            if !layers.contains(&place)
                && layer.descendants("note").chain(layer.descendants("nc")).any(|note| note.get("pname").is_some())
            {
                let definition = score.descendants("staffDef").find(|definition| number(definition) == place.1);
                let label =
                    definition.and_then(|d| d.child("label").map(Element::words).or(d.get("label").map(String::from)));
                names.push(format!("{}, layer {}", label.unwrap_or(format!("staff {}", place.1)), place.2));
                layers.push(place);
            }
        }
    }
    let named = root.every().filter_map(|element| Some((element.get("xml:id")?, element))).collect();
    let head = root.child("meiHead").unwrap_or(root);
    let field = |name: &str| head.descendants("annot").find(|note| note.get("label") == Some(name)).map(Element::words);
    let details = Details::from_named(head.descendants("title").next().map(Element::words), field);
    let movements: Vec<usize> = layers.iter().map(|(movement, ..)| *movement).collect();
    let mut read = Vec::new();
    for place in wanted.among(&names, &movements, warnings)? {
        let (movement, staff, layer) = layers[place].clone();
        let controls = controls_of(scores[movement]);
        let mut reader = Layer { layer, ..Layer::new(staff, &controls, &named) };
        let staff = reader.section(scores[movement]).and_then(|()| reader.builder.finish("", warnings));
        read.push(staff.map(|staff| Score { details: details.clone(), staves: vec![staff], ..Score::default() }));
    }
    Ok(read)
}

fn controls_of(score: &Element) -> Controls<'_> {
    let mut controls = Controls::new();
    for control in score.descendants("measure").flat_map(|measure| &measure.children) {
        for (end, starts) in [("startid", true), ("endid", false)] {
            if let Some(id) = control.get(end) {
                controls.entry(id.trim_start_matches('#')).or_default().push((control, starts));
            }
        }
    }
    controls
}

/// In quarters a minute.
fn tempo(element: &Element) -> Option<f64> {
    let get = |name: &str| element.get(name).and_then(typed::number);
    let dotted = 2.0 - 0.5f64.powf(get("mm.dots").unwrap_or(0.0));
    get("midi.bpm").or(get("mm").map(|beats| beats * dotted * 4.0 / get("mm.unit").unwrap_or(4.0)))
}

fn number(element: &Element) -> &str {
    element.get("n").unwrap_or("1")
}

/// A staff's layers with their numbers, which may be only their places.
fn layers_of(staff: &Element) -> impl Iterator<Item = (String, &Element)> {
    let layers =
        readings(staff).into_iter().flat_map(|child| if child.name == "app" { readings(child) } else { vec![child] });
    (1..)
        .zip(layers.flat_map(|child| child.descendants("layer")))
        .map(|(place, layer): (usize, _)| (layer.get("n").map_or(place.to_string(), String::from), layer))
}

/// Of an editor's alternatives, the preferred reading.
fn readings(element: &Element) -> Vec<&Element> {
    if !matches!(element.name.as_ref(), "app" | "choice" | "subst") {
        return element.children.iter().collect();
    }
    ["lem", "corr", "reg", "add"]
        .iter()
        .find_map(|name| element.child(name))
        .or(element.children.first())
        .into_iter()
        .collect()
}

/// What enclosing elements say about the notes inside them.
#[derive(Clone, Copy, Default)]
struct Within {
    ratio: Option<(i64, i64)>,
    grace: bool,
    /// How many copies deep they lie.
    copies: usize,
}

/// By note id: the slurs, ties and the like that start (true) or end there.
type Controls<'a> = BTreeMap<&'a str, Vec<(&'a Element, bool)>>;

struct Layer<'a> {
    staff: &'a str,
    layer: String,
    builder: Builder,
    controls: &'a Controls<'a>,
    /// The document's elements by their ids.
    named: &'a BTreeMap<&'a str, &'a Element>,
    /// The ratio of the open `<tupletSpan>`.
    spanned: Option<(i64, i64)>,
    /// The `@dur` and `@oct` of notes that have none.
    usual_length: Option<String>,
    usual_octave: Option<i32>,
    /// In neumes, the accidental that stands before a letter, until the next division.
    signs: [Option<i16>; 7],
    /// The clef that waits for the next note.
    clef: Option<Clef>,
}

impl<'a> Layer<'a> {
    fn new(staff: &'a str, controls: &'a Controls, named: &'a BTreeMap<&'a str, &'a Element>) -> Self {
        let (layer, builder, spanned, usual_length, usual_octave, signs, clef) = Default::default();
        Self { staff, layer, builder, controls, named, spanned, usual_length, usual_octave, signs, clef }
    }

    /// What an empty element stands for.
    fn original<'b>(&self, element: &'b Element) -> &'b Element
    where
        'a: 'b,
    {
        let link = element
            .get("copyof")
            .or(element.get("sameas"))
            .filter(|_| element.children.is_empty() && element.get("pname").is_none());
        link.and_then(|id| self.named.get(id.trim_start_matches('#'))).map_or(element, |original| original)
    }

    /// A bar lasts as long as its longest layer, in any staff.
    fn length_of(&self, measure: &Element) -> Option<Quarters> {
        let length = |layer: &Element| {
            let mut other = Self {
                usual_length: self.usual_length.clone(),
                usual_octave: Some(4),
                ..Self::new(self.staff, self.controls, self.named)
            };
            other.builder.meter = self.builder.meter.clone();
            other.content(self.original(layer), Within::default()).ok().map(|()| other.builder.filled())
        };
        let whole_rest = |layer: &&Element| layer.child("mRest").or(layer.child("mSpace")).is_some();
        measure
            .descendants("layer")
            .filter(|layer| !whole_rest(layer))
            .filter_map(length)
            .max()
            .filter(|length| *length > 0.into())
    }

    fn section(&mut self, section: &Element) -> Result<()> {
        for child in readings(section) {
            match child.name.as_ref() {
                "staffDef" if number(child) != self.staff => {}
                "scoreDef" | "staffDef" | "staffGrp" => {
                    self.definition(child);
                    self.section(child)?;
                }
                "keySig" | "meterSig" | "clef" => self.definition(child),
                "measure" => self.measure(self.original(child)).map_err(|error| error.at_line(child.line))?,
                "staff" if number(child) == self.staff => self.staff(child)?,
                "ending" => {
                    self.builder.ending = builder::passes(child.get("n").or(child.get("label")).unwrap_or(""));
                    self.section(child)?;
                    self.builder.ending.clear();
                }
                "expansion" => self.builder.leave_out("orders of sections"),
                "staff" | "pgHead" | "pgFoot" => {}
                _ => self.section(child)?,
            }
        }
        Ok(())
    }

    fn definition(&mut self, element: &Element) {
        let get = |names: &[&str]| names.iter().find_map(|name| element.get(name));
        self.builder.set_tempo(tempo(element));
        self.usual_octave = element.get("oct.default").and_then(|octave| octave.parse().ok()).or(self.usual_octave);
        if element.get("trans.semi").is_some_and(|semitones| semitones != "0") {
            self.builder.line = element.line;
            self.builder.leave_out("an instrument's transposition");
        }
        self.usual_length = element.get("dur.default").map(String::from).or(self.usual_length.take());
        self.clef = match (get(&["clef.shape", "shape"]), get(&["clef.dis.place", "dis.place"])) {
            (Some("G"), Some("below")) => Some(Clef::Tenor),
            (Some("G"), _) => Some(Clef::Treble),
            (Some("F"), _) => Some(Clef::Bass),
            _ => self.clef,
        };
        let signature = get(&["keysig", "key.sig", "sig"]);
        if signature.is_some() || element.name == "keySig" {
            let count =
                signature.and_then(|sig| sig.trim_end_matches(['s', 'f']).parse::<i8>().ok()).map_or(0, i32::from);
            let mut key =
                Key::from_fifths(if signature.is_some_and(|sig| sig.ends_with('f')) { -count } else { count });
            for sign in element.all("keyAccid") {
                if let Some((letter, alter)) = letter(sign).zip(sign.get("accid").and_then(written)) {
                    key.0[letter] = alter;
                }
            }
            self.builder.set_key(key);
        }
        match (get(&["meter.count", "count"]).zip(get(&["meter.unit", "unit"])), get(&["meter.sym", "sym"])) {
            (Some((count, unit)), _) => self.builder.set_meter(format!("{count}/{unit}").parse().ok()),
            (None, Some("common")) => self.builder.set_meter(Meter::new(vec![4], 4)),
            (None, Some("cut")) => self.builder.set_meter(Meter::new(vec![2], 2)),
            (None, Some(_)) => self.builder.set_meter(None),
            (None, None) => {}
        }
    }

    fn measure(&mut self, measure: &Element) -> Result<()> {
        self.line(measure.get("left").filter(|form| form.starts_with("rpt")), 2)?;
        self.builder.bar.number = measure.get("n").unwrap_or("").into();
        let jump = |control: &Element| {
            let named = control.get("func").and_then(Jump::named).or(Jump::named(&control.words()));
            named.filter(|_| {
                matches!(control.name.as_ref(), "repeatMark" | "dir") && control.get("type") != Some("mark")
            })
        };
        let opens = |control: &&Element| control.get("tstamp").and_then(typed::number).is_none_or(|beat| beat <= 1.0);
        for jump in measure.children.iter().filter(opens).filter_map(jump) {
            self.builder.jump(jump);
        }
        let before = self.builder.bar_count();
        self.builder.line = measure.line;
        let staff = self.staff;
        for own in measure.all("staffDef").filter(|own| number(own) == staff) {
            self.definition(own);
        }
        let opening_tempi =
            measure.all("tempo").filter(|control| opens(control) && control.get("startid").is_none_or(|_| before == 0));
        for control in opening_tempi {
            self.builder.set_tempo(tempo(control));
        }
        measure
            .descendants("staff")
            .find(|staff| number(staff) == self.staff)
            .map_or(Ok(()), |staff| self.staff(staff))?;
        let filled = self.builder.filled();
        let full = self.builder.meter.as_ref().map(Meter::length);
        if self.builder.bar_count() == before && Some(filled) != full {
            match self.length_of(measure) {
                Some(length) if length > filled => {
                    let sound = if filled > 0.into() { Sound::Space } else { Sound::Rest };
                    self.builder.push_length(Event { sound, ..Event::default() }, length - filled)?
                }
                None if filled == 0.into() => self.whole_bar(Sound::Rest)?,
                _ => {}
            }
        }
        for control in &measure.children {
            let ours = control.get("staff").is_none_or(|staff| staff == self.staff);
            self.builder.line = control.line;
            match control.name.as_ref() {
                "tempo" => self.builder.set_tempo(tempo(control)),
                _ if jump(control).is_some() => {
                    jump(control).into_iter().filter(|_| !opens(&control)).for_each(|jump| self.builder.jump(jump))
                }
                "slur" | "tie" | "fermata" | "gliss" | "tupletSpan" | "dir" | "breath" | "trill" | "mordent"
                | "bracketSpan"
                    if control.get("startid").is_some() => {}
                "staff" | "staffDef" | "sb" | "pb" => {}
                "octave" if measure.descendants("note").any(|note| note.get("oct.ges").is_some()) => {}
                name if ours => self.builder.leave_out(&format!("<{name}>")),
                _ => {}
            }
        }
        let times = measure.get("type").and_then(|kind| kind.strip_prefix("times:")?.parse().ok());
        self.line(measure.get("right").or(Some("single")), times.unwrap_or(2))
    }

    fn line(&mut self, form: Option<&str>, times: u32) -> Result<()> {
        let Some(form) = form else { return Ok(()) };
        self.builder.bar_line(match form {
            "invis" => BarLine::Hidden,
            "dashed" | "dotted" => BarLine::Dashed,
            "dbl" => BarLine::Double,
            "end" => BarLine::Final,
            _ => BarLine::Single,
        });
        let ending = self.builder.ending.clone();
        if matches!(form, "rptend" | "rptboth") {
            self.builder.repeat_end(times)?;
        }
        if matches!(form, "rptstart" | "rptboth") {
            self.builder.repeat_start();
        }
        self.builder.ending = ending;
        Ok(())
    }

    fn staff(&mut self, staff: &Element) -> Result<()> {
        let layer = layers_of(self.original(staff)).find(|(number, _)| *number == self.layer);
        layer.map_or(Ok(()), |(_, layer)| self.content(self.original(layer), Within::default()))
    }

    fn whole_bar(&mut self, sound: Sound) -> Result<()> {
        let length = self.builder.meter.as_ref().map_or(4.into(), Meter::length);
        self.builder.push_length(Event { sound, ..Event::default() }, length)
    }

    fn content(&mut self, parent: &Element, within: Within) -> Result<()> {
        for written in readings(parent) {
            let child = self.original(written);
            let within = Within { copies: within.copies + usize::from(!std::ptr::eq(child, written)), ..within };
            if within.copies > 4 {
                return Err(written.fault("this is a copy of a copy too many times over"));
            }
            self.builder.line = child.line;
            let bar = self.builder.meter.as_ref().map_or(4.into(), Meter::length);
            match child.name.as_ref() {
                "note" | "chord" | "rest" | "space" => {
                    self.event(child, within).map_err(|error| error.at_line(child.line))?
                }
                "mRest" | "mSpace" | "multiRest" => {
                    for bar in 0..child.number::<u16>("num")?.unwrap_or(1) {
                        self.line((bar > 0).then_some("single"), 2)?;
                        self.whole_bar(if child.name == "mSpace" { Sound::Space } else { Sound::Rest })?;
                    }
                }
                "tuplet" => {
                    let (actual, normal) = ratio(child)?;
                    let outer = within.ratio.unwrap_or((1, 1));
                    self.content(
                        child,
                        Within {
                            ratio: Some((actual.saturating_mul(outer.0), normal.saturating_mul(outer.1))),
                            ..within
                        },
                    )?;
                }
                "graceGrp" => self.content(child, Within { grace: true, ..within })?,
                "beam" => {
                    let first = self.builder.bar.events.len();
                    self.content(child, within)?;
                    if let Some([start, .., stop]) = self.builder.bar.events.get_mut(first..) {
                        start.beam.start = true;
                        stop.beam.stop = true;
                    }
                }
                "barLine" => self.line(child.get("form").or(Some("single")), 2)?,
                "keySig" | "meterSig" | "clef" => self.definition(child),
                "mRpt" | "beatRpt" | "halfmRpt" | "mRpt2" | "multiRpt" => {
                    let beat = Ratio::new(4, self.builder.meter.as_ref().map_or(4, |meter| meter.unit.into()));
                    let length = match child.name.as_ref() {
                        "beatRpt" => {
                            beat * Ratio::new(
                                (4.0 * child.number::<f64>("beatdef")?.unwrap_or(1.0)).clamp(1.0, 512.0) as i64,
                                4,
                            )
                        }
                        "halfmRpt" => bar / 2,
                        "mRpt" => bar,
                        _ => bar * i64::from(child.number::<u8>("num")?.unwrap_or(2)),
                    };
                    self.builder.again(length).map_err(|error| error.at_line(child.line))?
                }
                // Each of its two notes is written with the length of both.
                "fTrem" => self.content(child, Within { ratio: Some((2, 1)), ..within })?,
                "syllable" => self.neumes(child)?,
                "divLine" | "accid" => self.between_neumes(child),
                "del" => {}
                _ => self.content(child, within)?,
            }
        }
        Ok(())
    }

    /// Chant has no values, so each note is a quarter, and a bar line may fall after any syllable.
    fn neumes(&mut self, syllable: &Element) -> Result<()> {
        let mut lyrics = lyrics(syllable);
        for child in &syllable.children {
            self.between_neumes(child);
            let notes: Vec<&Element> = child.descendants("nc").collect();
            for (index, note) in notes.iter().enumerate() {
                let Some(pitch) = self.pitch(note)? else { continue };
                let sound = Sound::Note(Pitch { alter: self.signs[pitch.letter()].unwrap_or(pitch.alter), ..pitch });
                let slur = Ends { start: index == 0 && notes.len() > 1, stop: index > 0 && index + 1 == notes.len() };
                self.builder.push(Event { sound, slur, lyrics: std::mem::take(&mut lyrics), ..Event::default() })?;
            }
        }
        if syllable.descendants("syl").last().is_some_and(|last| last.get("wordpos") == Some("t")) {
            self.signs = [None; 7];
        }
        Ok(())
    }

    /// An accidental that names no letter is the b of chant.
    fn between_neumes(&mut self, sign: &Element) {
        if sign.name == "accid" {
            let letter = sign.get("ploc").or(sign.get("pname")).and_then(|name| Pitch::letter_of(name.chars().next()?));
            self.signs[letter.unwrap_or(6)] = sign.get("accid").and_then(written);
        } else if sign.name == "divLine" {
            self.signs = [None; 7];
            self.builder.bar_line(if sign.get("form") == Some("finalis") { BarLine::Double } else { BarLine::Single });
        }
    }

    fn event(&mut self, element: &Element, within: Within) -> Result<()> {
        let mut event =
            Event { sound: if element.name == "space" { Sound::Space } else { Sound::Rest }, ..Event::default() };
        let mut top = element;
        for (index, note) in element.descendants("note").enumerate() {
            if index > 0 {
                self.builder.leave_out("lower notes of chords");
            }
            if let Some(pitch) = self.pitch(note)?.filter(|pitch| event.sounding() < Some(pitch.cents())) {
                event.sound = Sound::Note(pitch);
                top = note;
            }
        }
        let get = |name: &str| top.get(name).or(element.get(name));
        event.cents = event.pitch().map_or(event.cents, |pitch| beyond_sign(top, pitch));
        if get("cue") == Some("true") && get("grace").is_none() && !within.grace {
            self.builder.leave_out("cue notes, which are not sung");
            event.sound = Sound::Space;
        }
        event.grace = within.grace || get("grace").is_some();
        event.tie = get("tie").is_some_and(|tie| tie.contains(['i', 'm']));
        event.slur = Ends {
            start: get("slur").is_some_and(|s| s.contains('i')),
            stop: get("slur").is_some_and(|s| s.contains('t')),
        };
        event.fermata = get("fermata").is_some();
        event.bracketed = get("head.mod") == Some("paren");
        event.crossed = get("head.shape") == Some("x");
        event.clef = self.clef.take();
        let bends = element.descendants("artic").filter_map(|sign| sign.get("artic"));
        event.ornaments.extend(
            bends.filter_map(|name| [Ornament::Scoop, Ornament::Fall].into_iter().find(|bend| bend.name() == name)),
        );
        event.ornaments.extend(get("stem.mod").filter(|kind| kind.ends_with("slash")).map(|_| Ornament::Tremolo));
        event.lyrics = lyrics(element);
        annotation::read(get("type").unwrap_or(""), &mut event);
        let ids = element.descendants("note").chain([element]).filter_map(|part| part.get("xml:id"));
        let mut span_ends = false;
        for &(control, starts) in ids.flat_map(|id| self.controls.get(id)).flatten() {
            match (control.name.as_ref(), starts, control.get("type")) {
                ("tie", true, _) => event.tie = true,
                ("tempo", true, _) => self.builder.set_tempo(tempo(control)),
                ("slur", true, _) => event.slur.start = true,
                ("slur", false, _) => event.slur.stop = true,
                ("gliss", true, _) => event.ornaments.push(Ornament::Slide),
                ("fermata", ..) => event.fermata = true,
                ("tupletSpan", true, _) => self.spanned = Some(ratio(control)?),
                ("tupletSpan", false, _) => span_ends = true,
                ("dir", true, Some("cents")) => {
                    event.label = control.words();
                    event.boxed = control.children.iter().any(|r| r.get("rend").is_some());
                }
                ("dir", true, Some("mark")) => event.mark = control.words(),
                ("dir", true, Some("marking")) => {
                    event.bracket_start = Some(Bracket { label: control.words(), colour: "#000000" })
                }
                ("bracketSpan", false, _) => event.bracket_stop = true,
                ("dir", true, _) if Jump::named(&control.words()).is_none() => event.add_remark(&control.words()),
                ("breath", true, _) => event.breath = true,
                ("trill", true, Some("vibrato")) => event.ornaments.push(Ornament::Vibrato),
                ("trill", true, _) => event.ornaments.push(Ornament::Trill),
                ("mordent", true, _) if control.get("form") == Some("upper") => {
                    event.ornaments.push(Ornament::UpperMordent)
                }
                ("mordent", true, _) => event.ornaments.push(Ornament::LowerMordent),
                _ => {}
            }
        }
        let log = match get("dur").or(self.usual_length.as_deref()) {
            Some("long") => -2,
            Some("breve") => -1,
            Some(name) if MENSURAL.contains(&name) => {
                self.builder.leave_out("perfection in mensural values, which are all halved in turn");
                MENSURAL.iter().position(|own| *own == name).map_or(0, |place| place as i32 - 3)
            }
            Some(dur) => {
                dur.parse::<u32>().ok().filter(|dur| dur.is_power_of_two()).ok_or_else(unwritable)?.ilog2() as i32
            }
            None => self.builder.last().map_or(2, |last| last.value.log.into()),
        };
        let dots = get("dots").and_then(|dots| dots.parse().ok()).unwrap_or(element.descendants("dot").count());
        event.value = Value::new(
            log,
            dots,
            within
                .ratio
                .or(self.spanned)
                .or(get("numbase").map(|_| ratio(element)).transpose()?)
                .filter(|_| !event.grace),
        )
        .ok_or_else(unwritable)?;
        self.spanned = self.spanned.filter(|_| !span_ends);
        self.builder.push(event)
    }

    fn pitch(&mut self, note: &Element) -> Result<Option<Pitch>> {
        if note.get("pname").is_none() {
            self.builder.leave_out("unpitched notes, which become rests");
            return Ok(None);
        }
        let letter = letter(note).ok_or_else(|| note.fault("this note has no pname from a to g"))?;
        let octave = note
            .number("oct.ges")?
            .or(note.number("oct")?)
            .or(self.usual_octave)
            .ok_or_else(|| note.fault("this note has no octave"))?;
        let sign = accidental(note, "accid").and_then(written);
        let pitch = self.builder.implied(Pitch::new(letter, octave, 0).step, sign);
        Ok(Some(Pitch { alter: sounding(note).filter(|_| sign.is_none()).unwrap_or(pitch.alter), ..pitch }))
    }
}
