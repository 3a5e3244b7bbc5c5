//! Colours a raster, draws the lines on it, and encodes it as PNG.

use std::collections::HashMap;

use rayon::prelude::*;

use super::buffer::{Patch, Raster, Sample};
use super::cut::Cut;
use crate::error::{Error, Result};
use crate::mesh::{NodalGrid, dot};

type Colour = [u8; 3];

const PAPER: Colour = [255; 3];
/// The brightness of a face that gets no light. A darker one would hide its colour.
const AMBIENT: f64 = 0.68;
/// What full light adds to each channel of black. Without it, a dark solid would show no shape.
const SHEEN: f64 = 36.0;
/// How far the outline, and the edges of large cells, are from the colour beneath them.
const OUTLINE: f64 = 0.55;
const EDGE: f64 = 0.28;
/// On a colour below this luminance, edges are lighter and not darker.
const DARK: f64 = 0.22;
const LIGHT_INK: f64 = 170.0;
/// What red, green and blue add to the luminance.
const LUMINANCE: [f64; 3] = [0.30, 0.59, 0.11];
/// Edges fade in between cells of so many pixels. Those of smaller ones would hide the field.
const EDGE_PIXELS: [f64; 2] = [40.0, 200.0];
/// Two neighbours lie on different parts of a solid if they are so many pixels apart in depth.
const LEAP: f64 = 12.0;
/// The line that shows a cut changes its colour after so many pixels across, or down.
const DASH: usize = 12;
const TALL: usize = 3 * DASH;

/// A PNG file of at most `most_bytes`, with the colour of each point of a cell, and the `trace` of a cut.
pub(in crate::report) fn paint(
    raster: &Raster,
    grid: &NodalGrid,
    colour: impl Fn(usize, [f64; 4]) -> Colour + Sync,
    trace: Option<Cut>,
    most_bytes: usize,
) -> Result<Vec<u8>> {
    let lines = lines(raster);
    let pixel = |(sample, line): (&Option<Sample>, &f64)| match sample {
        Some(it) => shaded(colour(it.patch.cell as usize, it.lambda), it.light, *line),
        None => PAPER,
    };
    let mut pixels: Vec<Colour> = raster.samples.par_iter().zip(&lines).map(pixel).collect();
    if let Some(cut) = trace {
        draw_trace(&mut pixels, raster, grid, cut);
    }
    encode_within(&pixels, raster.view.size, most_bytes).map_err(|reason| {
        let cause = format!("a picture cannot be encoded: {reason}");
        Error::computation(cause, "report this as a bug, with the folder of results")
    })
}

/// A colour in some light, under a line of some strength.
fn shaded(colour: Colour, light: Option<f64>, line: f64) -> Colour {
    let colour = colour.map(f64::from);
    let luminance = dot(colour, LUMINANCE) / 255.0;
    let lit = light.map_or(colour, |light| {
        let sheen = SHEEN * light * (1.0 - luminance).powi(4);
        colour.map(|channel| channel * (AMBIENT + (1.0 - AMBIENT) * light) + sheen)
    });
    let ink = if luminance < DARK && line < OUTLINE {
        LIGHT_INK
    } else {
        0.0
    };
    lit.map(|channel| (channel + line * (ink - channel)).round() as u8)
}

/// Each pixel with its neighbour to the right, and with the one below.
fn neighbours(raster: &Raster) -> impl Iterator<Item = [usize; 2]> {
    let [width, height] = raster.view.size;
    let pixels = (0..height - 1).flat_map(move |y| (0..width - 1).map(move |x| y * width + x));
    pixels.flat_map(move |pixel| [[pixel, pixel + 1], [pixel, pixel + width]])
}

fn is_leap(a: &Sample, b: &Sample) -> bool {
    (a.nearness - b.nearness).abs() > LEAP
}

/// For each pixel, the strength of the outline or of the cell's edge on it.
fn lines(raster: &Raster) -> Vec<f64> {
    let mut areas = HashMap::<Patch, f64>::new();
    for sample in raster.samples.iter().flatten() {
        *areas.entry(sample.patch).or_default() += 1.0;
    }
    let edge = |a: &Sample, b: &Sample| {
        let ([small, large], area) = (EDGE_PIXELS, areas[&a.patch].max(areas[&b.patch]));
        EDGE * ((area - small) / (large - small)).clamp(0.0, 1.0)
    };
    let mut lines = vec![0.0f64; raster.samples.len()];
    for [first, second] in neighbours(raster) {
        let (pixel, strength) = match (&raster.samples[first], &raster.samples[second]) {
            (Some(_), None) => (first, OUTLINE),
            (None, Some(_)) => (second, OUTLINE),
            (Some(a), Some(b)) if a.patch != b.patch && is_leap(a, b) => (first, OUTLINE),
            (Some(a), Some(b)) if a.patch != b.patch => (first, edge(a, b)),
            _ => continue,
        };
        lines[pixel] = lines[pixel].max(strength);
    }
    lines
}

/// Draws the line where a cut meets the surface, in black and white so that it shows on any colour.
fn draw_trace(pixels: &mut [Colour], raster: &Raster, grid: &NodalGrid, cut: Cut) {
    let is_beyond = |it: Sample| cut.height(grid.place(it.patch.cell as usize, it.lambda)) > 0.0;
    let sides: Vec<_> = raster
        .samples
        .par_iter()
        .map(|it| it.map(is_beyond))
        .collect();
    let width = raster.view.size[0];
    for [first, second] in neighbours(raster) {
        if let (Some(a), Some(b)) = (&raster.samples[first], &raster.samples[second])
            && sides[first] != sides[second]
            && !is_leap(a, b)
        {
            let is_dark = (first % width / DASH + first / width / TALL).is_multiple_of(2);
            pixels[first] = if is_dark { [0; 3] } else { PAPER };
            pixels[second] = pixels[first];
        }
    }
}

/// A field as rough as noise does not compress, so it gets fewer pixels.
fn encode_within(
    pixels: &[Colour],
    size: [usize; 2],
    most_bytes: usize,
) -> Result<Vec<u8>, png::EncodingError> {
    let mut own = size;
    loop {
        let source = |k: usize| (0..own[k]).map(move |i| (2 * i + 1) * size[k] / (2 * own[k]));
        let rows = source(1).flat_map(|y| source(0).flat_map(move |x| pixels[y * size[0] + x]));
        let file = encode(&Vec::from_iter(rows), own)?;
        if file.len() <= most_bytes || own == [1, 1] {
            return Ok(file);
        }
        own = own.map(|length| (length * 3 / 4).max(1));
    }
}

fn encode(channels: &[u8], [width, height]: [usize; 2]) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    // A colour map has few colours, which repeat more often than their differences do.
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(channels)?;
    writer.finish()?;
    Ok(file)
}
