//! The inner loop: a tile of one row stays in registers through all the layers of a block.

use pulp::{Simd, WithSimd};

use super::blocks::{Aligned, Layout};
use super::lattice::{index_at, next_index};
use super::shape::Role;

/// The vectors in a full tile, which leaves registers to spare on every instruction set.
const TILE: usize = 8;
/// Rows that go through one column of tiles together, so that they share what they read.
const ROWS_TOGETHER: usize = 16;

/// What the checks need of some cells on one layer.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Extent {
    pub squares: f64,
    pub least: f64,
    pub greatest: f64,
}

impl Extent {
    pub(super) fn join(&mut self, other: Self) {
        self.squares += other.squares;
        self.least = self.least.min(other.least);
        self.greatest = self.greatest.max(other.greatest);
    }
}

/// Takes some rows of one grid through a block. If `CHECKED`, gives their extent on each layer.
pub(super) struct Sweep<'a, const CHECKED: bool> {
    pub layout: &'a Layout<'a>,
    pub node: usize,
    /// The layers made before the block.
    pub base: usize,
    /// One for each layer to make.
    pub faces: &'a [Aligned],
    pub first_row: usize,
    pub rows: &'a mut [f64],
}

/// One term of one layer, for one row: the row gains `scale` times `values`.
#[derive(Clone, Copy)]
struct Gain<'a, S: Simd> {
    scale: f64,
    values: &'a [S::f64s],
}

impl<const CHECKED: bool> WithSimd for Sweep<'_, CHECKED> {
    type Output = Vec<Extent>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Vec<Extent> {
        let (layout, all) = (self.layout, std::mem::take(&mut self.rows));
        let (shape, depth) = (&layout.grids[self.node], layout.depth);
        let terms = layout.sources[self.node].len();
        let each = self.faces.len() * terms;
        let (head, end) = ((layout.pad + depth) / S::F64_LANES, shape.width / S::F64_LANES);
        let mut tiles = Tiles::<S, CHECKED> {
            simd,
            terms,
            depth,
            extents: vec![[simd.splat_f64s(0.0); 3]; self.faces.len()],
            alive: S::as_simd_f64s(&layout.alive).0,
        };
        let mut gains = vec![Gain::<S> { scale: 0.0, values: &[] }; ROWS_TOGETHER * each];
        let mut place = index_at(self.first_row, &shape.outer);
        let mut ages = place.clone();
        for group in all.chunks_mut(ROWS_TOGETHER * shape.width) {
            let mut lives = [0; ROWS_TOGETHER];
            for (life, gains) in
                lives.iter_mut().zip(gains.chunks_mut(each)).take(group.len() / shape.width)
            {
                for ((age, &place), &extent) in ages.iter_mut().zip(&place).zip(&shape.outer) {
                    *age = (place + extent - self.base % extent) % extent;
                }
                *life = ages.iter().copied().fold(self.faces.len(), usize::min);
                self.find_gains(&ages, gains);
                next_index(&mut place, &shape.outer);
            }
            let mut column = 0;
            while column < end {
                let room = if column < head { head - column } else { end - column };
                let size = 1 << room.min(TILE).ilog2();
                for ((row, gains), life) in
                    group.chunks_mut(shape.width).zip(gains.chunks(each)).zip(lives)
                {
                    let gains = &gains[..life * terms];
                    match (column < head, size) {
                        (false, TILE) => tiles.keep::<TILE>(row, column, gains),
                        (false, 4) => tiles.keep::<4>(row, column, gains),
                        (false, 2) => tiles.keep::<2>(row, column, gains),
                        (false, _) => tiles.keep::<1>(row, column, gains),
                        (true, _) => tiles.leave(row, column..column + size, head, gains),
                    }
                }
                column += size;
            }
            // A row that has left comes round as the oldest, where the tail is cut.
            for (row, life) in group.chunks_mut(shape.width).zip(lives) {
                if life < depth {
                    row.fill(0.0);
                }
            }
        }
        let mut extents = Vec::with_capacity(tiles.extents.len());
        for [squares, least, greatest] in tiles.extents {
            extents.push(Extent {
                squares: simd.reduce_sum_f64s(squares),
                least: simd.reduce_min_f64s(least),
                greatest: simd.reduce_max_f64s(greatest),
            });
        }
        extents
    }
}

