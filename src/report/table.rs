//! A table of results, printed for the terminal, a spreadsheet, LaTeX or a web page.

use crate::formats::table;
use crate::typed;
use askama::Template;
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Debug, Default, Template)]
#[template(path = "report/table.html")]
pub struct Table {
    /// For file names and anchors.
    pub name: String,
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How to read it.
    pub note: String,
}

/// A row of cells of any printable types.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

/// A number to so many places, never `-0`.
pub fn fixed(value: f64, places: usize) -> String {
    format!("{:.places$}", crate::units::round(value, places as i32))
}

/// A share from 0 to 1 in a column of percentages.
pub fn hundredths(share: f64) -> String {
    fixed(100.0 * share, 1)
}

impl Table {
    pub fn new(
        name: &str,
        title: impl Into<String>,
        header: Vec<String>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let rows = rows.into_iter().map(|row| row.iter().map(|cell| typed::plain(cell)).collect()).collect();
        let header = header.iter().map(|cell| typed::plain(cell)).collect();
        Self { name: name.into(), title: typed::plain(&title.into()), header, rows, note: String::new() }
    }

    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// A square table of some measure between named things.
    pub fn matrix(name: &str, title: &str, names: &[String], cell: impl Fn(usize, usize) -> String) -> Self {
        let row = |a: usize| [names[a].clone()].into_iter().chain((0..names.len()).map(|b| cell(a, b))).collect();
        Self::new(name, title, [&[String::new()], names].concat(), (0..names.len()).map(row))
    }

    fn is_numeric(&self, column: &usize) -> bool {
        let mut cells = self.rows.iter().filter_map(|row| row.get(*column)).filter(|cell| !cell.is_empty());
        cells.all(|cell| typed::number(cell.trim_start_matches('<')).is_some())
    }

    fn numeric_columns(&self) -> Vec<bool> {
        (0..self.header.len()).map(|column| self.is_numeric(&column)).collect()
    }

    pub fn terminal(&self) -> String {
        let lines = || [&self.header].into_iter().chain(&self.rows);
        let width =
            |column: usize| lines().filter_map(|line| line.get(column)).map(|cell| cell.width()).max().unwrap_or(0);
        let columns: Vec<(usize, bool)> = (0..self.header.len()).map(width).zip(self.numeric_columns()).collect();
        let mut out = format!("{}\n", self.title);
        for line in lines() {
            let padded = line.iter().zip(&columns).map(|(cell, &(width, numeric))| {
                let room = " ".repeat(width - cell.width());
                if numeric { format!("  {room}{cell}") } else { format!("  {cell}{room}") }
            });
            out += padded.collect::<String>().trim_end();
            out.push('\n');
        }
        if self.note.is_empty() { out } else { format!("{out}  {}\n", self.note) }
    }

    /// Signed numbers take a plain minus, so that spreadsheets read them as numbers.
    pub fn csv(&self) -> String {
        let plain = |cell: &String| {
            if typed::number(cell).is_some() { cell.replace('−', "-").replace('+', "") } else { cell.clone() }
        };
        table::write([&self.header].into_iter().chain(&self.rows).map(|row| row.iter().map(plain)))
    }

    /// A `table` that needs no package.
    pub fn latex(&self) -> String {
        let line = |cells: &Vec<String>| {
            format!("    {} \\\\\n", cells.iter().map(|cell| latex(cell)).collect::<Vec<_>>().join(" & "))
        };
        let columns: String =
            self.numeric_columns().into_iter().map(|numeric| if numeric { 'r' } else { 'l' }).collect();
        let head: String = line(&self.header);
        let body: String = self.rows.iter().map(line).collect();
        let caption = latex(format!("{}. {}", self.title, self.note).trim_end());
        let tabular = format!(
            "  \\begin{{tabular}}{{{columns}}}\n    \\hline\n{head}    \\hline\n{body}    \\hline\n  \\end{{tabular}}\n"
        );
        format!("\\begin{{table}}\n  \\centering\n{tabular}  \\caption{{{caption}}}\n\\end{{table}}\n")
    }
}

fn latex(text: &str) -> String {
    let escaped = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' | '^' => format!("\\{c}{{}}"),
        '[' | '*' => format!("{{{c}}}"),
        '<' | '>' | '|' => format!("${c}$"),
        '−' => "$-$".into(),
        '′' => "$'$".into(),
        '″' => "$''$".into(),
        '♭' => "$\\flat$".into(),
        '♯' => "$\\sharp$".into(),
        '↑' => "$\\uparrow$".into(),
        '↓' => "$\\downarrow$".into(),
        '≈' => "$\\approx$".into(),
        'α' => "$\\alpha$".into(),
        'σ' => "$\\sigma$".into(),
        '⁴' | '⁵' | '⁸' => format!("$^{}$", c as u32 - '⁰' as u32),
        c => c.into(),
    };
    text.chars().map(escaped).collect()
}

/// A vector picture fit for print.
#[derive(Clone, Debug, Template)]
#[template(path = "report/figure.html")]
pub struct Figure {
    pub name: String,
    pub caption: String,
    pub svg: String,
}

/// Tables and figures that belong together.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub title: String,
    /// Paragraphs in plain words, which come first.
    pub summary: Vec<String>,
    pub figures: Vec<Figure>,
    pub tables: Vec<Table>,
}

impl Report {
    pub fn new(title: &str, figures: Vec<Figure>, mut tables: Vec<Table>) -> Self {
        tables.retain(|table| !table.rows.is_empty());
        Self { title: title.into(), summary: Vec::new(), figures, tables }
    }

    pub fn is_empty(&self) -> bool {
        self.figures.is_empty() && self.tables.is_empty()
    }

    pub fn terminal(&self) -> String {
        let summary = self.summary.iter().map(|paragraph| typed::plain(paragraph) + "\n");
        summary.chain(self.tables.iter().map(Table::terminal)).collect::<Vec<_>>().join("\n")
    }

    /// Each table as CSV and LaTeX, and each figure as SVG, named `NAME.csv` and so on.
    pub fn files(&self) -> Vec<(String, Vec<u8>)> {
        let tables = self
            .tables
            .iter()
            .flat_map(|s| [(format!("{}.csv", s.name), s.csv()), (format!("{}.tex", s.name), s.latex())]);
        let figures = self.figures.iter().map(|figure| (format!("{}.svg", figure.name), figure.svg.clone()));
        tables.chain(figures).map(|(name, content)| (name, content.into())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_stay_text_in_latex_csv_and_html() {
        let table = Table::new("t", "T", row!["label", "cents"], [row!["=\\input{x} 5% <b>", "−39"]]);
        assert!(table.latex().contains(r"=\textbackslash{}input\{x\} 5\% $<$b$>$ & $-$39"));
        assert_eq!(table.csv(), "label,cents\n'=\\input{x} 5% <b>,-39\n");
        assert!(!table.to_string().contains("<b>"));
    }
}
