//! The clocks that run in a state.

use super::floor::Floor;
use super::layout::{Gaps, Layout, Stage, Timing};
use crate::law::Law;
use crate::model::Origin;
use crate::network::{Occupation, StationId, VisitId};

#[derive(Debug, Clone, Copy)]
pub(super) struct Timer<'a> {
    pub trigger: Trigger,
    pub delay: Delay<'a>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Delay<'a> {
    Exponential { rate: f64 },
    Aged(&'a Law, Origin),
}

/// What happens when a clock fires. An index is one into a desk's `aged` or `staged`.
#[derive(Debug, Clone, Copy)]
pub(super) enum Trigger {
    AgedEnd { visit: VisitId, index: usize },
    StagedEnd { visit: VisitId, index: usize },
    NextStage { station: StationId, index: usize },
    Arrival { source: usize },
    NextStageOfGap { source: usize },
}

impl Floor {
    /// Lists the clocks in the order in which they win ties.
    pub(super) fn timers<'a>(&self, layout: &'a Layout, all: &mut Vec<Timer<'a>>) {
        all.clear();
        for (station, desk) in self.desks.iter().enumerate() {
            for (index, &(visit, origin)) in desk.aged.iter().enumerate() {
                let delay = Delay::Aged(&layout.network.visits[visit].service, origin);
                all.push(Timer { trigger: Trigger::AgedEnd { visit, index }, delay });
            }
            let speed = layout.network.stations[station].speed(self.present(layout, station));
            for (index, (run, effort)) in self.efforts(layout, station).enumerate() {
                let stage = &layout.stages[run.kind];
                let end = Trigger::StagedEnd { visit: stage.owner, index };
                race(all, stage, speed * effort, end, Trigger::NextStage { station, index });
            }
        }
        for (source, (gate, &(stage, origin))) in layout.gates.iter().zip(&self.gaps).enumerate() {
            let trigger = Trigger::Arrival { source };
            match &gate.gaps {
                Gaps::Renewal(Timing::Aged(law)) => {
                    all.push(Timer { trigger, delay: Delay::Aged(law, origin) });
                }
                Gaps::Renewal(Timing::Staged(_)) => {
                    race(
                        all,
                        &layout.stages[stage],
                        1.0,
                        trigger,
                        Trigger::NextStageOfGap { source },
                    );
                }
                Gaps::ByPopulation { rates, counted } => {
                    let population = self.population(layout, counted);
                    exponential(all, rates[population.min(rates.len() - 1)], trigger);
                }
                Gaps::None => {}
            }
        }
    }

    fn population(&self, layout: &Layout, counted: &[bool]) -> usize {
        let mut visits = vec![Occupation::default(); counted.len()];
        self.census(layout, &mut visits);
        let counted = visits.iter().zip(counted).filter(|(_, counted)| **counted);
        counted.map(|(visit, _)| visit.present as usize).sum()
    }

    /// Marks each age as that of its clock among `timers`, which are this state's own.
    pub(super) fn carry(&mut self, layout: &Layout, timers: &[Timer]) {
        for (timer, clock) in timers.iter().zip(0..) {
            match timer.trigger {
                Trigger::AgedEnd { visit, index } => {
                    let station = layout.network.visits[visit].station;
                    self.desks[station].aged[index].1 = Origin::Carried(clock);
                }
                Trigger::Arrival { source } => self.gaps[source].1 = Origin::Carried(clock),
                _ => {}
            }
        }
    }
}

fn race(all: &mut Vec<Timer>, stage: &Stage, pace: f64, end: Trigger, onward: Trigger) {
    exponential(all, pace * stage.exit, end);
    exponential(all, pace * stage.onward.iter().map(|(_, rate)| rate).sum::<f64>(), onward);
}

fn exponential(all: &mut Vec<Timer>, rate: f64, trigger: Trigger) {
    all.extend((rate > 0.0).then_some(Timer { trigger, delay: Delay::Exponential { rate } }));
}
