//! The module against dense algebra, on meshes with holes and loose parts.

use super::*;
use crate::mesh::Point;
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Seeded numbers in `0..1`.
fn random(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed;
    move || {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    }
}

struct Grid {
    points: Vec<Point>,
    cells: Vec<Vec<u32>>,
    pattern: Arc<Pattern>,
}

impl Grid {
    /// Triangles of degree `k` on `nx` by `ny` squares, a share `holes` of them left out.
    fn new([nx, ny]: [u32; 2], k: u32, holes: f64) -> Self {
        let mut draw = random(u64::from(nx + k));
        let node = |x, y| y * (nx * k + 1) + x;
        let triangle = || (0..=k).flat_map(|i| (0..=k - i).map(move |j| (i, j)));
        let mut cells: Vec<Vec<u32>> = Vec::new();
        for (x, y) in (0..ny).flat_map(|y| (0..nx).map(move |x| (x * k, y * k))) {
            cells.push(triangle().map(|(i, j)| node(x + i, y + j)).collect());
            cells.push(
                triangle()
                    .map(|(i, j)| node(x + k - i, y + k - j))
                    .collect(),
            );
        }
        cells.retain(|_| draw() >= holes);
        let points =
            (0..=ny * k).flat_map(|y| (0..=nx * k).map(move |x| [x.into(), y.into(), 0.0]));
        Self::from_cells(points.collect(), cells)
    }

    /// Linear tetrahedra, six in each of the cubes between `n`³ points.
    fn solid(n: u32) -> Self {
        let all = || (0..n * n * n).map(|i| (i, [i % n, i / n % n, i / (n * n)]));
        let steps = [1, n, n * n];
        let paths = [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]];
        let cubes = all().filter(|(_, point)| !point.contains(&(n - 1)));
        let cells = cubes.flat_map(|(i, _)| {
            paths.map(|[a, b]| vec![i, i + steps[a], i + steps[a] + steps[b], i + 1 + n + n * n])
        });
        let points = all().map(|(_, point)| point.map(f64::from));
        Self::from_cells(points.collect(), cells.collect())
    }

    fn from_cells(points: Vec<Point>, cells: Vec<Vec<u32>>) -> Self {
        let pattern = Arc::new(Pattern::from_cells(
            points.len(),
            cells[0].len(),
            &cells.concat(),
        ));
        Self {
            points,
            cells,
            pattern,
        }
    }

    /// A positive definite matrix plus a skew one of size `skew`.
    fn matrix(&self, skew: f64) -> Matrix {
        let mut draw = random(1);
        let mut matrix = Matrix::zeros(&self.pattern);
        let mut add = |i, j, a| matrix.values[self.pattern.position(i as usize, j as usize)] += a;
        (0..self.points.len() as u32).for_each(|i| add(i, i, 0.1));
        for cell in &self.cells {
            for (a, &i) in cell.iter().enumerate() {
                for &j in &cell[..a] {
                    let (weight, drift) = (draw(), skew * (draw() - 0.5));
                    add(i, i, weight);
                    add(j, j, weight);
                    add(i, j, drift - weight);
                    add(j, i, -drift - weight);
                }
            }
        }
        matrix
    }

    fn solver(&self, fixed: bool, symmetric: bool) -> DirectSolver {
        let fixed = vec![fixed; self.points.len()];
        direct(&self.pattern, &fixed, &self.points, symmetric)
    }
}

fn direct(
    pattern: &Pattern,
    is_fixed: &[bool],
    points: &[Point],
    is_definite: bool,
) -> DirectSolver {
    DirectSolver::new(&Unknowns {
        pattern,
        is_fixed,
        points,
        is_definite,
    })
}

fn solve(solver: &dyn LinearSolver, matrix: &Matrix, rhs: &[f64], x: &mut [f64]) {
    let factor = solver.factor(Arc::new(matrix.clone())).unwrap();
    factor.solve(rhs, x).unwrap();
}

fn dense(matrix: &Matrix) -> DMatrix<f64> {
    let size = matrix.pattern.size();
    let mut dense = DMatrix::zeros(size, size);
    (0..size).for_each(|i| matrix.row(i).for_each(|(j, a)| dense[(i, j)] = a));
    dense
}

