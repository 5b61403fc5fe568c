//! A first passage `T`: `P(T <= t)` is the probability that the layers up to `t` have put into
//! the target, extrapolated to a step of 0. Its moments come from the stationary equations.

mod atoms;
mod distribution;
mod pilot;
mod problem;
mod quantile;

use distribution::Job;
use problem::Problem;

use super::design::expand;
use super::{Settings, stationary};
use crate::answer::question::PassageQuestion;
use crate::answer::{Method, Passage};
use crate::engine::assemble::{self, fates};
use crate::engine::expanded::{Recipe, Tracking};
use crate::error::Result;

pub(super) fn passage(question: &PassageQuestion, settings: &Settings) -> Result<Passage> {
    let fates = fates(question);
    let recipe = Recipe::new(&question.model, &fates, Tracking::FirstAtoms);
    let prepare = || {
        let expanded = expand(&recipe, settings.accuracy)?;
        let job = Job::new(Problem { recipe: &recipe, expanded, settings }, question)?;
        Ok(move || job.distribution())
    };
    assemble::passage(question, Method::Conservative, prepare, || {
        stationary::moments(&recipe, question.watched, settings)
    })
}
