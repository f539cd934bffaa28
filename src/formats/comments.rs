//! Keeps the comments that a person typed in a TOML file when we write it anew.

use std::collections::BTreeMap;
use std::ops::Range;
use toml_edit::{Document, Item, TableLike, Value};

/// Where the keys, rows and strings of a file lie, in bytes.
#[derive(Default)]
struct Layout {
    /// Each start, with a name that does not depend on how the file is laid out.
    anchors: Vec<(usize, String)>,
    strings: Vec<Range<usize>>,
}

/// A row of a list is known by what it holds.
fn content(item: &Item) -> String {
    let Some(table) = item.as_table_like() else {
        let number = item.as_float().or(item.as_integer().map(|whole| whole as f64));
        return format!("{number:?}{:?}", item.as_str());
    };
    let fields: BTreeMap<&str, String> = table.iter().map(|(key, own)| (key, content(own))).collect();
    format!("{fields:?}")
}

impl Layout {
    fn of(text: &str) -> Self {
        let mut layout = Self::default();
        if let Ok(document) = Document::parse(text) {
            layout.table(document.as_table(), "");
        }
        layout.anchors.sort_by_key(|(start, _)| *start);
        layout
    }

    fn table(&mut self, table: &dyn TableLike, path: &str) {
        for (name, item) in table.iter() {
            let path = format!("{path}.{}", name.replace('-', "_"));
            if let Some(span) = table.key(name).and_then(toml_edit::Key::span).filter(|_| !item.is_array_of_tables()) {
                self.anchors.push((span.start, path.clone()));
            }
            match item {
                Item::Value(value) => self.value(value, &path),
                Item::Table(own) => self.table(own, &path),
                Item::ArrayOfTables(rows) => {
                    for row in rows {
                        // An item keeps its name while its edits change.
                        let own = row
                            .get("at")
                            .filter(|_| name == "items")
                            .map_or_else(|| content(&Item::Table(row.clone())), content);
                        self.anchors.extend(row.span().map(|span| (span.start, format!("{path}{own}"))));
                        self.table(row, &format!("{path}{own}"));
                    }
                }
                Item::None => {}
            }
        }
    }

    fn value(&mut self, value: &Value, path: &str) {
        match value {
            Value::String(_) => self.strings.extend(value.span()),
            Value::InlineTable(own) => self.table(own, path),
            Value::Array(rows) => {
                for row in rows {
                    let path = format!("{path}{}", content(&Item::Value(row.clone())));
                    self.anchors
                        .extend(row.span().filter(|_| row.is_inline_table()).map(|span| (span.start, path.clone())));
                    self.value(row, &path);
                }
            }
            _ => {}
        }
    }

    fn is_in_string(&self, place: usize) -> bool {
        self.strings.iter().any(|span| span.contains(&place))
    }
}

/// The `new` text with the comments of the `old`, each by its key or row. One whose row is gone stands at the end.
pub fn carried_over(old: &str, new: &str) -> String {
    let before = Layout::of(old);
    let after = Layout::of(new);
    let mut insertions: Vec<(usize, String)> = Vec::new();
    let mut start = 0;
    for line in old.split_inclusive('\n') {
        let own = start..start + line.len();
        start = own.end;
        let Some((at, _)) = line.match_indices('#').find(|(at, _)| !before.is_in_string(own.start + at)) else {
            continue;
        };
        let comment = line[at..].trim_end();
        if new.lines().next() == Some(comment) {
            continue;
        }
        let anchor = before.anchors.get(before.anchors.partition_point(|(place, _)| *place < own.start));
        let found = anchor.and_then(|(_, name)| after.anchors.iter().find(|(_, other)| other == name));
        let Some(&(place, _)) = found else {
            insertions.push((new.len(), format!("{comment}\n")));
            continue;
        };
        let line_start = new[..place].rfind('\n').map_or(0, |end| end + 1);
        let line_end = new[place..].find('\n').map_or(new.len(), |end| place + end);
        let is_beside = anchor.is_some_and(|(place, _)| own.contains(place)) && !after.is_in_string(line_end);
        let indent = if new[line_start..].starts_with(' ') { "  " } else { "" };
        insertions.push(if is_beside {
            (line_end, format!("  {comment}"))
        } else {
            (line_start, format!("{indent}{comment}\n"))
        });
    }
    insertions.sort_by_key(|(place, _)| *place);
    let mut text = new.to_string();
    for (place, comment) in insertions.iter().rev() {
        text.insert_str(*place, comment);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_comment_stays_with_its_key_or_row() {
        let old = "# Ours\ntext = 'no. #1' # from the card\n# a cough\n[[edits]]\nat = 2\ndo = 'delete'\n[[edits]]\nat = 3 # gone\n";
        let new = "# Ours\nedits = [\n  { do = \"add\" },\n  { do = \"delete\", at = 2.0 },\n]\ntext = \"no. #1\"\n";
        let kept = "# Ours\nedits = [\n  { do = \"add\" },\n  # a cough\n  { do = \"delete\", at = 2.0 },\n]\ntext = \"no. #1\"  # from the card\n# gone\n";
        assert_eq!(carried_over(old, new), kept);
        assert_eq!(carried_over(kept, new), kept);
    }
}
