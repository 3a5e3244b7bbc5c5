//! Meshes from numbers in memory.

use super::builder::Builder;
use super::element::{Element, element_error};
use super::geometry::is_too_short;
use super::limits::{MAX_CELLS, MAX_COORDINATE, MAX_COUNT};
use super::model::Mesh;
use super::shape::{AXES, Shape};
use crate::error::{Error, Result};

/// What messages call a mesh that has no file.
const NAME: &str = "mesh";

impl Mesh {
    /// Equal cells between `left` and `right`. The ends are the boundary groups "left" and "right".
    ///
    /// # Errors
    /// Unless `left < right`, and there are from 1 to 100 million cells, longer than round-off.
    pub fn interval(left: f64, right: f64, cells: usize) -> Result<Mesh> {
        let name = format!("interval [{left:?}, {right:?}]");
        let refuse = |cause: String, remedy| Err(Error::input(&name, cause, remedy));
        if !(-MAX_COORDINATE <= left && left < right && right <= MAX_COORDINATE) {
            let cause = format!("the ends must rise, and lie within ±{MAX_COORDINATE:e}");
            return refuse(cause, "give the left end first, as in interval = [0, 1]");
        }
        if !(1..=MAX_CELLS).contains(&cells) {
            let cause = format!("the number of cells must be from 1 to {MAX_CELLS}, not {cells}");
            return refuse(cause, "choose a number such as cells = 64");
        }
        if is_too_short((right - left) / cells as f64, [left, right]) {
            let cause = format!("{cells} cells are as short as the round-off in their coordinates");
            return refuse(cause, "use fewer cells, or shift or rescale the interval");
        }
        let node = |i| left + (right - left) * i as f64 / cells as f64;
        let nodes: Vec<f64> = (0..cells).map(node).chain([right]).collect();
        let mut builder = Builder::new(name, Shape::Interval);
        builder.facet_names = [(1, "left".into()), (2, "right".into())].into();
        let ends = [1, 2].map(|tag| builder.sets.number(vec![tag]));
        let no_group = builder.sets.number(Vec::new());
        Ok(builder.sorted_intervals(&nodes, vec![no_group; cells], ends, &[]))
    }

    /// The mesh of these triangles, in either orientation and without groups.
    ///
    /// # Errors
    /// It is checked like a file. Messages count nodes and elements from 0.
    pub fn from_triangles(points: &[[f64; 2]], triangles: &[[usize; 3]]) -> Result<Mesh> {
        Self::from_simplices(2, points.as_flattened(), triangles.as_flattened())
    }

    /// The mesh of these simplices, in any order and orientation and without groups.
    ///
    /// `coordinates` holds `dimension` numbers for each node. `cells` holds `dimension + 1` nodes
    /// for each cell, counted from 0. Intervals must join up to one interval.
    ///
    /// ```
    /// use parabound::Mesh;
    ///
    /// let bar = Mesh::from_simplices(1, &[0.0, 1.0, 0.25], &[0, 2, 2, 1])?;
    /// assert_eq!((bar.vertex_count(), bar.vertex(1)), (3, &[0.25][..]));
    /// # Ok::<(), parabound::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `dimension` is not 1, 2 or 3, or a list has the wrong length. The mesh is checked like a
    /// file, and messages count nodes and elements from 0.
    pub fn from_simplices(dimension: usize, coordinates: &[f64], cells: &[usize]) -> Result<Mesh> {
        let Some(shape) = Shape::of_dimension(dimension) else {
            let cause = format!("meshes of dimension {dimension} are not supported");
            return Err(Error::input(
                NAME,
                cause,
                "give 1 for intervals, 2 for triangles or 3 for tetrahedra",
            ));
        };
        check_lengths(shape, coordinates.len(), cells.len())?;
        let mut builder = Builder::new(NAME.into(), shape);
        let point =
            |given: &[f64]| std::array::from_fn::<_, AXES, _>(|k| *given.get(k).unwrap_or(&0.0));
        builder.points = coordinates.chunks(dimension).map(point).collect();
        let count = builder.points.len();
        builder.node_tags = (0..count as u64).collect();
        let no_group = builder.sets.number(Vec::new());
        for (tag, nodes) in (0..).zip(cells.chunks(shape.vertices())) {
            for &node in nodes {
                let cause = match builder.points.get(node).map(|p| &p[..dimension]) {
                    Some(p) if p.iter().all(|x| x.abs() <= MAX_COORDINATE) => continue,
                    Some(p) => format!("node {node} is at {p:?}, not within ±{MAX_COORDINATE:e}"),
                    None => format!("it names node {node}, but there are {count} nodes"),
                };
                return Err(element_error(
                    NAME,
                    tag,
                    cause,
                    "give finite points, and count them from 0",
                ));
            }
            builder.cells.push(Element::new(
                tag,
                nodes.iter().map(|&node| node as u32),
                no_group,
            ));
        }
        builder.build(false)
    }
}

fn check_lengths(shape: Shape, coordinates: usize, indices: usize) -> Result<()> {
    let (dimension, vertices) = (shape.dimension(), shape.vertices());
    let (noun, nouns) = (shape.cell_noun(), shape.cells_noun());
    if !coordinates.is_multiple_of(dimension) || !indices.is_multiple_of(vertices) {
        return Err(Error::input(
            NAME,
            format!(
                "{coordinates} coordinates and {indices} node numbers make no whole nodes and {nouns}"
            ),
            format!(
                "give {dimension} coordinates for each node, and {vertices} nodes for each {noun}"
            ),
        ));
    }
    let (nodes, cells) = (coordinates / dimension, indices / vertices);
    if !(1..=MAX_CELLS).contains(&cells) || nodes > MAX_COUNT {
        return Err(Error::input(
            NAME,
            format!("there are {cells} {nouns} on {nodes} nodes"),
            format!("give from 1 to {MAX_CELLS} {nouns}"),
        ));
    }
    Ok(())
}
