//! The sections of the page, in their order. One that has nothing to say is left out.

mod answer;
mod boundary;
mod captions;
mod fields;
mod flows;
mod history;
mod layers;
mod parts;
mod passes;
mod pictures;
mod probes;
mod profiles;
mod shot;
mod study;
mod verdict;
mod warnings;

use maud::html;

use super::html::Section;
use super::results::Results;
use crate::error::Result;

/// The answer, and what is known of its error.
pub(super) fn opening(results: &Results) -> Section {
    Section {
        id: "answer",
        title: "The answer",
        body: html! {
            @if let Some(run) = &results.run {
                (answer::answer(run))
                (verdict::verdict(run))
            } @else if let Some(own) = &results.study {
                (study::answer(own))
            }
            (answer::notices(results))
            @if let Some(run) = &results.run {
                p.aside {
                    @if let Some(summary) = &run.summary { (answer::method(summary)) " " }
                    (verdict::SCOPE)
                }
            }
        },
    }
}

/// Those after the opening.
pub(super) fn sections(results: &Results) -> Result<Vec<Section>> {
    let mut sections = Vec::new();
    let summary = results.run.as_ref().and_then(|run| run.summary.as_ref());
    if let Some(run) = &results.run {
        sections.extend(summary.map(boundary::section));
        sections.extend(fields::sections(run)?);
        sections.extend(probes::section(run)?);
        sections.extend(flows::section(run)?);
        sections.extend(parts::section(run)?);
    }
    sections.extend(summary.map(passes::section).transpose()?.flatten());
    sections.extend(summary.map(warnings::section));
    if let Some(own) = &results.study {
        sections.push(study::section(own, results.run.is_some())?);
    }
    Ok(sections)
}
