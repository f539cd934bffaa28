//! A small XML tree, read and written through quick-xml. DTDs are skipped and their entities never expanded.

use crate::error::{Error, Result};
use crate::limits;
use crate::typed;
use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};
use quick_xml::{Reader, Writer, XmlVersion};
use std::borrow::Cow;
use std::str::FromStr;

#[derive(Clone, Debug, Default)]
pub struct Element {
    /// Without its namespace prefix.
    pub name: Cow<'static, str>,
    attributes: Vec<(Cow<'static, str>, String)>,
    pub children: Vec<Element>,
    pub text: String,
    pub line: usize,
}

/// An empty element, to build on.
pub fn element(name: &'static str) -> Element {
    Element { name: name.into(), ..Element::default() }
}

/// An element that holds only text.
pub fn leaf(name: &'static str, text: impl ToString) -> Element {
    Element { text: typed::plain(&text.to_string()), ..element(name) }
}

impl Element {
    pub fn set(mut self, name: &'static str, value: impl ToString) -> Self {
        self.attributes.push((name.into(), typed::plain(&value.to_string())));
        self
    }

    pub fn set_if(self, name: &'static str, value: Option<impl ToString>) -> Self {
        value.into_iter().fold(self, |element, value| element.set(name, value))
    }

    pub fn with(self, child: Self) -> Self {
        self.with_all([child])
    }

    pub fn with_all(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// This element, unless it has no children.
    pub fn if_filled(self) -> Option<Self> {
        (!self.children.is_empty()).then_some(self)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.0 == name).map(|attribute| attribute.1.as_str())
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> + Clone {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// Itself and every element inside it, in document order.
    pub fn every(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || waiting.pop().inspect(|next| waiting.extend(next.children.iter().rev())))
    }

    /// Those of them that have this name.
    pub fn descendants<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.every().filter(move |element| element.name == name)
    }

    /// A child's text, trimmed.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        self.child(name).map(|child| child.text.trim())
    }

    /// All the text inside it, on one line.
    pub fn words(&self) -> String {
        let parts = std::iter::once(self.text.clone()).chain(self.children.iter().map(Self::words));
        parts.collect::<Vec<_>>().join(" ").split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// A child's text as a number, if the child is there.
    pub fn number_of<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        self.child(name).map(|child| child.parsed(name, &child.text)).transpose()
    }

    /// An attribute as a number, if it is there.
    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        self.get(name).map(|value| self.parsed(name, value)).transpose()
    }

    fn parsed<T: FromStr>(&self, name: &str, value: &str) -> Result<T> {
        let finite = value.trim().parse::<f64>().is_ok_and(f64::is_finite);
        value
            .trim()
            .parse()
            .ok()
            .filter(|_| finite)
            .ok_or_else(|| self.fault(format!("“{}” is not a valid {name}", typed::plain(value.trim()))))
    }

    /// An error at this element's line.
    pub fn fault(&self, cause: impl Into<String>) -> Error {
        broken(cause, self.line)
    }

    /// A whole document with this root.
    pub fn document(&self, doctype: Option<&str>) -> String {
        let mut writer = Writer::new_with_indent(Vec::new(), b' ', 1);
        let prologue = [Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None))];
        let mut prologue =
            prologue.into_iter().chain(doctype.map(|doctype| Event::DocType(BytesText::from_escaped(doctype))));
        let written = prologue.try_for_each(|event| writer.write_event(event)).and_then(|()| self.write(&mut writer));
        written.expect("writing to memory cannot fail");
        String::from_utf8_lossy(&writer.into_inner()).into_owned() + "\n"
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>) -> std::io::Result<()> {
        let attributes = self.attributes.iter().map(|(name, value)| (name.as_ref(), value.as_str()));
        let start = writer.create_element(self.name.as_ref()).with_attributes(attributes);
        if !self.children.is_empty() {
            start.write_inner_content(|writer| self.children.iter().try_for_each(|child| child.write(writer)))?;
        } else if self.text.is_empty() {
            start.write_empty()?;
        } else {
            start.write_text_content(BytesText::new(&self.text))?;
        }
        Ok(())
    }
}

fn broken(cause: impl Into<String>, line: usize) -> Error {
    Error::new(cause, "Correct that line, or export the file again from the program that made it").at_line(line)
}

/// The root element.
pub fn parse(content: &str) -> Result<Element> {
    let mut reader = Reader::from_str(content);
    let mut open = vec![Element::default()];
    let mut line = 1;
    let mut counted = 0;
    let mut elements = 0;
    loop {
        let event = reader.read_event();
        let position = if event.is_ok() { reader.buffer_position() } else { reader.error_position() } as usize;
        line += content.as_bytes().get(counted..position).unwrap_or(&[]).iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        let malformed = |error: &dyn std::fmt::Display| broken(format!("the XML is broken: {error}"), line);
        let start = |tag: &BytesStart| {
            let mut attributes = Vec::new();
            for attribute in tag.attributes() {
                let attribute = attribute.map_err(|error| malformed(&error))?;
                let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| malformed(&error))?;
                attributes.push((attribute.key.as_ref().to_string().into(), value.into_owned()));
            }
            Ok(Element { name: tag.local_name().as_ref().to_string().into(), attributes, line, ..Element::default() })
        };
        elements += usize::from(matches!(event, Ok(Event::Start(_) | Event::Empty(_))));
        super::text::check_count(elements, "elements")?;
        let depth = open.len() - 1;
        match event.map_err(|error| malformed(&error))? {
            Event::Start(_) if depth >= limits::DEPTH => {
                return Err(broken(format!("elements nest more than {} deep", limits::DEPTH), line));
            }
            Event::Start(tag) => open.push(start(&tag)?),
            Event::Empty(tag) => open[depth].children.push(start(&tag)?),
            Event::End(_) if depth > 0 => {
                let closed = open.swap_remove(depth);
                open[depth - 1].children.push(closed);
            }
            Event::Text(text) if open[depth].children.is_empty() || !text.trim().is_empty() => {
                open[depth].text.push_str(&text)
            }
            Event::CData(text) => open[depth].text.push_str(&text),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().map_err(|error| malformed(&error))? {
                Some(character) => open[depth].text.push(character),
                None => open[depth].text.push_str(quick_xml::escape::resolve_xml_entity(&entity).ok_or_else(|| {
                    let cause =
                        format!("the entity &{}; is not one of XML's own, and others are never expanded", &*entity);
                    Error::new(cause, "Write the text out in its place").at_line(line)
                })?),
            },
            Event::Eof if depth > 0 => {
                return Err(broken(
                    format!("the file ends inside <{}>, opened on line {}", open[depth].name, open[depth].line),
                    line,
                ));
            }
            Event::Eof => {
                return open.swap_remove(0).children.into_iter().next().ok_or_else(|| broken("this is not XML", 1));
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entities_from_a_dtd_are_refused_by_name() {
        let error = parse("<!DOCTYPE a [<!ENTITY x SYSTEM \"other.txt\">]>\n<a>&x;</a>").unwrap_err();
        assert!(error.to_string().starts_with("line 2: the entity &x;"), "{error}");
    }

    #[test]
    fn deep_nesting_is_refused() {
        assert!(parse(&"<a>".repeat(100_000)).unwrap_err().cause().contains("nest"));
    }

    #[test]
    fn markup_in_text_comes_back_as_text() {
        let text = "<b>\"Jaj\" & 'jaj'</b>";
        let read = parse(&element("a").set("t", text).with(leaf("b", text)).document(None)).unwrap();
        assert_eq!((read.get("t"), read.text_of("b")), (Some(text), Some(text)));
    }
}
