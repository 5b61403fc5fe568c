//! A network whose classes each say where their customers come in and go on.

use rustc_hash::FxHashMap;

use super::names::Names;
use super::{Branch, Located, MOST_CUSTOMERS, MOST_VISITS, Reader, populate, steps};
use crate::case::node::{Fields, Node, Value};
use crate::case::place::Place;
use crate::error::Result;
use crate::law::Law;
use crate::network::{Class, ClassId, Network, Role, Scope, StationId, Step, Visit, VisitId};

pub(super) const KEYS: &[&str] = &["name", "population", "arrival", "start", "next", "route"];

/// The service laws of a station, as they are written.
enum Service<'a> {
    Shared(Law),
    ByClass(FxHashMap<ClassId, &'a Node>),
}

struct Builder<'a> {
    reader: &'a Reader<'a>,
    tables: &'a [Fields<'a>],
    classes: Names<'a>,
    services: Vec<Service<'a>>,
    /// The first visit of each class to each station.
    known: FxHashMap<(StationId, ClassId), VisitId>,
    network: Network,
    places: Vec<Place>,
}

pub(super) fn read<'a>(reader: &'a Reader<'a>, tables: &'a [Fields<'a>]) -> Result<Located> {
    let classes = Names::new("class", tables)?;
    let network = Network {
        stations: reader.read_stations()?,
        classes: classes.all.iter().map(|name| Class { name: name.to_string() }).collect(),
        visits: Vec::new(),
        sources: Vec::new(),
        initial: Vec::new(),
    };
    for (fields, station) in reader.stations.iter().zip(&network.stations) {
        if let Some(node) = fields.get("next").or(fields.get("arrival")) {
            return Err(node.fault("with classes, `next` and `arrival` belong to each class"));
        }
        if station.role != Role::Plain {
            return Err(fields
                .require("role")?
                .fault("assembly and disassembly need a network without classes"));
        }
    }
    let services = reader.stations.iter().map(|fields| service(reader, fields, &classes));
    let services = services.collect::<Result<_>>()?;
    let (known, places) = Default::default();
    let mut builder = Builder { reader, tables, classes, services, known, network, places };
    (0..tables.len()).try_for_each(|class| builder.add_route(class))?;
    (0..tables.len()).try_for_each(|class| builder.add_next(class))?;
    (0..tables.len()).try_for_each(|class| builder.add_customers(class))?;
    builder.check_unmixed()?;
    Ok(Located { network: builder.network, places: builder.places })
}

fn service<'a>(reader: &Reader, fields: &Fields<'a>, classes: &Names) -> Result<Service<'a>> {
    let node = fields.require("service")?;
    let Value::Table(entries) = &node.value else {
        return node.law(reader.parameters).map(Service::Shared);
    };
    let mut laws = FxHashMap::default();
    for entry in entries {
        laws.insert(classes.find(&entry.key, &entry.place)?, &entry.node);
    }
    Ok(Service::ByClass(laws))
}

