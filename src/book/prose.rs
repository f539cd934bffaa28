//! Markdown chapters, with scores, plots and tables embedded by lines such as `{{score lament 4 9}}`.

use super::citations::Bibliography;
use super::embed::Embed;
use super::footnotes::Footnotes;
use crate::error::{Error, Result};
use crate::formats::{files, text};
use crate::typed::slug;
use pulldown_cmark::{BrokenLink, Event, HeadingLevel, Options, Parser, Tag, TagEnd};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

/// What prose can refer to.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    /// The name of its own page.
    pub page: &'a str,
    pub bibliography: &'a Bibliography,
    /// The folder that it names files from.
    pub folder: &'a Path,
    /// The page that each Markdown file stands on, by its full path.
    pub pages: &'a BTreeMap<PathBuf, String>,
    pub admit: &'a (dyn Fn(&Path) -> Result<()> + Sync),
}

pub enum Block {
    Html(String),
    Embed(Embed),
    /// A picture that is a paragraph by itself, with its description as its caption.
    Picture {
        source: String,
        caption: String,
        label: String,
    },
}

#[derive(Default)]
pub struct Prose {
    /// Its first main heading, which the blocks leave out.
    pub title: String,
    pub blocks: Vec<Block>,
    /// For searching.
    pub words: String,
    /// Pictures to copy, by their names in the book.
    pub images: Vec<(String, Vec<u8>)>,
    /// Lines and pictures that had to be left out.
    pub faults: Vec<Error>,
    /// What is printed as it was typed, and may not be meant so.
    pub doubts: Vec<String>,
    /// The targets of its links within the book.
    pub links: Vec<String>,
    /// The keys of the works that it cites.
    pub cited: Vec<String>,
}

/// Stands before what is cited, as a link's target.
const CITATION: &str = "cite:";

/// The fields of a YAML header, and its length in bytes.
fn header(markdown: &str) -> Option<(Vec<&str>, usize)> {
    let mut lines = markdown.split_inclusive('\n');
    let mut length = lines.next().filter(|first| first.trim_end() == "---")?.len();
    let mut fields: Vec<&str> = Vec::new();
    for line in lines {
        length += line.len();
        if ["---", "..."].contains(&line.trim_end()) {
            return fields.first()?.contains(':').then_some((fields, length));
        }
        fields.push(line);
    }
    None
}

fn plain_text(events: &[Event]) -> String {
    let mut words = String::new();
    for event in events {
        if let Event::Text(text) | Event::Code(text) | Event::InlineHtml(text) = event {
            words += text;
        }
    }
    words
}

fn begins_line(before: Option<&Event>) -> bool {
    matches!(before, Some(Event::Start(Tag::Paragraph | Tag::Item) | Event::SoftBreak | Event::HardBreak))
}

