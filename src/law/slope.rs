//! How a draw moves with a parameter when its random number is held fixed.

use super::{Family, Law};

/// Slopes found from nearby laws agree to about this many digits.
const AGREEMENT: f64 = 1e-7;

/// The derivative of a draw, as a function of the draw.
#[derive(Debug, Clone)]
pub(crate) enum Slope {
    Linear(Linear),
    /// The change in the survival function over the density.
    Implicit {
        law: Law,
        low: Law,
        high: Law,
        width: f64,
    },
}

/// A draw `x` changes by `shift + scale * x`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Linear {
    shift: f64,
    scale: f64,
}

impl Slope {
    /// From the laws at two values of the parameter, `width` apart and close around that of `law`.
    /// `None` if a draw may jump, as it does when probability moves between atoms or across a gap,
    /// or if the slope would cost far more than the draw.
    pub(crate) fn between(law: &Law, low: &Law, high: &Law, width: f64) -> Option<Self> {
        if let Some(Linear { shift, scale }) = linear_change(low, high) {
            // The change is in terms of the draws of `low`, half a step behind those of `law`.
            let width = width * (1.0 + scale / 2.0);
            return Some(Self::Linear(Linear { shift: shift / width, scale: scale / width }));
        }
        let are_smooth = [law, low, high].into_iter().all(is_smooth);
        let [law, low, high] = [law, low, high].map(Law::clone);
        are_smooth.then_some(Self::Implicit { law, low, high, width })
    }

    /// The part of the slope that is in proportion to the draw, as a factor.
    pub(crate) fn scale(&self) -> f64 {
        match self {
            Self::Linear(linear) => linear.scale,
            Self::Implicit { .. } => 0.0,
        }
    }

    pub(crate) fn only_scales(&self) -> bool {
        matches!(self, Self::Linear(linear) if linear.shift == 0.0)
    }

    /// The rest of the slope at `draw`.
    pub(crate) fn beyond_scale(&self, draw: f64) -> f64 {
        match self {
            Self::Linear(linear) => linear.shift,
            Self::Implicit { law, low, high, width } => {
                let slope =
                    (high.survival(draw) - low.survival(draw)) / (width * law.density(draw));
                if slope.is_finite() { slope } else { 0.0 }
            }
        }
    }
}

/// Whether the law has a cheap density that is positive on one interval.
fn is_smooth(law: &Law) -> bool {
    match law.family() {
        Family::Discrete(_) | Family::Mixture(_) | Family::PhaseType(_) | Family::Custom(_) => {
            false
        }
        Family::Shifted { law, .. } => is_smooth(law),
        _ => true,
    }
}

/// The change that takes each draw of `low` to that of `high`, if it is linear.
fn linear_change(low: &Law, high: &Law) -> Option<Linear> {
    use Family::*;
    let scaling = |from: f64, to: f64| Some(Linear { shift: 0.0, scale: to / from - 1.0 });
    match (low.family(), high.family()) {
        _ if low == high => Some(Linear { shift: 0.0, scale: 0.0 }),
        (Exponential { .. }, Exponential { .. }) | (Rayleigh { .. }, Rayleigh { .. }) => {
            scaling(low.mean(), high.mean())
        }
        (Gamma { shape: a, rate: from }, Gamma { shape: b, rate: to }) if a == b => {
            scaling(*to, *from)
        }
        (Weibull { shape: a, scale: from }, Weibull { shape: b, scale: to })
        | (Lomax { shape: a, scale: from }, Lomax { shape: b, scale: to })
            if a == b =>
        {
            scaling(*from, *to)
        }
        (Lognormal { mu: from, sigma: a }, Lognormal { mu: to, sigma: b }) if a == b => {
            Some(Linear { shift: 0.0, scale: (to - from).exp_m1() })
        }
        (&Uniform { min: a, max: b }, &Uniform { min: c, max: d }) => through(&[(a, c), (b, d)]),
        (&Triangular { min: a, mode: b, max: c }, &Triangular { min: d, mode: e, max: f }) => {
            through(&[(a, d), (b, e), (c, f)])
        }
        (Discrete(from), Discrete(to)) if from.atoms().len() == to.atoms().len() => {
            let pairs = from.atoms().iter().zip(to.atoms());
            let moves =
                pairs.map(|(a, b)| (a.probability == b.probability).then_some((a.at, b.at)));
            through(&moves.collect::<Option<Vec<_>>>()?)
        }
        (PhaseType(from), PhaseType(to)) if from.initial == to.initial => {
            let rates = to.generator.iter().zip(&from.generator).map(|(a, b)| (a.abs(), b.abs()));
            let change = scaling(to.generator[[0, 0]], from.generator[[0, 0]])?;
            change.fits(rates).then_some(change)
        }
        (Shifted { law: from, by: a }, Shifted { law: to, by: b }) => {
            let Linear { shift, scale } = linear_change(from, to)?;
            Some(Linear { shift: shift + (b - a) - scale * a, scale })
        }
        _ => None,
    }
}

