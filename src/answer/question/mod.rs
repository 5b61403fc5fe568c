//! What may be asked, whichever engine answers.

mod model;
mod queue;
mod ratio;

use std::sync::Arc;

pub(crate) use model::{
    AgesQuestion, AgesRequest, FigureTimes, Part, PassageQuestion, SteadyQuestion, Times,
    TransientQuestion,
};
pub(crate) use queue::{QueueQuestion, needs_until};
pub(crate) use ratio::{Average, Ratio};

use crate::error::Result;
use crate::network::{JointState, Network};

/// A system, and what is wanted of it. Cloning shares the system.
#[derive(Debug, Clone)]
pub(crate) enum Question {
    Passage(PassageQuestion),
    Transient(TransientQuestion),
    Steady(SteadyQuestion),
    /// Of a queue with no limit on its capacity, which no finite model holds.
    UnlimitedQueue(QueueQuestion),
    Network(NetworkQuestion),
}

#[derive(Debug, Clone)]
pub(crate) struct NetworkQuestion {
    pub network: Arc<Network>,
    /// `None` asks for the steady state.
    pub times: Option<Times>,
    /// A state whose probability is wanted.
    pub joint_state: Option<JointState>,
}

impl Question {
    /// The same question at other times, and without the density of ages.
    pub(crate) fn at(&self, times: Times) -> Self {
        match self.clone() {
            Self::Passage(own) => Self::Passage(PassageQuestion { times, ..own }),
            Self::Transient(own) => Self::Transient(TransientQuestion { times, ages: None, ..own }),
            Self::UnlimitedQueue(own) => {
                Self::UnlimitedQueue(QueueQuestion { times, ages: None, ..own })
            }
            Self::Network(own) => {
                Self::Network(NetworkQuestion { times: own.times.and(Some(times)), ..own })
            }
            steady @ Self::Steady(_) => steady,
        }
    }

    /// The same question, with [a clock for each copy](crate::model::Model::one_by_one).
    pub(crate) fn one_by_one(&self) -> Result<Self> {
        let mut question = self.clone();
        if let Self::Passage(PassageQuestion { model, .. })
        | Self::Transient(TransientQuestion { model, .. })
        | Self::Steady(SteadyQuestion { model, .. }) = &mut question
        {
            *model = model.one_by_one()?;
        }
        Ok(question)
    }

    /// The name of a measure that depends on the ages of clocks, if one does.
    pub(crate) fn aged_measure(&self) -> Option<&str> {
        let measures = match self {
            Self::Transient(own) => &own.measures,
            Self::Steady(own) => &own.measures,
            Self::Passage(_) | Self::UnlimitedQueue(_) | Self::Network(_) => return None,
        };
        measures.iter().find(|measure| measure.aged.is_some()).map(|own| own.name.as_str())
    }

    /// The finite model that it is about, if it is about one.
    pub(crate) fn model(&self) -> Option<&crate::model::Model> {
        match self {
            Self::Passage(own) => Some(&own.model),
            Self::Transient(own) => Some(&own.model),
            Self::Steady(own) => Some(&own.model),
            Self::UnlimitedQueue(_) | Self::Network(_) => None,
        }
    }
}
