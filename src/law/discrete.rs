//! Laws with finitely many values.

/// A value that a delay takes with positive probability.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Atom {
    pub at: f64,
    pub probability: f64,
}

/// Sorts atoms, joins those at one place and drops the empty.
pub(super) fn tidy(mut atoms: Vec<Atom>) -> Vec<Atom> {
    atoms.retain(|atom| atom.probability > 0.0);
    atoms.sort_by(|a, b| a.at.total_cmp(&b.at));
    atoms.dedup_by(|next, kept| {
        let same = next.at == kept.at;
        if same {
            kept.probability += next.probability;
        }
        same
    });
    atoms
}

#[derive(Debug, PartialEq)]
pub(crate) struct Discrete {
    atoms: Vec<Atom>,
    /// The mass of atom `k` and all later ones; one longer than `atoms`.
    tails: Vec<f64>,
}

impl Discrete {
    /// The probabilities are scaled to sum to 1.
    pub(super) fn new(atoms: Vec<Atom>) -> Self {
        let mut atoms = tidy(atoms);
        let mut tails = vec![0.0; atoms.len() + 1];
        for (k, atom) in atoms.iter().enumerate().rev() {
            tails[k] = tails[k + 1] + atom.probability;
        }
        let total = tails[0];
        atoms.iter_mut().for_each(|atom| atom.probability /= total);
        tails.iter_mut().for_each(|tail| *tail /= total);
        Self { atoms, tails }
    }

    pub(crate) fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    pub(super) fn survival(&self, x: f64) -> f64 {
        self.tails[self.atoms.partition_point(|atom| atom.at <= x)]
    }
}
