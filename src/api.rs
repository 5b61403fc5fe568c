//! The ways in for users of the library.

use crate::answer::Solution;
use crate::case::Case;
use crate::error::Result;
use crate::options::Options;
use crate::study;

impl Case {
    /// Answers the case by the best method that applies, with a simulation beside the answer.
    pub fn solve(&self, options: &Options) -> Result<Solution> {
        study::solve(self, options)
    }

    /// Answers the case by Monte Carlo, with 95% intervals.
    pub fn simulate(&self, options: &Options) -> Result<Solution> {
        study::simulate(self, options)
    }
}
