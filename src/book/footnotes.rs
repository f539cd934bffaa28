//! A page's footnotes, numbered as they are first referred to.

use std::collections::BTreeMap;

pub struct Footnotes<'a> {
    /// It is part of each id, since in print all pages are one.
    page: &'a str,
    referred: Vec<String>,
    /// HTML, by label.
    texts: BTreeMap<String, String>,
}

impl<'a> Footnotes<'a> {
    pub fn of_page(page: &'a str) -> Self {
        Self { page, referred: Vec::new(), texts: BTreeMap::new() }
    }

    /// Gives the raised number.
    pub fn refer(&mut self, label: &str) -> String {
        let label = label.to_lowercase();
        let known = self.referred.iter().position(|own| *own == label);
        let number = 1 + known.unwrap_or(self.referred.len());
        let page = self.page;
        let mut id = String::new();
        if known.is_none() {
            self.referred.push(label);
            id = format!(" id=\"{page}-mark-{number}\"");
        }
        format!("<sup class=\"footnote-reference\"{id}><a href=\"#{page}-note-{number}\">{number}</a></sup>")
    }

    pub fn define(&mut self, label: &str, html: String) {
        *self.texts.entry(label.to_lowercase()).or_default() += &html;
    }

    pub fn unused(&self) -> impl Iterator<Item = &String> {
        self.texts.keys().filter(|label| !self.referred.contains(label))
    }

    /// Those that nothing refers to come last.
    pub fn listed(&self) -> String {
        let page = self.page;
        let mut list = String::new();
        for (index, label) in self.referred.iter().chain(self.unused()).enumerate() {
            let number = index + 1;
            let text = self.texts.get(label).map_or("", String::as_str);
            let back = format!("<a class=\"screen-only\" href=\"#{page}-mark-{number}\">↩</a>");
            let back = if index < self.referred.len() { back.as_str() } else { "" };
            list += &format!("<li id=\"{page}-note-{number}\">{text}{back}</li>\n");
        }
        if list.is_empty() { list } else { format!("<ol class=\"footnotes\">\n{list}</ol>\n") }
    }
}
