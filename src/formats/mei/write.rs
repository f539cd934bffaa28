//! Prints a score as MEI 5.1 (CMN).

use crate::formats::annotation;
use crate::formats::xml::{Element, element, leaf};
use crate::notation::*;
use crate::notes::Ornament;
use crate::typed;

pub fn write(score: &Score) -> String {
    let mut parts: Vec<Part> =
        score.staves.iter().enumerate().map(|(index, staff)| Part::new(score, staff, index + 1)).collect();
    let lead = &score.staves[0];
    let mut section = element("section");
    let meters = lead.meters();
    for (index, bar) in lead.bars.iter().enumerate() {
        let changes = |staff: &Staff| staff.bars[index].key.is_some() || staff.bars[index].time.is_some();
        let mut before: Vec<Element> = (bar.new_line && index > 0).then(|| element("sb")).into_iter().collect();
        before.extend(
            (index > 0 && score.staves.iter().any(changes))
                .then(|| element("scoreDef").with(definitions(score, index))),
        );
        let regular = meters[index].as_ref().is_some_and(|meter| meter.length() == bar.length());
        let mut controls = Vec::new();
        let staves: Vec<Element> = parts.iter_mut().map(|part| part.staff(index, &mut controls)).collect();
        let measure =
            measure(bar, index).set_if("metcon", (!regular).then_some("false")).with_all(staves).with_all(controls);
        before.push(measure);
        let passes = bar.ending.iter().map(u32::to_string).collect::<Vec<_>>().join(",");
        match section.children.last_mut() {
            _ if passes.is_empty() => section.children.extend(before),
            Some(last) if last.name == "ending" && last.get("n") == Some(&passes) => last.children.extend(before),
            _ => section.children.push(element("ending").set("n", passes).with_all(before)),
        }
    }
    let definition =
        element("scoreDef").set_if("midi.bpm", lead.tempo).with_all(page_texts(score)).with(definitions(score, 0));
    let music = ["score", "mdiv", "body", "music"]
        .into_iter()
        .fold(vec![definition, section], |inner, name| vec![element(name).with_all(inner)]);
    let root = element("mei").set("xmlns", "http://www.music-encoding.org/ns/mei").set("meiversion", "5.1+CMN");
    root.with(head(score)).with_all(music).document(None)
}

fn head(score: &Score) -> Element {
    let notes = score.details.known().into_iter().map(|(name, text)| leaf("annot", text).set("label", name));
    let file = element("fileDesc")
        .with(element("titleStmt").with(leaf("title", &score.details.title)))
        .with(element("pubStmt"));
    let application = element("application").set("version", crate::VERSION).with(leaf("name", "Finalis"));
    let file = file.with_all(element("notesStmt").with_all(notes).if_filled());
    element("meiHead").with(file).with(element("encodingDesc").with(element("appInfo").with(application)))
}

fn page_texts(score: &Score) -> impl Iterator<Item = Element> {
    // No renderer wraps these.
    let lines = |text: &str, size: &str| -> Vec<Element> {
        let line = |line: String| leaf("rend", line).set("halign", "center").set("fontsize", size);
        typed::wrapped(text, if size == "small" { 105 } else { 60 }).into_iter().map(line).collect()
    };
    let title = lines(&score.details.title, "x-large").into_iter().map(|line| line.set("valign", "top"));
    let headings = score.headings.iter().flat_map(|text| lines(text, "small")).map(|line| line.set("valign", "middle"));
    let legend = score.legend.iter().flat_map(|(tier, text)| {
        let ink = score.layout.inks[*tier];
        lines(&format!("{} {text}", ink.head.symbol()), "small")
            .into_iter()
            .map(move |line| line.set("color", ink.colour))
    });
    let head = element("pgHead").set("func", "first").with_all(title).with_all(headings);
    let foot = element("pgFoot").set("func", "first").with_all(legend);
    head.if_filled()
        .into_iter()
        .chain(foot.with_all(score.small_print().flat_map(|text| lines(&text, "small"))).if_filled())
}

fn clef(clef: Clef) -> Element {
    let (shape, line) = if clef == Clef::Bass { ("F", 4) } else { ("G", 2) };
    let lowered = clef == Clef::Tenor;
    let sign = element("clef").set("shape", shape).set("line", line);
    sign.set_if("dis", lowered.then_some(8)).set_if("dis.place", lowered.then_some("below"))
}

fn definitions(score: &Score, index: usize) -> Element {
    let definition = |(number, staff): (usize, &Staff)| {
        let mut definition = element("staffDef").set("n", number).set("lines", 5);
        if index == 0 {
            definition = definition
                .with_all((!staff.name.is_empty()).then(|| leaf("label", &staff.name)))
                .with(clef(staff.clef));
        }
        let meter = staff.bars[index].time.as_ref().and_then(|time| match time {
            Time::Measured(meter) => Some(element("meterSig").set("count", meter.upper()).set("unit", meter.unit)),
            Time::Free => (index > 0).then(|| element("meterSig").set("sym", "open")),
        });
        definition.with_all(staff.bars[index].key.map(key)).with_all(meter)
    };
    let group = element("staffGrp").set_if("symbol", (score.staves.len() > 1).then_some("bracket"));
    group.with_all((1..).zip(&score.staves).map(definition))
}

