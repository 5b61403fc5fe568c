//! The generalised minimal residual method of Saad and Schultz.

use super::vector::{add_scaled, dot, norm, scale};

/// One cycle for `apply(x) = right` from `x = 0`. It ends when the residual's norm is at most
/// `target`, or after `most` products.
pub(crate) fn gmres(
    mut apply: impl FnMut(&[f64]) -> Vec<f64>,
    right: &[f64],
    target: f64,
    most: usize,
) -> Vec<f64> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut triangle: Vec<Vec<f64>> = Vec::new();
    let mut rotations: Vec<(f64, f64)> = Vec::new();
    let (mut next, mut length) = (right.to_vec(), norm(right));
    let mut projected = vec![length];
    while basis.len() < most && projected[basis.len()].abs() > target {
        let k = basis.len();
        scale(&mut next, 1.0 / length);
        let image = apply(&next);
        basis.push(std::mem::replace(&mut next, image));
        let mut column = Vec::with_capacity(k + 1);
        for earlier in &basis {
            let along = dot(earlier, &next);
            add_scaled(&mut next, -along, earlier);
            column.push(along);
        }
        length = norm(&next);
        for (i, &(cos, sin)) in rotations.iter().enumerate() {
            (column[i], column[i + 1]) =
                (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
        }
        let radius = column[k].hypot(length);
        if !radius.is_normal() {
            break;
        }
        let (cos, sin) = (column[k] / radius, length / radius);
        column[k] = radius;
        triangle.push(column);
        rotations.push((cos, sin));
        projected.push(-sin * projected[k]);
        projected[k] *= cos;
    }
    let mut solution = vec![0.0; right.len()];
    for (k, column) in triangle.iter().enumerate().rev() {
        let weight = projected[k] / column[k];
        add_scaled(&mut projected[..k], -weight, column);
        add_scaled(&mut solution, weight, &basis[k]);
    }
    solution
}