fn assert_solves_as_dense(matrix: &Matrix, points: &[Point], symmetric: bool) {
    let (size, mut draw) = (points.len(), random(2));
    let fixed: Vec<bool> = (0..size).map(|_| draw() < 0.1).collect();
    let rhs: Vec<f64> = (0..size).map(|_| draw()).collect();
    let mut x: Vec<f64> = (0..size).map(|_| draw()).collect();
    let (mut a, mut b) = (dense(matrix), DVector::from_column_slice(&rhs));
    for i in (0..size).filter(|&i| fixed[i]) {
        a.row_mut(i).fill(0.0);
        (a[(i, i)], b[i]) = (1.0, x[i]);
    }
    let expected = a.lu().solve(&b).unwrap();
    let solver = direct(&matrix.pattern, &fixed, points, symmetric);
    solve(&solver, matrix, &rhs, &mut x);
    assert!((0..size).all(|i| (x[i] - expected[i]).abs() < 1e-10 * expected.amax()));
    assert!((0..size).all(|i| !fixed[i] || x[i] == b[i]));
}

#[test]
fn pattern_couples_exactly_the_nodes_of_each_cell() {
    let Grid {
        points,
        cells,
        pattern,
    } = Grid::new([7, 5], 2, 0.4);
    for i in 0..points.len() as u32 {
        let around = cells.iter().filter(|cell| cell.contains(&i)).flatten();
        let expected: BTreeSet<&u32> = around.chain([&i]).collect();
        assert!(pattern.row(i as usize).1.iter().eq(expected));
    }
}

#[test]
fn matrix_arithmetic_agrees_with_dense() {
    let grid = Grid::new([4, 3], 2, 0.2);
    let (a, b, n) = (grid.matrix(1.0), grid.matrix(5.0), grid.points.len());
    let c = a.plus(-0.5, &b);
    assert_eq!(dense(&c), dense(&a) - 0.5 * dense(&b));
    assert_eq!(DMatrix::from(&c.to_csr()), dense(&c));
    assert_eq!(c.diagonal(), dense(&c).diagonal().as_slice());
    let parts = [[&a, &b], [&c, &a]];
    let blocks = Matrix::blocks(parts);
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        assert_eq!(
            dense(&blocks).view((i * n, j * n), (n, n)),
            dense(parts[i][j])
        );
    }
    let x = DVector::from_fn(n, |i, _| (i as f64).sin());
    let mut y = x.clone();
    c.multiply(x.as_slice(), y.as_mut_slice());
    assert!((y - dense(&c) * x).amax() < 1e-13);
}

#[test]
fn factors_agree_with_dense_solves() {
    for (squares, k) in [
        ([1, 1], 1),
        ([23, 19], 1),
        ([150, 1], 1),
        ([11, 9], 2),
        ([7, 6], 3),
        ([4, 3], 6),
    ] {
        for holes in [0.0, 0.2, 0.6] {
            let grid = Grid::new(squares, k, if squares == [1, 1] { 0.0 } else { holes });
            assert_solves_as_dense(&grid.matrix(0.0), &grid.points, true);
            assert_solves_as_dense(&grid.matrix(3.0), &grid.points, false);
        }
    }
}

#[test]
fn positions_may_lie_on_a_line_or_coincide() {
    let cells: Vec<Vec<u32>> = (0..200)
        .map(|i| vec![2 * i, 2 * i + 2, 2 * i + 1])
        .collect();
    for spacing in [1.0, 0.0] {
        let points = (0..=400)
            .map(|i| [spacing * f64::from(i), 0.0, 0.0])
            .collect();
        let grid = Grid::from_cells(points, cells.clone());
        let (a, b) = (grid.matrix(0.0), grid.matrix(2.0));
        assert_solves_as_dense(&a, &grid.points, true);
        let blocks = Matrix::blocks([[&a, &b.plus(-1.3, &a)], [&b, &a]]);
        assert_solves_as_dense(&blocks, &grid.points.repeat(2), false);
    }
}

#[test]
fn lu_copes_with_negative_tiny_and_zero_pivots() {
    let grid = Grid::new([12, 12], 1, 0.0);
    let mut matrix = grid.matrix(3.0);
    for pivot in [-20.0, 1e-12, 0.0] {
        for i in 0..grid.points.len() {
            matrix.values[grid.pattern.position(i, i)] = pivot;
        }
        assert_solves_as_dense(&matrix, &grid.points, false);
    }
}

