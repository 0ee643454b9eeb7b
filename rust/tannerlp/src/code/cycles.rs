//! Short cycles of the Tanner graph: the girth, and merging the nodes of each cycle.

use super::{Code, Lists, ensure_running};
use crate::error::ensure;
use crate::{Control, Result};

/// The longest cycles that [`Code::merge_cycles`] lists.
pub const MAX_CYCLE_LENGTH: usize = 12;
/// The most cycles that [`Code::merge_cycles`] lists, and the most merged groups in a code.
pub const MAX_CYCLES: usize = 1_000_000;
/// The most edges followed in listing cycles.
const MAX_STEPS: usize = 250_000_000;

const FAR: u32 = u32::MAX;

/// A Tanner graph that loses its nodes one by one. Its vertices are the nodes, then the symbols.
struct FactorGraph {
    neighbours: Lists,
    /// Neighbours left. A vertex that is gone, or that can lie on no cycle, has 0.
    degrees: Vec<u32>,
    /// Distances from the root of the last search, for the vertices in `reached`.
    distances: Vec<u32>,
    reached: Vec<u32>,
}

impl FactorGraph {
    fn new(code: &Code) -> Self {
        let mut neighbours = Lists::default();
        for symbols in code.node_symbols.iter() {
            neighbours.push(symbols.iter().map(|&at| at + code.node_count() as u32));
        }
        for nodes in code.node_symbols.transposed(code.length).iter() {
            neighbours.push(nodes.iter().copied());
        }
        let mut graph = Self {
            degrees: neighbours.iter().map(|list| list.len() as u32).collect(),
            distances: vec![FAR; neighbours.len()],
            reached: Vec::new(),
            neighbours,
        };
        for vertex in 0..graph.degrees.len() {
            if graph.degrees[vertex] == 1 {
                graph.remove(vertex);
            }
        }
        graph
    }

    /// Removes a vertex, and then every vertex that is left with one neighbour.
    fn remove(&mut self, vertex: usize) {
        let mut pending = vec![vertex];
        while let Some(vertex) = pending.pop() {
            if std::mem::take(&mut self.degrees[vertex]) == 0 {
                continue;
            }
            for &next in &self.neighbours[vertex] {
                let degree = &mut self.degrees[next as usize];
                *degree = degree.saturating_sub(1);
                if *degree == 1 {
                    pending.push(next as usize);
                }
            }
        }
    }

    /// Breadth-first search to `radius`. Returns the edges followed, and the least distance at
    /// which two paths meet: there is then a cycle of at most twice that length.
    fn explore(&mut self, root: usize, radius: u32) -> (usize, Option<u32>) {
        for vertex in self.reached.drain(..) {
            self.distances[vertex as usize] = FAR;
        }
        self.distances[root] = 0;
        self.reached.push(root as u32);
        let (mut head, mut steps, mut meeting) = (0, 0, None);
        while let Some(&vertex) = self.reached.get(head) {
            let distance = self.distances[vertex as usize] + 1;
            if distance > radius {
                break;
            }
            for &next in &self.neighbours[vertex as usize] {
                let known = &mut self.distances[next as usize];
                if *known == distance {
                    meeting.get_or_insert(distance);
                } else if *known == FAR && self.degrees[next as usize] > 0 {
                    *known = distance;
                    self.reached.push(next);
                }
            }
            steps += self.neighbours[vertex as usize].len();
            head += 1;
        }
        (steps, meeting)
    }
}

/// The cycles found so far, each as the set of its nodes.
struct Listing {
    max_length: usize,
    path: Vec<u32>,
    steps: usize,
    groups: Vec<Vec<usize>>,
}

impl Listing {
    fn check_steps(&self) -> Result<()> {
        ensure!(self.steps <= MAX_STEPS, Limit: "listing the cycles of length up to {} takes more than the limit of {MAX_STEPS} steps", self.max_length);
        Ok(())
    }

