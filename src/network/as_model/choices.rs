//! Every way in which the random choices of one move can fall.

/// A move is played once for each way, and asks here whenever it would draw a random number.
#[derive(Debug)]
pub(super) struct Choices {
    /// For each choice met so far, the option taken and the number of options.
    script: Vec<(usize, usize)>,
    made: usize,
    /// That of the choices made in this play.
    pub probability: f64,
}

impl Choices {
    pub(super) fn new() -> Self {
        Self { script: Vec::new(), made: 0, probability: 1.0 }
    }

    /// The index of one of the positive `weights`.
    pub(super) fn pick(&mut self, weights: impl Iterator<Item = f64> + Clone) -> usize {
        let mut options = weights.enumerate().filter(|(_, weight)| *weight > 0.0);
        let (count, total) = options.clone().fold((0, 0.0), |(n, sum), (_, w)| (n + 1, sum + w));
        let mut taken = 0;
        if count > 1 {
            if self.made == self.script.len() {
                self.script.push((0, count));
            }
            taken = self.script[self.made].0;
            self.made += 1;
        }
        options.nth(taken).map_or(0, |(index, weight)| {
            self.probability *= weight / total;
            index
        })
    }

    /// Gets ready for the next play, if there is one, and otherwise for a new move.
    pub(super) fn advance(&mut self) -> bool {
        (self.made, self.probability) = (0, 1.0);
        while self.script.pop_if(|(taken, count)| *taken + 1 == *count).is_some() {}
        self.script.last_mut().map(|(taken, _)| *taken += 1).is_some()
    }
}