#[test]
fn bad_matrices_are_errors() {
    let grid = Grid::new([5, 5], 1, 0.0);
    let good = grid.matrix(0.0);
    assert!(
        grid.solver(false, true)
            .factor(good.plus(-2.0, &good).into())
            .is_err()
    );
    for symmetric in [true, false] {
        for factor in [-1.0, f64::NAN, f64::INFINITY] {
            assert!(
                grid.solver(false, symmetric)
                    .factor(good.plus(factor, &good).into())
                    .is_err()
            );
        }
    }
}

#[test]
fn all_unknowns_may_be_fixed() {
    let grid = Grid::new([1, 1], 1, 0.0);
    let (matrix, mut x) = (grid.matrix(0.0), [1.0, 2.0, 3.0, 4.0]);
    for symmetric in [true, false] {
        solve(&grid.solver(true, symmetric), &matrix, &[9.0; 4], &mut x);
    }
    solve(&JacobiCg::new(&[true; 4]), &matrix, &[9.0; 4], &mut x);
    assert_eq!(x, [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn large_solves_are_accurate_and_the_same_on_any_number_of_threads() {
    let grid = Grid::new([70, 60], 2, 0.01);
    let exact: Vec<f64> = (0..grid.points.len()).map(|i| (i as f64).sin()).collect();
    for skew in [0.0, 3.0] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                let (matrix, mut rhs, mut x) =
                    (grid.matrix(skew), exact.clone(), vec![0.0; exact.len()]);
                matrix.multiply(&exact, &mut rhs);
                let solver = grid.solver(false, skew == 0.0);
                assert!(!solver.needs_pivoting(&matrix));
                solve(&solver, &matrix, &rhs, &mut x);
                x
            })
        });
        assert!(one == three);
        assert!(
            one.iter()
                .zip(&exact)
                .all(|(x, exact)| (x - exact).abs() < 1e-12)
        );
    }
}

#[test]
fn iterates_match_plain_solves_and_looking_ahead_changes_no_bit() {
    let grid = Grid::new([50, 45], 2, 0.01);
    let (size, mut draw) = (grid.points.len(), random(3));
    let fixed: Vec<bool> = (0..size).map(|_| draw() < 0.03).collect();
    let [start, load] = [(); 2].map(|()| (0..size).map(|_| draw()).collect::<Vec<_>>());
    for (skew, pivoted) in [(0.0, false), (3.0, false), (3.0, true)] {
        let k = grid.matrix(skew);
        let solver = direct(&grid.pattern, &fixed, &grid.points, skew == 0.0);
        assert!(solver.part_count() > 5);
        let times_k = |x: &[f64]| {
            let mut y = vec![0.0; size];
            k.multiply(x, &mut y);
            y
        };
        let stiffness = Arc::new(Stiffness {
            matrix: k.clone(),
            row_sums: k.row_sums(),
            is_symmetric: skew == 0.0,
        });
        let mut other = k.plus(2.0, &grid.matrix(0.0));
        if pivoted {
            // A node that the holes left alone has no other pivot.
            for i in (0..size).step_by(2).filter(|&i| k.row(i).count() > 1) {
                other.values[grid.pattern.position(i, i)] = 0.0;
            }
        }
        assert_eq!(solver.needs_pivoting(&other), pivoted);
        let factors = [k.plus(0.5, &k), other].map(|a| solver.factor(a.into()).unwrap());
        let data = [(); 4].map(|()| {
            let values = (0..size).filter(|&i| fixed[i] && i % 3 > 0);
            let values: Vec<_> = values.map(|i| (i as u32, draw())).collect();
            ([(draw(), &load[..]), (-1.0, &start[..])], values)
        });
        let substeps = [0, 1, 2, 3].map(|i| Substep {
            factor: &*factors[usize::from(i == 2)],
            loads: &data[i].0,
            values: &data[i].1,
        });
        let close = |x: &[f64], y: &[f64]| {
            let largest = y.iter().fold(0.0, |most: f64, y| most.max(y.abs()));
            x.iter().zip(y).all(|(x, y)| (x - y).abs() < 1e-9 * largest)
        };
        // The last is the iterate of a solver without one of its own, which takes any factor.
        let mut iterates = solver.iterates(&stiffness, &start, 2);
        iterates.extend(JacobiCg::new(&fixed).iterates(&stiffness, &start, 1));
        let mut v = start.clone();
        for (index, substep) in substeps.iter().enumerate() {
            let b = |i: usize| substep.loads.iter().map(|(w, b)| w * b[i]).sum::<f64>();
            let rhs: Vec<f64> = (times_k(&v).iter().enumerate())
                .map(|(i, kv)| b(i) - kv)
                .collect();
            assert!(close(&stiffness.residual(substep.loads, &v), &rhs));
            let mut increment = vec![0.0; size];
            for &(i, value) in substep.values {
                increment[i as usize] = value - v[i as usize];
            }
            substep.factor.solve(&rhs, &mut increment).unwrap();
            v.iter_mut().zip(&increment).for_each(|(v, d)| *v += d);

            let [unhinted, hinted, plain] = [0, 1, 2].map(|i| {
                let next = substeps.get(index + 1).filter(|_| i > 0).copied();

                iterates[i].step(*substep, next).unwrap();
                [iterates[i].values(), iterates[i].increment()]
                    .map(|vector| iterates[i].reordered(vector.to_vec()))
            });
            assert!(unhinted == hinted);
            for [values, increments] in [hinted, plain] {
                assert!(close(&values, &v) && close(&increments, &increment));
            }
        }
    }
}

