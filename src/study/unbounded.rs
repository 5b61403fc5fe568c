//! A queue with no limit on its capacity, by the conservative scheme.

use super::cut;
use super::queue::QueueProblem;
use crate::answer::Answer;
use crate::error::Result;
use crate::options::Options;

pub(super) fn solve(queue: &QueueProblem, options: &Options) -> Result<Answer> {
    cut::solve(queue, options)
}
