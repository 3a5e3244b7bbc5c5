//! Data that are refused, or solved with a warning.

use crate::support::*;

const TIME: &str = "\n[time]\nend = 1\nsteps = 8";

#[test]
fn suspect_data_get_a_warning_that_says_where() {
    for (text, words) in [
        ("[equation]\ninitial = 'x'", &["disagrees", "(1, "][..]),
        (
            "[equation]\ninitial = 'if(hypot(x - 0.5, y - 0.5) < 0.2, 1, 0)'",
            &["initial value jumps", "at ("],
        ),
        (
            "[equation]\ninitial = 'x*(1-x)*y*(1-y)'\n[region.hard]\ninitial = 0",
            &["initial value jumps", "(0.5, "],
        ),
        (
            "[boundary.right]\nvalue = 't'",
            &["boundary value jumps", "(1, ", "--check"],
        ),
        (
            "[boundary.top]\nvalue = 'if(x < 0.33, t*x, 0)'",
            &["boundary value jumps", "(0.33, 1)"],
        ),
        (
            "[boundary.default]\nvalue = 'if(t < 0.3, 0, 1)'",
            &["switch", "t = 0.3"],
        ),
        ("[equation]\nconvection = [100, 0]", &["Péclet", "near ("]),
        ("[equation]\nreaction = -12", &["more steps"]),
    ] {
        let warnings = summary(
            shipped("two_materials"),
            &format!("{text}{TIME}\nresolve = false"),
        )
        .warnings;
        assert!(
            warnings
                .iter()
                .any(|warning| words.iter().all(|word| warning.contains(word))),
            "{text}: {warnings:?}"
        );
    }
}

#[test]
fn a_sudden_start_does_not_blow_up_the_bound_on_a_fine_mesh() {
    for start in [
        "[equation]\ninitial = 1",
        "[boundary.default]\ntransfer = 50\nambient = 1",
    ] {
        let [coarse, fine] = [0, 3].map(|levels| {
            bound(&summary(
                shipped("square_coarse").refined(levels).unwrap(),
                &format!("{start}{TIME}"),
            ))
            .time
        });
        assert!(fine < 3.0 * coarse, "{start}: {coarse} and {fine}");
    }
}

#[test]
fn continuous_data_get_none() {
    for text in [
        "[equation]\ninitial = 'sqrt(x*(1-x)*y*(1-y))'",
        "[equation]\ninitial = 'max(0, 0.2 - hypot(x - 0.5, y - 0.5))'",
        "[boundary.top]\nvalue = 'sin(pi*x)*if(t < 0.5, t, 0.5)'",
        "[boundary.default]\nvalue = '1e6*sin(pi*x)*sin(pi*y)*t'\n[equation]\nsource = 1",
    ] {
        assert_eq!(
            summary(shipped("two_materials"), &format!("{text}{TIME}")).warnings,
            [""; 0],
            "{text}"
        );
    }
}

#[test]
fn impossible_data_are_refused_with_their_key() {
    for (text, words) in [
        (
            "[equation]\ndiffusion = 'x - 0.5'",
            ["equation.diffusion", "positive"],
        ),
        (
            "[equation]\ndiffusion = 'x'",
            ["equation.diffusion", "x = 0,"],
        ),
        (
            "[equation]\ndiffusion = [[1, '3*x'], ['3*x', 1]]",
            ["equation.diffusion", "eigenvalue"],
        ),
        (
            "[region.hard]\ncapacity = '0.9 - x'",
            ["region.hard.capacity", "positive"],
        ),
        (
            "[equation]\nsource = 'sqrt(x - 0.5)'",
            ["equation.source", "NaN"],
        ),
        (
            "[boundary.top]\ntransfer = 'x - 0.5'\nambient = 0",
            ["boundary.top.transfer", "zero or positive"],
        ),
        (
            "[boundary.default]\nflux = 0",
            ["boundary", "no unique solution"],
        ),
    ] {
        let error = parabound::Problem::from_toml_on(shipped("two_materials"), text)
            .and_then(|problem| parabound::solve(&problem))
            .unwrap_err();
        assert!(
            matches!(error, parabound::Error::Input { .. })
                && words.iter().all(|word| error.to_string().contains(word)),
            "{error}"
        );
    }
}
