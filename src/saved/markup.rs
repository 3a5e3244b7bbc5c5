//! The small XML files of VTK that only list other files.

use std::collections::BTreeMap;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Error, Result};
use crate::mesh::VtkFile;
use crate::text;

/// How far into a file the root element may start.
const PROLOGUE: usize = 1 << 16;

pub(super) const DAMAGED: &str =
    "the file is damaged: copy it again, or give one of the .vtu files that it lists";

pub(super) type Attributes = BTreeMap<String, String>;

/// The `type` of the file's `<VTKFile>`, if it has one.
pub(super) fn data_set_type(file: &VtkFile) -> Option<String> {
    let start = text::decode(&file.bytes[..file.bytes.len().min(PROLOGUE)]);
    let mut reader = Reader::from_str(&start[start.find("<VTKFile")?..]);
    match reader.read_event().ok()? {
        Event::Start(root) => attributes(&root).ok()?.remove("type"),
        _ => None,
    }
}

/// The attributes of all elements of one name.
pub(super) fn elements(file: &VtkFile, name: &str) -> Result<Vec<Attributes>> {
    let refuse = |cause| Error::input(&file.name, cause, DAMAGED);
    let invalid = |reason: quick_xml::Error| refuse(format!("its XML is not valid: {reason}"));
    let text = text::decode(&file.bytes);
    if !text.contains("</VTKFile>") {
        return Err(refuse(
            "the file ends before </VTKFile>, so it is truncated".into(),
        ));
    }
    let (mut reader, mut found) = (Reader::from_str(&text), Vec::new());
    loop {
        match reader.read_event().map_err(invalid)? {
            Event::Start(element) | Event::Empty(element)
                if element.name().as_ref() == name.as_bytes() =>
            {
                found.push(attributes(&element).map_err(invalid)?);
            }
            Event::Eof => return Ok(found),
            _ => {}
        }
    }
}

fn attributes(element: &BytesStart) -> quick_xml::Result<Attributes> {
    let pairs = element.attributes().map(|attribute| {
        let attribute = attribute?;
        let key = String::from_utf8_lossy(attribute.key.as_ref()).into_owned();
        let value = String::from_utf8_lossy(&attribute.value);
        Ok((key, quick_xml::escape::unescape(&value)?.into_owned()))
    });
    pairs.collect()
}
