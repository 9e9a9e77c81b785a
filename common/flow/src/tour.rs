//! Node potentials of a spanning tree whose subtrees move.
//!
//! A pivot moves one subtree and shifts all its potentials by one amount. In a time-expanded
//! network that subtree often has thousands of nodes, so visiting each would dominate the solve.
//!
//! The tree is therefore kept as an Euler tour: a cyclic sequence of tokens, one for each node and
//! two for each tree arc (entering and leaving the subtree below it). A subtree is a range of the
//! tour, and giving it another root rotates that range. The tour is cut into linked runs of at most
//! `RUN` tokens that share an offset; a node's potential is its own part plus its run's offset.
//! Moving a subtree of k nodes takes O(`RUN` + k / `RUN`) steps, and reading a potential O(1).

const RUN: usize = 96;

/// A subtree of up to this many tokens is moved token by token.
const SMALL: usize = RUN / 2;

pub(crate) type Token = u32;

#[derive(Clone, Copy, Default)]
struct Link {
    previous: u32,
    next: u32,
    len: u32,
}

/// A token's run, and a node's own part of its potential. They are read together.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Seat {
    own: i64,
    run: u32,
}

/// One move of a subtree.
pub(crate) struct Graft {
    /// The token that enters the subtree. Its twin, `enter ^ 1`, leaves it.
    pub enter: Token,
    pub nodes: u32,
    pub new_root: u32,
    pub new_parent: u32,
    pub shift: i64,
}

#[derive(Default)]
pub(crate) struct Tour {
    nodes: u32,
    /// By token.
    seats: Vec<Seat>,
    offset: Vec<i64>,
    links: Vec<Link>,
    tokens: Vec<[Token; RUN]>,
    unused: Vec<u32>,
}

impl Tour {
    /// The entering token of the `arc`th tree arc. Tokens below `nodes` are the nodes.
    pub fn arc_token(nodes: usize, arc: usize) -> Token {
        (nodes.next_multiple_of(2) + 2 * arc) as Token
    }

    pub fn new(sequence: &[Token], potentials: &[i64]) -> Self {
        let nodes = potentials.len();
        let mut seats = vec![Seat::default(); Self::arc_token(nodes, nodes) as usize];
        seats.iter_mut().zip(potentials).for_each(|(seat, &own)| seat.own = own);
        let mut tour = Self { nodes: nodes as u32, seats, ..Self::default() };
        let chunks = sequence.chunks(RUN / 2);
        let runs = chunks.len() as u32;
        for chunk in chunks {
            let run = tour.new_run(0);
            tour.tokens[run as usize][..chunk.len()].copy_from_slice(chunk);
            tour.links[run as usize] =
                Link { previous: (run + runs - 1) % runs, next: (run + 1) % runs, len: chunk.len() as u32 };
            for &token in chunk {
                tour.seats[token as usize].run = run;
            }
        }
        tour
    }

    /// A node's potential, up to a constant that all nodes share. Only differences, taken with
    /// wrapping arithmetic, have a meaning.
    #[inline(always)]
    pub fn potential(&self, node: u32) -> i64 {
        let Seat { own, run } = self.seats[node as usize];
        own.wrapping_add(self.offset[run as usize])
    }

    /// Fills `potentials` with those of the nodes from `first` on, less `zero`.
    pub fn copy_potentials(&self, first: usize, zero: i64, potentials: &mut [i64]) {
        for (potential, &Seat { own, run }) in potentials.iter_mut().zip(&self.seats[first..]) {
            *potential = own.wrapping_add(self.offset[run as usize]).wrapping_sub(zero);
        }
    }

    pub fn graft(&mut self, graft: &Graft) {
        if 3 * graft.nodes as usize <= SMALL {
            self.graft_tokens(graft);
        } else {
            self.graft_runs(graft);
        }
    }

    fn graft_tokens(&mut self, graft: &Graft) {
        let count = 3 * graft.nodes as usize;
        let mut buffer = [0; SMALL];
        let moved = &mut buffer[..count];
        let (first, mut at) = self.find(graft.enter);
        let mut run = first;
        let mut taken = 0;
        while taken < count {
            let len = self.len(run);
            let take = (len - at).min(count - taken);
            let tokens = &mut self.tokens[run as usize];
            moved[taken..taken + take].copy_from_slice(&tokens[at..at + take]);
            tokens.copy_within(at + take..len, at);
            self.links[run as usize].len -= take as u32;
            // Until they are placed again, the tokens carry their whole potential.
            let shift = self.offset[run as usize].wrapping_add(graft.shift);
            self.assign(&moved[taken..taken + take], run, shift);
            taken += take;
            at = 0;
            let next = self.links[run as usize].next;
            if run != first && take == len {
                self.release(run);
            }
            run = next;
        }
        self.merge_with_next(first);

        let inner = &mut moved[1..count - 1];
        let root_at = inner.iter().position(|&token| token == graft.new_root).unwrap_or(0);
        inner.rotate_left(root_at);

        let (mut run, mut at) = self.find(graft.new_parent);
        if self.len(run) + count > RUN {
            self.split(run, self.len(run) / 2);
            (run, at) = self.find(graft.new_parent);
        }
        let len = self.len(run);
        let tokens = &mut self.tokens[run as usize];
        tokens.copy_within(at + 1..len, at + 1 + count);
        tokens[at + 1..at + 1 + count].copy_from_slice(moved);
        self.links[run as usize].len += count as u32;
        self.assign(moved, run, self.offset[run as usize].wrapping_neg());
    }

