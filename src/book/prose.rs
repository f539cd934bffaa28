//! Markdown chapters, with scores, plots and tables embedded by lines such as `{{score lament 4 9}}`.

use crate::error::{Error, Result};
use crate::formats::{files, text};
use crate::typed;
use crate::units::Seconds;
use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd};
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

/// What a line asks for.
#[derive(Clone, Debug, PartialEq)]
pub struct Embed {
    /// `score`, `plot` or `table`.
    pub kind: String,
    pub recording: String,
    /// The plot's or table's name.
    pub name: String,
    pub span: Option<(Seconds, Seconds)>,
    /// What links call it, without the `#`.
    pub label: String,
    pub caption: String,
}

/// What prose can refer to.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    /// The folder that it names files from.
    pub folder: &'a Path,
    /// The page that each Markdown file stands on, by its full path.
    pub pages: &'a BTreeMap<PathBuf, String>,
    pub admit: &'a (dyn Fn(&Path) -> Result<()> + Sync),
}

impl Embed {
    fn parse(line: &str) -> Option<Result<Self>> {
        let whole = line.trim().strip_prefix("{{")?.strip_suffix("}}")?;
        let (inner, caption) = whole.split_once('|').unwrap_or((whole, ""));
        let inner = inner.replace(['“', '”'], "\"");
        let words = inner
            .split('"')
            .enumerate()
            .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        let mut words: Vec<&str> = words.collect();
        let is_labelled = words.len() > 2;
        let label =
            words.pop_if(|last| is_labelled && last.starts_with('#')).map_or(String::new(), |label| label[1..].into());
        let (name, times) = match words[..] {
            ["score", _, ref times @ ..] => ("", times),
            ["plot" | "table", _, name, ref times @ ..] => (name, times),
            _ => ("", &[""][..]),
        };
        let span = match times {
            [] => Some(None),
            [from, to] => typed::time(from)
                .zip(typed::time(to))
                .filter(|(from, to)| 0.0 <= *from && from < to)
                .map(|(from, to)| Some((Seconds(from), Seconds(to)))),
            _ => None,
        };
        let wrong = || {
            Error::new(
                format!("{} cannot be read", typed::plain(line.trim())),
                "Write {{score ID}}, {{score ID FROM TO}}, {{plot ID NAME}} or {{table ID NAME}}",
            )
        };
        Some(
            span.map(|span| Self {
                kind: words[0].into(),
                recording: words[1].into(),
                name: name.into(),
                span,
                label,
                caption: caption.trim().into(),
            })
            .ok_or_else(wrong),
        )
    }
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
}

impl Prose {
    /// HTML in the text stays text.
    pub fn parse(markdown: &str, around: Surroundings) -> Self {
        let mut prose = Self::default();
        let mut events =
            Parser::new_ext(markdown, Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES).into_offset_iter();
        let mut pending: Vec<Event> = Vec::new();
        while let Some((event, place)) = events.next() {
            let embeds: Option<Vec<Result<Embed>>> = (event == Event::Start(Tag::Paragraph))
                .then(|| markdown[place.clone()].lines().map(Embed::parse).collect())
                .flatten();
            if let Some(embeds) = embeds {
                events.find(|event| event.0 == Event::End(TagEnd::Paragraph));
                prose.flush(&mut pending);
                let line = 1 + markdown[..place.start].matches('\n').count();
                for embed in embeds {
                    embed.map_or_else(
                        |error| prose.faults.push(error.at_line(line)),
                        |embed| prose.blocks.push(Block::Embed(embed)),
                    )
                }
            } else if matches!(event, Event::Start(Tag::Heading { level: HeadingLevel::H1, .. }))
                && prose.title.is_empty()
            {
                let inside = events
                    .by_ref()
                    .map(|event| event.0)
                    .take_while(|event| !matches!(event, Event::End(TagEnd::Heading(_))));
                prose.title = inside
                    .filter_map(|event| {
                        if let Event::Text(text) | Event::Code(text) | Event::InlineHtml(text) = event {
                            Some(text.to_string())
                        } else {
                            None
                        }
                    })
                    .collect();
            } else {
                let event = prose.made_safe(event, around);
                pending.push(event);
                prose.close(&mut pending);
            }
        }
        prose.flush(&mut pending);
        prose
    }

    /// Names a heading that has just ended, for links to it, or makes a figure of a picture.
    fn close(&mut self, events: &mut Vec<Event>) {
        let Some(Event::End(end @ (TagEnd::Heading(_) | TagEnd::Paragraph))) = events.last() else { return };
        let Some(start) = events.iter().rposition(|event| matches!(event, Event::Start(tag) if tag.to_end() == *end))
        else {
            return;
        };
        let words: String = events[start..]
            .iter()
            .filter_map(|event| if let Event::Text(text) | Event::Code(text) = event { Some(&**text) } else { None })
            .collect();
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
            None if text::extension(file.as_ref()) != "md" => target.into(),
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
                page.map_or("#".into(), |page| format!("{page}.html{part}"))
            }
        }
    }

    fn flush(&mut self, events: &mut Vec<Event>) {
        let mut html = String::new();
        pulldown_cmark::html::push_html(&mut html, events.drain(..));
        self.blocks.push(Block::Html(html.replace("<p>", "<p dir=\"auto\">")));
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

/// A name that is safe in a link and on any file system.
pub fn slug(text: &str) -> String {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(60).collect()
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

    #[test]
    fn html_and_script_links_stay_harmless_and_code_is_not_embedded() {
        let prose = Prose::parse(
            "# A <b>\n\n<script>x</script>\n\n[a](javascript:x) `{{score a}}`\n\n{{score \"a b\" 1 0:05}}\n",
            Surroundings { folder: Path::new(""), pages: &BTreeMap::new(), admit: &|_| Ok(()) },
        );
        let [Block::Html(html), Block::Embed(embed), _] = &prose.blocks[..] else {
            panic!("one embed between two blocks")
        };
        assert!(html.contains("&lt;script&gt;") && !html.contains("javascript") && html.contains("<code>{{score a}}"));
        assert_eq!(
            (prose.title.as_str(), embed.recording.as_str(), embed.span),
            ("A <b>", "a b", Some((Seconds(1.0), Seconds(5.0))))
        );
    }
}
