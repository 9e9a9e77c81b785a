//! The cheapest assignment of rows to columns, where a cost is dear to work out but has a quick lower bound.
//!
//! Method: shortest augmenting paths (Jonker and Volgenant, 1987) on the bounds. Each pair that they choose gets its true
//! cost, and where that is higher its row is assigned anew. The potentials stay valid, since costs only rise.

/// The cost of a pair that is ruled out. Sums of true costs must stay far below it.
pub const RULED_OUT: i64 = i64::MAX / 4;

const FREE: usize = usize::MAX;

struct Assignment {
    /// By row, and then by column.
    costs: Vec<i64>,
    /// These two are by column.
    potentials: Vec<i64>,
    rows: Vec<usize>,
    /// By row.
    columns: Vec<usize>,
}

/// Returns each row's column and cost. `bounds` are by row and then by column, and those of the diagonal are true and not ruled out.
pub fn assign(size: usize, bounds: Vec<i64>, mut true_cost: impl FnMut(usize, usize) -> i64) -> Vec<(usize, i64)> {
    let mut is_true = Vec::from_iter((0..size * size).map(|pair| pair % (size + 1) == 0));
    let mut own =
        Assignment { costs: bounds, potentials: vec![0; size], rows: vec![FREE; size], columns: vec![FREE; size] };
    let mut free = Vec::from_iter(0..size);
    while !free.is_empty() {
        free.drain(..).for_each(|row| own.augment(row));
        for row in 0..size {
            let (column, pair) = (own.columns[row], row * size + own.columns[row]);
            if !std::mem::replace(&mut is_true[pair], true) {
                let cost = true_cost(row, column);
                if cost > own.costs[pair] {
                    (own.costs[pair], own.rows[column], own.columns[row]) = (cost, FREE, FREE);
                    free.push(row);
                }
            }
        }
    }
    own.columns.iter().enumerate().map(|(row, &column)| (column, own.costs[row * size + column])).collect()
}

impl Assignment {
    /// The diagonal makes sure that a free column can be reached.
    fn augment(&mut self, first: usize) {
        let size = self.rows.len();
        let (mut distances, mut parents) = (vec![RULED_OUT; size], vec![first; size]);
        let (mut open, mut settled) = (Vec::from_iter(0..size), Vec::new());
        let (mut row, mut offset) = (first, 0);
        let end = loop {
            let costs = &self.costs[row * size..][..size];
            let mut nearest = (RULED_OUT, true, 0);
            for (position, &column) in open.iter().enumerate() {
                let distance = offset + costs[column] - self.potentials[column];
                if costs[column] < RULED_OUT && distance < distances[column] {
                    (distances[column], parents[column]) = (distance, row);
                }
                if distances[column] <= nearest.0 {
                    nearest = nearest.min((distances[column], self.rows[column] != FREE, position));
                }
            }
            let column = open.swap_remove(nearest.2);
            if self.rows[column] == FREE {
                break column;
            }
            settled.push(column);
            row = self.rows[column];
            offset = distances[column] + self.potentials[column] - self.costs[row * size + column];
        };
        settled.into_iter().for_each(|column| self.potentials[column] += distances[column] - distances[end]);
        let mut column = end;
        while column != FREE {
            self.rows[column] = parents[column];
            column = std::mem::replace(&mut self.columns[parents[column]], column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn least(costs: &[i64], size: usize, row: usize, taken: u32) -> i64 {
        let free = (0..size).filter(|column| taken >> column & 1 == 0);
        let total =
            |column: usize| costs[row * size + column].saturating_add(least(costs, size, row + 1, taken | 1 << column));
        free.map(total).min().unwrap_or(0)
    }

    #[test]
    fn it_is_as_cheap_as_brute_force_whatever_the_bounds() {
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..2000 {
            let size = random.usize(1..7);
            let is_diagonal = |pair: usize| pair.is_multiple_of(size + 1);
            let cost = |pair| if !is_diagonal(pair) && random.bool() { RULED_OUT } else { random.i64(-5..10) };
            let costs = Vec::from_iter((0..size * size).map(cost));
            let bound = |(pair, &cost): (usize, &i64)| match is_diagonal(pair) || random.bool() {
                true => cost,
                false => cost.min(random.i64(-8..10)),
            };
            let bounds = costs.iter().enumerate().map(bound).collect();
            let (mut columns, found): (Vec<_>, Vec<_>) =
                assign(size, bounds, |row, column| costs[row * size + column]).into_iter().unzip();
            let total = columns.iter().enumerate().map(|(row, column)| costs[row * size + column]).sum::<i64>();
            assert_eq!(total, found.into_iter().sum::<i64>());
            columns.sort_unstable();
            assert!(total == least(&costs, size, 0, 0) && columns.into_iter().eq(0..size), "{costs:?}");
        }
    }
}
