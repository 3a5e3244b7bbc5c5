//! Any bytes are rows of finite numbers, or are refused with a message.
#![no_main]

// The reader is private to the library. These files need nothing else of it.
#[allow(dead_code, unused_imports)]
#[path = "../../src/problem/table/csv/mod.rs"]
mod csv;
#[allow(dead_code, unused_imports)]
#[path = "../../src"]
mod library {
    pub mod text;
}

use csv::Column;
use library::text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let named = ["time", "temperature"].map(|name| Column::Named(name.into()));
    for columns in [None, Some(named), Some([Column::At(2), Column::At(0)])] {
        match csv::read(bytes, columns.as_ref()) {
            Ok(sheet) => {
                assert!(
                    sheet
                        .records
                        .iter()
                        .all(|r| r.x.is_finite() && r.y.is_finite())
                );
                assert!(sheet.records.is_sorted_by(|a, b| a.line < b.line));
            }
            Err(fault) => {
                assert!(!fault.cause.is_empty() && !fault.remedy.is_empty());
                assert!(
                    fault
                        .line
                        .is_none_or(|line| (1..=bytes.len()).contains(&line))
                );
            }
        }
    }
});
