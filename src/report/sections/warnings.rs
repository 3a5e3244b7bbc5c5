//! What the run warned of.

use maud::html;

use crate::report::html::{Section, limited, message};
use crate::report::results::Summary;

pub(super) fn section(summary: &Summary) -> Section {
    let items = summary
        .warnings
        .iter()
        .map(|it| html! { li { (message(it)) } });
    let [items, rest] = limited(items, "summary.json");
    Section {
        id: "warnings",
        title: "Warnings",
        body: html! {
            @if summary.warnings.is_empty() {
                p { "The run gave no warnings." }
            } @else {
                div.box.caution { ul { (items) } (rest) }
            }
        },
    }
}