impl Prose {
    /// HTML in the text stays text.
    pub fn parse(whole: &str, around: Surroundings) -> Self {
        let mut prose = Self::default();
        let (fields, skipped) = header(whole).unwrap_or_default();
        let title = fields.iter().find_map(|field| field.strip_prefix("title:")).unwrap_or("");
        prose.title = title.trim().trim_matches(['"', '\'']).into();
        let markdown = &whole[skipped..];
        let unlinked = |link: BrokenLink| {
            let is_cited = link.reference.split([' ', ';']).any(|word| word.trim_start_matches('-').starts_with('@'));
            is_cited.then(|| (format!("{CITATION}{}", link.reference).into(), "".into()))
        };
        let options = Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES;
        let parsed: Vec<_> =
            Parser::new_with_broken_link_callback(markdown, options, Some(unlinked)).into_offset_iter().collect();
        // The parser leaves the mark of such a footnote as text, with its bracket apart.
        for (_, place) in parsed.iter().filter(|(event, _)| matches!(event, Event::Text(text) if &**text == "[")) {
            if let Some((label, _)) = markdown[place.end..].strip_prefix('^').and_then(|rest| rest.split_once(']')) {
                prose.doubts.push(format!("the footnote [^{label}] has no text"));
            }
        }
        let mut events = parsed.into_iter().peekable();
        let mut footnotes = Footnotes::of_page(around.page);
        let mut pending: Vec<Event> = Vec::new();
        // Where the footnote that is being read begins in `pending`, and its label.
        let mut footnote = None;
        while let Some((event, place)) = events.next() {
            let line = markdown[place.start..].lines().next().unwrap_or("");
            let may_embed = matches!(event, Event::Text(_)) && begins_line(pending.last()) && footnote.is_none();
            if let Some(embed) = may_embed.then(|| Embed::parse(line)).flatten() {
                let is_within =
                    |(_, own): &(Event, Range<usize>)| own.start >= place.start && own.end <= place.start + line.len();
                while events.next_if(|next| is_within(next) && next.0 != Event::End(TagEnd::Paragraph)).is_some() {}
                events.next_if(|(next, _)| matches!(next, Event::SoftBreak | Event::HardBreak));
                let number = 1 + whole[..skipped + place.start].matches('\n').count();
                prose.embed(embed.map_err(|error| error.at_line(number)), &mut pending);
                continue;
            }
            match event {
                Event::Start(Tag::Heading { level: HeadingLevel::H1, .. }) if prose.title.is_empty() => {
                    let rest = events.by_ref().map(|(inner, _)| inner);
                    let heading: Vec<_> =
                        rest.take_while(|inner| !matches!(inner, Event::End(TagEnd::Heading(_)))).collect();
                    prose.title = plain_text(&heading);
                }
                Event::Start(Tag::Link { dest_url, .. }) if dest_url.starts_with(CITATION) => {
                    events.find(|(inner, _)| *inner == Event::End(TagEnd::Link));
                    pending.push(prose.citation(&dest_url[CITATION.len()..], around.bibliography));
                }
                Event::FootnoteReference(label) => pending.push(Event::InlineHtml(footnotes.refer(&label).into())),
                Event::Start(Tag::FootnoteDefinition(label)) => footnote = Some((pending.len(), label)),
                Event::End(TagEnd::FootnoteDefinition) => {
                    if let Some((start, label)) = footnote.take() {
                        footnotes.define(&label, html_of(pending.drain(start..)));
                    }
                }
                other => {
                    if matches!(other, Event::Text(_)) && begins_line(pending.last()) {
                        prose.doubt_embed_within(line);
                    }
                    pending.push(prose.made_safe(other, around));
                    if footnote.is_none() {
                        prose.close(&mut pending);
                    }
                }
            }
        }
        prose.doubts.extend(footnotes.unused().map(|label| format!("nothing refers to the footnote [^{label}]")));
        pending.push(Event::Html(footnotes.listed().into()));
        prose.flush(&mut pending);
        prose
    }

    /// A paragraph ends before a figure, and goes on after it.
    fn embed(&mut self, embed: Result<Embed>, pending: &mut Vec<Event>) {
        let edge =
            pending.iter().rfind(|event| matches!(event, Event::Start(Tag::Paragraph) | Event::End(TagEnd::Paragraph)));
        let is_in_paragraph = matches!(edge, Some(Event::Start(_)));
        pending.extend(is_in_paragraph.then_some(Event::End(TagEnd::Paragraph)));
        self.flush(pending);
        pending.push(if is_in_paragraph { Event::Start(Tag::Paragraph) } else { Event::SoftBreak });
        match embed {
            Ok(embed) => self.blocks.push(Block::Embed(embed)),
            Err(error) => self.faults.push(error),
        }
    }

    fn doubt_embed_within(&mut self, line: &str) {
        let outside_code: String = line.split('`').step_by(2).collect();
        if ["{{score ", "{{plot ", "{{table "].iter().any(|opening| outside_code.contains(opening)) {
            self.doubts.push(format!(
                "an embed needs a line of its own, and is shown as typed in “{}”",
                crate::typed::plain(line)
            ));
        }
    }

