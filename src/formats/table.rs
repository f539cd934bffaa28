//! Tables as spreadsheets and people write them, and CSV that a spreadsheet will not execute.

use crate::error::{Error, Result};
use crate::typed;

/// How many lines of title and notes may stand above a header.
const PREAMBLE: usize = 12;

/// How programs write a missing number.
pub const MISSING: [&str; 10] = ["", "nan", "na", "n/a", "#n/a", "null", "none", "--undefined--", "-", "?"];

pub struct Row {
    pub line: usize,
    cells: csv::StringRecord,
}

impl Row {
    /// A cell's text; empty if the row is shorter.
    pub fn get(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or("").trim();
        cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
    }

    /// A cell with its spaces.
    pub fn raw(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    /// The cells from this one on, as the one text that they were before it was split at `separator`.
    pub fn rest(&self, column: usize, separator: &str) -> String {
        (column..self.width()).map(|column| self.get(column)).collect::<Vec<_>>().join(separator)
    }

    /// The number of cells up to the last that holds something.
    pub fn width(&self) -> usize {
        (0..self.cells.len()).rev().find(|&column| !self.get(column).is_empty()).map_or(0, |last| last + 1)
    }

    fn unreadable(&self, column: usize, what: &str) -> Error {
        let shown: String = typed::plain(self.get(column)).chars().take(40).collect();
        Error::new(format!("“{shown}” in column {} is not {what}", column + 1), "Correct or remove that line")
            .at_line(self.line)
    }
}

pub struct Table {
    /// Lower case, with punctuation as single spaces; empty if there is no header.
    pub header: Vec<String>,
    pub rows: Vec<Row>,
    /// The line after any title and header.
    pub first_line: usize,
    /// Whether cells are parted by spaces.
    pub spaced: bool,
    /// The sign that this table's numbers use for decimals, where it shows.
    decimal: Option<char>,
}

impl Table {
    /// The header is the first line that has one of the `names`; with none, the data begin at the first number.
    pub fn parse(content: &str, names: &[&str]) -> Result<Self> {
        Self::parse_with(content, names, delimiter(content))
    }

    pub fn parse_with(content: &str, names: &[&str], delimiter: u8) -> Result<Self> {
        let mut rows = split(content, delimiter)?;
        let is_missing = |row: &Row| row.width() == 1 && MISSING.contains(&row.get(0).to_lowercase().as_str());
        // Above several columns, a number by itself is a title, such as a year.
        let narrow = 2 * rows.iter().filter(|row| row.width() == 1).count() > rows.len();
        let starts_data = |row: &Row| {
            (narrow || row.width() > 1)
                && (typed::time(row.get(0)).is_some() || typed::number(row.get(1)).is_some() || is_missing(row))
        };
        let is_header =
            |row: &Row| row.cells.iter().any(|cell| names.iter().any(|name| is_named(&heading(cell), name)));
        let first_number = rows.iter().take(PREAMBLE + 1).position(starts_data);
        let above = &rows[..first_number.unwrap_or(PREAMBLE).min(rows.len())];
        // A title may happen to begin with a column's name; the header is the widest such line.
        let header =
            (0..above.len()).filter(|&index| is_header(&above[index])).min_by_key(|&i| usize::MAX - above[i].width());
        // NumPy writes its header as a comment.
        let named = |row: &Row| {
            row.cells.iter().skip(usize::from(delimiter == b' ' && row.get(0) == "#")).map(heading).collect()
        };
        let names = header.map_or(Vec::new(), |index| named(&rows[index]));
        let mut above = rows.drain(..header.map(|index| index + 1).or(first_number).unwrap_or(0));
        let first_line = above.next_back().map_or(1, |row| row.line + 1);
        drop(above);
        // A spreadsheet's errors, such as #N/A and #REF!, are no comments.
        let is_error = |cell: &str| {
            cell == "#N/A" || cell.ends_with(['!', '?']) && !cell.contains(|c: char| c == ' ' || c.is_lowercase())
        };
        rows.retain(|row| !row.get(0).starts_with('#') || is_error(row.get(0)));
        let cells = || {
            rows.iter()
                .take(2000)
                .flat_map(|row| row.cells.iter().map(str::trim))
                .filter(|c| typed::number(c).is_some())
        };
        let shows =
            |sign: &char| cells().any(|cell| cell.rsplit_once(*sign).is_some_and(|(a, b)| b.len() != 3 || a == "0"));
        let decimal = Some(['.', ','].into_iter().filter(shows).collect::<Vec<_>>()).filter(|signs| signs.len() == 1);
        Ok(Self { header: names, rows, first_line, spaced: delimiter == b' ', decimal: decimal.map(|signs| signs[0]) })
    }

