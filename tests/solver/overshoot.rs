//! The warning where u_h leaves the range of the maximum principle, and whether its remedies work.

use parabound::Mesh;

use crate::support::*;

/// The warning, if any, of a run on the unit interval with ten cells.
fn warning(keys: &str) -> Option<String> {
    let run = summary(
        Mesh::interval(0.0, 1.0, 10).unwrap(),
        &keys.replace("; ", "\n"),
    );
    let mut found = (run.warnings.into_iter()).filter(|text| text.contains("maximum principle"));
    let first = found.next();
    assert_eq!(found.next(), None);
    first
}

#[test]
fn each_remedy_is_named_where_it_helps() {
    let shock = "boundary.left.value = 100; time.end = 2e-3";
    let flow = "equation.convection = 100; boundary.right.value = 1";
    let layer = "equation = { reaction = 1e4, source = 1e4 }; space.mass = 'consistent'";
    let ringing =
        "equation.initial = 1; space.refine = 4; time = { end = 2, steps = 4, resolve = false";
    for (problem, pieces, mended) in [
        (
            shock.to_string(),
            ["below 0 at x = ", "refine the mesh"],
            format!("{shock}; space.refine = 4"),
        ),
        (
            shock.to_string(),
            ["t = ", "--degree 1 --mass lumped"],
            format!("{shock}; space.degree = 1"),
        ),
        (
            flow.to_string(),
            ["below 0", "Péclet number is 5.0"],
            format!("{flow}; space.refine = 3"),
        ),
        (
            layer.to_string(),
            ["above 1", "about 1.0e-2 thick"],
            format!("{layer}; space.refine = 4"),
        ),
        (
            format!("{ringing} }}"),
            ["below 0", "time.resolve=true"],
            ringing.replace("false", "true }"),
        ),
    ] {
        let text = warning(&problem).unwrap_or_default();
        assert!(
            pieces.iter().all(|piece| text.contains(piece)),
            "{problem}: {text}"
        );
        assert_eq!(warning(&mended), None, "{mended}");
    }
}

#[test]
fn what_the_data_allow_raises_no_alarm() {
    for keys in [
        "equation = { initial = 20, source = 50 }; boundary.default.value = 20; time.end = 1",
        "equation = { initial = 20, reaction = 3 }; boundary.default.flux = 0; time.end = 1",
        "equation = { initial = 20, reaction = -3 }; boundary.default.flux = 0; time.end = 1",
        "equation.initial = 20; boundary.default.flux = 0; time.end = 1e6",
        "equation.initial = 20; boundary.default.flux = -5; time.end = 1",
        "boundary.left.value = 'sin(20*t)'; time.end = 1",
        "boundary.default = { transfer = 3, ambient = 7 }",
        "equation.source = 'x - 0.5'",
    ] {
        assert_eq!(warning(keys), None, "{keys}");
    }
}
