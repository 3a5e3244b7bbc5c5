//! A formula as three lists of register instructions: for the parts that depend on time alone,
//! on space alone, and on both. Each part is computed only as often as it changes.
//! The solution counts as space.

use std::cell::RefCell;
use std::sync::Arc;

use super::kernel::{self, Tile};
use super::node::{Node, Uses};
use super::op::{Op, U};
use super::table::Table;

const TIME: usize = 0;
const SPACE: usize = 1;
const BOTH: usize = 2;

/// Doubles in the widest vector. Rows are padded to a multiple, and start on a cache line.
const LANES: usize = 8;
/// Doubles in all registers together: about three quarters of a common first-level cache.
const CACHE: usize = 3072;

thread_local! {
    static SCRATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Copy, Debug)]
enum Operand {
    Number(f64),
    Register { stage: usize, index: usize },
}

#[derive(Clone, Debug)]
struct Instruction {
    op: Op,
    table: Option<Arc<Table>>,
    args: [Operand; 3],
    /// Never one of the arguments.
    target: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Program {
    stages: [Vec<Instruction>; 3],
    registers: [usize; 3],
    result: Operand,
}

fn stage_of(node: &Node) -> usize {
    match (node.uses.any(Uses::POINTWISE), node.uses.any(Uses::T)) {
        (true, true) => BOTH,
        (true, false) => SPACE,
        (false, _) => TIME,
    }
}

impl Program {
    pub fn new(nodes: &[Node]) -> Self {
        // A value that a later stage reads is never released.
        let mut last_use = vec![0; nodes.len()];
        for (id, node) in nodes.iter().enumerate() {
            for &argument in node.arguments() {
                let same_stage = stage_of(&nodes[argument]) == stage_of(node);
                last_use[argument] =
                    last_use[argument].max(if same_stage { id } else { usize::MAX });
            }
        }
        let (mut stages, mut registers) = (<[Vec<Instruction>; 3]>::default(), [0; 3]);
        let mut free = <[Vec<usize>; 3]>::default();
        let mut operands = vec![Operand::Number(0.0); nodes.len()];
        for (id, node) in nodes.iter().enumerate() {
            if let Some(value) = node.number() {
                operands[id] = Operand::Number(value);
                continue;
            }
            let stage = stage_of(node);
            let target = free[stage].pop().unwrap_or(registers[stage]);
            registers[stage] = registers[stage].max(target + 1);
            let mut args = [Operand::Number(0.0); 3];
            for (arg, &argument) in args.iter_mut().zip(node.arguments()) {
                *arg = operands[argument];
                if let (Operand::Register { index, .. }, true) = (*arg, last_use[argument] == id) {
                    free[stage].push(index);
                    last_use[argument] = usize::MAX;
                }
            }
            stages[stage].push(Instruction {
                op: node.op,
                table: node.table.clone(),
                args,
                target,
            });
            operands[id] = Operand::Register {
                stage,
                index: target,
            };
        }
        Self {
            stages,
            registers,
            result: operands[nodes.len() - 1],
        }
    }