    /// The column with the earliest of these names; a unit may follow the name.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let exact = names.iter().find_map(|name| self.header.iter().position(|heading| heading == name));
        exact.or_else(|| names.iter().find_map(|name| self.header.iter().position(|heading| is_named(heading, name))))
    }

    pub fn number(&self, row: &Row, column: usize) -> Result<f64> {
        let cell = row.get(column);
        let grouping = match (cell.rfind('.'), cell.rfind(',')) {
            (Some(point), Some(comma)) => Some(if point < comma { '.' } else { ',' }),
            (Some(at), None) if self.decimal == Some(',') && cell.len() == at + 4 => Some('.'),
            (None, Some(at)) if self.decimal == Some('.') && cell.len() == at + 4 => Some(','),
            _ => None,
        };
        let ungrouped =
            || typed::number(&cell.replace(|c: char| Some(c) == grouping || c.is_whitespace() || c == '\'', ""));
        grouping
            .map_or_else(|| typed::number(cell), |_| None)
            .or_else(ungrouped)
            .ok_or_else(|| row.unreadable(column, "a number"))
    }

    /// A time or length in seconds, also from `m:ss` or a column headed as milliseconds.
    pub fn seconds(&self, row: &Row, column: usize) -> Result<f64> {
        let in_ms = self
            .header
            .get(column)
            .is_some_and(|name| name.split(' ').any(|word| matches!(word, "ms" | "msec" | "milliseconds")));
        let is_clock = typed::number(row.get(column)).is_none() && typed::time(row.get(column)).is_some();
        let number = self.number(row, column).ok().filter(|_| !is_clock);
        let seconds = number.map(|number| if in_ms { number / 1000.0 } else { number });
        let seconds =
            seconds.or_else(|| typed::time(row.get(column))).filter(|s| (0.0..=crate::limits::DURATION).contains(s));
        seconds.ok_or_else(|| row.unreadable(column, "a time in seconds, from 0 to 12 hours"))
    }
}

pub fn heading(cell: &str) -> String {
    let words = cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ").to_lowercase()
}

fn is_named(heading: &str, name: &str) -> bool {
    heading.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
}

/// Judged on the last lines, which are data whatever stands at the top.
pub fn delimiter(content: &str) -> u8 {
    let lines = content.lines().rev().map(|line| line.trim_matches([' ', '\n']));
    let lines: Vec<String> =
        lines.filter(|line| !line.trim().is_empty() && !line.starts_with('#')).take(30).map(unquoted).collect();
    let mostly = |holds: &dyn Fn(&str) -> bool| 2 * lines.iter().filter(|line| holds(line)).count() > lines.len();
    let spaced_numbers = |line: &str| {
        let mut words = line.split_whitespace().map(|word| {
            !word.ends_with(',') && (typed::number(word).is_some() || MISSING.contains(&word.to_lowercase().as_str()))
        });
        (words.next(), words.next()) == (Some(true), Some(true))
    };
    let marked = [b'\t', b';', b'|'].into_iter().find(|&sign| mostly(&|line| line.as_bytes().contains(&sign)));
    marked.unwrap_or(if mostly(&spaced_numbers) { b' ' } else { b',' })
}