/// The linear change that takes each first point to the second, if one does. They rise.
fn through(moves: &[(f64, f64)]) -> Option<Linear> {
    let (&(first, moved_first), &(last, moved_last)) = (moves.first()?, moves.last()?);
    let stretch = (moved_last - last) - (moved_first - first);
    let scale = if last > first { stretch / (last - first) } else { 0.0 };
    let change = Linear { shift: moved_first - first - scale * first, scale };
    change.fits(moves.iter().copied()).then_some(change)
}

impl Linear {
    fn fits(self, mut moves: impl Iterator<Item = (f64, f64)>) -> bool {
        moves.all(|(from, to)| {
            let allowed = AGREEMENT * (to - from).abs() + 8.0 * f64::EPSILON * from;
            (to - from - self.shift - self.scale * from).abs() <= allowed
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Result;

    fn slope(law: fn(f64) -> Result<Law>) -> Option<Slope> {
        let [law, low, high] = [1.3, 1.3 - 1e-6, 1.3 + 1e-6].map(|value| law(value).unwrap());
        Slope::between(&law, &low, &high, 2e-6)
    }

    #[test]
    fn a_slope_is_that_of_the_quantile() {
        let laws: [fn(f64) -> Result<Law>; 13] = [
            Law::exponential,
            Law::rayleigh,
            Law::deterministic,
            |x| Law::gamma(2.0, x),
            |x| Law::gamma(x, x),
            |x| Law::weibull(x, 2.0),
            |x| Law::lognormal(x, 0.5),
            |x| Law::lognormal(0.0, x),
            |x| Law::pareto(3.0, x),
            |x| Law::uniform(x, x * x),
            |x| Law::triangular(0.0, x, 2.0),
            |x| Law::unreliable(x, 0.2, 0.5),
            |x| Law::hyperexponential(&[0.3, 0.7], &[x, 5.0 * x]),
        ];
        for law in laws {
            let slope = slope(law).unwrap();
            for p in [0.1, 0.5, 0.93] {
                let quantile = |value| law(value).unwrap().quantile(p);
                let (draw, exact) = (quantile(1.3), (quantile(1.3001) - quantile(1.2999)) / 2e-4);
                let found = slope.scale() * draw + slope.beyond_scale(draw);
                assert!((found - exact).abs() < 1e-5, "{slope:?}: {found} against {exact}");
            }
        }
    }

    #[test]
    fn draws_that_can_jump_have_no_slope() {
        assert!(slope(|x| Law::unreliable(1.0, x / 10.0, 0.5)).is_none());
        let gapped = |x: f64| {
            let parts = [Law::uniform(0.0, 1.0)?, Law::uniform(2.0, 3.0)?];
            Law::mixture(&[x / 2.0, 1.0 - x / 2.0], &parts)
        };
        assert!(slope(gapped).is_none());
    }
}