    fn graft_runs(&mut self, graft: &Graft) {
        let (enter, leave) = (graft.enter, graft.enter ^ 1);
        let cuts = [(enter, 0), (enter, 1), (leave, 0), (leave, 1), (graft.new_root, 0), (graft.new_parent, 1)];
        for (token, side) in cuts {
            let (run, at) = self.find(token);
            self.split(run, at + side);
        }
        let [enter, leave, root, parent] =
            [enter, leave, graft.new_root, graft.new_parent].map(|token| self.seats[token as usize].run);
        let link = |run: u32| self.links[run as usize];
        let (before, after) = (link(enter).previous, link(leave).next);
        let (first, last) = (link(enter).next, link(leave).previous);
        self.join(before, after);
        self.join(last, first);
        let new_last = self.links[root as usize].previous;
        let after_parent = self.links[parent as usize].next;
        self.join(parent, enter);
        self.join(enter, root);
        self.join(new_last, leave);
        self.join(leave, after_parent);

        if graft.nodes <= self.nodes / 2 {
            self.shift(enter, leave, graft.shift);
        } else {
            self.shift(leave, enter, graft.shift.wrapping_neg());
        }

        // Merging renames runs, so each junction is remembered by a token.
        let junctions = [enter, new_last, before, last, parent, leave].map(|run| self.tokens[run as usize][0]);
        for token in junctions {
            self.merge_with_next(self.seats[token as usize].run);
        }
    }

    /// Shifts the runs strictly between two others.
    fn shift(&mut self, from: u32, to: u32, amount: i64) {
        // From both ends at once, since each step waits for the memory.
        let (mut left, mut right) = (self.links[from as usize].next, to);
        while left != right {
            self.offset[left as usize] = self.offset[left as usize].wrapping_add(amount);
            left = self.links[left as usize].next;
            if left == right {
                break;
            }
            right = self.links[right as usize].previous;
            self.offset[right as usize] = self.offset[right as usize].wrapping_add(amount);
        }
    }

    fn len(&self, run: u32) -> usize {
        self.links[run as usize].len as usize
    }

    fn find(&self, token: Token) -> (u32, usize) {
        let run = self.seats[token as usize].run;
        let tokens = &self.tokens[run as usize];
        let group = tokens.chunks_exact(16).position(|group| group.iter().fold(false, |hit, &t| hit | (t == token)));
        let from = 16 * group.expect("a token is in its run");
        (run, from + tokens[from..].iter().take_while(|&&other| other != token).count())
    }

    fn join(&mut self, left: u32, right: u32) {
        self.links[left as usize].next = right;
        self.links[right as usize].previous = left;
    }

    fn new_run(&mut self, offset: i64) -> u32 {
        let run = self.unused.pop().unwrap_or_else(|| {
            self.offset.push(0);
            self.links.push(Link::default());
            self.tokens.push([0; RUN]);
            self.links.len() as u32 - 1
        });
        self.offset[run as usize] = offset;
        run
    }

    fn release(&mut self, run: u32) {
        let Link { previous, next, .. } = self.links[run as usize];
        self.join(previous, next);
        self.unused.push(run);
    }

    #[inline]
    fn assign(&mut self, tokens: &[Token], run: u32, shift: i64) {
        for &token in tokens {
            let seat = &mut self.seats[token as usize];
            *seat = Seat { own: seat.own.wrapping_add(shift), run };
        }
    }

    /// Cuts a run before position `at`. The shorter part goes to a new run.
    fn split(&mut self, run: u32, at: usize) {
        let len = self.len(run);
        if at == 0 || at == len {
            return;
        }
        let new = self.new_run(self.offset[run as usize]);
        let Link { previous, next, .. } = self.links[run as usize];
        let [old_tokens, new_tokens] = self.tokens.get_disjoint_mut([run as usize, new as usize]).expect("two runs");
        let part = if 2 * at < len { 0..at } else { at..len };
        new_tokens[..part.len()].copy_from_slice(&old_tokens[part.clone()]);
        for &token in &old_tokens[part.clone()] {
            self.seats[token as usize].run = new;
        }
        if part.start == 0 {
            old_tokens.copy_within(at..len, 0);
            self.join(previous, new);
            self.join(new, run);
        } else {
            self.join(new, next);
            self.join(run, new);
        }
        self.links[new as usize].len = part.len() as u32;
        self.links[run as usize].len -= part.len() as u32;
    }

    /// Merges a run and the next if they fit in one. The shorter one moves.
    fn merge_with_next(&mut self, left: u32) {
        let right = self.links[left as usize].next;
        let (left_len, right_len) = (self.len(left), self.len(right));
        if left == right || left_len + right_len > RUN {
            return;
        }
        let (from, into, count) = if left_len < right_len { (left, right, left_len) } else { (right, left, right_len) };
        let moved = self.tokens[from as usize];
        let tokens = &mut self.tokens[into as usize];
        if into == right {
            tokens.copy_within(..right_len, count);
            tokens[..count].copy_from_slice(&moved[..count]);
        } else {
            tokens[left_len..left_len + count].copy_from_slice(&moved[..count]);
        }
        self.assign(&moved[..count], into, self.offset[from as usize].wrapping_sub(self.offset[into as usize]));
        self.links[into as usize].len += count as u32;
        self.release(from);
    }
}