fn key(key: Key) -> Element {
    let sign = |(letter, alter): (usize, i16)| {
        element("keyAccid").set("pname", LETTERS[letter]).set("accid", Sign::of(alter).mei)
    };
    match key.fifths() {
        Some(0) => element("keySig").set("sig", 0),
        Some(fifths) => element("keySig").set("sig", format!("{}{}", fifths.abs(), if fifths > 0 { "s" } else { "f" })),
        None => element("keySig").with_all(key.signs().into_iter().map(sign)),
    }
}

fn measure(bar: &Bar, index: usize) -> Element {
    let right = match bar.line {
        _ if bar.repeat_end.is_some() => Some("rptend"),
        BarLine::Single => None,
        BarLine::Hidden => Some("invis"),
        BarLine::Dashed => Some("dashed"),
        BarLine::Double => Some("dbl"),
        BarLine::Final => Some("end"),
    };
    let number = Some(bar.number.replace(char::is_whitespace, ""))
        .filter(|n| !n.is_empty() && n.chars().all(|c| c.is_ascii_graphic()));
    let measure =
        element("measure").set("xml:id", format!("m{}", index + 1)).set_if("n", number).set_if("right", right);
    measure
        .set_if("left", bar.repeat_start.then_some("rptstart"))
        .set_if("type", bar.repeat_end.filter(|&t| t != 2).map(|t| format!("times:{t}")))
}

struct Part<'a> {
    score: &'a Score,
    staff: &'a Staff,
    number: usize,
    events: Vec<&'a Event>,
    /// How many events are written.
    written: usize,
    in_word: Vec<bool>,
}

impl<'a> Part<'a> {
    fn new(score: &'a Score, staff: &'a Staff, number: usize) -> Self {
        Self {
            score,
            staff,
            number,
            events: staff.events().collect(),
            written: 0,
            in_word: vec![false; staff.verses()],
        }
    }

    fn id(&self, index: usize) -> String {
        format!("s{}n{}", self.number, index + 1)
    }

    fn staff(&mut self, bar: usize, controls: &mut Vec<Element>) -> Element {
        let mut open = vec![element("layer").set("n", 1)];
        let close = |open: &mut Vec<Element>| {
            let inner = if open.len() > 1 { open.pop() } else { None };
            if let Some(outer) = open.last_mut() {
                outer.children.extend(inner.clone());
            }
        };
        let events = &self.staff.bars[bar].events;
        // A beam that crosses the edge of a tuplet cannot nest with it, so the longer of the two goes outside.
        let until = |from: usize, stops: fn(&Event) -> bool| {
            events[from..].iter().position(|e| e.grace == events[from].grace && stops(e))
        };
        for (index, event) in events.iter().enumerate() {
            let ratio = event.value.tuplet.filter(|_| event.tuplet.start);
            let tuplet = ratio.map(|(actual, normal)| element("tuplet").set("num", actual).set("numbase", normal));
            let mut groups = [tuplet, event.beam.start.then(|| element("beam"))];
            if event.beam.start && until(index, |e| e.beam.stop) > until(index, |e| e.tuplet.stop) {
                groups.reverse();
            }
            open.extend(groups.into_iter().flatten());
            controls.extend(self.controls(event));
            let note = self.event(event);
            if let Some(inner) = open.last_mut() {
                inner.children.extend(event.clef.map(clef).into_iter().chain([note]));
            }
            if event.tuplet.stop {
                while open.last().is_some_and(|inner| inner.name == "beam")
                    && open.iter().any(|outer| outer.name == "tuplet")
                {
                    close(&mut open);
                }
                close(&mut open);
            }
            if event.beam.stop && open.last().is_some_and(|inner| inner.name == "beam") {
                close(&mut open);
            }
            if event.stroke && open.len() == 1 {
                open[0].children.push(element("barLine").set("form", "dotted"));
            }
            self.written += 1;
        }
        while open.len() > 1 {
            close(&mut open);
        }
        element("staff").set("n", self.number).with_all(open)
    }

