//! The product form, as the choice of engine sees it.

use super::{Algorithm, ProductForm};
use crate::answer::Answer;
use crate::answer::question::{NetworkQuestion, Question};
use crate::engine::interface::{Engine, Obstacle, out_of_scope};
use crate::error::Result;
use crate::options::{self, Options};

/// Multiplications of the exact algorithms that one core makes in a second.
const WORK_PER_SECOND: f64 = 5e8;

pub(in crate::engine) struct ProductFormEngine;

impl Engine for ProductFormEngine {
    type Output = Answer;

    fn name(&self) -> &'static str {
        "the product form"
    }

    fn claims(&self, _: &Question, _: &Options) -> bool {
        true
    }

    fn obstacles(&self, question: &Question, options: &Options) -> Vec<Obstacle> {
        let Question::Network(NetworkQuestion { network, times: None, .. }) = question else {
            return vec![Obstacle::OutOfScope];
        };
        match ProductForm::of(network) {
            Err(conditions) => conditions.into_iter().map(Obstacle::NoProductForm).collect(),
            Ok(_) if options.algorithm == Some(options::Algorithm::HybridState) => {
                vec![Obstacle::NotAskedFor]
            }
            Ok(_) => Vec::new(),
        }
    }

    fn cost(&self, question: &Question, _: &Options) -> f64 {
        let Question::Network(asked) = question else { return f64::INFINITY };
        let chains = asked.network.chains();
        let populations: f64 = chains.iter().map(|chain| chain.population as f64 + 1.0).product();
        populations * (asked.network.visits.len() * chains.len()) as f64 / WORK_PER_SECOND
    }

    fn solve(&self, question: &Question, options: &Options) -> Result<Answer> {
        let Question::Network(asked) = question else { return Err(out_of_scope(self)) };
        let algorithm = options.algorithm.and_then(|algorithm| match algorithm {
            options::Algorithm::Convolution => Some(Algorithm::Convolution),
            options::Algorithm::MeanValue => Some(Algorithm::MeanValue),
            options::Algorithm::ApproximateMeanValue => Some(Algorithm::Approximate),
            options::Algorithm::HybridState => None,
        });
        let form = ProductForm::of(&asked.network).map_err(|_| out_of_scope(self))?;
        form.solve(algorithm, asked.joint_state.as_ref()).map(Answer::Network)
    }
}
