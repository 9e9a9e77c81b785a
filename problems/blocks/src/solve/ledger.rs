//! The best schedule and the best bounds so far, part by part.
//!
//! A part's account changes only by its own line of work, in an order that timing does not affect.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use umlauf_engine::incumbent::{Incumbent, Objective, SearchStatus};
use umlauf_engine::{Control, JobError, Score};

use super::duties::appraise;
use super::heuristics::Plan;
use super::obstacles;
use crate::check::check;
use crate::files::checkpoint;
use crate::model::{Appraisal, Bounds, Instance, Part, Price, Solution, Vehicle};
use crate::tasks::messages::Weights;

pub enum Outcome {
    Solved(Solution),
    /// Names the trip or the limits at fault.
    Infeasible(String),
}

pub(super) struct Ledger<'a> {
    instance: &'a Arc<Instance>,
    parts: Vec<Part>,
    books: Mutex<Vec<Book>>,
    /// Some part has no schedule, so the others need none.
    hopeless: AtomicBool,
    gap: f64,
    incumbent: Incumbent<'a, Solution>,
}

#[derive(Default)]
struct Book {
    best: Option<Plan>,
    /// By trip of the part.
    prices: Vec<Price>,
    /// What the prices prove.
    fewest: u32,
    in_cost: Option<Appraisal>,
    /// What is proven otherwise; the cost holds for that number of vehicles.
    proven: Bounds,
    /// Whether that rests on branch-and-bound.
    searched: bool,
    obstacle: Option<String>,
}

impl Book {
    fn fewest(&self) -> u32 {
        self.fewest.max(self.proven.vehicles)
    }

    /// The number of vehicles for which the cost's bound matters.
    fn vehicles(&self) -> u32 {
        self.best.as_ref().map_or(self.fewest(), |best| best.score.vehicles)
    }

    fn bounds(&self) -> Bounds {
        let priced =
            self.in_cost.as_ref().map_or(0, |prices| Appraisal::least_total_cost(&[(prices, self.vehicles())], 0));
        let proven = if self.proven.vehicles == self.vehicles() { self.proven.cost } else { 0 };
        Bounds { vehicles: self.fewest(), cost: priced.max(proven) }
    }
}

impl<'a> Ledger<'a> {
    pub fn new(instance: &'a Arc<Instance>, gap: f64, control: &'a Control) -> Self {
        let parts = instance.parts();
        let blank = |part: &Part| Book { prices: vec![Price::default(); part.trips.len()], ..Book::default() };
        let mark = |solution: &Solution| {
            check(instance, solution)
                .ok()
                .map(|figures| SearchStatus { best: Some(figures.score), bounds: figures.bounds })
        };
        Self {
            instance,
            books: Mutex::new(parts.iter().map(blank).collect()),
            parts,
            hopeless: false.into(),
            gap,
            incumbent: Incumbent::new(
                control,
                Objective::VehiclesThenCost,
                |text| checkpoint::read(instance, text),
                mark,
            ),
        }
    }

    fn books(&self) -> MutexGuard<'_, Vec<Book>> {
        self.books.lock().expect("nothing panics with the books open")
    }

    pub fn accounts(&self) -> Vec<Account<'_>> {
        self.parts.iter().enumerate().map(|(number, part)| Account { ledger: self, part, number }).collect()
    }

    pub fn start_from(&self, vehicles: &[Vehicle]) {
        for account in self.accounts() {
            let own = vehicles.iter().filter(|vehicle| account.part.trips.binary_search(&vehicle.trips[0]).is_ok());
            account.offer(Plan::new(self.instance, account.part, own.cloned().collect()));
        }
    }

    /// Changes one book, and tells the user if that changes the standing.
    fn enter(&self, number: usize, change: impl FnOnce(&mut Book)) {
        let mut books = self.books();
        let figures = |book: &Book| (book.best.as_ref().map(|best| best.score), book.bounds());
        let before = figures(&books[number]);
        change(&mut books[number]);
        if figures(&books[number]) != before {
            let (best, bounds) = totals(&books);
            self.incumbent.report(SearchStatus { best, bounds }, || {
                let (instance, solution) = (self.instance.clone(), self.solution(&books)?);
                Some(Box::new(move || checkpoint::write(&instance, &solution)))
            });
        }
    }

    pub fn close(&self) -> Result<Outcome, JobError> {
        let books = self.books();
        match books.iter().find_map(|book| book.obstacle.clone()) {
            Some(reason) => Ok(Outcome::Infeasible(reason)),
            None => self.incumbent.finish(self.solution(&books)).map(Outcome::Solved).ok_or(JobError::Stopped),
        }
    }

    fn solution(&self, books: &[Book]) -> Option<Solution> {
        let (mut vehicles, mut prices) = (Vec::new(), vec![Price::default(); self.instance.trips.len()]);
        for (book, part) in books.iter().zip(&self.parts) {
            vehicles.extend_from_slice(&book.best.as_ref()?.vehicles);
            part.trips.iter().zip(&book.prices).for_each(|(&trip, &price)| prices[trip as usize] = price);
        }
        Some(Solution { vehicles, prices, searched: books.iter().any(|book| book.searched).then(|| totals(books).1) })
    }
}

