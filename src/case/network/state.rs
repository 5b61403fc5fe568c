//! A joint state, as in `{ cpu = 2, "disk:query" = 1 }`, or `cpu=2,disk:query=1` in a flag.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry as Slot;

use super::MOST_CUSTOMERS;
use super::names::Names;
use crate::case::node::{Node, Value};
use crate::case::parameters::Parameters;
use crate::case::place::Place;
use crate::error::Result;
use crate::network::{Holding, JointState, Network};

pub(crate) fn read_state(
    node: &Node,
    network: &Network,
    parameters: &Parameters,
) -> Result<JointState> {
    let stations = Names::of("station", network.stations.iter().map(|s| s.name.as_str()));
    let classes = network.classes.iter().map(|class| class.name.as_str());
    let classes = Names::of("class", classes.filter(|name| !name.is_empty()));
    let mut state = JointState::default();
    let mut add = |name: &str, place: &Place, count: &Node| {
        let count = count.count(parameters, 0..=MOST_CUSTOMERS)?;
        let (station, class) = match name.split_once(':') {
            Some((station, class)) => (station, Some(classes.find(class, place)?)),
            None => (name, None),
        };
        let is_new = match (state.stations.entry(stations.find(station, place)?), class) {
            (Slot::Vacant(slot), _) => {
                let of_class = |class| Holding::Classes(BTreeMap::from([(class, count)]));
                slot.insert(class.map_or(Holding::Total(count), of_class));
                true
            }
            (Slot::Occupied(mut slot), Some(class)) => match slot.get_mut() {
                Holding::Classes(counts) => counts.insert(class, count).is_none(),
                Holding::Total(_) => false,
            },
            (Slot::Occupied(_), None) => false,
        };
        if is_new {
            Ok(())
        } else {
            Err(place.fault("give a station either one total, or one count for each class"))
        }
    };
    if let Value::Text(text) = &node.value {
        let mut at = 0;
        for pair in text.split(',') {
            let place = node.part(at..at + pair.len());
            let (name, _) = pair
                .rsplit_once('=')
                .ok_or_else(|| place.fault("write a state as in cpu=2,disk=1"))?;
            let count = node.slice(text, at + name.len() + 1..at + pair.len());
            add(name, &place, &count)?;
            at += pair.len() + 1;
        }
    } else {
        node.entries()?.iter().try_for_each(|entry| add(&entry.key, &entry.place, &entry.node))?;
    }
    Ok(state)
}