    fn event(&mut self, event: &Event) -> Element {
        let duration = match event.value.log {
            ..=-2 => "long".into(),
            -1 => "breve".into(),
            log => (1 << log).to_string(),
        };
        let name = match event.sound {
            Sound::Note(_) => "note",
            Sound::Rest => "rest",
            Sound::Space => "space",
        };
        let timed = element(name).set("xml:id", self.id(self.written)).set("dur", duration);
        let timed = timed.set_if("dots", Some(event.value.dots).filter(|&dots| dots > 0));
        let Some(pitch) = event.pitch() else { return timed };
        let ink = event.tier.map(|tier| self.score.layout.inks[tier]);
        let sounding = match pitch.alter {
            200 => "ss",
            50 => "sd",
            -50 => "fu",
            150 => "su",
            -150 => "fd",
            alter if Signs::of(alter) == Signs::Arrows => Sign::of(Signs::Semitones.nearest(alter.into())).mei,
            alter => Sign::of(alter).mei,
        };
        let (kind, sign) =
            if event.shows_accidental { ("accid", Sign::of(pitch.alter).mei) } else { ("accid.ges", sounding) };
        let bends =
            [(Ornament::Scoop, "scoop", "brassScoop"), (Ornament::Fall, "fall", "brassFallLipShort")].into_iter();
        let bends = bends.filter(|(ornament, ..)| event.ornaments.contains(ornament)).map(|(_, name, glyph)| {
            element("artic").set("artic", name).set("glyph.auth", "smufl").set("glyph.name", glyph)
        });
        timed
            .set_if("stem.mod", event.ornaments.contains(&Ornament::Tremolo).then_some("3slash"))
            .set("pname", LETTERS[pitch.letter()])
            .set("oct", pitch.octave().clamp(0, 9))
            .set_if("grace", event.grace.then_some("unacc"))
            .set_if("stem.mod", (event.grace && event.value.log == 3).then_some("1slash"))
            .set_if("head.color", ink.map(|ink| ink.colour))
            .set_if(
                "head.shape",
                event.crossed.then_some("x").or(
                    ink.and_then(|ink| [None, Some("square"), Some("isotriangle"), Some("diamond")][ink.head as usize])
                ),
            )
            .set_if("head.mod", event.bracketed.then_some("paren"))
            .set_if("type", Some(annotation::write(event)).filter(|words| !words.is_empty()))
            .with(
                element("accid")
                    .set(kind, sign)
                    .set_if("color", ink.filter(|_| event.shows_accidental).map(|ink| ink.colour)),
            )
            .with_all(bends)
            .with_all(event.lyrics.iter().map(|syllable| self.verse(syllable)))
    }

    fn verse(&mut self, syllable: &Syllable) -> Element {
        let within = std::mem::replace(&mut self.in_word[syllable.verse], syllable.hyphen);
        let place = [[None, Some("i")], [Some("t"), Some("m")]][usize::from(within)][usize::from(syllable.hyphen)];
        let connector = if syllable.hyphen { Some("d") } else { syllable.extender.then_some("u") };
        element("verse").set("n", syllable.verse + 1).with(
            leaf("syl", &syllable.text)
                .set_if("wordpos", place)
                .set_if("con", connector)
                .set_if("fontstyle", syllable.italic.then_some("italic")),
        )
    }

    fn controls(&self, event: &Event) -> Vec<Element> {
        let here = self.written;
        let at =
            |name: &'static str| element(name).set("staff", self.number).set("startid", format!("#{}", self.id(here)));
        let until = |name: &'static str, from: usize, stops: fn(&Event) -> bool| {
            let length = self.events[from.min(self.events.len())..].iter().position(|event| stops(event))?;
            Some(at(name).set("endid", format!("#{}", self.id(from + length))))
        };
        let text = |kind: &str, text: Element| at("dir").set("place", "above").set("type", kind).with(text);
        let mut controls = Vec::new();
        controls.extend(event.tie.then(|| until("tie", here + 1, |event| event.pitch().is_some())).flatten());
        controls.extend(event.slur.start.then(|| until("slur", here + 1, |event| event.slur.stop)).flatten());
        controls.extend(event.fermata.then(|| at("fermata")));
        controls.extend(event.ornaments.iter().filter_map(|ornament| match ornament {
            Ornament::Vibrato => Some(
                at("trill").set("type", "vibrato").set("glyph.auth", "smufl").set("glyph.name", "ornamentTremblement"),
            ),
            Ornament::Trill => Some(at("trill")),
            Ornament::UpperMordent => Some(at("mordent").set("form", "upper")),
            Ornament::LowerMordent => Some(at("mordent").set("form", "lower")),
            Ornament::Slide => until("gliss", here + 1, |event| event.pitch().is_some()),
            Ornament::Scoop | Ornament::Fall | Ornament::Tremolo => None,
        }));
        if !event.label.is_empty() {
            let label = leaf("rend", &event.label)
                .set("fontsize", "x-small")
                .set("fontstyle", "normal")
                .set_if("rend", event.boxed.then_some("box"));
            controls
                .push(text("cents", label.set_if("color", event.tier.map(|tier| self.score.layout.inks[tier].colour))));
        }
        controls.extend(
            (!event.mark.is_empty()).then(|| text("mark", leaf("rend", &event.mark).set("fontstyle", "normal"))),
        );
        controls.extend(
            (!event.remark.is_empty()).then(|| text("remark", leaf("rend", &event.remark).set("fontsize", "small"))),
        );
        controls.extend(event.breath.then(|| at("breath").set("place", "above").set("ho", "4vu")));
        if let Some(Bracket { label, colour }) = &event.bracket_start {
            let bracket = until("bracketSpan", here, |event| event.bracket_stop);
            controls.extend(
                bracket.map(|bracket| bracket.set("func", "analytical").set("lform", "solid").set("color", colour)),
            );
            controls.push(text("marking", leaf("rend", label).set("fontsize", "small").set("color", colour)));
        }
        controls
    }
}