#[test]
fn fill_stays_low_on_plain_stretched_and_graded_meshes() {
    let per_unknown = |squares, place: fn(Point) -> Point| {
        let mut grid = Grid::new(squares, 1, 0.0);
        grid.points = grid.points.into_iter().map(place).collect();
        grid.solver(false, true).factor_bytes() / size_of::<f64>() / grid.points.len()
    };
    // A band solver would have 130 entries for each unknown.
    assert!(per_unknown([128, 128], |point| point) < 34);
    assert!(per_unknown([128, 128], |[x, y, z]| [x + y, 1e-6 * y, z]) < 38);
    let rings = |[r, angle, _]: Point| {
        [(angle / 4.0).cos(), (angle / 4.0).sin(), 0.0].map(|x| x * 0.8_f64.powf(r))
    };
    assert!(per_unknown([128, 20], rings) <= per_unknown([128, 20], |point| point) + 2);
}

#[test]
fn solids_are_solved_with_little_fill_however_they_lie() {
    let small = Grid::solid(8);
    assert_solves_as_dense(&small.matrix(0.0), &small.points, true);
    assert_solves_as_dense(&small.matrix(3.0), &small.points, false);
    let per_unknown = |place: fn(Point) -> Point| {
        let mut grid = Grid::solid(24);
        grid.points = grid.points.into_iter().map(place).collect();
        grid.solver(false, true).factor_bytes() / size_of::<f64>() / grid.points.len()
    };
    // A band solver would have 600 entries for each unknown.
    let plain = per_unknown(|point| point);
    assert!(plain < 190, "{plain}");
    assert!(per_unknown(|[x, y, z]| [x, 1e-4 * y, 50.0 * z]) <= plain + 5);
    let turned = per_unknown(|[x, y, z]| {
        [
            x + 2.0 * y + 2.0 * z,
            2.0 * x + y - 2.0 * z,
            2.0 * x - 2.0 * y + z,
        ]
    });
    assert!(2 * turned < 3 * plain, "{turned}");
}

#[test]
fn conjugate_gradients_reach_round_off_in_the_smallest_cells() {
    let grid = Grid::new([40, 3], 3, 0.0);
    let size = grid.points.len();
    let mut mass = Matrix::zeros(&grid.pattern);
    for cell in &grid.cells {
        let area = 1e-100 * 0.25_f64.powf(grid.points[cell[0] as usize][0] / 3.0);
        for (&i, &j) in cell.iter().flat_map(|i| cell.iter().map(move |j| (i, j))) {
            mass.values[grid.pattern.position(i as usize, j as usize)] +=
                area * if i == j { 1.5 } else { 1.0 };
        }
    }
    let exact: Vec<f64> = (0..size).map(|i| 1e-120 * (i as f64).sin()).collect();
    let fixed: Vec<bool> = (0..size).map(|i| i % 7 == 0).collect();
    let mut x: Vec<f64> = (0..size)
        .map(|i| if fixed[i] { exact[i] } else { f64::NAN })
        .collect();
    let mut rhs = vec![0.0; size];
    mass.multiply(&exact, &mut rhs);
    solve(&JacobiCg::new(&fixed), &mass, &rhs, &mut x);
    assert!(
        x.iter()
            .zip(&exact)
            .all(|(x, exact)| (x - exact).abs() < 1e-133)
    );
}
