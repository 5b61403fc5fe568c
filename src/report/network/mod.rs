//! The steady state of a network, solved or simulated.

mod figures;
mod summary;
mod tables;

use serde_json::Value;

use super::Report;
use super::heading::Heading;
use super::json::{Object, by_name, number, numbers, object};
use super::sides::{Reading, Sides};
use super::solution::Reported;
use crate::answer::{Answer, Bounds, Named, NetworkAnswer, StationMeasures, SystemMeasures};

/// A measure by its name in JSON and CSV.
type Field<T> = (&'static str, fn(&T) -> Option<f64>);

const STATION_FIELDS: [Field<StationMeasures>; 7] = [
    ("throughput", |station| Some(station.throughput)),
    ("utilization", |station| Some(station.utilization)),
    ("blocked", |station| Some(station.blocked)),
    ("starved", |station| station.starved),
    ("mean_number", |station| Some(station.mean_number)),
    ("mean_response", |station| station.mean_response),
    ("mean_service", |station| station.mean_service),
];

const SYSTEM_FIELDS: [Field<SystemMeasures>; 4] = [
    ("throughput", |system| Some(system.throughput)),
    ("mean_number", |system| Some(system.mean_number)),
    ("mean_response", |system| system.mean_response),
    ("loss", |system| system.loss),
];

const BOUND_FIELDS: [Field<Bounds>; 5] = [
    ("throughput_lower", |bounds| Some(bounds.throughput_lower)),
    ("throughput_upper", |bounds| Some(bounds.throughput_upper)),
    ("mean_response_lower", |bounds| Some(bounds.mean_response_lower)),
    ("mean_response_upper", |bounds| Some(bounds.mean_response_upper)),
    ("saturation_population", |bounds| Some(bounds.saturation_population)),
];

impl Reported for NetworkAnswer {
    fn within(answer: &Answer) -> Option<&Self> {
        if let Answer::Network(network) = answer { Some(network) } else { None }
    }

    fn estimates(&self, _: &Heading) -> Object {
        let station = |station: &StationMeasures| {
            let mut all = fields(station, &STATION_FIELDS);
            let list = &station.distribution;
            all.insert("distribution".into(), (!list.is_empty()).then(|| numbers(list)).into());
            all.into()
        };
        let class =
            |stations: &Vec<Named<_>>| object([("stations", by_name(stations, station))]).into();
        let system = |system: &SystemMeasures| Value::from(fields(system, &SYSTEM_FIELDS));
        object([
            ("stations", by_name(&self.stations, station)),
            ("classes", by_name(&self.classes, class)),
            ("system", system(&self.system)),
            ("chains", by_name(&self.chains, system)),
            ("state_probability", number(self.state_probability)),
        ])
    }

    fn fill(sides: &Sides<Self>, report: &mut Report) {
        let answer = sides.value;
        report.json.extend(object([
            ("bottleneck", answer.bottleneck().into()),
            ("bounds", answer.bounds.map(|bounds| fields(&bounds, &BOUND_FIELDS)).into()),
            ("log_normalizing_constant", number(answer.log_normalizing_constant)),
            ("no_product_form", answer.no_product_form.clone().into()),
        ]));
        let rows = rows(sides);
        report.summary += &summary::of(sides, &rows);
        tables::add(sides, &rows, report);
        report.figures.extend(figures::all(sides, &rows));
    }
}

fn fields<T>(measures: &T, fields: &[Field<T>]) -> Object {
    object(fields.iter().map(|(name, read)| (name, number(read(measures)))))
}

/// One station, for one class or for all, from every side.
struct Row<'a> {
    class: Option<&'a str>,
    station: &'a str,
    own: &'a StationMeasures,
    sides: Reading<&'a StationMeasures>,
}

impl Row<'_> {
    fn read(&self, field: impl Fn(&StationMeasures) -> Option<f64>) -> Reading {
        Reading {
            value: field(self.own),
            half_width: self.sides.half_width.and_then(&field),
            simulated: self.sides.simulated.and_then(&field),
            simulated_half_width: self.sides.simulated_half_width.and_then(&field),
        }
    }
}

/// The stations with all classes together, and then those of each class.
fn rows<'a>(sides: &Sides<'a, NetworkAnswer>) -> Vec<Row<'a>> {
    let whole = sides.each(|answer| &answer.stations).into_iter().map(|found| (None, found));
    let by_class = sides.value.classes.iter().enumerate().flat_map(|(k, class)| {
        let own = sides.each(move |answer| &answer.classes[k].value);
        own.into_iter().map(|found| (Some(class.name.as_str()), found))
    });
    let row = |(class, (station, sides)): (_, (_, Reading<&'a StationMeasures>))| {
        Some(Row { class, station, own: sides.value?, sides })
    };
    whole.chain(by_class).filter_map(row).collect()
}
