//! Puts the sections into one page.

use maud::{Markup, PreEscaped, html};

use super::html::{Section, label, plain_label};
use super::results::Results;
use super::sections::{opening, sections};
use crate::error::Result;
use crate::output::REPORT_MARK;

/// The browser is to run nothing and to fetch nothing, whatever the page holds.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; \
                      base-uri 'none'; form-action 'none'";

pub(super) fn page(results: &Results) -> Result<String> {
    let sections = sections(results)?;
    let page = html! {
        html lang="en" {
            (head(results))
            body {
                header {
                    h1 { "Simulation report" }
                    p.aside { "On the results in the folder " (label(&results.name)) }
                }
                main {
                    (section(&opening(results)))
                    @if sections.len() > 1 {
                        nav aria-label="Contents" {
                            @for Section { id, title, .. } in &sections { a href={ "#" (id) } { (title) } " " }
                        }
                    }
                    @for own in &sections { (section(own)) }
                }
                (footer(results))
            }
        }
    };
    Ok(format!("{REPORT_MARK}{}\n", page.into_string()))
}

fn head(results: &Results) -> Markup {
    html! {
        head {
            meta charset="utf-8";
            meta http-equiv="Content-Security-Policy" content=(POLICY);
            meta name="viewport" content="width=device-width, initial-scale=1";
            title { (plain_label(&results.name)) " – parabound report" }
            style { (PreEscaped(include_str!("style.css"))) }
        }
    }
}

fn section(Section { id, title, body }: &Section) -> Markup {
    html! { "\n" section id=(id) { h2 { (title) } (body) } }
}

fn footer(results: &Results) -> Markup {
    let summary = results.run.as_ref().and_then(|run| run.summary.as_ref());
    html! {
        footer.aside {
            @if let Some(summary) = summary { "Computed by " (label(&summary.program)) ". " }
            "Report by parabound " (env!("CARGO_PKG_VERSION"))
            ", a finite element solver for heat and reaction–diffusion problems. "
            "All numbers are in the units of the problem's data, and 2e-5 means 0.00002."
        }
    }
}
