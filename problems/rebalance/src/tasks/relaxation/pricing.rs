//! Finds the arcs that the relaxation lacks, drops those that it does not need, and turns its duals into prices.

use multiversion::multiversion;
use umlauf_engine::Stop;

use super::programme::{CUTS, PULL_BY_LENGTH, Programme, RETURNS, STARTS, TIME, UNMET};
use super::state::{Duals, Relaxation, WIDTH};
use crate::model::{Cut, DEPOT, Prices};

const FIRST_ARCS: usize = 5;
const NEW_ARCS: usize = 2;

/// In typical drives: what a new arc must gain, and the reduced cost up to which an idle one is kept.
const GAINING: f32 = 1e-3;
const KEPT_SLACK: f32 = 0.15;

/// Beyond any reduced cost.
const NEVER: f32 = 1e30;

/// With preemption the potentials are lowered in at most so many passes, until no visit gains.
const REPAIRS: usize = 96;

/// The duals shrink by this factor at first and again in every eighth pass, more each time, which makes room for that.
const SHRINKAGE: f32 = 0.996;

/// `costs` are by head: those of an empty carrier, and what each level adds. `arriving` is by level and then head.
#[multiversion(targets("x86_64+avx2"))]
fn least_over_loads(least: &mut [f32], costs: &[Vec<f32>; 2], leaving: &[f32], arriving: &[f32]) {
    least.fill(NEVER);
    for ((level, worths), potential) in (0u16..).zip(arriving.chunks(least.len())).zip(leaving) {
        for (((least, empty), more), worth) in least.iter_mut().zip(&costs[0]).zip(&costs[1]).zip(worths) {
            let own = potential + empty + f32::from(level) * more - worth;
            *least = if own < *least { own } else { *least };
        }
    }
}

