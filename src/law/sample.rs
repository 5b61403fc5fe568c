//! Random draws.

use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Distribution, Exp1, Gamma, OpenClosed01, StandardNormal};

use super::{Family, Law};

/// The source of every random number in the crate.
pub(crate) type Generator = rand_xoshiro::Xoshiro256PlusPlus;

/// A law made ready for fast draws. The commonest laws are drawn without a call.
#[derive(Debug, Clone)]
pub(crate) enum Sampler {
    Fixed(f64),
    Exponential { mean: f64 },
    Rayleigh { twice_variance: f64 },
    Uniform { min: f64, width: f64 },
    Other(Box<Other>),
}

type Choice = WeightedAliasIndex<f64>;

#[derive(Debug, Clone)]
pub(crate) enum Other {
    Gamma(Gamma<f64>),
    Weibull {
        power: f64,
        scale: f64,
    },
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    Lomax {
        shape: f64,
        scale: f64,
    },
    Triangular {
        min: f64,
        mode: f64,
        max: f64,
    },
    TruncatedNormal {
        mu: f64,
        sigma: f64,
        min: f64,
        max: f64,
    },
    Discrete(Choice, Vec<f64>),
    /// For each phase, its mean and the choice of the next; one past the last phase is the end.
    Phases(Choice, Vec<(f64, Choice)>),
    Mixture(Choice, Vec<Sampler>),
    Shifted(Sampler, f64),
    ByInversion(Law),
}

fn choice(weights: impl IntoIterator<Item = f64>) -> Option<Choice> {
    Choice::new(weights.into_iter().collect()).ok()
}

impl Law {
    pub(crate) fn sampler(&self) -> Sampler {
        match (self.family(), self.fixed_value()) {
            (_, Some(value)) => Sampler::Fixed(value),
            (Family::Exponential { rate }, _) => Sampler::Exponential { mean: 1.0 / rate },
            (Family::Rayleigh { sigma }, _) => {
                Sampler::Rayleigh { twice_variance: 2.0 * sigma * sigma }
            }
            (&Family::Uniform { min, max }, _) => Sampler::Uniform { min, width: max - min },
            _ => Sampler::Other(Box::new(
                self.direct_method().unwrap_or_else(|| Other::ByInversion(self.clone())),
            )),
        }
    }

    fn direct_method(&self) -> Option<Other> {
        Some(match *self.family() {
            Family::Gamma { shape, rate } => Other::Gamma(Gamma::new(shape, 1.0 / rate).ok()?),
            Family::Weibull { shape, scale } => Other::Weibull { power: 1.0 / shape, scale },
            Family::Lognormal { mu, sigma } => Other::Lognormal { mu, sigma },
            Family::Lomax { shape, scale } => Other::Lomax { shape, scale },
            Family::Triangular { min, mode, max } => Other::Triangular { min, mode, max },
            Family::TruncatedNormal { mu, sigma, min, max } => {
                Other::TruncatedNormal { mu, sigma, min, max }
            }
            Family::Discrete(ref law) => Other::Discrete(
                choice(law.atoms().iter().map(|atom| atom.probability))?,
                law.atoms().iter().map(|atom| atom.at).collect(),
            ),
            Family::PhaseType(ref law) => {
                let exits = law.exit_rates();
                let phase = |k: usize| {
                    let onward = law.generator.row(k).mapv(|rate| rate.max(0.0));
                    Some((
                        -1.0 / law.generator[[k, k]],
                        choice(onward.into_iter().chain([exits[k]]))?,
                    ))
                };
                Other::Phases(
                    choice(law.initial.iter().copied())?,
                    (0..law.phases()).map(phase).collect::<Option<_>>()?,
                )
            }
            Family::Mixture(ref parts) => Other::Mixture(
                choice(parts.iter().map(|(weight, _)| *weight))?,
                parts.iter().map(|(_, law)| law.sampler()).collect(),
            ),
            Family::Shifted { ref law, by } => Other::Shifted(law.sampler(), by),
            _ => return None,
        })
    }
}

#[inline(always)]
fn unit_exponential(generator: &mut Generator) -> f64 {
    generator.sample(Exp1)
}

impl Sampler {
    #[inline(always)]
    pub(crate) fn draw(&self, generator: &mut Generator) -> f64 {
        match self {
            Self::Fixed(value) => *value,
            Self::Exponential { mean } => mean * unit_exponential(generator),
            Self::Rayleigh { twice_variance } => {
                (twice_variance * unit_exponential(generator)).sqrt()
            }
            Self::Uniform { min, width } => min + width * generator.random::<f64>(),
            Self::Other(other) => other.draw(generator),
        }
    }

    /// Many draws at once, which lets their square roots go side by side.
    pub(crate) fn fill(&self, draws: &mut [f64], generator: &mut Generator) {
        let (Self::Exponential { mean: factor } | Self::Rayleigh { twice_variance: factor }) =
            *self
        else {
            return draws.fill_with(|| self.draw(generator));
        };
        // A copy stays in registers.
        let mut own = generator.clone();
        draws.fill_with(|| factor * Distribution::<f64>::sample(&Exp1, &mut own));
        *generator = own;
        if matches!(self, Self::Rayleigh { .. }) {
            draws.iter_mut().for_each(|draw| *draw = draw.sqrt());
        }
    }
}

impl Other {
    fn draw(&self, generator: &mut Generator) -> f64 {
        match *self {
            Self::Gamma(ref law) => law.sample(generator),
            Self::Weibull { power, scale } => scale * unit_exponential(generator).powf(power),
            Self::Lognormal { mu, sigma } => {
                (mu + sigma * generator.sample::<f64, _>(StandardNormal)).exp()
            }
            Self::Lomax { shape, scale } => scale * (unit_exponential(generator) / shape).exp_m1(),
            Self::Triangular { min, mode, max } => {
                let along = generator.random::<f64>() * (max - min);
                if along < mode - min {
                    min + (along * (mode - min)).sqrt()
                } else {
                    max - ((max - min - along) * (max - mode)).sqrt()
                }
            }
            // The constructor leaves enough mass between the ends for rejection to be quick.
            Self::TruncatedNormal { mu, sigma, min, max } => loop {
                let x = mu + sigma * generator.sample::<f64, _>(StandardNormal);
                if (min..=max).contains(&x) {
                    break x;
                }
            },
            Self::Discrete(ref choice, ref values) => values[choice.sample(generator)],
            Self::Phases(ref first, ref phases) => {
                let (mut phase, mut total) = (first.sample(generator), 0.0);
                while let Some((mean, next)) = phases.get(phase) {
                    total += mean * unit_exponential(generator);
                    phase = next.sample(generator);
                }
                total
            }
            Self::Mixture(ref choice, ref parts) => parts[choice.sample(generator)].draw(generator),
            Self::Shifted(ref law, by) => by + law.draw(generator),
            Self::ByInversion(ref law) => law.upper_quantile(generator.sample(OpenClosed01)),
        }
    }
}
