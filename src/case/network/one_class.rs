//! A network without classes, whose stations say where customers come in and go on.

use super::{Located, MOST_CUSTOMERS, Reader, populate, steps};
use crate::case::node::{Node, Value};
use crate::error::Result;
use crate::math::graph::reached;
use crate::network::{Class, Network, Role, Scope, StationId, Step, Visit};
use crate::wording::listed;

pub(super) fn read(reader: &Reader, population: Option<&Node>) -> Result<Located> {
    let mut network = Network {
        stations: reader.read_stations()?,
        classes: vec![Class { name: String::new() }],
        visits: Vec::new(),
        sources: Vec::new(),
        initial: Vec::new(),
    };
    // The steps as written, those of probability 0 included.
    let mut written = Vec::new();
    let mut places = Vec::new();
    for (station, fields) in reader.stations.iter().enumerate() {
        let service = fields.require("service")?;
        if let Value::Table(_) = service.value {
            return Err(service.fault("a law for each class needs `[[network.class]]` tables"));
        }
        let service = service.law(reader.parameters)?;
        let next = successors(reader, station, network.stations[station].role)?;
        network.visits.push(Visit { station, class: 0, service, next: steps(next.clone()) });
        written.push(next);
        places.push(fields.get("next").unwrap_or(fields.require("name")?).place.clone());
    }
    for (station, fields) in reader.stations.iter().enumerate() {
        let Some(arrival) = fields.get("arrival") else { continue };
        if population.is_some() {
            return Err(arrival.fault(
                "`population` closes the network, so nobody can arrive; to mix open and closed \
                 customers, use classes",
            ));
        }
        let entry = vec![Step { to: station, probability: 1.0 }];
        reader.add_source(&mut network, arrival, entry, Scope::Network)?;
    }
    check_assemblies(reader, &network, &written)?;
    if let Some(node) = population {
        let population = node.count(reader.parameters, 1..=MOST_CUSTOMERS)?;
        let visited = network.reached_from([0]);
        populate(
            &mut network,
            (0..visited.len()).filter(|&visit| visited[visit]),
            population,
            node,
        )?;
        // A fault of the routing explains more than the stations that it cuts off.
        if network.check_routing().is_ok() {
            check_connected(reader, &written)?;
        }
    }
    Ok(Located { network, places })
}

fn successors(reader: &Reader, station: StationId, role: Role) -> Result<Vec<Step>> {
    let fields = &reader.stations[station];
    let node = match (role, fields.get("next")) {
        (Role::Disassembly, _) => fields.require("next")?,
        (_, Some(node)) => node,
        (_, None) => return Ok(Vec::new()),
    };
    let mut next = Vec::new();
    match (role, &node.value) {
        (Role::Disassembly, Value::List(items)) if items.len() > 1 => {
            for item in items {
                let to = reader.names.find(item.text()?, &item.place)?;
                if next.iter().any(|step: &Step| step.to == to) {
                    return Err(
                        item.fault("a disassembly sends one part to each station; name it once")
                    );
                }
                next.push(Step { to, probability: 1.0 });
            }
        }
        (Role::Disassembly, _) => {
            return Err(node.must_be("a list of two or more stations, which each get a part"));
        }
        (_, Value::List(_)) => {
            return Err(node.fault(
                "give each station its probability, as in { saw = 0.3, mill = 0.7 }; a list is \
                 for role = \"disassembly\", which sends a part to each",
            ));
        }
        _ => {
            for branch in reader.branches(node)? {
                let to = reader.names.find(branch.target, branch.place)?;
                next.push(Step { to, probability: branch.probability });
            }
        }
    }
    if role != Role::Plain && next.iter().any(|step| step.to == station) {
        return Err(node.fault("an assembly or a disassembly cannot feed itself"));
    }
    Ok(next)
}

fn check_assemblies(reader: &Reader, network: &Network, written: &[Vec<Step>]) -> Result<()> {
    for (station, fields) in reader.stations.iter().enumerate() {
        if network.stations[station].role != Role::Assembly {
            continue;
        }
        let feeders = written.iter().filter(|next| next.iter().any(|step| step.to == station));
        if feeders.count() + usize::from(fields.get("arrival").is_some()) < 2 {
            return Err(fields.require("role")?.fault(
                "an assembly needs two or more inputs: stations whose `next` names it, or its own \
                 `arrival`",
            ));
        }
    }
    Ok(())
}

/// A closed population cannot be shared out among parts of a network that have no route between them.
fn check_connected(reader: &Reader, written: &[Vec<Step>]) -> Result<()> {
    let joined = reached(written.len(), [0], |station| written[station].iter().map(|step| step.to));
    let apart: Vec<StationId> = (0..written.len()).filter(|&station| !joined[station]).collect();
    let Some(&first) = apart.first() else { return Ok(()) };
    Err(reader.stations[first].require("name")?.fault(format!(
        "the routing strands {}: no route from '{}' leads there; add one to `next`, or give each \
         separate loop its own class",
        listed(apart.iter().map(|&station| reader.names.all[station])),
        reader.names.all[0]
    )))
}
