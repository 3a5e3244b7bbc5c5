//! The version of a file and its sections.

use memchr::memmem;

use super::cursor::{Cursor, Encoding, SAVE_AGAIN};
use crate::error::{Error, Result};

const SAVE_AS_41: &str =
    "open it in Gmsh and save it as MSH 4.1: gmsh FILE -save -format msh41 -o new.msh";

const MESH_SECTIONS: &[&str] = &["Nodes", "ParametricNodes", "NOD", "Elements", "ELM"];

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Version {
    V1,
    V2,
    V40,
    V41,
}

impl Version {
    /// The tag of a node or an element, which is an `int` in binary files before 4.1.
    #[inline]
    pub fn tag(self, cursor: &mut Cursor) -> Result<u64> {
        if self == Self::V41 || cursor.encoding == Encoding::Text {
            cursor.size()
        } else {
            Ok(u64::from(cursor.int()? as u32))
        }
    }
}

/// The sections from one `$MeshFormat` up to the next.
pub(super) struct Sections<'a> {
    pub version: Version,
    sections: Vec<Cursor<'a>>,
}

impl<'a> Sections<'a> {
    /// The first part of the file that holds a mesh, and the later ones that do.
    pub fn find(file: &'a str, bytes: &'a [u8]) -> Result<(Self, Vec<Self>)> {
        let mut cursor = Cursor {
            file,
            section: "",
            bytes,
            at: 0,
            encoding: Encoding::Text,
        };
        let (mut version, mut encoding, mut sections) = (None, Encoding::Text, Vec::new());
        let mut parts = Vec::new();
        while cursor.at < bytes.len() {
            // Like Gmsh, ignore whatever stands between sections.
            let line = cursor.line().trim_ascii();
            let name = line
                .strip_prefix(b"$")
                .and_then(|name| str::from_utf8(name).ok());
            let is_name = |name: &&str| {
                name.len() < 80
                    && !name.is_empty()
                    && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
            };
            let Some(name) = name.filter(is_name).filter(|name| !name.starts_with("End")) else {
                continue;
            };
            let is_v1 = matches!(name, "NOD" | "ELM");
            let end_mark = format!("{}{name}", if is_v1 { "$END" } else { "$End" });
            let Some(length) = memmem::find(&bytes[cursor.at..], end_mark.as_bytes()) else {
                if version.is_none() && !is_v1 && name != "MeshFormat" {
                    break;
                }
                return Err(Cursor { at: bytes.len() - 1, encoding, ..cursor }.error(
                    format!("the file ends inside ${name}: it is truncated, or {end_mark} is missing"),
                    "copy the file again, or check that the disk is not full and save it again from Gmsh",
                ));
            };
            let section = Cursor {
                section: name,
                bytes: &bytes[..cursor.at + length],
                ..cursor
            };
            if name == "MeshFormat" {
                if let Some(version) = version {
                    parts.push(Self {
                        version,
                        sections: std::mem::take(&mut sections),
                    });
                }
                let format = read_format(section)?;
                (version, encoding) = (Some(format.0), format.1);
            } else if is_v1 {
                version.get_or_insert(Version::V1);
            }
            sections.push(Cursor {
                encoding,
                ..section
            });
            cursor.at += length + end_mark.len();
        }
        let version = version.ok_or_else(|| not_a_mesh(file, bytes))?;
        parts.push(Self { version, sections });
        let has_mesh = |part: &Self| part.named(MESH_SECTIONS).next().is_some();
        let first = parts.remove(parts.iter().position(has_mesh).unwrap_or(0));
        parts.retain(has_mesh);
        Ok((first, parts))
    }

    /// Whether the nodes and elements are those of `other`, byte for byte.
    pub fn has_mesh_of(&self, other: &Self) -> bool {
        let body = |section: Cursor<'a>| &section.bytes[section.at..];
        self.named(MESH_SECTIONS)
            .map(body)
            .eq(other.named(MESH_SECTIONS).map(body))
    }

    /// The place where these sections start, for a message.
    pub fn start(&self) -> Cursor<'a> {
        self.sections[0]
    }

    /// The sections that have one of these names.
    pub fn named(&self, names: &[&str]) -> impl Iterator<Item = Cursor<'a>> {
        self.sections
            .iter()
            .filter(move |cursor| names.contains(&cursor.section))
            .copied()
    }
}

