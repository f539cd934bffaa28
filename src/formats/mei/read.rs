//! Reads one layer of one staff of an MEI score.

use crate::error::Result;
use crate::formats::builder::{self, Builder, unwritable};
use crate::formats::text;
use crate::formats::{annotation, xml::Element};
use crate::notation::Jump;
use crate::notation::*;
use crate::notes::Ornament;
use crate::warning::Warnings;
use std::collections::BTreeMap;

pub fn read(root: &Element, wanted: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    let scores: Vec<&Element> =
        root.all("music").flat_map(|music| music.descendants("score").chain(music.descendants("part"))).collect();
    let (mut layers, mut names) = (Vec::new(), Vec::new());
    for (movement, score) in scores.iter().enumerate() {
        for (staff, layer) in
            score.descendants("staff").flat_map(|staff| staff.all("layer").map(move |layer| (staff, layer)))
        {
            let place = (movement, number(staff), number(layer));
            if !layers.contains(&place) && layer.descendants("note").any(|note| note.get("pname").is_some()) {
                let definition = score.descendants("staffDef").find(|definition| number(definition) == place.1);
                let label =
                    definition.and_then(|d| d.child("label").map(Element::words).or(d.get("label").map(String::from)));
                names.push(format!("{}, layer {}", label.unwrap_or(format!("staff {}", place.1)), place.2));
                layers.push(place);
            }
        }
    }
    let (movement, staff, layer) = layers[builder::choose(&names, wanted, warnings)?];
    let mut reader = Layer {
        staff,
        layer,
        builder: Builder::default(),
        controls: BTreeMap::new(),
        spanned: None,
        usual_length: None,
        clef: None,
    };
    for control in scores[movement].descendants("measure").flat_map(|measure| &measure.children) {
        for (end, starts) in [("startid", true), ("endid", false)] {
            let id = control.get(end).map(|id| id.trim_start_matches('#'));
            if let Some(id) = id {
                reader.controls.entry(id).or_default().push((control, starts));
            }
        }
    }
    reader.section(scores[movement])?;
    let head = root.child("meiHead").unwrap_or(root);
    let field = |name: &str| head.descendants("annot").find(|note| note.get("label") == Some(name)).map(Element::words);
    let details = Details::from_named(head.descendants("title").next().map(Element::words), field);
    Ok(Score { details, staves: vec![reader.builder.finish("", warnings)?], ..Score::default() })
}

/// In quarters a minute.
fn tempo(element: &Element) -> Option<f64> {
    let get = |name: &str| element.get(name).and_then(text::number);
    let dotted = 2.0 - 0.5f64.powf(get("mm.dots").unwrap_or(0.0));
    get("midi.bpm").or(get("mm").map(|beats| beats * dotted * 4.0 / get("mm.unit").unwrap_or(4.0)))
}

fn number(element: &Element) -> &str {
    element.get("n").unwrap_or("1")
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
}

struct Layer<'a> {
    staff: &'a str,
    layer: &'a str,
    builder: Builder,
    /// By note id: the slurs, ties and the like that start (true) or end there.
    controls: BTreeMap<&'a str, Vec<(&'a Element, bool)>>,
    /// The ratio of the open `<tupletSpan>`.
    spanned: Option<(i64, i64)>,
    /// The `@dur` of notes that have none.
    usual_length: Option<String>,
    /// The clef that waits for the next note.
    clef: Option<Clef>,
}