    /// Each of x, y, z and u has a value for each of the `points`, or none.
    pub fn evaluate(&self, points: usize, pointwise: [&[f64]; 4], times: &[f64], out: &mut [f64]) {
        if points == 0 || times.is_empty() {
            return;
        }
        let layout = Layout::new(self.registers, points, times.len());
        SCRATCH.with_borrow_mut(|scratch| {
            if scratch.len() < layout.size + LANES {
                scratch.resize(layout.size + LANES, 0.0);
            }
            let aligned = scratch
                .as_ptr()
                .align_offset(LANES * size_of::<f64>())
                .min(LANES);
            let (memory, spare) = scratch[aligned..].split_at_mut(layout.spare);
            let mut machine = Machine {
                program: self,
                layout: &layout,
                memory,
                spare,
            };
            machine.run(
                TIME,
                &[&[], &[], &[], times, &[]],
                0,
                1,
                layout.stride[TIME],
            );
            for start in (0..points).step_by(layout.stride[SPACE]) {
                let end = points.min(start + layout.stride[SPACE]);
                let width = (end - start).next_multiple_of(LANES);
                let [x, y, z, u] = pointwise.map(|all| {
                    if all.is_empty() {
                        all
                    } else {
                        &all[start..end]
                    }
                });
                let inputs = &[x, y, z, &[], u];
                machine.run(SPACE, inputs, 0, 1, width);
                for first in (0..times.len()).step_by(layout.rows) {
                    let rows = layout.rows.min(times.len() - first);
                    machine.run(BOTH, inputs, first, rows, width);
                    let result = layout.read(&self.result, BOTH, first, |at| &machine.memory[at..]);
                    for i in 0..rows {
                        result.copy_row(i, width, &mut out[(first + i) * points..][start..end]);
                    }
                }
            }
        });
    }
}

/// Where the registers of each stage lie in the scratch memory.
struct Layout {
    start: [usize; 3],
    stride: [usize; 3],
    /// Times in one tile. With few points, a tile holds many times, so that the loops stay long.
    rows: usize,
    spare: usize,
    size: usize,
}

impl Layout {
    fn new(registers: [usize; 3], points: usize, times: usize) -> Self {
        let in_use = registers[SPACE] + registers[BOTH] + 1;
        let tile = (CACHE / in_use)
            .next_multiple_of(8 * LANES)
            .clamp(8 * LANES, 512);
        let width = points.next_multiple_of(LANES).min(tile);
        let rows = (tile / width).min(times);
        let stride = [times.next_multiple_of(LANES), width, rows * width];
        let [time, space, both] = [TIME, SPACE, BOTH].map(|stage| registers[stage] * stride[stage]);
        let spare = time + space + both;
        let size = spare + 3 * stride[TIME].max(stride[BOTH]);
        Self {
            start: [0, time, time + space],
            stride,
            rows,
            spare,
            size,
        }
    }

    #[inline(always)]
    fn offset(&self, stage: usize, register: usize) -> usize {
        self.start[stage] + register * self.stride[stage]
    }

    /// `operand` as the stage `reader` sees it, in a tile that starts at time number `first`.
    #[inline(always)]
    fn read<'a>(
        &self,
        operand: &Operand,
        reader: usize,
        first: usize,
        memory_from: impl Fn(usize) -> &'a [f64],
    ) -> Tile<'a> {
        match *operand {
            Operand::Number(value) => Tile::Number(value),
            Operand::Register { stage, index } => {
                let values = memory_from(self.offset(stage, index));
                match stage {
                    _ if stage == reader => Tile::Full(values),
                    SPACE => Tile::Row(values),
                    _ => Tile::Column(&values[first..]),
                }
            }
        }
    }
}

struct Machine<'a> {
    program: &'a Program,
    layout: &'a Layout,
    memory: &'a mut [f64],
    spare: &'a mut [f64],
}

impl Machine<'_> {
    /// Runs one stage on a tile of `rows` by `width` values that starts at time number `first`.
    fn run(
        &mut self,
        stage: usize,
        inputs: &[&[f64]; U + 1],
        first: usize,
        rows: usize,
        width: usize,
    ) {
        for Instruction {
            op,
            table,
            args: [a, b, c],
            target,
        } in &self.program.stages[stage]
        {
            let (before, rest) = self.memory.split_at_mut(self.layout.offset(stage, *target));
            let (out, after) = rest.split_at_mut(rows * width);
            if let Op::Variable(axis) = *op {
                // Padding repeats a real point, so that it takes no slow path of its own.
                // An axis without values is all padding, and 0.
                let (values, padding) = out.split_at_mut(inputs[axis].len());
                values.copy_from_slice(inputs[axis]);
                padding.fill(values.first().copied().unwrap_or(0.0));
                continue;
            }
            let end = before.len() + out.len();
            let memory_from = |at| {
                if at < end {
                    &before[at..]
                } else {
                    &after[at - end..]
                }
            };
            let args = [
                self.layout.read(a, stage, first, memory_from),
                self.layout.read(b, stage, first, memory_from),
                self.layout.read(c, stage, first, memory_from),
            ];
            kernel::tile(op, table.as_deref(), &args, width, out, self.spare);
        }
    }
}