    fn citation(&mut self, typed: &str, bibliography: &Bibliography) -> Event<'static> {
        match bibliography.cite(typed, &mut self.cited) {
            Ok(html) => Event::InlineHtml(html.into()),
            Err(key) => {
                self.doubts.push(format!("it cites @{key}, which no bibliography of the book has"));
                Event::Text(format!("[{typed}]").into())
            }
        }
    }

    /// Names a heading that has just ended, for links to it, or makes a figure of a picture.
    fn close(&mut self, events: &mut Vec<Event>) {
        let Some(Event::End(end @ (TagEnd::Heading(_) | TagEnd::Paragraph))) = events.last() else { return };
        let Some(start) = events.iter().rposition(|event| matches!(event, Event::Start(tag) if tag.to_end() == *end))
        else {
            return;
        };
        let words = plain_text(&events[start..]);
        let depth =
            |event: &Event| i32::from(matches!(event, Event::Start(_))) - i32::from(matches!(event, Event::End(_)));
        let is_outermost = events.iter().map(depth).sum::<i32>() == 0;
        match &mut events[start..] {
            [Event::Start(Tag::Heading { id, .. }), ..] => *id = Some(slug(&words).into()),
            [_, Event::Start(Tag::Image { dest_url, title, .. }), Event::Text(_), Event::End(TagEnd::Image), _]
                if is_outermost =>
            {
                let picture = Block::Picture {
                    source: dest_url.to_string(),
                    caption: words,
                    label: title.strip_prefix('#').unwrap_or("").into(),
                };
                events.truncate(start);
                self.flush(events);
                self.blocks.push(picture);
            }
            _ => {}
        }
    }

    /// A link to a Markdown file leads to its page.
    fn link(&mut self, target: &str, around: Surroundings) -> String {
        let scheme = target
            .split_once(':')
            .map(|parts| parts.0.to_lowercase())
            .filter(|scheme| !scheme.contains(['/', '#', '?']));
        let (file, part) = target.split_at(target.find('#').unwrap_or(target.len()));
        match scheme {
            Some(scheme) if ["http", "https", "mailto", "doi"].contains(&scheme.as_str()) => target.into(),
            Some(_) => "#".into(),
            None if text::extension(file.as_ref()) != "md" => {
                self.links.push(target.into());
                target.into()
            }
            None => {
                let page = files::within(around.folder, text::from_url(file))
                    .canonicalize()
                    .ok()
                    .and_then(|path| around.pages.get(&path));
                let missing = || {
                    Error::new(
                        format!("it links to {file}, which is not in the book"),
                        "Make that a chapter, or correct the link",
                    )
                };
                self.faults.extend(page.is_none().then(missing));
                let found = page.map(|page| format!("{page}.html{part}"));
                self.links.extend(found.clone());
                found.unwrap_or("#".into())
            }
        }
    }

    fn flush(&mut self, events: &mut Vec<Event>) {
        self.blocks.push(Block::Html(html_of(events.drain(..))));
    }

    fn made_safe<'a>(&mut self, event: Event<'a>, around: Surroundings) -> Event<'a> {
        match event {
            Event::Html(text) | Event::InlineHtml(text) | Event::Text(text) => {
                self.words += &format!("{} ", text.trim());
                Event::Text(text)
            }
            Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
            Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
            Event::Start(Tag::Link { link_type, dest_url, title, id }) => {
                Event::Start(Tag::Link { link_type, dest_url: self.link(&dest_url, around).into(), title, id })
            }
            Event::Start(Tag::Image { link_type, dest_url, title, id }) => {
                let name = picture(around, Path::new(&text::from_url(&dest_url))).map(|(name, bytes)| {
                    self.images.push((name.clone(), bytes));
                    name
                });
                Event::Start(Tag::Image {
                    link_type,
                    dest_url: name.map_err(|error| self.faults.push(error)).unwrap_or("data:,".into()).into(),
                    title,
                    id,
                })
            }
            other => other,
        }
    }
}

fn html_of<'a>(events: impl Iterator<Item = Event<'a>>) -> String {
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html.replace("<p></p>\n", "").replace("<p>", "<p dir=\"auto\">")
}