fn unquoted(line: &str) -> String {
    line.split('"').step_by(2).collect::<Vec<_>>().join("x")
}

pub fn split(content: &str, delimiter: u8) -> Result<Vec<Row>> {
    let mut builder = csv::ReaderBuilder::new();
    // Programs that write tabs do not quote, so a quotation mark there may be part of a label.
    let is_audacity = |line: &str| {
        line.split_once('\t').is_some_and(|(time, _)| {
            time == "\\" || time.rsplit_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() == 6)
        })
    };
    let has_bare_quote = |line: &str| line.split('\t').any(|cell| cell.starts_with('"') && !is_quoted(cell));
    let as_typed = delimiter == b'\t'
        && (content.lines().any(has_bare_quote)
            || content.lines().all(|line| is_audacity(line) && !line.contains("\"\"")));
    builder.has_headers(false).flexible(true).delimiter(delimiter).quoting(!as_typed);
    let mut rows = Vec::new();
    let mut line = 1;
    let mut counted = 0;
    for record in builder.from_reader(content.as_bytes()).into_records() {
        let mut cells = record.map_err(|error| Error::new(error.to_string(), "Save the table again as CSV"))?;
        let mut start = cells.position().map_or(0, |position| position.byte() as usize);
        start += content.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        line += content.as_bytes()[counted..start].iter().filter(|&&byte| byte == b'\n').count();
        counted = start;
        if delimiter == b' ' {
            cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
        } else if !as_typed && cells.iter().any(|cell| cell.starts_with(" \"")) {
            cells = cells.iter().map(|cell| cell.trim().trim_matches('"')).collect();
        }
        rows.extend(Some(Row { line, cells }).filter(|row| row.width() > 0));
    }
    Ok(rows)
}

/// As a spreadsheet quotes a cell.
fn is_quoted(cell: &str) -> bool {
    cell.trim_end()
        .strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'))
        .is_some_and(|inner| !inner.replace("\"\"", "").contains('"'))
}

fn is_formula(cell: &str) -> bool {
    cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err()
        || cell.starts_with(['\t', '\r'])
}

/// CSV in which text that a spreadsheet would take for a formula stands behind an apostrophe.
pub fn write<R: IntoIterator<Item: AsRef<str>>>(rows: impl IntoIterator<Item = R>) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for row in rows {
        let guarded = |cell: R::Item| format!("{}{}", if is_formula(cell.as_ref()) { "'" } else { "" }, cell.as_ref());
        writer.write_record(row.into_iter().map(guarded)).expect("writing to memory cannot fail");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("writing to memory cannot fail")).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spreadsheets_of_every_country_give_the_same_numbers() {
        let forms = [
            "time,hz\n0.5,1220.25\n",
            "Take 3\n\nTIME;Hz\n0,5;1.220,25\n;\n",
            "0.5\t1220.25\n",
            "sep=;\n0,5;1220,25\n",
            "  0,5   1220,25\n",
            "\"time (ms)\",\"hz\"\n\"500\",\"1220,25\"\n",
        ];
        for form in forms {
            let table = Table::parse(form, &["time"]).unwrap();
            let row = &table.rows[0];
            assert_eq!(
                (table.rows.len(), table.seconds(row, 0).unwrap(), table.number(row, 1).unwrap()),
                (1, 0.5, 1220.25),
                "{form}"
            );
        }
    }

    #[test]
    fn formulas_are_disarmed_and_come_back_as_text() {
        let written = write([["label", "cents"], ["=HYPERLINK(1)", "-12.5"]]);
        assert_eq!(written, "label,cents\n'=HYPERLINK(1),-12.5\n");
        assert_eq!(Table::parse("label,b\n'=1+1,x\n", &["label"]).unwrap().rows[0].get(0), "=1+1");
    }
}
