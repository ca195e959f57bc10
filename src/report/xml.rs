//! What the XML formats share.

use std::io::{Result, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesEnd, BytesStart, BytesText, Event};

use crate::model::Report;

pub struct Xml<'a>(Writer<&'a mut dyn Write>);

impl<'a> Xml<'a> {
    /// Neither format has a field for what was not measured, so comments name it.
    pub fn new(report: &Report, out: &'a mut dyn Write) -> Result<Self> {
        let mut writer = Writer::new_with_indent(out, b' ', 1);
        writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        for unmeasured in &report.unmeasured {
            let text =
                format!(" Not measured: {} ", legal(&unmeasured.to_string()).replace("--", "- - "));
            writer.write_event(Event::Comment(BytesText::new(&text)))?;
        }
        Ok(Self(writer))
    }

    pub fn empty(&mut self, name: &str, attributes: &[(&str, String)]) -> Result<()> {
        self.0.write_event(Event::Empty(start(name, attributes)))
    }

    pub fn element(
        &mut self,
        name: &str,
        attributes: &[(&str, String)],
        content: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.0.write_event(Event::Start(start(name, attributes)))?;
        content(self)?;
        self.0.write_event(Event::End(BytesEnd::new(name)))
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        self.0.write_event(Event::Text(BytesText::new(&legal(text))))
    }

    pub fn finish(self) -> Result<()> {
        writeln!(self.0.into_inner())
    }
}

fn start<'a>(name: &'a str, attributes: &[(&str, String)]) -> BytesStart<'a> {
    let mut start = BytesStart::new(name);
    attributes.iter().for_each(|(key, value)| start.push_attribute((*key, &*legal(value))));
    start
}

/// Spells out the characters that XML cannot hold, as pytest does.
fn legal(text: &str) -> String {
    let mut legal = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' | '\n' | '\r' => legal.push(character),
            '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => {
                legal += &format!("#x{:02X}", u32::from(character))
            }
            _ => legal.push(character),
        }
    }
    legal
}
