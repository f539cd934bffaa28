//! The plain text of a Rich Text file.

use crate::error::{Error, Result};
use crate::limits;
use encoding_rs::{Encoding, WINDOWS_1252};
use std::collections::BTreeMap;

/// Groups that hold no text of the document's body.
const APART: [&str; 12] = [
    "fonttbl",
    "colortbl",
    "stylesheet",
    "info",
    "pict",
    "header",
    "footer",
    "footnote",
    "listtext",
    "pntext",
    "object",
    "deleted",
];
/// The code page of each character set that a font may have.
const CHARSETS: [(i32, i32); 13] = [
    (128, 932),
    (129, 949),
    (134, 936),
    (136, 950),
    (161, 1253),
    (162, 1254),
    (163, 1258),
    (177, 1255),
    (178, 1256),
    (186, 1257),
    (204, 1251),
    (222, 874),
    (238, 1250),
];

fn code_page(number: i32) -> Option<&'static Encoding> {
    let label = match number {
        932 => "shift_jis".into(),
        936 => "gbk".into(),
        950 => "big5".into(),
        10_000 => "macintosh".into(),
        _ => format!("windows-{number}"),
    };
    Encoding::for_label(label.as_bytes())
}

#[derive(Clone, Copy)]
struct Group {
    is_apart: bool,
    font: i32,
    /// How many bytes after a Unicode letter stand in for it.
    substitutes: i32,
}

struct Reader {
    group: Group,
    usual: &'static Encoding,
    fonts: BTreeMap<i32, &'static Encoding>,
    /// Bytes that wait to be decoded together, and the text before them.
    waiting: Vec<u8>,
    text: Vec<u16>,
    to_skip: i32,
}

pub fn text(mut rest: &[u8]) -> Result<String> {
    let group = Group { is_apart: false, font: 0, substitutes: 1 };
    let mut reader = Reader {
        group,
        usual: WINDOWS_1252,
        fonts: BTreeMap::new(),
        waiting: Vec::new(),
        text: Vec::new(),
        to_skip: 0,
    };
    let mut enclosing = Vec::new();
    while let [first, after @ ..] = rest {
        rest = after;
        match first {
            b'{' if enclosing.len() < limits::DEPTH => enclosing.push(reader.group),
            b'{' => break,
            b'}' => {
                reader.decode();
                reader.group = enclosing.pop().unwrap_or(group);
                if enclosing.is_empty() {
                    return Ok(String::from_utf16_lossy(&reader.text));
                }
            }
            b'\\' => rest = reader.control(rest),
            b'\r' | b'\n' => {}
            &byte => reader.byte(byte),
        }
    }
    Err(Error::new("this RTF file breaks off, or nests too deeply", "Save it again, or as plain text"))
}

impl Reader {
    fn byte(&mut self, byte: u8) {
        if self.to_skip > 0 {
            self.to_skip -= 1;
        } else if !self.group.is_apart {
            self.waiting.push(byte);
        }
    }

    fn decode(&mut self) {
        let encoding = self.fonts.get(&self.group.font).unwrap_or(&self.usual);
        self.text.extend(encoding.decode(&std::mem::take(&mut self.waiting)).0.encode_utf16());
    }

    fn write(&mut self, unit: u16) {
        self.decode();
        if !self.group.is_apart {
            self.text.push(unit);
        }
    }

    /// Obeys what follows a backslash, and gives the rest.
    fn control<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let (word, rest) = bytes.split_at(bytes.iter().take_while(|byte| byte.is_ascii_alphabetic()).count());
        if !word.is_empty() {
            let (digits, rest) =
                rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'-').count());
            self.word(&String::from_utf8_lossy(word), String::from_utf8_lossy(digits).parse().unwrap_or(0));
            return rest.strip_prefix(b" ").unwrap_or(rest);
        }
        match rest {
            [b'\'', high, low, rest @ ..] => {
                self.byte(u8::from_str_radix(&String::from_utf8_lossy(&[*high, *low]), 16).unwrap_or(b'?'));
                return rest;
            }
            [b'*', ..] => self.group.is_apart = true,
            [b'\n' | b'\r', ..] => self.write(b'\n'.into()),
            [b'~', ..] => self.write(b' '.into()),
            [b'_', ..] => self.write(b'-'.into()),
            [sign @ (b'\\' | b'{' | b'}'), ..] => self.byte(*sign),
            _ => {}
        }
        rest.get(1..).unwrap_or(rest)
    }

    fn word(&mut self, word: &str, number: i32) {
        self.decode();
        match word {
            "ansicpg" => self.usual = code_page(number).unwrap_or(self.usual),
            "f" => self.group.font = number,
            "fcharset" => {
                let page =
                    CHARSETS.iter().find(|(charset, _)| *charset == number).and_then(|(_, page)| code_page(*page));
                self.fonts.extend(page.map(|page| (self.group.font, page)));
            }
            // TextEdit writes no substitutes.
            "cocoartf" => self.group.substitutes = 0,
            "uc" => self.group.substitutes = number,
            "u" => {
                self.write(number as u16);
                self.to_skip = self.group.substitutes;
            }
            "par" | "line" | "row" | "sect" | "page" => self.write(b'\n'.into()),
            "tab" | "cell" => self.write(b' '.into()),
            "emdash" | "endash" => self.write('–' as u16),
            "lquote" | "rquote" => self.write('’' as u16),
            "ldblquote" => self.write('“' as u16),
            "rdblquote" => self.write('”' as u16),
            _ => {
                self.group.is_apart |=
                    APART.iter().any(|name| word.strip_prefix(name).is_some_and(|side| side.len() < 2))
            }
        }
    }
}
