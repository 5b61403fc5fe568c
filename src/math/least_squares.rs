//! Least squares: free, and with no negative coefficient by the active sets of Lawson and Hanson.

use super::vector::{add_scaled, dot, norm};

/// The method takes a round or two for each column, so this many for each means that it cycles.
const MOST_ROUNDS_PER_COLUMN: usize = 6;
/// A column with no more than this share of its length outside the chosen ones is rounding noise.
const DEPENDENT: f64 = 2e-15;

/// The problem, turned by orthogonal maps so that the chosen columns form an upper triangle.
struct Turned {
    columns: Vec<Vec<f64>>,
    right: Vec<f64>,
    chosen: Vec<usize>,
}

/// Coefficients with which `columns` sum most nearly to `right`, by Householder's reflections. No
/// column is shorter than the one before it, and each goes on in zeros.
///
/// faer's QR passes over a column that is within about 1e-12 of the others, which a fit to fourteen
/// digits needs.
pub(crate) fn free_fit(mut columns: Vec<Vec<f64>>, mut right: Vec<f64>) -> Vec<f64> {
    for rank in 0..columns.len() {
        let (done, later) = columns.split_at_mut(rank + 1);
        let mirror = &mut done[rank][rank..];
        let length = norm(mirror).copysign(mirror[0]);
        mirror[0] += length;
        let factor = -1.0 / (length * mirror[0]);
        for vector in later.iter_mut().chain([&mut right]) {
            let part = &mut vector[rank..][..mirror.len()];
            add_scaled(part, factor * dot(mirror, part), mirror);
        }
        mirror[0] = -length;
    }
    right.truncate(columns.len());
    for (row, column) in columns.iter().enumerate().rev() {
        right[row] /= column[row];
        let value = right[row];
        add_scaled(&mut right[..row], -value, column);
    }
    right
}

/// Coefficients, none negative, with which `columns` sum to nearly `right`. It stops once the
/// residual's norm is `enough`, so that few are used.
pub(crate) fn non_negative_fit(columns: Vec<Vec<f64>>, right: Vec<f64>, enough: f64) -> Vec<f64> {
    let lengths: Vec<f64> = columns.iter().map(|column| norm(column)).collect();
    let mut weights = vec![0.0; columns.len()];
    let mut problem = Turned { columns, right, chosen: Vec::new() };
    for _ in 0..MOST_ROUNDS_PER_COLUMN * weights.len() {
        if norm(&problem.right[problem.chosen.len()..]) <= enough {
            break;
        }
        let Some(column) = problem.most_helpful(&lengths) else { break };
        problem.admit(column);
        problem.descend(&mut weights);
    }
    weights
}

impl Turned {
    fn most_helpful(&self, lengths: &[f64]) -> Option<usize> {
        let rank = self.chosen.len();
        let gain = |k: usize| {
            let rest = &self.columns[k][rank..];
            let length = norm(rest);
            let gain = dot(rest, &self.right[rank..]) / length;
            (length > DEPENDENT * lengths[k] && gain > 0.0).then_some((k, gain))
        };
        (0..self.columns.len()).filter_map(gain).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(k, _)| k)
    }

    /// A Householder reflection clears the new column below the triangle.
    fn admit(&mut self, column: usize) {
        let rank = self.chosen.len();
        let mut mirror = self.columns[column][rank..].to_vec();
        mirror[0] += norm(&mirror).copysign(mirror[0]);
        let factor = -2.0 / dot(&mirror, &mirror);
        for vector in self.columns.iter_mut().chain([&mut self.right]) {
            let along = dot(&mirror, &vector[rank..]);
            add_scaled(&mut vector[rank..], factor * along, &mirror);
        }
        self.columns[column][rank + 1..].fill(0.0);
        self.chosen.push(column);
    }

    /// Givens rotations mend the triangle once a column has left it.
    fn dismiss(&mut self, position: usize) {
        self.chosen.remove(position);
        for row in position..self.chosen.len() {
            let column = &self.columns[self.chosen[row]];
            let radius = column[row].hypot(column[row + 1]);
            let (cos, sin) = (column[row] / radius, column[row + 1] / radius);
            for v in self.columns.iter_mut().chain([&mut self.right]) {
                (v[row], v[row + 1]) =
                    (cos * v[row] + sin * v[row + 1], cos * v[row + 1] - sin * v[row]);
            }
            self.columns[self.chosen[row]][row + 1] = 0.0;
        }
    }

    fn free_solution(&self) -> Vec<f64> {
        let mut solution = self.right[..self.chosen.len()].to_vec();
        for (row, &k) in self.chosen.iter().enumerate().rev() {
            solution[row] /= self.columns[k][row];
            let value = solution[row];
            add_scaled(&mut solution[..row], -value, &self.columns[k]);
        }
        solution
    }

    /// Moves toward the free solution, dismissing each column whose weight reaches 0 on the way.
    fn descend(&mut self, weights: &mut [f64]) {
        loop {
            let free = self.free_solution();
            let stop = |row: usize| {
                let now = weights[self.chosen[row]];
                (free[row] < 0.0).then(|| (row, now / (now - free[row])))
            };
            let blocked = (0..free.len()).filter_map(stop).min_by(|a, b| a.1.total_cmp(&b.1));
            let share = blocked.map_or(1.0, |(_, share)| share);
            for (&k, free) in self.chosen.iter().zip(free) {
                weights[k] = (weights[k] * (1.0 - share) + share * free).max(0.0);
            }
            let Some((row, _)) = blocked else { return };
            weights[self.chosen[row]] = 0.0;
            self.dismiss(row);
        }
    }
}
