//! Hard nonlinear problems with known solutions, and those that have none.

use parabound::{Error, Mesh, Problem};

use crate::support::{
    Record, assert_near, assert_within, bound, imbalance, problem, steps, summary, unit_interval,
    unit_square,
};

const INSULATED: &str = "boundary.default.flux = 0\n";

#[test]
fn the_estimate_follows_growth_and_fronts() {
    for (mesh, text) in [
        // The logistic equation, whose errors grow a thousandfold.
        (
            unit_interval(4),
            format!("{INSULATED}equation = {{ source = 'u*(1 - u)', initial = 1e-4, exact = '1/(1 + 9999*exp(-t))' }}\ntime = {{ end = 9, steps = 24 }}"),
        ),
        // Fisher's travelling wave.
        (
            Mesh::interval(-20.0, 50.0, 70).unwrap(),
            "constants.w = '(1 + exp(x/sqrt(6) - 5*t/6))^-2'\nboundary.default.value = 'w'\n\
             equation = { reaction = 'u - 1', initial = 'w', exact = 'w' }\ntime = { end = 10, steps = 80 }"
                .to_string(),
        ),
        // Nine tenths of the way to a blow-up.
        (
            unit_interval(4),
            format!("{INSULATED}equation = {{ source = 'u^2', initial = 1, exact = '1/(1 - t)' }}\ntime = {{ end = 0.9, steps = 200 }}"),
        ),
        // A diffusion that falls a hundredfold, so that errors stay.
        (
            unit_interval(6),
            "equation = { diffusion = 'if(t < 0.05, 1, 0.01)', initial = 'sin(pi*x)', \
             exact = 'sin(pi*x)*exp(-pi^2*min(t, 0.05 + 0.01*(t - 0.05)))' }\ntime = { end = 5, steps = 8 }"
                .to_string(),
        ),
        // Radiation from a body that conducts so well that it has one temperature.
        (
            unit_square(3),
            "equation = { diffusion = 1e9, initial = 2, exact = '(1/8 + 12*t)^(-1/3)' }\n\
             boundary.default.radiation = 1\ntime = { end = 1, steps = 16 }"
                .to_string(),
        ),
    ] {
        let found = summary(mesh, &text);
        assert_within(found.effectivity().unwrap(), 1.0, 1000.0, &text);
    }
}

#[test]
fn steady_states_are_found_from_afar() {
    // Bratu's problem with θ = √(2λ) cosh(θ/4), close to its fold.
    let bratu = "constants = { theta = 4.5, lambda = 'theta^2/(2*cosh(theta/4)^2)' }\n\
                 equation = { source = 'lambda*exp(u)', exact = '-2*ln(cosh((x - 0.5)*theta/2)/cosh(theta/4))' }";
    for text in [
        bratu,
        // Kirchhoff's transform makes these linear.
        "equation = { diffusion = 'exp(u)', exact = 'ln(1 + (exp(5) - 1)*x)' }\nboundary.right.value = 5\nspace.refine = 4",
        "equation = { diffusion = 'u^3', exact = '(1 + 255*x)^0.25' }\nboundary = { left.value = 1, right.value = 4 }\nspace.refine = 4",
        // Nothing but radiation to 0 K holds u, so the Jacobian is singular at the first guess.
        "equation = { source = 2e4, diffusion = 100, exact = '(1e4/5e-8)^0.25 + 100*x*(1 - x)' }\nboundary.default.radiation = 5e-8",
        "equation = { source = '8 - u^3', exact = 2 }\nboundary.default.flux = 0",
        "equation.exact = '1 + x'\nboundary = { left.value = 1, right.flux = '5 - u^2' }",
    ] {
        let found = summary(unit_interval(16), text);
        assert_within(found.error.unwrap(), 0.0, 2e-3, text);
        let (totals, left) = (&found.totals, found.totals.flow("left").unwrap());
        // In 8 − u³ a gain and a loss cancel, so the net heat is no measure of what moves.
        let moved = (left.abs() + totals.balance.generated.abs()).max(1.0);
        assert!(
            (totals.balance.entered + totals.balance.generated).abs() < 1e-8 * moved,
            "{text}"
        );
    }
}

#[test]
fn latent_heat_is_kept_and_moves_the_front_as_in_neumanns_solution() {
    // With a Stefan number of 1, λ exp(λ²) erf(λ) = 1/√π. The solid stays at the melting point.
    let (lambda, end) = (0.620_062_633_3, 0.25f64);
    let text = format!(
        "equation = {{ capacity = '1 + 100*(-0.01 < u < 0)', initial = -0.01 }}\n\
         boundary = {{ left.value = 1, right.flux = 0 }}\ntime = {{ end = {end}, steps = 50 }}\n\
         space.degree = 1\noutput.probes = [0.3]"
    );
    let all = steps(unit_interval(200), &text);
    let last = all.last().unwrap();
    let exact = 1.0 - libm::erf(0.3 / (2.0 * end.sqrt())) / libm::erf(lambda);
    assert_within(last.probes[0] - exact, -5e-3, 5e-3, "u at the probe");
    let entered = 2.0 * (end / std::f64::consts::PI).sqrt() / libm::erf(lambda);
    assert_near(last.totals.balance.entered, entered, 1e-2, "the heat");
    assert_within(imbalance(&last.totals), 0.0, 1e-7, "the imbalance");
    assert_near(
        last.totals.body.heat - all[0].totals.body.heat,
        last.totals.balance.stored,
        1e-10,
        "the enthalpy",
    );
}

