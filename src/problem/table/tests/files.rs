//! Files as people and programs write them.

use super::super::csv::{self, MAX_ROWS};
use super::rows;

#[test]
fn many_spellings_give_the_same_rows() {
    for (text, chosen) in [
        ("0,-2.5\n1200,20", ""),
        ("0;-2,5\r1200;20\r", ""),
        ("0 -2,5\n1200 20,0\n", ""),
        ("0, −2.5,\r\r\n,,\r\r\n1.2D3, +20,\r\r\n\u{1a}", ""),
        ("sep=;\nt;T\n0;-2,5\n1.200,0;20", ""),
        ("0\t-2,5\n1 200\t20", ""),
        ("0;-2.5\n1'200;20", ""),
        ("\"0\", \"-2,5\"\n\"1200\", \"20\"", ""),
        ("Logger 7;;\n;;\n;t;T\n;0;-2,5\n;1200;20", ""),
        ("0\t\t-2.5\n1200\t20", ""),
        ("0,-2.5 # start\n# 600,7\n1200,20,door open", ""),
        (
            "Serial;4711\n1;Probe\nInterval;10\nt;T\ns;°C\n0;-2,5\n1200;20",
            "",
        ),
        ("T [K],t [s]\n-2.5,0\n20,1200", "t+T"),
        ("# Time (s) Temp [deg C]\n0 -2.5\n1200 20", "time+temp"),
        (
            "run time   air temp\n0  -2.5\n1200  20",
            "run time+air temp",
        ),
        (
            "#,\"Time, s\",\"Air\ntemp (°C)\"\n1,0,-2.5\n2,1200,20",
            "time+air temp",
        ),
        (
            "date;t / s;rh;T in °C\n1.3.2024 0:00;0;;-2,5\n1.3.2024 0:20;1200;5;20",
            "t+4",
        ),
        ("a,0,-2.5,2\" pipe\nb,1200,20,2\" pipe", "2+3"),
        ("a 0 -2.5\nb 1200 20", "2+3"),
    ] {
        assert_eq!(
            rows(text.as_bytes(), chosen),
            Ok(vec![[0.0, -2.5], [1200.0, 20.0]]),
            "{text}"
        );
    }
}

#[test]
fn what_is_unclear_is_refused_with_its_line() {
    for (text, chosen, line, words) in [
        ("0;1,234\n1;2,345", "", 1, "1.234 or 1234"),
        ("0;1\n1.000;2", "", 2, "1 or 1000"),
        ("0;1,5\n1;1.234", "", 2, "1.234 or 1234"),
        ("0;1,5\n1;2.5", "", 2, "decimal point, but line 1"),
        ("1,5\n2,5", "", 1, "inside one number"),
        ("value\n1,5\n2,5", "", 2, "inside one number"),
        ("t,T\n0,5,20,1\n1,5,20,2", "", 2, "inside one number"),
        ("t,T\n1,200.5,20\n2,400.5,21", "", 2, "inside one number"),
        ("1 200,20\n2 400,21", "", 1, "inside one number"),
        ("t,T\n0,5,20,1\n1,5,20,2", "t+T", 2, "has 2 names"),
        ("t,T\n0,20\n1,20,5", "", 3, "has 3 cells"),
        ("t a b\n0 1 2\n1 3", "t+a", 3, "has 2 cells"),
        ("t;T [C];T [F]\n0;0;32", "t+T", 1, "column 2 (`T [C]`) or 3"),
        ("title\nt;T\n0;1", "t+temp", 2, "choose from `t`, `T`"),
        ("0;2O\n1;21\n2;22", "", 1, "not a number"),
        ("t;T\nO;20\n1;21\n2;22", "t+T", 2, "is text"),
        ("t;T\n0 20\n1;21\n2;22", "", 2, "not a number"),
        ("t;T\n;20\n1;21\n2;22", "", 2, "missing"),
        ("\"0;20\n1;21\n2;22", "", 1, "not a number"),
        ("0;20\nt;T\n1;21\n2;22", "t+T", 1, "above the header"),
        ("0;20\n\n1;\n2;22", "", 3, "missing"),
        ("0;20\n1;NaN", "", 2, "not a finite"),
        ("0;20\n1;1e999", "", 2, "not a finite"),
        ("0;20\n#N/A;21\n2;22", "", 2, "is text"),
        ("0;20\npause\n2;22", "", 2, "is text"),
        ("0;20\n1;21\nmean;20,5", "", 3, "is text"),
        ("0;20;\"a\n1;21;b\"\n2;22;c", "", 1, "quote"),
        ("t,T\n2024-03-01 12:00,20.5", "", 2, "date"),
        ("t;T\n12:00;20\n12:10;21", "t+T", 2, "clock"),
        ("a;0;1;2\"\nb;1;;x\"\nc;2;3;x", "2+3", 1, "quote"),
        ("t;T\n01.03.2024;20", "", 2, "date"),
        ("t;T\n0 s;20 °C", "", 2, "unit in the header"),
        ("0;1\n1;2", "1+3", 1, "column 3 is missing"),
    ] {
        let fault = rows(text.as_bytes(), chosen).expect_err(text);
        let says = format!("{} {}", fault.cause, fault.remedy).contains(words);
        assert!(says && fault.line == Some(line), "{text}: {fault:?}");
    }
    for text in ["", "t;T", "PK\u{3}\u{4}\0\0 a workbook"] {
        assert_eq!(rows(text.as_bytes(), "").unwrap_err().line, None, "{text}");
    }
}

#[test]
fn a_likely_reading_comes_with_a_warning() {
    for (text, last, words) in [
        ("0;1,5\n1.200;2", [1200.0, 2.0], "the larger"),
        ("0\t1.125\n1\t2.125", [1.0, 2.125], "the smaller"),
        ("0;1\n1;2\nEnd of log", [1.0, 2.0], "left out"),
        ("0;1\n1;-9999", [1.0, -9999.0], "missing"),
        (",t,T\n0,0.0,5\n1,0.5,6", [1.0, 0.5], "count the rows"),
    ] {
        let sheet = csv::read(text.as_bytes(), None).unwrap();
        assert_eq!([sheet.records[1].x, sheet.records[1].y], last);
        assert!(sheet.warnings[0].cause.contains(words), "{sheet:?}");
    }
}

#[test]
fn the_limits_hold() {
    let longest = "1;2\n".repeat(MAX_ROWS + 1);
    assert_eq!(
        rows(longest.as_bytes(), "").unwrap_err().line,
        Some(MAX_ROWS + 1)
    );
    let wide = format!("0;1\n{}", "1;".repeat(20_000));
    assert!(
        rows(wide.as_bytes(), "")
            .unwrap_err()
            .cause
            .contains("bytes at most")
    );
    assert!(
        rows(&vec![0; csv::MAX_BYTES + 1], "")
            .unwrap_err()
            .cause
            .contains("MB at most")
    );
}
