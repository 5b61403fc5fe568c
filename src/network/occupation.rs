//! How much of its station a visit takes up.

/// The rate of completions, and the mean numbers of customers and of servers that they hold.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Occupation {
    pub throughput: f64,
    pub present: f64,
    pub working: f64,
    pub blocked: f64,
}
