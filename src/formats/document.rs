//! The text of a word processor's file: a line for each paragraph, and `#` before a heading.

use super::{rtf, text};
use crate::error::{Error, InFile, Result};
use crate::typed;
use crate::warning::Warnings;
use quick_xml::events::{BytesStart, Event};
use std::path::Path;

/// Their text is not the song's: notes, comments, deleted words, and a drawing's second copy.
const APART: [&str; 7] = ["note", "annotation", "tracked-changes", "del", "moveFrom", "instrText", "Fallback"];

/// From .docx, .odt, RTF or plain text, known by its content.
pub fn read(path: &Path, warnings: &mut Warnings) -> Result<String> {
    match formatted(&text::read_bytes(path)?) {
        Some(content) => content.in_file(path),
        None => text::read(path, warnings),
    }
}

/// `None` for plain text.
pub fn formatted(bytes: &[u8]) -> Option<Result<String>> {
    let content = match bytes {
        [b'{', b'\\', b'r', b't', b'f', ..] => rtf::text(bytes),
        [b'P', b'K', 3, 4, ..] => unpack(bytes).and_then(|xml| paragraphs(&xml)),
        [0xD0, 0xCF, ..] => Err(Error::new("this is an old Word file, or one with a password", "Save it as .docx")),
        _ => return None,
    };
    Some(content.map(typed::composed))
}

fn damaged(fault: impl std::fmt::Display) -> Error {
    Error::new(format!("this is no whole .docx or .odt document: {fault}"), "Save it again, or as plain text")
}

fn unpack(bytes: &[u8]) -> Result<String> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).map_err(damaged)?;
    let part = if archive.index_for_name("content.xml").is_some() { "content.xml" } else { "word/document.xml" };
    let xml = text::read_limited(archive.by_name(part).map_err(damaged)?)?;
    text::decode_as_typed(&xml, &mut Warnings::new())
}

fn is_heading(tag: &BytesStart) -> bool {
    let names_heading = |value: &str| ["Heading", "Title", "Subtitle"].iter().any(|style| value.starts_with(style));
    match tag.local_name().as_ref() {
        "h" => true,
        "p" | "pStyle" => tag.attributes().flatten().any(|attribute| names_heading(&attribute.value)),
        _ => false,
    }
}

fn paragraphs(xml: &str) -> Result<String> {
    let mut reader = quick_xml::Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut content = String::new();
    // Word has its text in runs, and OpenDocument anywhere in a paragraph.
    let holders: &[&str] = if xml.contains("wordprocessingml") { &["t"] } else { &["p", "h"] };
    let mut open = 0usize;
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(tag) if APART.contains(&tag.local_name().as_ref()) => {
                reader.read_to_end(tag.name()).map_err(damaged)?;
            }
            Event::Start(tag) => {
                open += usize::from(holders.contains(&tag.local_name().as_ref()));
                content += match tag.local_name().as_ref() {
                    "br" | "cr" | "line-break" => "\n",
                    "tab" | "s" => " ",
                    "noBreakHyphen" => "-",
                    _ if is_heading(&tag) => "# ",
                    _ => "",
                };
            }
            Event::End(tag) => {
                open = open.saturating_sub(holders.contains(&tag.local_name().as_ref()).into());
                content += if matches!(tag.local_name().as_ref(), "p" | "h") { "\n" } else { "" };
            }
            Event::Text(words) if open > 0 => content += &words.replace(['\n', '\r'], " "),
            Event::GeneralRef(entity) if open > 0 => {
                content += &quick_xml::escape::unescape(&format!("&{};", &*entity)).map_err(damaged)?;
            }
            Event::Eof => return Ok(content),
            _ => {}
        }
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::formats::files::zip;

    pub const RTF: &str = r"{\rtf1\ansi\ansicpg1252{\fonttbl{\f0 Times;}{\f1\fcharset204 Arial;}}{\*\generator x;}{\info{\title No}}
\f0 B\'e9ke\~& {\b h\u337?}s\par {\f1 \'e4\'e0}\line \uc2\u1084\'3f\'3f\{\}{\footnote no}}";

    pub fn docx() -> Vec<u8> {
        let xml = "<w:document xmlns:w='wordprocessingml'><w:p><w:pPr><w:pStyle w:val='Title'/></w:pPr><w:r><w:t>Dal</w:t></w:r></w:p>\n\
            <w:p><w:r><w:t>Bé</w:t></w:r> <w:del><w:r><w:delText>no</w:delText></w:r></w:del><w:r><w:t>ke &amp;</w:t><w:br/><w:t>hős</w:t></w:r></w:p></w:document>";
        zip(&[("word/document.xml".into(), xml.into())])
    }

    #[test]
    fn each_kind_of_document_gives_its_lines() {
        let odt = "<o:text><text:h>Dal</text:h>\n<text:p>B<text:span>é</text:span>ke<text:s/>&amp;<text:note><text:p>no</text:p></text:note>\
            <text:line-break/>hős</text:p></o:text>";
        for document in [docx(), zip(&[("content.xml".into(), odt.into())])] {
            assert_eq!(formatted(&document).unwrap().unwrap(), "# Dal\nBéke &\nhős\n");
        }
        assert_eq!(formatted(RTF.as_bytes()).unwrap().unwrap(), "Béke & hős\nда\nм{}");
        assert!(formatted(&zip(&[("other".into(), Vec::new())])).unwrap().is_err());
    }
}
