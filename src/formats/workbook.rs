//! The first sheet of a spreadsheet's file, as the CSV that it would save.

use super::{table, text};
use crate::error::{Error, InFile, Result};
use crate::limits;
use crate::warning::{Kind, Warning, Warnings};
use calamine::{Data, Ods, Reader, Xlsx};
use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::Path;

const SECONDS_A_DAY: f64 = 86_400.0;

/// The cells that hold something, by row and column.
type Cells = BTreeMap<(usize, usize), Data>;

pub fn is_workbook(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(&[0xD0, 0xCF])
}

/// From .xlsx, .ods or a text file, known by its content.
pub fn read(path: &Path, warnings: &mut Warnings) -> Result<String> {
    let bytes = text::read_bytes(path)?;
    if !is_workbook(&bytes) {
        return text::read(path, warnings);
    }
    let mut own = Warnings::new();
    let content = as_csv(&bytes, &mut own).in_file(path)?;
    warnings.extend(own.iter().map(|warning| warning.about(&text::file_name(path))));
    Ok(content)
}

fn damaged(fault: impl std::fmt::Display) -> Error {
    Error::new(format!("this is no whole .xlsx or .ods workbook: {fault}"), "Save it again as one of those, or as CSV")
}

pub fn as_csv(bytes: &[u8], warnings: &mut Warnings) -> Result<String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    // The reader below would unpack any amount.
    for index in 0..archive.len() {
        text::read_limited(archive.by_index(index).map_err(damaged)?)?;
    }
    let read = if archive.index_for_name("content.xml").is_some() { ods } else { xlsx };
    let (names, cells) = std::panic::catch_unwind(|| read(bytes)).map_err(|_| damaged("it cannot be followed"))??;
    if names.len() > 1 {
        warnings.push(Warning::new(Kind::LeftOut, format!("only the first sheet, “{}”, is read", names[0])));
    }
    // A spreadsheet takes 1:03 for an hour and three minutes, and shows it as it was typed.
    let times: Vec<f64> = cells.values().filter_map(seconds).collect();
    let as_shown = times.iter().any(|&time| time > 0.0) && times.iter().all(|time| time % 60.0 == 0.0);
    if as_shown {
        let text = "its times are stored as hours and minutes, and are taken for minutes and seconds";
        warnings.push(Warning::new(Kind::Other, text).advice("if hours are meant, give seconds in one of them"));
    }
    let mut rows: Vec<Vec<String>> = Vec::new();
    for (&(row, column), cell) in &cells {
        text::check_count((row + 1) * (column + 1), "cells")?;
        rows.resize(row + 1, vec![String::new(); 2]);
        let width = rows[row].len().max(column + 1);
        rows[row].resize(width, String::new());
        rows[row][column] = match (seconds(cell), cell) {
            (Some(time), _) => {
                let time = if as_shown { time / 60.0 } else { time };
                format!("{}:{:06.3}", (time / 60.0).floor(), time % 60.0).trim_end_matches(".000").into()
            }
            (None, Data::DateTime(date)) => {
                let (year, month, day, ..) = date.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02}")
            }
            (None, other) => crate::typed::plain(&other.to_string()),
        };
    }
    Ok(crate::typed::composed(table::write(rows)))
}

/// Of a cell that holds a time of day or a length.
fn seconds(cell: &Data) -> Option<f64> {
    let time = match cell {
        Data::DateTime(own) if own.is_duration() || own.as_f64() < 7.0 => own.as_f64() * SECONDS_A_DAY,
        Data::DurationIso(own) => crate::typed::time(&own.strip_prefix("PT")?.to_lowercase())?,
        _ => return None,
    };
    Some(crate::units::round(time, 3))
}

fn xlsx(bytes: &[u8]) -> Result<(Vec<String>, Cells)> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = book.sheet_names();
    let mut sheet = book.worksheet_cells_reader(names.first().map_or("", String::as_str)).map_err(damaged)?;
    let mut cells = Cells::new();
    while let Some(cell) = sheet.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        let data = Data::from(cell.get_value().clone());
        cells.extend((data != Data::Empty).then_some(((row as usize, column as usize), data)));
        text::check_count(cells.len(), "cells")?;
    }
    Ok((names, cells))
}

fn ods(bytes: &[u8]) -> Result<(Vec<String>, Cells)> {
    let mut book = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheet = book.worksheet_range_at(0).ok_or_else(|| damaged("it has no sheet"))?.map_err(damaged)?;
    let used = sheet.used_cells().take(limits::PIECES + 1);
    Ok((book.sheet_names(), used.map(|(row, column, data)| ((row, column), data.clone())).collect()))
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::formats::files::zip;

    /// The parts of a workbook whose second row begins with a time of so many seconds.
    pub fn xlsx_parts(seconds: f64) -> Vec<(String, Vec<u8>)> {
        let word = |place: &str, text: &str| format!("<c r='{place}' t='inlineStr'><is><t>{text}</t></is></c>");
        let sheet = format!(
            "<worksheet><sheetData><row r='1'>{}{}</row><row r='2'><c r='A2' s='1'><v>{}</v></c>{}</row></sheetData></worksheet>",
            word("A1", "start"),
            word("B1", "title"),
            seconds / SECONDS_A_DAY,
            word("B2", "Dal, egy")
        );
        let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        let link = |kind: String, target: &str| {
            format!("<Relationships><Relationship Id='rId1' Type='{kind}' Target='{target}'/></Relationships>")
        };
        let parts = [
            ("xl/worksheets/sheet1.xml", sheet),
            ("_rels/.rels", link(format!("{kind}/officeDocument"), "xl/workbook.xml")),
            (
                "xl/workbook.xml",
                format!(
                    "<workbook xmlns:r='{kind}'><sheets><sheet name='A' sheetId='1' r:id='rId1'/></sheets></workbook>"
                ),
            ),
            ("xl/_rels/workbook.xml.rels", link(format!("{kind}/worksheet"), "worksheets/sheet1.xml")),
            (
                "xl/styles.xml",
                "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='20'/></cellXfs></styleSheet>".into(),
            ),
        ];
        parts.map(|(name, xml)| (name.into(), xml.into())).into()
    }

    #[test]
    fn times_are_read_as_the_sheet_shows_them() {
        for (stored, warned) in [(63.0, 0), (3780.0, 1)] {
            let mut warnings = Warnings::new();
            assert_eq!(as_csv(&zip(&xlsx_parts(stored)), &mut warnings).unwrap(), "start,title\n1:03,\"Dal, egy\"\n");
            assert_eq!(warnings.len(), warned);
        }
        let content = "<office:document-content><office:body><office:spreadsheet><table:table table:name='A'><table:table-row>\
            <table:table-cell office:value-type='time' office:time-value='PT00H01M03S'/>\
            <table:table-cell office:value-type='string'><text:p>Dal</text:p></table:table-cell>\
            </table:table-row></table:table></office:spreadsheet></office:body></office:document-content>";
        let parts = [
            ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
            ("META-INF/manifest.xml", "<m/>"),
            ("content.xml", content),
        ];
        let ods = zip(&parts.map(|(name, text)| (name.into(), text.into())));
        assert_eq!(as_csv(&ods, &mut Warnings::new()).unwrap(), "1:03,Dal\n");
    }
}
