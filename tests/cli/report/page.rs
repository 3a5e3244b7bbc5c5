//! Reads a report's words and pixels back.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::Sandbox;

pub struct Page(pub String);

impl Page {
    /// The report on the folder `results`.
    pub fn of(sandbox: &Sandbox) -> Self {
        sandbox.run("report").with_status(0);
        Self(sandbox.read("results/report.html"))
    }

    pub fn section(&self, id: &str) -> &str {
        between(&self.0, &format!("<section id=\"{id}\">"), "</section>")
    }

    /// The words of a section, with a `|` after each cell of a table.
    pub fn words(&self, id: &str) -> String {
        let marked = self
            .section(id)
            .replace("</td>", "|")
            .replace("</h3>", ". ");
        marked
            .split('<')
            .map(|part| part.split_once('>').map_or(part, |it| it.1))
            .collect()
    }

    pub fn sections(&self) -> Vec<&str> {
        let starts = self.0.split("<section id=\"").skip(1);
        starts.map(|rest| rest.split('"').next().unwrap()).collect()
    }

    pub fn images(&self, id: &str) -> Vec<Image> {
        let starts = self.section(id).split("data:image/png;base64,").skip(1);
        starts
            .map(|rest| Image::decode(rest.split('"').next().unwrap()))
            .collect()
    }

    /// The option `--guaranteed`, which a reason may name, promises nothing.
    pub fn claims_a_guarantee(&self) -> bool {
        let text = self.0.to_lowercase().replace("--guaranteed", "");
        text.contains("guaranteed") || text.contains("this is a proven")
    }
}

pub struct Image {
    pub width: usize,
    pub pixels: Vec<[u8; 3]>,
}

impl Image {
    pub fn decode(base64: &str) -> Self {
        let file = std::io::Cursor::new(BASE64_STANDARD.decode(base64).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut bytes).unwrap().width as usize;
        Self {
            width,
            pixels: bytes.as_chunks().0.to_vec(),
        }
    }

    /// The first and the last column and row that are not white.
    pub fn body(&self) -> [[usize; 2]; 2] {
        let drawn = || (0..self.pixels.len()).filter(|&i| self.pixels[i] != [255; 3]);
        let columns = || drawn().map(|i| i % self.width);
        let rows = [drawn().min(), drawn().max()].map(|i| i.unwrap() / self.width);
        [[columns().min().unwrap(), columns().max().unwrap()], rows]
    }

    /// Where in viridis the colour lies, at these parts of the body's width and height.
    pub fn level(&self, across: f64, up: f64) -> f64 {
        let [[left, right], [top, bottom]] = self.body();
        let x = left + (across * (right - left) as f64) as usize;
        let y = bottom - (up * (bottom - top) as f64) as usize;
        let own = self.pixels[y * self.width + x];
        let gap = |&step: &usize| -> u32 {
            let colour = colorous::VIRIDIS.eval_rational(step, 1001).as_array();
            (0..3)
                .map(|k| u32::from(colour[k].abs_diff(own[k])).pow(2))
                .sum()
        };
        (0..=1000).min_by_key(gap).unwrap() as f64 / 1000.0
    }
}

#[track_caller]
pub fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = text
        .split_once(start)
        .unwrap_or_else(|| panic!("`{start}` is not in:\n{text}"))
        .1;
    rest.split(end).next().unwrap()
}

/// The number that follows some words.
#[track_caller]
pub fn number_after(text: &str, words: &str) -> f64 {
    let word = between(text, words, " ").split('|').next().unwrap();
    let digits = word.trim_end_matches(|c: char| !c.is_ascii_digit());
    digits
        .parse()
        .unwrap_or_else(|_| panic!("`{word}` after `{words}`"))
}