impl Layer<'_> {
    fn section(&mut self, section: &Element) -> Result<()> {
        for child in readings(section) {
            match child.name.as_ref() {
                "staffDef" if number(child) != self.staff => {}
                "scoreDef" | "staffDef" | "staffGrp" => {
                    self.definition(child);
                    self.section(child)?;
                }
                "keySig" | "meterSig" | "clef" => self.definition(child),
                "measure" => self.measure(child).map_err(|error| error.at_line(child.line))?,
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
        let opens = |control: &&Element| control.get("tstamp").and_then(text::number).is_none_or(|beat| beat <= 1.0);
        measure.children.iter().filter(opens).filter_map(jump).for_each(|jump| self.builder.jump(jump));
        let before = self.builder.bar_count();
        measure
            .descendants("staff")
            .find(|staff| number(staff) == self.staff)
            .map_or(Ok(()), |staff| self.staff(staff))?;
        if self.builder.bar.events.is_empty() && self.builder.bar_count() == before {
            self.whole_bar(Sound::Rest)?;
        }
        for control in &measure.children {
            let ours = control.get("staff").is_none_or(|staff| staff == self.staff);
            match control.name.as_ref() {
                "tempo" => self.builder.set_tempo(tempo(control)),
                _ if jump(control).is_some() => {
                    jump(control).into_iter().filter(|_| !opens(&control)).for_each(|jump| self.builder.jump(jump))
                }
                "slur" | "tie" | "fermata" | "gliss" | "tupletSpan" | "dir" | "breath" | "trill" | "mordent"
                | "bracketSpan"
                    if control.get("startid").is_some() => {}
                name if ours && name != "staff" => self.builder.leave_out(&format!("<{name}>")),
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
        let layer = staff.descendants("layer").find(|layer| number(layer) == self.layer);
        layer.map_or(Ok(()), |layer| self.content(layer, Within::default()))
    }

    fn whole_bar(&mut self, sound: Sound) -> Result<()> {
        let length = self.builder.meter.as_ref().map_or(4.into(), Meter::length);
        self.builder.push_length(Event { sound, ..Event::default() }, length)
    }

    fn content(&mut self, parent: &Element, within: Within) -> Result<()> {
        for child in readings(parent) {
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
                    let ((actual, normal), outer) = (ratio(child)?, within.ratio.unwrap_or((1, 1)));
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
                        (start.beam.start, stop.beam.stop) = (true, true);
                    }
                }
                "barLine" => self.line(child.get("form").or(Some("single")), 2)?,
                "keySig" | "meterSig" | "clef" => self.definition(child),
                "mRpt" | "beatRpt" | "halfmRpt" | "mRpt2" => self.builder.leave_out("bar repeat signs"),
                _ => self.content(child, within)?,
            }
        }
        Ok(())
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
                (event.sound, top) = (Sound::Note(pitch), note);
            }
        }
        let get = |name: &str| top.get(name).or(element.get(name));
        event.grace = within.grace || get("grace").is_some();
        event.tie = get("tie").is_some_and(|tie| tie.contains(['i', 'm']));
        event.slur = Ends {
            start: get("slur").is_some_and(|s| s.contains('i')),
            stop: get("slur").is_some_and(|s| s.contains('t')),
        };
        event.fermata = get("fermata").is_some();
        event.bracketed = get("head.mod") == Some("paren");
        (event.crossed, event.clef) = (get("head.shape") == Some("x"), self.clef.take());
        let bends = element.descendants("artic").filter_map(|sign| sign.get("artic"));
        event.ornaments.extend(
            bends.filter_map(|name| [Ornament::Scoop, Ornament::Fall].into_iter().find(|bend| bend.name() == name)),
        );
        event.lyrics = lyrics(element);
        annotation::read(get("type").unwrap_or(""), &mut event);
        let ids = element.descendants("note").chain([element]).filter_map(|part| part.get("xml:id"));
        let mut span_ends = false;
        for &(control, starts) in ids.flat_map(|id| self.controls.get(id)).flatten() {
            match (control.name.as_ref(), starts, control.get("type")) {
                ("tie", true, _) => event.tie = true,
                ("slur", true, _) => event.slur.start = true,
                ("slur", false, _) => event.slur.stop = true,
                ("gliss", true, _) => event.ornaments.push(Ornament::Slide),
                ("fermata", ..) => event.fermata = true,
                ("tupletSpan", true, _) => self.spanned = Some(ratio(control)?),
                ("tupletSpan", false, _) => span_ends = true,
                ("dir", true, Some("cents")) => {
                    (event.label, event.boxed) =
                        (control.words(), control.children.iter().any(|r| r.get("rend").is_some()))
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
            Some(dur) => {
                dur.parse::<u32>().ok().filter(|dur| dur.is_power_of_two()).ok_or_else(unwritable)?.ilog2() as i32
            }
            None => self.builder.last().map_or(2, |last| last.value.log.into()),
        };
        let dots = get("dots").and_then(|dots| dots.parse().ok()).unwrap_or(element.descendants("dot").count());
        event.value =
            Value::new(log, dots, within.ratio.or(self.spanned).filter(|_| !event.grace)).ok_or_else(unwritable)?;
        self.spanned = self.spanned.filter(|_| !span_ends);
        self.builder.push(event)
    }

    fn pitch(&mut self, note: &Element) -> Result<Option<Pitch>> {
        if note.get("pname").is_none() {
            self.builder.leave_out("unpitched notes, which become rests");
            return Ok(None);
        }
        let letter = letter(note).ok_or_else(|| note.fault("this note has no pname from a to g"))?;
        let octave = note.number("oct")?.ok_or_else(|| note.fault("this note has no octave"))?;
        let get = |name: &str| note.get(name).or(note.descendants("accid").find_map(|sign| sign.get(name)));
        let sounding = get("accid.ges").and_then(|name| match name {
            "sd" => Some(50),
            "fu" => Some(-50),
            "su" => Some(150),
            "fd" => Some(-150),
            name => written(name),
        });
        let pitch = self.builder.implied(Pitch::new(letter, octave, 0).step, get("accid").and_then(written));
        Ok(Some(Pitch { alter: sounding.filter(|_| get("accid").is_none()).unwrap_or(pitch.alter), ..pitch }))
    }
}

fn letter(element: &Element) -> Option<usize> {
    Pitch::letter_of(element.get("pname")?.parse().ok()?)
}

fn written(name: &str) -> Option<i16> {
    let name = match name {
        "ss" => "x",
        "nf" => "f",
        "ns" => "s",
        name => name,
    };
    SIGNS.iter().find(|sign| sign.mei == name).map(|sign| sign.cents)
}

fn ratio(tuplet: &Element) -> Result<(i64, i64)> {
    let actual = tuplet.number::<u16>("num")?.unwrap_or(3).max(1);
    Ok((actual.into(), tuplet.number::<u16>("numbase")?.unwrap_or(1 << actual.ilog2()).into()))
}

fn lyrics(note: &Element) -> Vec<Syllable> {
    let mut lyrics: Vec<Syllable> = Vec::new();
    for verse in note.descendants("verse").chain(note.child("syl").map(|_| note)) {
        let number = verse
            .get("n")
            .and_then(|n| n.parse::<usize>().ok())
            .filter(|n| (1..=20).contains(n) && verse.name == "verse");
        let text = verse.descendants("syl").map(Element::words).collect::<Vec<_>>().join("‿");
        let Some(last) = verse.descendants("syl").last().filter(|_| !text.is_empty()) else { continue };
        let hyphen = last.get("con") == Some("d") || matches!(last.get("wordpos"), Some("i" | "m"));
        let verse = number.map_or(lyrics.len(), |number| number - 1);
        if lyrics.iter().all(|other| other.verse != verse) {
            lyrics.push(Syllable {
                verse,
                text,
                hyphen,
                extender: last.get("con") == Some("u"),
                italic: last.get("fontstyle") == Some("italic"),
            });
        }
    }
    lyrics
}