#[test]
fn a_step_that_jumps_over_a_peak_of_capacity_pays_for_it() {
    // The peak holds 3 units of heat, and one step brings 10.
    let text = format!(
        "{INSULATED}equation = {{ capacity = '1 + 3/(1e-3*sqrt(pi))*exp(-((u - 2)/1e-3)^2)', source = 10 }}\n\
         time = {{ end = 1, steps = 1 }}"
    );
    let totals = summary(unit_square(2), &text).totals;
    assert_near(totals.body.mean, 7.0, 1e-7, "the mean");
    assert_near(totals.body.heat, 10.0, 1e-7, "the enthalpy");
}

#[test]
fn a_step_too_long_for_newtons_method_is_cut() {
    // Backward Euler has no solution once 4 h u > 1.
    let text = format!(
        "{INSULATED}equation = {{ source = 'u^2', initial = 1, exact = '1/(1 - t)' }}\ntime = {{ end = 0.5, steps = 1 }}"
    );
    let found = summary(unit_interval(2), &text);
    assert!(
        found
            .warnings
            .iter()
            .any(|text| text.contains("shorter steps"))
    );
    assert_within(found.error.unwrap(), 0.0, 0.2, "the error");
    // With h > 1, the root next to a small u is negative.
    let text = format!(
        "{INSULATED}equation = {{ source = 'u*(1 - u)', initial = 1e-3 }}\ntime = {{ end = 40, steps = 4 }}"
    );
    assert_near(
        summary(unit_interval(2), &text).totals.body.mean,
        1.0,
        1e-3,
        "the logistic limit",
    );
    // Diffusion holds this growth down, so long steps do.
    let text =
        "equation.source = '1 + 5*u - u^3'\ntime = { end = 1000, steps = 4, resolve = false }";
    assert!(summary(unit_interval(8), text).warnings.is_empty());
}

#[test]
fn a_blow_up_stops_with_its_time_its_place_and_the_steps_so_far() {
    let text = format!(
        "{INSULATED}equation = {{ source = 'u^2', initial = 1 }}\ntime = {{ end = 2, steps = 200 }}"
    );
    let mut record = Record::default();
    let error = parabound::solve_with(&problem(unit_interval(4), &text), &mut record).unwrap_err();
    let message = error.to_string();
    assert!(matches!(error, Error::Computation { .. }));
    assert!(
        message.contains("at t = 0.9") && message.contains("near x = "),
        "{message}"
    );
    assert_within(record.0.last().unwrap().time, 0.9, 1.0, "the last step");
}

#[test]
fn radiation_gives_the_same_in_kelvin_and_in_celsius() {
    let end = |zero: f64| {
        let text = format!(
            "equation = {{ capacity = 1e5, diffusion = 50, initial = {}, absolute_zero = {zero} }}\n\
             boundary.default = {{ radiation = 4e-8, transfer = 10, ambient = {} }}\ntime.end = 100",
            1000.0 + zero,
            300.0 + zero
        );
        summary(unit_interval(8), &text).totals
    };
    let (kelvin, celsius) = (end(0.0), end(-273.15));
    assert_near(
        celsius.body.mean + 273.15,
        kelvin.body.mean,
        1e-9,
        "the mean",
    );
    assert_near(
        celsius.flow("left").unwrap(),
        kelvin.flow("left").unwrap(),
        1e-8,
        "the flow",
    );
}

#[test]
fn bad_laws_are_refused_with_their_cause() {
    for (text, words) in [
        ("equation.diffusion = '1 + T'", "`u`"),
        ("equation.initial = 'u'\ntime.end = 1", "only capacity"),
        ("boundary.left.value = 'u'", "only capacity"),
        (
            "equation.convection = 't'\ntime.end = 1",
            "cannot vary in time",
        ),
        ("equation.diffusion = '1 + t'", "steady"),
        ("equation.diffusion = 'u'\ntime.end = 1", "for u = 0"),
        (
            "equation.diffusion = '1 - t'\nequation.source = 1\ntime.end = 2",
            "must be positive",
        ),
        (
            "boundary.left = { radiation = 1, ambient = -5 }",
            "absolute_zero",
        ),
        (
            "boundary.left = { radiation = -1, ambient = 5 }",
            "zero or positive",
        ),
        (
            "equation.source = 'u'\ntime = { end = 1, scheme = 'radau' }",
            "euler",
        ),
        ("equation.source = '10*exp(u)'", "steady state"),
    ] {
        let outcome =
            Problem::from_toml_on(unit_interval(8), text).and_then(|own| parabound::solve(&own));
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn the_numbers_do_not_depend_on_the_threads() {
    let text = "equation = { capacity = '1 + abs(u - 0.3)', diffusion = '1 + u^2', source = 5 }\ntime = { end = 0.1, steps = 4 }";
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| summary(unit_square(16), text))
    });
    assert_eq!(
        (bound(&one).total, &one.totals),
        (bound(&three).total, &three.totals)
    );
}

#[test]
fn a_diffusion_may_jump_with_u() {
    // Kirchhoff's transform gives the steady flow 4·1 + 1·3.
    let text =
        "equation.diffusion = 'if(u < 0, 4, 1)'\nboundary = { left.value = -1, right.value = 3 }\n";
    for time in ["", "time = { end = 3, steps = 12 }"] {
        let totals = summary(unit_interval(50), &format!("{text}{time}")).totals;
        assert_near(totals.flow("right").unwrap(), 7.0, 1e-2, "the flow");
    }
}