/// A picture in or below a folder, with a name that follows from its content.
fn picture(around: Surroundings, path: &Path) -> Result<(String, Vec<u8>)> {
    if path.to_string_lossy().contains("://")
        || path.components().any(|part| !matches!(part, Component::Normal(_) | Component::CurDir))
    {
        return Err(Error::new(
            format!("the picture {} lies outside the chapter's folder", path.display()),
            "Copy it there, so that the book needs no network",
        ));
    }
    let path = files::within(around.folder, path);
    (around.admit)(&path).and_then(|()| image(&path))
}

pub fn image(path: &Path) -> Result<(String, Vec<u8>)> {
    let bytes = text::read_bytes(path)?;
    let extension = match bytes[..] {
        [0x89, b'P', b'N', b'G', ..] => "png",
        [0xFF, 0xD8, ..] => "jpg",
        _ if text::extension(path) == "svg" => "svg",
        _ => return Err(Error::new("this is not a PNG, JPEG or SVG picture", "Save it as one").in_file(path)),
    };
    Ok((format!("images/{}.{extension}", &files::checksum(&bytes)[..16]), bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::Seconds;

    fn parse(markdown: &str) -> Prose {
        let works = "@book{bb, author={Bart{\\'o}k, B{\\'e}la}, title={Songs <1>}, year=1924}";
        let bibliography = &Bibliography::parse(works).unwrap();
        let pages = &BTreeMap::new();
        Prose::parse(
            markdown,
            Surroundings { page: "one", bibliography, folder: Path::new(""), pages, admit: &|_| Ok(()) },
        )
    }

    fn html(prose: &Prose) -> String {
        let each =
            prose.blocks.iter().map(|block| if let Block::Html(html) = block { html.as_str() } else { "FIGURE" });
        each.collect::<String>().replace(" dir=\"auto\"", "").replace('\n', "")
    }

    #[test]
    fn html_and_script_links_stay_harmless_and_code_is_not_embedded() {
        let prose =
            parse("# A <b>\n\n<script>x</script>\n\n[a](javascript:x) `{{score a}}`\n\n{{score \"a b\" 1 0:05}}\n");
        let [Block::Html(html), Block::Embed(embed), _] = &prose.blocks[..] else {
            panic!("one embed between two blocks")
        };
        assert!(html.contains("&lt;script&gt;") && !html.contains("javascript") && html.contains("<code>{{score a}}"));
        assert_eq!(
            (prose.title.as_str(), embed.recording.as_str(), embed.span),
            ("A <b>", "a b", Some((Seconds(1.0), Seconds(5.0))))
        );
        assert!(prose.doubts.is_empty());
    }

    #[test]
    fn a_header_gives_the_title_and_an_embed_parts_its_paragraph() {
        let prose =
            parse("---\ntitle: \"Laments\"\nlang: hu\n---\nBefore\n{{score a | *The* end}}\n{{score b}}\nafter.\n");
        assert_eq!(
            (prose.title.as_str(), html(&prose).as_str()),
            ("Laments", "<p>Before</p>FIGUREFIGURE<p>after.</p>")
        );
        assert_eq!(html(&parse("- {{score a}}\n- b\n")), "<ul><li>FIGURE</li><li>b</li></ul>");
        assert_eq!(parse("See {{score a}} and[^x] [@nobody].\n\n[^y]: Lost.\n").doubts.len(), 4);
    }

    #[test]
    fn footnotes_are_counted_through_a_page_and_stand_at_its_end() {
        let page = html(&parse("A[^b]\n\n[^a]: Second.\n\n{{score a}}\n\nB[^a]\n\n[^b]: First.\n"));
        let parts = [
            "#one-note-1\">1<",
            "FIGURE",
            "#one-note-2\">2<",
            "id=\"one-note-1\"><p>First",
            "id=\"one-note-2\"><p>Second",
        ];
        assert!(parts.map(|part| page.find(part).expect(part)).is_sorted(), "{page}");
    }

    #[test]
    fn a_citation_gives_author_and_year() {
        let prose = parse("So [see @bb, p. 3].");
        assert_eq!(
            html(&prose).replace("<!--letter bb-->", ""),
            "<p>So (see <a href=\"works-cited.html#work-bb\">Bartók 1924</a>, p. 3).</p>"
        );
    }
}
