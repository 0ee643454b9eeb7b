//! An ordered partition of a matrix's columns and rows, with colour refinement that can be undone.

use std::collections::VecDeque;

use crate::code::{Lists, Matrix};

/// Vertices are the columns and then the rows. A cell is a range of `order`, named by its start.
///
/// Which cells arise, and in what order, does not depend on the names of the vertices. So a
/// symmetry maps one sequence of refinements to another with the same trace.
pub(super) struct Partition {
    neighbours: Lists,
    /// A hash of each entry, in step with `neighbours.items()`.
    labels: Vec<u32>,
    order: Vec<u32>,
    places: Vec<u32>,
    cells: Vec<u32>,
    sizes: Vec<u32>,
    /// The cells split off so far, each from the end of the cell before it.
    splits: Vec<u32>,
    pending: VecDeque<u32>,
    /// The sum of the labels from the cell in hand, or 0 for a vertex that it does not touch.
    sums: Vec<u64>,
    touched: Vec<(u32, u64, u32)>,
    /// Edges and vertices visited so far.
    pub work: usize,
}

impl Partition {
    /// One cell of columns and one of rows, both still to be refined by.
    pub fn new(matrix: &Matrix) -> Self {
        let (width, height) = (matrix.length as u32, matrix.rows.len() as u32);
        let columns = matrix.rows.transposed(matrix.length);
        let label = |entry: u8| mix(0, entry.into()) as u32 | 1;
        let mut labels = vec![0; columns.items().len()];
        let mut next: Vec<usize> = (0..matrix.length)
            .map(|at| columns.range(at).start)
            .collect();
        for (column, entry) in (0..matrix.rows.len()).flat_map(|row| matrix.row(row)) {
            labels[next[column]] = label(entry);
            next[column] += 1;
        }
        labels.extend(matrix.coefficients.iter().map(|&entry| label(entry)));
        let mut neighbours = Lists::default();
        for rows in columns.iter() {
            neighbours.push(rows.iter().map(|row| width + row));
        }
        for columns in matrix.rows.iter() {
            neighbours.push(columns.iter().copied());
        }
        let vertices = 0..width + height;
        let mut sizes = vec![0; vertices.len() + 1];
        (sizes[0], sizes[width as usize]) = (width, height);
        Self {
            neighbours,
            labels,
            order: vertices.clone().collect(),
            places: vertices.clone().collect(),
            cells: (vertices
                .clone()
                .map(|at| if at < width { 0 } else { width }))
            .collect(),
            sizes,
            splits: Vec::new(),
            pending: [0, width].into(),
            sums: vec![0; vertices.len()],
            touched: Vec::new(),
            work: 0,
        }
    }

    /// Parts the columns by their colours, before any refinement.
    pub fn colour(&mut self, colours: &[u32]) {
        let mut columns: Vec<(u32, u32)> = colours.iter().copied().zip(0..).collect();
        columns.sort_unstable();
        for class in columns.chunk_by(|a, b| a.0 == b.0) {
            self.split_off(0, class.iter().map(|&(_, column)| column));
        }
    }

    pub fn order(&self) -> &[u32] {
        &self.order
    }

    pub fn members(&self, cell: u32) -> &[u32] {
        &self.order[cell as usize..][..self.sizes[cell as usize] as usize]
    }

    /// The largest cell with more than one of the first `count` vertices.
    pub fn largest_cell(&mut self, count: usize) -> Option<u32> {
        self.work += count / 8;
        let cells = std::iter::successors(Some(0), |&cell| Some(cell + self.sizes[cell as usize]));
        let cells = cells.take_while(|&cell| (cell as usize) < count);
        let size = |&cell: &u32| self.sizes[cell as usize];
        cells.max_by_key(size).filter(|cell| size(cell) > 1)
    }

    /// Gives a vertex a cell of its own.
    pub fn single_out(&mut self, vertex: u32) {
        self.split_off(self.cells[vertex as usize], std::iter::once(vertex));
    }

    /// Splits cells by their edges to the next pending cell, and returns a hash of what it did.
    /// `None` means that refinement is complete.
    pub fn refine_once(&mut self) -> Option<u64> {
        let cell = self.pending.pop_front()? as usize;
        let mut touched = std::mem::take(&mut self.touched);
        for &vertex in &self.order[cell..][..self.sizes[cell] as usize] {
            let labels = &self.labels[self.neighbours.range(vertex as usize)];
            self.work += 1 + labels.len();
            for (&next, &label) in self.neighbours[vertex as usize].iter().zip(labels) {
                if self.sums[next as usize] == 0 {
                    touched.push((self.cells[next as usize], 0, next));
                }
                self.sums[next as usize] += u64::from(label);
            }
        }
        for (_, sum, vertex) in &mut touched {
            *sum = std::mem::take(&mut self.sums[*vertex as usize]);
        }
        touched.sort_unstable_by_key(|&(cell, sum, _)| (cell, sum));
        let mut trace = 0;
        for group in touched.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (cell, sum, _) = group[0];
            trace = mix(mix(trace, sum), u64::from(cell) << 32 | group.len() as u64);
            self.split_off(cell, group.iter().map(|member| member.2));
        }
        touched.clear();
        self.touched = touched;
        Some(trace)
    }

    /// Makes a pending cell of some members of a cell, unless they are all of it.
    fn split_off(&mut self, cell: u32, members: impl ExactSizeIterator<Item = u32>) {
        let count = members.len() as u32;
        if count == self.sizes[cell as usize] {
            return;
        }
        self.sizes[cell as usize] -= count;
        let start = cell + self.sizes[cell as usize];
        for (vertex, place) in members.zip(start..) {
            let (other, old) = (self.order[place as usize], self.places[vertex as usize]);
            self.order.swap(place as usize, old as usize);
            self.places[other as usize] = old;
            self.places[vertex as usize] = place;
            self.cells[vertex as usize] = start;
        }
        self.sizes[start as usize] = count;
        self.splits.push(start);
        self.pending.push_back(start);
    }

    /// A state for [`Partition::undo`] to return to.
    pub fn mark(&self) -> usize {
        self.splits.len()
    }

    pub fn undo(&mut self, mark: usize) {
        self.pending.clear();
        for start in self.splits.drain(mark..).rev().map(|start| start as usize) {
            let (cell, size) = (
                self.cells[self.order[start - 1] as usize],
                self.sizes[start],
            );
            for &vertex in &self.order[start..][..size as usize] {
                self.cells[vertex as usize] = cell;
            }
            self.sizes[cell as usize] += size;
        }
    }
}

fn mix(hash: u64, value: u64) -> u64 {
    let product = (hash ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 29
}
