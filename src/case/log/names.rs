//! The names of stations, however each row spells them.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::case::table::quoted;
use crate::error::{Error, Result};
use crate::observe::Visit;

const MOST_STATIONS: usize = 10_000;

#[derive(Default)]
pub(super) struct Stations<'a> {
    names: Vec<String>,
    by_spelling: FxHashMap<&'a str, u32>,
    by_folded: FxHashMap<String, u32>,
    /// The first spelling that was taken for another.
    joined: Option<(&'a str, u32)>,
}

impl<'a> Stations<'a> {
    pub(super) fn id(&mut self, spelling: &'a str) -> Result<u32> {
        if let Some(&id) = self.by_spelling.get(spelling) {
            return Ok(id);
        }
        let name: String = spelling.nfc().collect();
        let folded = name.nfkc().collect::<String>().to_lowercase();
        let folded = folded.trim_end_matches('.').split_whitespace().collect::<Vec<_>>().join(" ");
        let id = *self.by_folded.entry(folded).or_insert(self.names.len() as u32);
        match self.names.get(id as usize) {
            Some(known) if *known != name => self.joined = self.joined.or(Some((spelling, id))),
            Some(_) => {}
            None if self.names.len() < MOST_STATIONS => self.names.push(name),
            None => {
                return Err(Error::limit(format!(
                    "the log is past the limit of {MOST_STATIONS} stations; if the wrong column was \
                     taken, give another with --station, or --station none"
                )));
            }
        }
        self.by_spelling.insert(spelling, id);
        Ok(id)
    }

    pub(super) fn warning(&self) -> Option<String> {
        self.joined.map(|(spelling, id)| {
            format!(
                "{} was taken for the station {}, as letter case, spacing and a final full stop \
                 do not count in names",
                quoted(spelling),
                quoted(&self.names[id as usize])
            )
        })
    }

    /// Numbers the stations anew, so that the order of the rows makes no difference.
    pub(super) fn in_order_of_arrival(self, visits: &mut [Visit]) -> Vec<String> {
        let mut first = vec![f64::INFINITY; self.names.len()];
        for visit in visits.iter() {
            first[visit.station as usize] = visit.arrival.min(first[visit.station as usize]);
        }
        let mut order: Vec<usize> = (0..first.len()).collect();
        order.sort_by(|&a, &b| {
            first[a].total_cmp(&first[b]).then(self.names[a].cmp(&self.names[b]))
        });
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &old)| places[old] = place as u32);
        visits.iter_mut().for_each(|visit| visit.station = places[visit.station as usize]);
        order.into_iter().map(|old| self.names[old].clone()).collect()
    }
}
