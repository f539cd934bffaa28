//! The one way into every text file: size limit, encoding and line ends.

use crate::error::{Error, InFile, Result};
use crate::limits;
use crate::typed::composed;
use crate::warning::{Kind, Warning, Warnings};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::Read;
use std::path::Path;

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).in_file(path)?;
    if file.metadata().in_file(path)?.len() > limits::TEXT_BYTES {
        return Err(too_large().in_file(path));
    }
    read_limited(file).in_file(path)
}

/// Reads to the end, or fails at the size limit.
pub fn read_limited(source: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = source.take(limits::TEXT_BYTES + 1).read_to_end(&mut bytes);
    read.map_err(|error| {
        Error::new(format!("it cannot be read: {error}"), "Check that it is a whole, undamaged file")
    })?;
    if bytes.len() as u64 > limits::TEXT_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Refuses a file with too many lines, elements or words.
pub fn check_count(count: usize, what: &str) -> Result<()> {
    let refusal = || Error::new(format!("it has more than {} {what}", limits::PIECES), "Split it into smaller files");
    if count > limits::PIECES { Err(refusal()) } else { Ok(()) }
}

fn too_large() -> Error {
    Error::new(format!("it holds more than {} MiB", limits::TEXT_BYTES >> 20), "Split it into smaller files")
}

pub fn read(path: &Path, warnings: &mut Warnings) -> Result<String> {
    let mut own = Warnings::new();
    let text = decode(&read_bytes(path)?, &mut own).in_file(path)?;
    warnings.extend(own.iter().map(|warning| warning.about(&file_name(path))));
    Ok(text)
}

/// The last part of a path, which is all that results and warnings keep of it.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether a file that begins like this is text rather than sound or an archive.
pub fn looks_like_text(head: &[u8]) -> bool {
    let binary = |byte: &u8| matches!(byte, 0..=8 | 14..=25 | 28..=31);
    let marked = Encoding::for_bom(head).is_some() && head.get(2..4) != Some(&[0, 0]) || utf_32(head).is_some();
    marked || unmarked_utf_16(head).is_some() || !head.iter().any(binary)
}

/// Any encoding to a string with `\n` line ends and composed accents. A guessed code page is named in a warning.
pub fn decode(bytes: &[u8], warnings: &mut Warnings) -> Result<String> {
    decode_as_typed(bytes, warnings).map(composed)
}

/// A name from a URL.
pub fn from_url(name: &str) -> String {
    composed(percent_encoding::percent_decode_str(name).decode_utf8_lossy().into())
}

/// One of our own stored files, whose text stays as it is.
pub fn read_stored(path: &Path) -> Result<String> {
    decode_as_typed(&read_bytes(path)?, &mut Warnings::new()).in_file(path)
}

pub fn decode_as_typed(bytes: &[u8], warnings: &mut Warnings) -> Result<String> {
    let bytes = bytes.strip_suffix(b"\x1a").unwrap_or(bytes);
    if bytes.is_empty() {
        return Err(Error::new("the file is empty", "Check that it was saved or copied completely"));
    }
    if !looks_like_text(&bytes[..bytes.len().min(512)]) {
        return Err(Error::new("this is not a text file", "Export it as plain text or CSV, in UTF-8"));
    }
    let count = |end: u8| bytes.iter().filter(|&&byte| byte == end).count();
    check_count(count(b'\n').max(count(b'\r')), "lines")?;
    let text = utf_32(bytes).unwrap_or_else(|| {
        let known = Encoding::for_bom(bytes).map(|found| found.0).or_else(|| unmarked_utf_16(bytes));
        let known = known.or_else(|| std::str::from_utf8(bytes).is_ok().then_some(UTF_8)).or_else(|| declared(bytes));
        known.unwrap_or_else(|| guess(bytes, warnings)).decode(bytes).0.into_owned()
    });
    if text.contains('\u{fffd}') {
        warnings.push(
            Warning::new(Kind::Encoding, "some characters could not be decoded").advice("save the file as UTF-8"),
        );
    }
    let text = text.trim_start_matches('\u{feff}');
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

fn guess(bytes: &[u8], warnings: &mut Warnings) -> &'static Encoding {
    let whole: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|sign| !sign.is_ascii()).count()).sum();
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    // A code page gives a valid sequence only by chance.
    if whole > 2 * stray {
        let line = 1 + bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().matches('\n').count());
        warnings.push(
            Warning::new(Kind::Encoding, format!("line {line} has a byte that is no letter in UTF-8"))
                .advice("correct it"),
        );
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    let guessed = format!("it is not UTF-8 and was read as {}", encoding.name());
    warnings.push(Warning::new(Kind::Encoding, guessed).advice("if letters look wrong, save it as UTF-8"));
    encoding
}

fn utf_32(bytes: &[u8]) -> Option<String> {
    let number: fn([u8; 4]) -> u32 = match bytes.get(..4)? {
        [0xFF, 0xFE, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xFE, 0xFF] => u32::from_be_bytes,
        _ => return None,
    };
    Some(bytes.as_chunks().0.iter().map(|&unit| char::from_u32(number(unit)).unwrap_or('\u{fffd}')).collect())
}

/// UTF-16 without a mark shows itself by the zero byte beside each ASCII letter.
fn unmarked_utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(64)].as_chunks::<2>().0;
    let ascii = |letter: usize| {
        let count = pairs.iter().filter(|pair| pair[1 - letter] == 0 && (9..127).contains(&pair[letter])).count();
        5 * count > 3 * pairs.len() && !pairs.contains(&[0, 0])
    };
    [(0, UTF_16LE), (1, UTF_16BE)].into_iter().find(|order| ascii(order.0)).map(|order| order.1)
}

/// The encoding that an XML declaration or an ABC directive names, if it is a legacy one.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(300)]).into_owned();
    let rest = head.split_once("encoding=").or_else(|| head.split_once("abc-charset "))?.1;
    let label = rest.trim_start_matches(['"', '\'']).split(['"', '\'', '\n', '\r']).next()?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        let text = "start,label\n1.5,sirató بِسْمِ\n";
        let dos = text.replace('\n', "\r\n");
        let little: Vec<u8> = dos.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        let wide: Vec<u8> = format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        for bytes in [little, big, wide, format!("\u{feff}{dos}").into(), text.replace('\n', "\r").into()] {
            let mut warnings = Warnings::new();
            assert_eq!((decode(&bytes, &mut warnings).unwrap().as_str(), warnings.len()), (text, 0));
        }
    }

    #[test]
    fn a_guessed_code_page_is_named() {
        let text = "Κύριε ελέησον, Χριστέ ελέησον";
        let mut warnings = Warnings::new();
        assert_eq!(decode(&encoding_rs::WINDOWS_1253.encode(text).0, &mut warnings).unwrap(), text);
        assert!(warnings[0].text.contains("was read as"));
    }
}
