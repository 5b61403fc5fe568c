//! Where a law is not smooth, which a grid must know.

use super::discrete::tidy;
use super::{Atom, Family, Law};

/// A point near which the distribution function has a term `|x - at|^power`.
/// A jump in the density has power 1, and a kink in it power 2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Corner {
    pub at: f64,
    pub power: f64,
}

impl Law {
    /// The values taken with positive probability, in order.
    pub(crate) fn atoms(&self) -> Vec<Atom> {
        match self.family() {
            Family::Discrete(law) => law.atoms().to_vec(),
            Family::Shifted { law, by } => {
                law.atoms().iter().map(|atom| Atom { at: atom.at + by, ..*atom }).collect()
            }
            Family::Mixture(parts) => {
                let scaled = parts.iter().flat_map(|(weight, law)| {
                    law.atoms()
                        .into_iter()
                        .map(move |atom| Atom { probability: weight * atom.probability, ..atom })
                });
                tidy(scaled.collect())
            }
            _ => Vec::new(),
        }
    }

    pub(crate) fn has_atoms(&self) -> bool {
        match self.family() {
            Family::Discrete(_) => true,
            Family::Shifted { law, .. } => law.has_atoms(),
            Family::Mixture(parts) => parts.iter().any(|(_, law)| law.has_atoms()),
            _ => false,
        }
    }

    /// The corners of the part that is not atoms, where it begins included.
    pub(crate) fn corners(&self) -> Vec<Corner> {
        let corner = |at, power| Corner { at, power };
        match *self.family() {
            Family::Exponential { .. } | Family::Lomax { .. } | Family::PhaseType(_) => {
                vec![corner(0.0, 1.0)]
            }
            Family::Rayleigh { .. } => vec![corner(0.0, 2.0)],
            Family::Gamma { shape, .. } | Family::Weibull { shape, .. } => vec![corner(0.0, shape)],
            // Every derivative vanishes at 0, so any high whole power describes it.
            Family::Lognormal { .. } => vec![corner(0.0, 16.0)],
            Family::Uniform { min, max } | Family::TruncatedNormal { min, max, .. } => [min, max]
                .into_iter()
                .filter(|end| end.is_finite())
                .map(|end| corner(end, 1.0))
                .collect(),
            Family::Triangular { min, mode, max } => {
                let power = if mode == min || mode == max { 1.0 } else { 2.0 };
                vec![corner(min, power), corner(mode, power), corner(max, power)]
            }
            Family::Discrete(_) => Vec::new(),
            Family::Mixture(ref parts) => parts.iter().flat_map(|(_, law)| law.corners()).collect(),
            Family::Shifted { ref law, by } => {
                law.corners().iter().map(|own| corner(own.at + by, own.power)).collect()
            }
            Family::Custom(ref law) => {
                let inner = law.0.corners().into_iter().map(|at| corner(at, 1.0));
                std::iter::once(corner(0.0, law.0.power_at_zero())).chain(inner).collect()
            }
        }
    }
}
