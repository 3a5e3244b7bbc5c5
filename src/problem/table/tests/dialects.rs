//! Random tables in random dialects, whole and damaged.

use super::rows;

/// A seeded linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (self.0 >> 33) as usize % count
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

struct Dialect {
    separator: &'static str,
    mark: &'static str,
    minus: &'static str,
    quote: &'static str,
    trailing: &'static str,
    has_exponents: bool,
}

impl Dialect {
    fn random(random: &mut Random) -> Self {
        let separator = random.pick(&[",", ", ", ";", "; ", "\t", " ", "   ", "|"]);
        let quote = random.pick(&["", "", "\""]);
        let needs_point = separator.starts_with(',') && quote.is_empty();
        Self {
            separator,
            mark: if needs_point {
                "."
            } else {
                random.pick(&[".", ","])
            },
            minus: random.pick(&["-", "-", "−"]),
            quote,
            trailing: random.pick(&["", "", separator]),
            has_exponents: random.below(4) == 0,
        }
    }

    fn line(&self, cells: &[String]) -> String {
        let cells: Vec<_> = cells
            .iter()
            .map(|cell| format!("{0}{cell}{0}", self.quote))
            .collect();
        cells.join(self.separator) + self.trailing
    }

    fn row(&self, numbers: &[f64]) -> String {
        let text = |number: &f64| match self.has_exponents {
            true => format!("{number:E}"),
            false => number.to_string(),
        };
        let cells = numbers.iter().map(|number| {
            text(number)
                .replace('.', self.mark)
                .replace('-', self.minus)
        });
        self.line(&cells.collect::<Vec<_>>())
    }
}

struct Sample {
    rows: Vec<[f64; 2]>,
    lines: Vec<String>,
    /// The place of each row among the lines.
    places: Vec<usize>,
    chosen: &'static str,
}

fn head(random: &mut Random, dialect: &Dialect, count: usize) -> (Vec<String>, bool) {
    let titles = [
        "Weather at the site",
        "# run 12, 2024-03-01",
        "",
        "Logger: TX-400",
    ];
    let mut lines: Vec<String> = (0..random.below(3))
        .map(|_| random.pick(&titles).into())
        .collect();
    let names = [
        ["time", "temperature", "rh"],
        ["Time (s)", "TEMPERATURE [°C]", "rh [%]"],
    ];
    // Without a header, commas between whole numbers would be unclear.
    let has_header = random.below(3) > 0 || dialect.mark == ",";
    if has_header {
        lines.push(dialect.line(&random.pick(&names).map(String::from)[..count]));
        if random.below(3) == 0 {
            lines.push(dialect.line(&["s", "°C", "%"].map(String::from)[..count]));
        }
    }
    (lines, has_header)
}

fn sample(random: &mut Random) -> Sample {
    let (dialect, count) = (Dialect::random(random), random.pick(&[2, 2, 3]));
    let (lines, has_header) = head(random, &dialect, count);
    let chosen = random.pick(&["", "1+2", if has_header { "time+temperature" } else { "" }]);
    let mut sample = Sample {
        rows: Vec::new(),
        lines,
        places: Vec::new(),
        chosen,
    };
    let mut x = random.pick(&[0.0, -40.0, 1.7e9]);
    for i in 0..3 + random.below(12) {
        let y = (random.below(4_000_000) as f64 - 2e6) / random.pick(&[1.0, 1e2, 1e3, 1e9]);
        // One number settles the decimal mark.
        let y = if i == 1 { 20.25 } else { y };
        x += random.pick(&[0.125, 1.0, 600.0]);
        sample.places.push(sample.lines.len());
        sample.lines.push(dialect.row(&[x, y, 55.0][..count]));
        sample.rows.push([x, y]);
        if random.below(8) == 0 {
            sample
                .lines
                .push(random.pick(&["", dialect.separator, "# pause 5"]).into());
        }
    }
    sample
}

fn encoded(random: &mut Random, lines: &[String]) -> Vec<u8> {
    let end = random.pick(&["\n", "\r\n", "\r"]);
    let text = lines.join(end) + random.pick(&["", end]);
    let marked = format!("\u{feff}{text}");
    match random.below(5) {
        0 => marked.into_bytes(),
        1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        // Windows-1252 has a dash in place of the minus.
        3 => text
            .chars()
            .map(|c| u8::try_from(c).unwrap_or(0x96))
            .collect(),
        _ => text.into_bytes(),
    }
}

#[test]
fn a_table_is_read_back_in_any_dialect() {
    let mut random = Random(1);
    for _ in 0..3000 {
        let sample = sample(&mut random);
        let found = rows(&encoded(&mut random, &sample.lines), sample.chosen);
        assert_eq!(found, Ok(sample.rows), "{:?}", sample.lines);
    }
}

/// One changed character may spell another number, so only the damaged row may differ.
#[test]
fn damage_to_a_row_never_drops_it_or_changes_another() {
    let strays = [
        "", "O", "x", ",", ";", ".", " ", "\t", "\"", "-", ":", "°", "7", "e", "\n",
    ];
    let (mut random, mut refused) = (Random(2), 0);
    for _ in 0..10_000 {
        let mut sample = sample(&mut random);
        let row = random.pick(&[0, 2, sample.rows.len() - 1]);
        let mut line: Vec<char> = sample.lines[sample.places[row]].chars().collect();
        let (place, stray) = (random.below(line.len()), random.pick(&strays));
        line.splice(place..place + random.below(2), stray.chars());
        sample.lines[sample.places[row]] = line.into_iter().collect();
        let Ok(mut found) = rows(&encoded(&mut random, &sample.lines), sample.chosen) else {
            refused += 1;
            continue;
        };
        assert_eq!(found.len(), sample.rows.len(), "{:?}", sample.lines);
        found[row] = sample.rows[row];
        assert_eq!(found, sample.rows, "{:?}", sample.lines);
    }
    assert!(refused > 3000, "{refused}");
}

#[test]
fn any_bytes_give_finite_rows_or_a_fault() {
    let mut random = Random(3);
    for _ in 0..5000 {
        let sample = sample(&mut random);
        let mut bytes = encoded(&mut random, &sample.lines);
        for _ in 0..3 {
            let place = random.below(bytes.len());
            bytes[place] = random.below(256) as u8;
        }
        bytes.truncate(random.below(2 * bytes.len()));
        let found = rows(&bytes, sample.chosen).unwrap_or_default();
        assert!(found.as_flattened().iter().all(|number| number.is_finite()));
    }
}