impl<'a, const CHECKED: bool> Sweep<'a, CHECKED> {
    /// The gains of the row whose outer axes stand at `ages`, layer by layer.
    #[inline(always)]
    fn find_gains<S: Simd>(&self, ages: &[usize], gains: &mut [Gain<'a, S>]) {
        let (layout, last) = (self.layout, ages.len());
        let node = &layout.lattice.shape.nodes[self.node];
        let terms = node.terms.len();
        for (k, (term, source)) in node.terms.iter().zip(&layout.sources[self.node]).enumerate() {
            let first =
                source.origin + ages.iter().zip(&source.strides).map(|(a, s)| a * s).sum::<usize>();
            for (layer, faces) in self.faces.iter().enumerate() {
                let (scale, values) = match term.roles[last] {
                    Role::Carried => (1.0, &faces.get()[first - layout.pad..]),
                    role => (faces.get()[first], layout.factors(node.axes[last], role, layer)),
                };
                gains[layer * terms + k] =
                    Gain { scale: term.probability * scale, values: S::as_simd_f64s(values).0 };
            }
            for ((&axis, &role), &age) in node.axes.iter().zip(&term.roles).zip(ages) {
                if role != Role::Carried {
                    let factors = layout.lattice.axes[axis].factors(role);
                    for layer in 0..self.faces.len() {
                        gains[layer * terms + k].scale *=
                            factors.get(age.wrapping_sub(layer)).unwrap_or(&0.0);
                    }
                }
            }
        }
    }
}

struct Tiles<'a, S: Simd, const CHECKED: bool> {
    simd: S,
    terms: usize,
    depth: usize,
    /// The sum of squares, the least and the greatest, for each layer.
    extents: Vec<[S::f64s; 3]>,
    alive: &'a [S::f64s],
}

impl<S: Simd, const CHECKED: bool> Tiles<'_, S, CHECKED> {
    /// A tile that outlasts the block, and is stored at its ages then.
    #[inline(always)]
    fn keep<const N: usize>(&mut self, row: &mut [f64], column: usize, gains: &[Gain<S>]) {
        let simd = self.simd;
        let mut tile = [simd.splat_f64s(0.0); N];
        tile.copy_from_slice(&S::as_simd_f64s(row).0[column..column + N]);
        let mut rest = gains;
        for extent in &mut self.extents {
            let Some((layer, later)) = rest.split_at_checked(self.terms) else { break };
            rest = later;
            gain(simd, &mut tile, column, layer);
            if CHECKED {
                measure(simd, &tile, extent);
            }
        }
        let moved = &mut row[column * S::F64_LANES - self.depth..];
        S::as_mut_simd_f64s(moved).0[..N].copy_from_slice(&tile);
    }

    /// The youngest columns, which leave during the block and matter only to the checks.
    #[inline(always)]
    fn leave(
        &mut self,
        row: &[f64],
        columns: std::ops::Range<usize>,
        head: usize,
        gains: &[Gain<S>],
    ) {
        let simd = self.simd;
        for column in columns.filter(|_| CHECKED) {
            let mut tile = [S::as_simd_f64s(row).0[column]];
            let layers = gains.chunks(self.terms).zip(self.alive.chunks(head));
            for ((layer, alive), extent) in
                layers.zip(&mut self.extents).take((column + 1) * S::F64_LANES)
            {
                gain(simd, &mut tile, column, layer);
                measure(simd, &[simd.mul_f64s(tile[0], alive[column])], extent);
            }
        }
    }
}

#[inline(always)]
fn gain<S: Simd, const N: usize>(
    simd: S,
    tile: &mut [S::f64s; N],
    column: usize,
    gains: &[Gain<S>],
) {
    for gain in gains {
        let scale = simd.splat_f64s(gain.scale);
        for (cell, &value) in tile.iter_mut().zip(&gain.values[column..column + N]) {
            *cell = simd.mul_add_e_f64s(scale, value, *cell);
        }
    }
}

#[inline(always)]
fn measure<S: Simd, const N: usize>(simd: S, tile: &[S::f64s; N], extent: &mut [S::f64s; 3]) {
    let [mut squares, mut least, mut greatest] = *extent;
    for &cell in tile {
        squares = simd.mul_add_e_f64s(cell, cell, squares);
        least = simd.min_f64s(least, cell);
        greatest = simd.max_f64s(greatest, cell);
    }
    *extent = [squares, least, greatest];
}
