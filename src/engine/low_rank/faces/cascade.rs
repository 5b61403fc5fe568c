//! An age axis in the complex orthonormal basis, where `T` has its poles on the diagonal and
//! `-a_j a_k` above it. A product with `T` is then a running sum, so that a Sylvester equation
//! takes one step for each unknown.

use faer::{Mat, c64};

use crate::math::poles::Rational;

#[derive(Debug, Clone)]
pub(in crate::engine::low_rank) struct Cascade {
    poles: Vec<c64>,
    gains: Vec<f64>,
    /// The row `a`, which holds the gains.
    pub start: Mat<c64>,
    /// The columns `e` and `-T e`.
    pub mass: Mat<c64>,
    pub firing: Mat<c64>,
}

impl Cascade {
    /// `survival` is the transform of a survival function, with time in `unit`.
    pub(in crate::engine::low_rank) fn new(survival: &Rational, unit: f64) -> Self {
        let poles: Vec<c64> = survival.poles.all().iter().map(|pole| pole / unit).collect();
        let gains: Vec<f64> = poles.iter().map(|pole| (-2.0 * pole.re).sqrt()).collect();
        let coefficients = survival.complex_coefficients();
        let total: c64 = gains.iter().zip(&coefficients).map(|(gain, own)| gain * own).sum();
        let mass = Mat::from_fn(poles.len(), 1, |k, _| coefficients[k] / total);
        let (mut firing, mut later) = (Mat::zeros(poles.len(), 1), c64::ZERO);
        for k in (0..poles.len()).rev() {
            firing[(k, 0)] = gains[k] * later - poles[k] * mass[(k, 0)];
            later += gains[k] * mass[(k, 0)];
        }
        Self {
            start: Mat::from_fn(1, poles.len(), |_, k| gains[k].into()),
            poles,
            gains,
            mass,
            firing,
        }
    }

    /// A clock that never fires, in the place of one that a node lacks.
    pub(super) fn none() -> Self {
        let (poles, gains, one) = (vec![c64::ZERO], vec![1.0], Mat::identity(1, 1));
        Self { poles, gains, start: one.clone(), mass: one, firing: Mat::zeros(1, 1) }
    }

    pub(in crate::engine::low_rank) fn order(&self) -> usize {
        self.poles.len()
    }

    /// `column` times `a`.
    pub(super) fn started_beside(&self, column: &Mat<c64>) -> Mat<c64> {
        let column = column.col_as_slice(0);
        Mat::from_fn(column.len(), self.order(), |i, j| column[i] * self.gains[j])
    }

    /// Turns `R` into the integral of `exp(-z x) exp(T x) R exp(T_other x)`, which solves
    /// `(z - T) K - K T_other = R`.
    pub(super) fn integrate_with(&self, other: &Self, z: c64, matrix: &mut Mat<c64>) {
        let rows = self.poles.iter().zip(&self.gains).enumerate().rev();
        other.sweep(rows.map(|(i, (pole, &gain))| (i, z - pole, gain)), matrix);
    }

    /// The function `Y` of `T` for which `a Y` is `row`. The basis is orthonormal, so `Y` is the
    /// integral of `exp(T* x) a* row exp(T x)`.
    pub(super) fn function_from(&self, row: &Mat<c64>) -> Mat<c64> {
        let mut matrix =
            Mat::from_fn(self.order(), self.order(), |i, j| self.gains[i] * row[(0, j)]);
        let rows = self.poles.iter().zip(&self.gains).enumerate();
        self.sweep(rows.map(|(i, (pole, &gain))| (i, -pole.conj(), gain)), &mut matrix);
        matrix
    }

    /// Solves `M K - K T = R` in place. `rows` has the diagonal and the gains of `M`, which has
    /// the form of `-T`, in the order of substitution.
    fn sweep(&self, rows: impl Iterator<Item = (usize, c64, f64)> + Clone, matrix: &mut Mat<c64>) {
        let mut along_rows = vec![c64::ZERO; matrix.nrows()];
        for (j, (pole, &gain)) in self.poles.iter().zip(&self.gains).enumerate() {
            let (column, mut along_column) = (matrix.col_as_slice_mut(j), c64::ZERO);
            for (i, diagonal, row_gain) in rows.clone() {
                let sum = diagonal - pole;
                let inverse = sum.conj() * sum.norm_sqr().recip();
                let value = (column[i] - gain * along_rows[i] - row_gain * along_column) * inverse;
                column[i] = value;
                along_column += row_gain * value;
                along_rows[i] += gain * value;
            }
        }
    }
}