impl Programme<'_> {
    /// The price of one.
    fn second(&self, duals: &Duals) -> f32 {
        duals.prices[self.row(TIME)] / self.units[1] as f32
    }

    /// By level, with `NEVER` of that `sign` for those that a carrier cannot have.
    fn potentials_of(&self, duals: &Duals, place: u32, side: usize, sign: f32) -> impl Iterator<Item = f32> {
        let (own, loads) = (&duals.potentials[self.potentials(place)[side]..], &self.sites[place as usize].loads[side]);
        let depot = if place == DEPOT { duals.prices[self.row([RETURNS, STARTS][side])] } else { 0.0 };
        (0..self.levels)
            .map(move |level| if loads.contains(&(level as u32)) { own[level] + depot } else { sign * NEVER })
    }

    /// Reports the least reduced cost of the arcs from each place, by head. None if `stop` comes first.
    fn scan(
        &self,
        cuts: &[Vec<u32>],
        duals: &Duals,
        stop: &Stop,
        mut report: impl FnMut(u32, &mut [f32]),
    ) -> Option<()> {
        let (map, places, [metre, riding]) = (self.map, self.sites.len(), self.rates());
        let mut arriving = vec![0.0; self.levels * places];
        for place in map.places() {
            let worths = self.potentials_of(duals, place, 0, -1.0);
            arriving[place as usize..].iter_mut().step_by(places).zip(worths).for_each(|(own, worth)| *own = worth);
        }
        let mut priced = vec![Vec::new(); places];
        for cut @ (set, _) in cuts.iter().zip(&duals.prices[self.row(CUTS)..]).filter(|(_, price)| **price > 0.0) {
            set.iter().for_each(|&place| priced[place as usize].push(cut));
        }
        let back = Vec::from_iter(map.places().map(|place| i64::from(map.least.get(place, DEPOT).seconds)));
        let longer = 1.0 + PULL_BY_LENGTH * self.pull;
        let second = self.second(duals);
        let (mut costs, mut least) = ([vec![0.0; places], vec![0.0; places]], vec![0.0; places]);
        for from in map.places().filter(|&from| !self.sites[from as usize].loads[1].is_empty()) {
            (from % 32 != 0 || !stop.is_due()).then_some(())?;
            let around = priced[from as usize].iter().map(|(_, price)| **price).sum::<f32>();
            // Beyond the size at which ways are found, one through other stations may be quicker.
            let spare =
                if map.has_ways() { map.shift - i64::from(map.least.get(DEPOT, from).seconds) } else { i64::MAX };
            let [empty, more] = &mut costs;
            for (((empty, more), drive), back) in
                empty.iter_mut().zip(more).zip(&map.least.all[from as usize * places..]).zip(&back)
            {
                let own = metre * longer * drive.metres as f32 + second * drive.seconds as f32 - around + self.pull;
                *empty = if i64::from(drive.seconds) + back <= spare { own } else { NEVER };
                *more = riding * drive.seconds as f32;
            }
            for (set, price) in &priced[from as usize] {
                set.iter().for_each(|&place| costs[0][place as usize] += **price);
            }
            costs[0][from as usize] = NEVER;
            least_over_loads(&mut least, &costs, &Vec::from_iter(self.potentials_of(duals, from, 1, 1.0)), &arriving);
            report(from, &mut least);
        }
        Some(())
    }

    /// Each place gets its best new arcs out, and its best one in. None if `stop` comes first.
    pub(super) fn renew_arcs(&self, state: &mut Relaxation, stop: &Stop) -> Option<()> {
        let (chunks, places) = (self.lanes / WIDTH, self.sites.len());
        let mut known = vec![Vec::new(); places];
        state.arcs.iter().enumerate().for_each(|(number, &[from, to])| known[from as usize].push((to, number)));
        let (wanted, limit) = if state.arcs.is_empty() { (FIRST_ARCS, NEVER / 2.0) } else { (NEW_ARCS, -GAINING) };
        let (mut reduced, mut into, mut new) =
            (vec![NEVER; state.arcs.len()], vec![(limit, DEPOT); places], Vec::new());
        self.scan(&state.cuts, &state.duals, stop, |from, costs| {
            for &(to, number) in &known[from as usize] {
                reduced[number] = std::mem::replace(&mut costs[to as usize], NEVER);
            }
            let mut found = Vec::from_iter(costs.iter().copied().zip(0u32..).filter(|&(cost, _)| cost < limit));
            for &(cost, to) in &found {
                into[to as usize] = if cost < into[to as usize].0 { (cost, from) } else { into[to as usize] };
            }
            if found.len() > wanted {
                found.select_nth_unstable_by(wanted, |one, other| one.0.total_cmp(&other.0));
            }
            new.extend(found.iter().take(wanted).map(|&(_, to)| [from, to]));
        })?;
        new.extend((0..).zip(into).filter(|(_, own)| own.0 < limit).map(|(to, (_, from))| [from, to]));
        new.sort_unstable();
        new.dedup();
        let (flows, idle) = (state.flows.split_off(self.visit_chunks()), vec![[0.0; WIDTH]; chunks]);
        let old = std::mem::take(&mut state.arcs).into_iter().zip(flows.chunks(chunks)).zip(reduced);
        let kept = old.filter(|((_, flows), cost)| *cost < KEPT_SLACK || **flows != idle[..]).map(|(arc, _)| arc);
        let mut all = Vec::from_iter(kept.chain(new.iter().map(|&arc| (arc, &idle[..]))));
        all.sort_unstable_by_key(|&(arc, _)| arc);
        for (arc, flows) in all {
            state.arcs.push(arc);
            state.flows.extend(flows);
        }
        Some(())
    }

    /// With two levels, the checker takes a vehicle's price from a station's potentials. So they get that slope.
    fn sloped(&self, amounts: &[f32], duals: &mut Duals) {
        let (instance, second) = (&self.map.instance, self.second(duals));
        for place in self.map.places().skip(1) {
            let ([arriving, leaving], own) = (self.potentials(place), place as usize);
            let [vehicle, visit] = [0, 1].map(|row| duals.prices[2 * own + row]);
            let [idle, full] = [0, instance.capacity].map(|vehicles| visit * self.visit_row(own, vehicles)[1]);
            // Handling lowers the price of taking a load, and raises that of leaving one.
            let handling = second * (instance.handling * instance.capacity) as f32 + idle - full;
            let price = instance.capacity as f32 * vehicle / self.unit_of(own);
            let slope = match self.taken(amounts, own) {
                ..-0.5 => price + handling,
                0.5.. => price - handling,
                _ => (duals.potentials[arriving] - duals.potentials[arriving + 1])
                    .clamp(price - handling, price + handling),
            };
            let lowest = duals.potentials[arriving].min(duals.potentials[arriving + 1] + slope);
            let empty = lowest - idle + second * instance.stop_time as f32;
            duals.potentials[leaving..][..2].copy_from_slice(&[empty, empty - slope]);
        }
    }

    /// With preemption, a visit that gains can be made over and over.
    fn repair(&self, cuts: &[Vec<u32>], duals: &mut Duals, stop: &Stop) -> Option<()> {
        let instance = &self.map.instance;
        let second = self.second(duals);
        let fixed = (instance.carrier_cost as f64 * self.money()) as f32 - second * instance.shift.unwrap_or(0) as f32;
        let of_carrier = if self.scope.carriers[1] == u32::MAX { fixed } else { NEVER };
        let of_trip = if instance.is_depot_open { of_carrier.min(0.0) } else { of_carrier };
        for pass in 0..REPAIRS {
            let factor = if pass % 8 == 0 { SHRINKAGE.powi(1 + pass as i32 / 4) } else { 1.0 };
            let time = duals.prices[self.row(TIME)];
            duals.potentials.iter_mut().chain(&mut duals.prices).for_each(|own| *own *= factor);
            duals.prices[self.row(TIME)] = time;
            duals.prices[self.row(RETURNS)] = duals.prices[self.row(STARTS)] - of_trip;
            for [arriving, leaving] in self.map.places().skip(1).map(|place| self.potentials(place)) {
                (0..2).for_each(|end| {
                    duals.potentials[arriving + end] =
                        duals.potentials[leaving + end] - second * instance.stop_time as f32
                });
            }
            let mut gains = vec![0.0f32; self.sites.len()];
            self.scan(cuts, duals, stop, |_, costs| {
                gains.iter_mut().zip(costs).for_each(|(gain, cost)| *gain = gain.max(-*cost))
            })?;
            let margin = |gain: f32| if gain > 0.0 { gain + 1e-4 } else { 0.0 };
            duals.prices[self.row(STARTS)] -= margin(gains[0]);
            for (place, &gain) in (0..).zip(&gains).skip(1) {
                duals.potentials[self.potentials(place)[1]..][..2].iter_mut().for_each(|own| *own -= margin(gain));
            }
            if gains.iter().all(|&own| own == 0.0) {
                break;
            }
        }
        Some(())
    }

    /// None if `stop` comes first.
    pub(super) fn prices(&self, state: &Relaxation, stop: &Stop) -> Option<Prices> {
        let mut duals = state.duals.clone();
        if !self.is_by_load {
            self.sloped(&state.amounts, &mut duals);
        }
        if self.map.instance.is_preemptive {
            self.repair(&state.cuts, &mut duals, stop)?;
        }
        let unit = self.units[0] as f32;
        let potentials = self.map.places().flat_map(|place| self.potentials_of(&duals, place, 1, 0.0));
        let cuts = state.cuts.iter().zip(&duals.prices[self.row(CUTS)..]).filter(|(_, price)| **price > 0.0);
        Some(Prices {
            least_carriers: self.scope.carriers[0],
            second: duals.prices[self.row(TIME)] * (self.units[0] / self.units[1]) as f32,
            unmet: duals.prices[self.row(UNMET)] * (self.units[0] / self.units[2]) as f32,
            potentials: potentials.map(|own| own * unit).collect(),
            cuts: cuts.map(|(set, price)| Cut { stations: set.clone(), price: price * unit }).collect(),
        })
    }
}