/// The score of all parts, if each has a schedule, and their bounds.
fn totals(books: &[Book]) -> (Option<Score>, Bounds) {
    let score = books.iter().try_fold(Score::default(), |sum, book| {
        let score = book.best.as_ref()?.score;
        Some(Score { vehicles: sum.vehicles + score.vehicles, cost: sum.cost + score.cost })
    });
    // Another schedule with as many vehicles may share them out differently among parts that are not
    // at their fewest. A part without prices is closed, and has too few to give.
    let (fewest, vehicles) = (books.iter().map(Book::fewest).sum(), books.iter().map(Book::vehicles).sum());
    let cost = if fewest == vehicles {
        books.iter().map(|book| book.bounds().cost).sum()
    } else {
        let parts: Option<Vec<_>> = books.iter().map(|book| Some((book.in_cost.as_ref()?, book.fewest()))).collect();
        parts.map_or(0, |parts| Appraisal::least_total_cost(&parts, vehicles))
    };
    (score, Bounds { vehicles: fewest, cost })
}

/// One part's page of the ledger.
pub(super) struct Account<'a> {
    ledger: &'a Ledger<'a>,
    pub part: &'a Part,
    number: usize,
}

impl Account<'_> {
    pub fn best(&self) -> Option<Plan> {
        self.ledger.books()[self.number].best.clone()
    }

    pub fn score(&self) -> Option<Score> {
        self.ledger.books()[self.number].best.as_ref().map(|best| best.score)
    }

    pub fn bounds(&self) -> Bounds {
        self.ledger.books()[self.number].bounds()
    }

    /// Whether the gap is closed as far as the user asked, or there is no schedule to look for.
    pub fn is_settled(&self) -> bool {
        let is_near = |value: f64, bound: f64| value <= bound * (1.0 + self.ledger.gap);
        let bounds = self.bounds();
        let is_closed = |score: Score| {
            is_near(score.vehicles.into(), bounds.vehicles.into()) && is_near(score.cost as f64, bounds.cost as f64)
        };
        self.ledger.hopeless.load(Ordering::Relaxed) || self.score().is_some_and(is_closed)
    }

    /// Keeps `plan` if it is better than the best so far, and returns whether it is.
    pub fn offer(&self, plan: Option<Plan>) -> bool {
        let Some(plan) = plan.filter(|plan| self.score().is_none_or(|best| plan.score < best)) else { return false };
        self.ledger.enter(self.number, |book| book.best = Some(plan));
        true
    }

    /// Keeps each kind of price if it proves more than the one so far.
    pub fn offer_prices(&self, prices: &[Price]) {
        self.enter_prices(prices, appraise(self.ledger.instance, self.part, prices).map(Some));
    }

    /// The same for the prices of a relaxation with `weights`.
    pub fn offer_duals(&self, weights: Weights, prices: &[i64]) {
        let prices: Vec<_> = prices.iter().map(|&price| Price { vehicles: price, cost: price }).collect();
        let [in_vehicles, in_cost] = appraise(self.ledger.instance, self.part, &prices);
        self.enter_prices(&prices, if weights.cost > 0 { [None, Some(in_cost)] } else { [Some(in_vehicles), None] });
    }

    fn enter_prices(&self, prices: &[Price], [in_vehicles, in_cost]: [Option<Appraisal>; 2]) {
        let fewest = in_vehicles.map_or(Some(0), |appraisal| appraisal.fewest_vehicles());
        let Some(fewest) = fewest.filter(|&fewest| fewest as usize <= prices.len()) else {
            return self.give_up(obstacles::limits(self.ledger.instance, &self.part.depots));
        };
        self.ledger.enter(self.number, |book| {
            if fewest > book.fewest {
                book.fewest = fewest;
                book.prices.iter_mut().zip(prices).for_each(|(kept, price)| kept.vehicles = price.vehicles);
            }
            let least = |appraisal: &Appraisal| appraisal.least_cost(book.vehicles());
            if in_cost.as_ref().map(least) > book.in_cost.as_ref().map(least) {
                book.in_cost = in_cost;
                book.prices.iter_mut().zip(prices).for_each(|(kept, price)| kept.cost = price.cost);
            }
        });
    }

    /// Takes bounds from branch-and-bound. The cost holds for exactly that many vehicles.
    pub fn offer_search(&self, bounds: Bounds) {
        self.ledger.enter(self.number, |book| {
            let known = book.bounds();
            if bounds.vehicles > known.vehicles || (bounds.vehicles == book.vehicles() && bounds.cost > known.cost) {
                (book.proven, book.searched) = (bounds, true);
            }
        });
    }

    /// Takes an optimal schedule with the prices that prove it. The final check will appraise them.
    pub fn settle(&self, plan: Plan, prices: Vec<Price>) {
        self.ledger.enter(self.number, |book| (book.proven, book.prices, book.best) = (plan.score, prices, Some(plan)));
    }

    pub fn give_up(&self, reason: String) {
        self.ledger.hopeless.store(true, Ordering::Relaxed);
        self.ledger.enter(self.number, |book| book.obstacle = Some(reason));
    }
}