    /// Lists the cycles that continue `path`. The graph has distances from the path's first vertex.
    fn extend(&mut self, graph: &FactorGraph, last: u32) -> Result<()> {
        let (limit, length) = (self.max_length, self.path.len());
        self.steps += graph.neighbours[last as usize].len();
        self.check_steps()?;
        for &next in &graph.neighbours[last as usize] {
            let distance = graph.distances[next as usize];
            // Of a cycle's two directions, take the one that leaves by the lesser symbol.
            if distance == 0 && length >= 4 && self.path[1] < last {
                ensure!(self.groups.len() < MAX_CYCLES, Limit: "the code has more than the limit of {MAX_CYCLES} cycles of length up to {limit}");
                let nodes = self.path.iter().step_by(2);
                self.groups.push(nodes.map(|&at| at as usize).collect());
            } else if distance <= (limit - length) as u32 && !self.path.contains(&next) {
                self.path.push(next);
                self.extend(graph, next)?;
                self.path.pop();
            }
        }
        Ok(())
    }
}

impl Code {
    /// The length of the Tanner graph's shortest cycle, or `None` if it has no cycle.
    ///
    /// ```
    /// let code = tannerlp::Code::from_checks(3, [[0, 1], [1, 2], [0, 2]])?;
    /// assert_eq!(code.girth(&tannerlp::Control::new())?, Some(6));
    /// # Ok::<(), tannerlp::Error>(())
    /// ```
    pub fn girth(&self, control: &Control) -> Result<Option<usize>> {
        let mut graph = FactorGraph::new(self);
        let mut half = FAR;
        for node in 0..self.node_count() {
            if half > 2 && graph.degrees[node] > 0 {
                ensure_running(control)?;
                half = graph.explore(node, half - 1).1.unwrap_or(half);
                graph.remove(node);
            }
        }
        Ok((half != FAR).then_some(2 * half as usize))
    }

    /// The same code, in which each of these groups of nodes also acts as one node. That tightens
    /// the LP relaxation. The original nodes and earlier groups stay.
    ///
    /// ```
    /// let code = tannerlp::Code::from_checks(3, [[0, 1], [1, 2], [0, 2]])?;
    /// assert_eq!(code.merge([[2, 0]])?.merged(), [vec![0, 2]]);
    /// # Ok::<(), tannerlp::Error>(())
    /// ```
    pub fn merge<G: AsRef<[usize]>>(&self, groups: impl IntoIterator<Item = G>) -> Result<Self> {
        let mut code = self.to_change();
        let count = self.node_count();
        for (number, group) in groups.into_iter().enumerate() {
            let mut group = group.as_ref().to_vec();
            group.sort_unstable();
            ensure!(
                group.len() >= 2,
                "group {number} needs at least 2 nodes to merge, not {}",
                group.len()
            );
            for pair in group.windows(2) {
                let node = pair[1];
                ensure!(
                    node < count,
                    "group {number} names node {node}, but the code has {count} nodes"
                );
                ensure!(pair[0] != node, "group {number} names node {node} twice");
            }
            code.merged.push(group);
        }
        code.merged.sort_unstable();
        code.merged.dedup();
        ensure!(code.merged.len() <= MAX_CYCLES, Limit: "the code has more than the limit of {MAX_CYCLES} merged groups");
        Ok(code)
    }

    /// Merges the nodes of each cycle that has at most `max_length` edges.
    ///
    /// ```
    /// let code = tannerlp::Code::from_checks(5, [[0, 1, 2], [0, 1, 3], [2, 3, 4]])?;
    /// assert_eq!(code.merge_cycles(4)?.merged(), [vec![0, 1]]);
    /// assert_eq!(code.merge_cycles(6)?.merged(), [vec![0, 1], vec![0, 1, 2]]);
    /// # Ok::<(), tannerlp::Error>(())
    /// ```
    pub fn merge_cycles(&self, max_length: usize) -> Result<Self> {
        ensure!(
            max_length >= 4,
            "the cycle length must be at least 4, not {max_length}: a Tanner graph has no shorter cycles"
        );
        ensure!(max_length <= MAX_CYCLE_LENGTH, Limit: "a cycle length of {max_length} is past the limit of {MAX_CYCLE_LENGTH}");
        let mut graph = FactorGraph::new(self);
        let mut listing = Listing {
            max_length,
            path: Vec::new(),
            steps: 0,
            groups: Vec::new(),
        };
        for node in 0..self.node_count() {
            if graph.degrees[node] > 0 {
                let (steps, meeting) = graph.explore(node, max_length as u32 / 2);
                listing.steps += steps;
                listing.check_steps()?;
                if meeting.is_some() {
                    listing.path = vec![node as u32];
                    listing.extend(&graph, node as u32)?;
                }
                graph.remove(node);
            }
        }
        self.merge(listing.groups)
    }
}
