//! The bytes of a binary array in an XML file: raw or base64, and whole or in compressed blocks.
//!
//! vtkio has a decoder for these, but it cannot read raw data, loses a last block that is full,
//! and trusts the sizes in a damaged file. Here each size is checked before anything is allocated.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use vtkio::model::ByteOrder;
use vtkio::xml::{Compressor, EncodingInfo};

/// What is wrong with an array. It completes a sentence that starts with the array's name.
pub(super) type Fault = String;

/// The most memory for xz's dictionary. Its strongest preset needs 65 MB.
const XZ_MEMORY: u64 = 1 << 28;
/// LZ4 cannot shrink data by more than this factor.
const LZ4_RATIO: u64 = 255;
const CUT_SHORT: &str = "ends before its data do";

/// The data from the start of an array on.
pub(super) struct Stream<'a> {
    rest: &'a [u8],
    is_base64: bool,
    /// Bytes of the last base64 group that were decoded but not yet taken.
    spare: Vec<u8>,
    encoding: EncodingInfo,
}

/// A compressed part of an array.
struct Block {
    stored: u64,
    inflated: u64,
}

impl<'a> Stream<'a> {
    pub fn new(bytes: &'a [u8], is_base64: bool, encoding: EncodingInfo) -> Self {
        Self {
            rest: bytes,
            is_base64,
            spare: Vec::new(),
            encoding,
        }
    }

    /// The array's bytes, of which there must be `length`.
    pub fn array(mut self, length: u64) -> Result<Cow<'a, [u8]>, Fault> {
        let blocks = self.header()?;
        let announced = blocks
            .iter()
            .fold(0u64, |sum, block| sum.saturating_add(block.inflated));
        if announced != length {
            return Err(format!("holds {announced} bytes, and should hold {length}"));
        }
        if self.encoding.compressor.is_none() {
            return self.take(length);
        }
        let mut bytes = Vec::new();
        for block in blocks {
            let (stored, start) = (self.take(block.stored)?, bytes.len());
            let result = inflate(
                self.encoding.compressor,
                &stored,
                block.inflated,
                &mut bytes,
            );
            result.map_err(|reason| format!("cannot be decompressed: {reason}"))?;
            if (bytes.len() - start) as u64 != block.inflated {
                return Err("has a compressed block of the wrong length".into());
            }
        }
        Ok(bytes.into())
    }

    /// What follows the array.
    pub fn skip_array(mut self) -> Result<&'a [u8], Fault> {
        for block in self.header()? {
            self.take(block.stored)?;
        }
        Ok(self.rest)
    }

    /// Reads the sizes that precede the data. Data that are not compressed make one block.
    fn header(&mut self) -> Result<Vec<Block>, Fault> {
        if self.encoding.compressor.is_none() {
            let length = self.size()?;
            return Ok(vec![Block {
                stored: length,
                inflated: length,
            }]);
        }
        let (count, full, last) = (self.size()?, self.size()?, self.size()?);
        let mut blocks = Vec::new();
        for number in 1..=count {
            // VTK gives the last block's size as 0 if it is full.
            let inflated = if number == count && last > 0 {
                last
            } else {
                full
            };
            blocks.push(Block {
                stored: self.size()?,
                inflated,
            });
        }
        Ok(blocks)
    }

    fn size(&mut self) -> Result<u64, Fault> {
        let bytes = self.take(self.encoding.header_type.size() as u64)?;
        let append = |size: u64, &byte: &u8| size << 8 | u64::from(byte);
        Ok(match self.encoding.byte_order {
            ByteOrder::BigEndian => bytes.iter().fold(0, append),
            ByteOrder::LittleEndian => bytes.iter().rev().fold(0, append),
        })
    }

    fn take(&mut self, length: u64) -> Result<Cow<'a, [u8]>, Fault> {
        let length = usize::try_from(length).map_err(|_| CUT_SHORT)?;
        if !self.is_base64 {
            return Ok(self.rest.split_off(..length).ok_or(CUT_SHORT)?.into());
        }
        let mut bytes = std::mem::take(&mut self.spare);
        while bytes.len() < length {
            let characters = (length - bytes.len()).div_ceil(3).saturating_mul(4);
            let text = self.rest.get(..characters).ok_or(CUT_SHORT)?;
            // Some writers encode the header on its own, so padding may come before the end.
            let end =
                memchr::memchr(b'=', text).map_or(characters, |at| (at + 1).next_multiple_of(4));
            BASE64_STANDARD
                .decode_vec(&text[..end], &mut bytes)
                .map_err(|_| "is not valid base64")?;
            self.rest = &self.rest[end..];
        }
        self.spare = bytes.split_off(length);
        Ok(bytes.into())
    }
}

/// Appends a block's bytes to `out`. It stops soon after `length` bytes, if there are more.
fn inflate(
    compressor: Compressor,
    stored: &[u8],
    length: u64,
    out: &mut Vec<u8>,
) -> std::io::Result<()> {
    let decoder: Box<dyn Read> = match compressor {
        Compressor::None => Box::new(stored),
        Compressor::ZLib => Box::new(flate2::bufread::ZlibDecoder::new(stored)),
        Compressor::LZMA => {
            let state = xz2::stream::Stream::new_stream_decoder(XZ_MEMORY, 0)?;
            Box::new(xz2::bufread::XzDecoder::new_stream(stored, state))
        }
        Compressor::LZ4 => {
            let room = length.min(LZ4_RATIO * stored.len() as u64) as usize;
            let bytes = lz4_flex::block::decompress(stored, room).map_err(std::io::Error::other)?;
            Box::new(std::io::Cursor::new(bytes))
        }
    };
    // Asking for one byte more makes the decoder reach the end of the block, and test its checksum.
    decoder.take(length + 1).read_to_end(out)?;
    Ok(())
}
