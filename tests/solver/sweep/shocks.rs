//! Bodies whose initial value jumps, or disagrees with their walls.

use super::body::lines;
use super::case::Case;
use super::slab::{Face, Setting, Slab};
use crate::support::Random;

pub fn shocks(random: &mut Random) -> Case {
    let (kind, flat) = (random.below(6), random.chance(0.5));
    let setting = Setting::new(random, flat);
    [sudden_face, plunge, hot_block, film_quench, contact, inlet][kind](random, setting)
}

/// One face gets another value, or a flux.
fn sudden_face(random: &mut Random, setting: Setting) -> Case {
    let (slab, faces) = (setting.slab(0), [Face::any(random), Face::any(random)]);
    let (near, scale) = match faces[0] {
        Face::Value => (faces[0].at_rest(setting.level + setting.rise), 1.0),
        Face::Flux => (
            format!(
                "flux = {:e}",
                setting.diffusion * setting.rise / slab.length
            ),
            slab.length,
        ),
    };
    let keys = setting.keys("0", &format!("{}/{scale:e}", slab.response(faces, 0, "t")));
    setting.between_faces(random, &keys, [&near, &faces[1].at_rest(setting.level)])
}

/// Makes a rectangle nearly square, so that few images are needed across it, and gives its slabs.
fn squared(random: &mut Random, setting: &mut Setting) -> Vec<Slab> {
    if setting.body.is_flat() {
        return vec![setting.slab(0)];
    }
    let width = setting.body.size()[0] * random.uniform(0.7, 1.5);
    setting.body.lines[1] = lines(random, width, setting.body.counts()[0].min(8));
    vec![setting.slab(0), setting.slab(1)]
}

/// All faces get another value. The solution is a product of those for slabs.
fn plunge(random: &mut Random, mut setting: Setting) -> Case {
    let factors: Vec<String> = squared(random, &mut setting)
        .into_iter()
        .map(Slab::left_after_plunge)
        .collect();
    let keys = setting.keys("0", &format!("1 - {}", factors.join("*")));
    let value = Face::Value.at_rest(setting.level + setting.rise);
    let meshed = setting.body.meshed(random);
    setting.case(
        random,
        meshed,
        format!("[equation]\n{keys}[boundary.default]\n{value}\n"),
    )
}

/// A corner of an insulated body starts at another value, up to a line of the grid or not.
fn hot_block(random: &mut Random, mut setting: Setting) -> Case {
    let (mut first, mut later) = (Vec::new(), Vec::new());
    for (axis, slab) in squared(random, &mut setting).iter().enumerate() {
        let body = &mut setting.body;
        body.cuts[axis] = 1 + random.below(body.counts()[axis] - 1);
        let edges = [
            body.lines[axis][body.cuts[axis]],
            slab.length * random.uniform(0.1, 0.9),
        ];
        let edge = edges[random.below(2)];
        first.push(format!("({} < {edge:e})", slab.s));
        later.push(slab.spreading(edge));
    }
    let keys = setting.keys(&first.join("*"), &later.join("*"));
    setting.between_faces(random, &keys, ["flux = 0"; 2])
}

fn film_quench(random: &mut Random, setting: Setting) -> Case {
    let (slab, biot) = (setting.slab(0), random.log_uniform(0.1, 300.0));
    let (alpha, ambient) = (
        biot * setting.diffusion / slab.length,
        setting.level + setting.rise,
    );
    let film = format!("transfer = {alpha:e}\nambient = {ambient:e}");
    setting.between_faces(
        random,
        &setting.keys("0", &slab.quench(biot)),
        [&film, "flux = 0"],
    )
}

/// Two insulated bodies touch. If heat needs the same time to cross each, the interface keeps the
/// value that it takes at once.
fn contact(random: &mut Random, mut setting: Setting) -> Case {
    let slab = setting.slab(0);
    let (stretch, ratio) = (random.log_uniform(0.2, 5.0), random.log_uniform(1e-3, 1e3));
    let (body, joint) = (&mut setting.body, slab.length);
    let cells = body.counts()[0].div_ceil(2);
    let near = lines(random, joint, cells);
    let far = near[1..].iter().map(|s| joint + stretch * s);
    body.lines[0] = near.iter().rev().map(|s| joint - s).chain(far).collect();
    body.cuts[0] = cells;
    // `ratio` is that of the effusivities √(am).
    let meeting = ratio / (1.0 + ratio);
    let response = |s: String| Slab { s, ..slab }.response([Face::Value, Face::Flux], 0, "t");
    let cold = response(format!("({joint:e} - {})", slab.s));
    let hot = response(format!("(({} - {joint:e})/{stretch:e})", slab.s));
    let mut text = format!(
        "[region.block_0]\n{}",
        setting.keys("0", &format!("{meeting:e}*{cold}"))
    );
    setting.diffusion *= ratio * stretch;
    setting.capacity *= ratio / stretch;
    text += "[region.block_1]\n";
    text += &setting.keys("1", &format!("1 - {:e}*{hot}", 1.0 - meeting));
    let meshed = setting.body.meshed(random);
    setting.case(random, meshed, text + "[boundary.default]\nflux = 0\n")
}

/// A front enters with the flow, or against it.
fn inlet(random: &mut Random, setting: Setting) -> Case {
    let slab = setting.slab(0);
    let p = random.uniform(-2.0, 6.0) / slab.length;
    let b = setting.body.turned([2.0 * setting.diffusion * p, 0.0]);
    let keys =
        setting.keys("0", &slab.front(p)) + &format!("convection = [{:e}, {:e}]\n", b[0], b[1]);
    let faces = [setting.rise, 0.0].map(|rise| Face::Value.at_rest(setting.level + rise));
    setting.between_faces(random, &keys, [&faces[0], &faces[1]])
}