impl Builder<'_> {
    /// A class's visit number `turn`, from 0, of `turns` to a station. `place` sends it there.
    fn add_visit(
        &mut self,
        (station, class): (StationId, ClassId),
        (turn, turns): (usize, usize),
        place: &Place,
    ) -> Result<VisitId> {
        let names = (self.reader.names.all[station], self.classes.all[class]);
        let service =
            match &self.services[station] {
                Service::Shared(law) => law.clone(),
                Service::ByClass(laws) => {
                    let node = laws.get(&class).ok_or_else(|| {
                        place.fault(format!(
                        "the routing strands class '{1}' at station '{0}', which has no law for \
                         it; add one to that station's `service`",
                        names.0, names.1
                    ))
                    })?;
                    match node.items() {
                        [law] => law.law(self.reader.parameters)?,
                        laws if laws.len() == turns => laws[turn].law(self.reader.parameters)?,
                        _ => return Err(node.must_be(format!(
                            "one law, or one for each visit on its route, which has {turns} here"
                        ))),
                    }
                }
            };
        let visit = self.network.visits.len();
        if visit == MOST_VISITS {
            return Err(
                place.fault(format!("all classes together have at most {MOST_VISITS} stops"))
            );
        }
        self.network.visits.push(Visit { station, class, service, next: Vec::new() });
        self.places.push(place.clone());
        self.known.entry((station, class)).or_insert(visit);
        Ok(visit)
    }

    fn visit(&mut self, pair: (StationId, ClassId), place: &Place) -> Result<VisitId> {
        if let Some(&visit) = self.known.get(&pair) {
            return Ok(visit);
        }
        if self.tables[pair.1].get("route").is_some() {
            return Err(place.fault(format!(
                "this station is not on the route of '{}'",
                self.classes.all[pair.1]
            )));
        }
        self.add_visit(pair, (0, 1), place)
    }

    /// The step of a customer of `class` to `station` or `station:class`.
    fn step(&mut self, class: ClassId, branch: &Branch) -> Result<Step> {
        let (station, class) = match branch.target.split_once(':') {
            Some((station, other)) => (station, self.classes.find(other, branch.place)?),
            None => (branch.target, class),
        };
        let station = self.reader.names.find(station, branch.place)?;
        Ok(Step {
            to: self.visit((station, class), branch.place)?,
            probability: branch.probability,
        })
    }

    fn steps(&mut self, class: ClassId, node: &Node) -> Result<Vec<Step>> {
        let branches = self.reader.branches(node)?;
        branches.iter().map(|branch| self.step(class, branch)).collect::<Result<_>>().map(steps)
    }

    fn add_route(&mut self, class: ClassId) -> Result<()> {
        let fields = &self.tables[class];
        let Some(route) = fields.get("route") else { return Ok(()) };
        if let Some(node) = fields.get("start").or(fields.get("next")) {
            return Err(node.fault("a class has either a fixed `route`, or `start` and `next`"));
        }
        let station = |item: &Node| self.reader.names.find(item.text()?, &item.place);
        let stations = route.items().iter().map(station).collect::<Result<Vec<_>>>()?;
        if stations.is_empty() {
            return Err(route.must_be("a list of one or more stations"));
        }
        let (mut turns, mut made) = (vec![0; self.services.len()], vec![0; self.services.len()]);
        stations.iter().for_each(|&station| turns[station] += 1);
        let first = self.network.visits.len();
        for (k, (&station, item)) in stations.iter().zip(route.items()).enumerate() {
            let visit =
                self.add_visit((station, class), (made[station], turns[station]), &item.place)?;
            made[station] += 1;
            if k + 1 < stations.len() || fields.get("population").is_some() {
                let to = first + (k + 1) % stations.len();
                self.network.visits[visit].next.push(Step { to, probability: 1.0 });
            }
        }
        Ok(())
    }

    fn add_next(&mut self, class: ClassId) -> Result<()> {
        let entries = self.tables[class].read("next", Node::entries)?.unwrap_or_default();
        for entry in entries {
            let station = self.reader.names.find(&entry.key, &entry.place)?;
            let visit = self.visit((station, class), &entry.place)?;
            self.network.visits[visit].next = self.steps(class, &entry.node)?;
            self.places[visit] = entry.place.clone();
        }
        Ok(())
    }

    fn entry(&mut self, class: ClassId) -> Result<Vec<Step>> {
        let fields = self.tables[class];
        if fields.get("route").is_some() {
            let to = self.network.visits.iter().take_while(|visit| visit.class != class).count();
            return Ok(vec![Step { to, probability: 1.0 }]);
        }
        let start = fields.require("start")?;
        let entry = self.steps(class, start)?;
        if entry.iter().map(|step| step.probability).sum::<f64>() < 1.0 - super::SUM_SLACK {
            return Err(start.fault("the probabilities of `start` must sum to 1"));
        }
        Ok(entry)
    }

    fn add_customers(&mut self, class: ClassId) -> Result<()> {
        let fields = self.tables[class];
        match (fields.get("population"), fields.get("arrival")) {
            (Some(_), Some(arrival)) => Err(arrival.fault(
                "a class is closed, with a `population`, or open, with an `arrival`; not both",
            )),
            (Some(node), None) => {
                let population = node.count(self.reader.parameters, 0..=MOST_CUSTOMERS)?;
                let [start] = self.entry(class)?[..] else {
                    return Err(fields
                        .require("start")?
                        .must_be("one station, as the class is closed"));
                };
                // Those who find no room at the start are placed further along the chain.
                let (visited, visits) =
                    (self.network.reached_from([start.to]), &self.network.visits);
                let mut others: Vec<VisitId> = (0..visits.len()).filter(|&v| visited[v]).collect();
                others
                    .sort_by_key(|&v| (v != start.to, visits[v].class != class, visits[v].station));
                populate(&mut self.network, others, population, node)
            }
            (None, Some(arrival)) => {
                let entry = self.entry(class)?;
                self.reader.add_source(&mut self.network, arrival, entry, Scope::Chain)
            }
            (None, None) => fields.get("start").map_or(Ok(()), |start| {
                Err(start.fault("a class with a `start` needs a `population` or an `arrival`"))
            }),
        }
    }

    fn check_unmixed(&self) -> Result<()> {
        let chains = self.network.chains();
        let Some(mixed) = chains.iter().find(|c| c.population > 0 && !c.is_closed()) else {
            return Ok(());
        };
        let name = |visit: VisitId| self.classes.all[self.network.visits[visit].class];
        Err(self.places[mixed.visits[0]].fault(format!(
            "switches of class join the closed class '{}' to the open class '{}', so its \
             population cannot stay fixed",
            name(mixed.visits[0]),
            name(self.network.sources[mixed.sources[0]].entry[0].to)
        )))
    }
}