fn read_format(mut cursor: Cursor) -> Result<(Version, Encoding)> {
    let number = cursor.float()?;
    let version = match number {
        2.0..3.0 => Version::V2,
        4.0 => Version::V40,
        4.1 => Version::V41,
        _ => {
            let cause =
                format!("MSH version {number:?} is not supported; versions 1, 2, 4.0 and 4.1 are");
            return Err(cursor.error(cause, SAVE_AS_41));
        }
    };
    match (cursor.int()?, cursor.size()?) {
        (0, _) => Ok((version, Encoding::Text)),
        (1, size) if size == 8 || (size == 4 && version >= Version::V40) => {
            let header = cursor;
            let converted = cursor.line().ends_with(b"\r\n");
            let big_endian = match cursor.bytes[cursor.at..] {
                _ if converted => {
                    return Err(header.error(
                        "this binary file is damaged: its line ends were converted to CRLF, which also changes its numbers",
                        "copy it again in binary mode (in Git, put `*.msh -text` in .gitattributes), or save it as ASCII",
                    ));
                }
                [1, 0, 0, 0, ..] => false,
                [0, 0, 0, 1, ..] => true,
                _ => {
                    return Err(header.error(
                        "the header says binary, but no binary 1 follows it",
                        SAVE_AGAIN,
                    ));
                }
            };
            Ok((
                version,
                Encoding::Binary {
                    big_endian,
                    size: size as usize,
                },
            ))
        }
        (kind, size) => Err(cursor.error(
            format!("file type {kind} with data size {size} is not supported"),
            SAVE_AS_41,
        )),
    }
}

/// Says what a file without `$MeshFormat` seems to be.
fn not_a_mesh(file: &str, bytes: &[u8]) -> Error {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(1 << 14)]);
    let start = start.trim();
    let first_line: Vec<&str> = start
        .lines()
        .next()
        .unwrap_or("")
        .split_whitespace()
        .collect();
    let compact: String = start.split_whitespace().collect();
    let geo_words = [
        "Point(",
        "Line(",
        "Surface(",
        "SetFactory(",
        "Rectangle(",
        "Disk(",
        "Merge\"",
        "Include\"",
    ];
    let (cause, remedy) = if start.is_empty() {
        (
            "the file is empty",
            "mesh the geometry and save it: gmsh -2 FILE.geo",
        )
    } else if start.starts_with("version https://git-lfs") {
        (
            "this is a Git LFS pointer, not the mesh",
            "fetch the mesh with git lfs pull",
        )
    } else if bytes.starts_with(b"\x1F\x8B") || bytes.starts_with(b"PK\x03\x04") {
        (
            "this is a compressed archive (gzip or zip), not a mesh",
            "unpack it first",
        )
    } else if bytes.starts_with(b"\x89HDF") {
        (
            "this is an HDF5 file, such as VTKHDF or MED, which is not supported",
            "save the mesh as .vtu or .msh",
        )
    } else if start.starts_with('(') {
        (
            "this is an ANSYS Fluent mesh, which also ends in .msh, not a Gmsh mesh",
            "write it in Gmsh's format; with meshio, pass file_format=\"gmsh22\" or \"gmsh\"",
        )
    } else if first_line.len() == 3 && first_line.iter().all(|word| word.parse::<u64>().is_ok()) {
        (
            "this looks like a FreeFEM mesh, which also ends in .msh, not a Gmsh mesh",
            "save it from FreeFEM as FILE.mesh, and convert that: gmsh FILE.mesh -save -format msh41 -o new.msh",
        )
    } else if geo_words.iter().any(|word| compact.contains(word)) {
        (
            "this is a Gmsh geometry script (.geo), not a mesh",
            "mesh it with gmsh -2 FILE.geo, and give the .msh that this writes",
        )
    } else {
        (
            "this is not a Gmsh mesh or a VTK file: it has no $MeshFormat section and no VTK header",
            SAVE_AS_41,
        )
    };
    Error::input(file, cause, remedy)
}
