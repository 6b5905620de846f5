//! One pass over a condensation that carries a bit for each of up to 512 roots.

use rpq_product::{Condensation, Exhausted, Meter};

pub(super) const WORDS: usize = 8;
pub(in crate::pairs) const LANES: usize = 64 * WORDS;

/// The roots that reach a component. It fills one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(in crate::pairs) struct Mask(pub(in crate::pairs) [u64; WORDS]);

impl Mask {
    #[inline(always)]
    pub(in crate::pairs) fn of_lane(lane: usize) -> Self {
        let mut mask = Self::default();
        mask.0[lane / 64] = 1 << (lane % 64);
        mask
    }

    #[inline(always)]
    pub(in crate::pairs) fn add(&mut self, other: &Self) {
        self.0 = std::array::from_fn(|word| self.0[word] | other.0[word]);
    }

    #[inline(always)]
    pub(in crate::pairs) fn remove(&mut self, other: &Self) {
        self.0 = std::array::from_fn(|word| self.0[word] & !other.0[word]);
    }

    #[inline(always)]
    pub(in crate::pairs) fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    /// The number of lanes.
    #[inline(always)]
    pub(in crate::pairs) fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline(always)]
    pub(in crate::pairs) fn has(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline(always)]
    pub(in crate::pairs) fn for_each_lane(&self, mut visit: impl FnMut(usize)) {
        for (word, mut lanes) in self.0.into_iter().enumerate() {
            while lanes != 0 {
                visit(word * 64 + lanes.trailing_zeros() as usize);
                lanes &= lanes - 1;
            }
        }
    }
}

/// Scratch space for sweeps. A completed sweep leaves it ready for the next.
pub(super) struct Sweep {
    /// Where in `masks` a pending component's mask is. Masks are handed out as components are
    /// reached and taken back as they are visited, so only the frontier takes room.
    slots: Vec<u32>,
    /// The first is never used.
    masks: Vec<Mask>,
    /// A stack of the places in `masks` that are not in use, `free[..spare]`, with room for all.
    free: Vec<u32>,
    spare: usize,
    /// A bit for each component that was reached and not yet visited.
    pending: Vec<u64>,
    /// A bit for each word of `pending` that may not be zero.
    summary: Vec<u64>,
}

impl Sweep {
    pub(super) fn new(dag: &Condensation) -> Self {
        let components = dag.component_count();
        Self {
            slots: vec![0; components],
            masks: vec![Mask::default()],
            free: Vec::new(),
            spare: 0,
            pending: vec![0; components.div_ceil(64)],
            summary: vec![0; components.div_ceil(64 * 64)],
        }
    }

    /// Calls `visit` once for each component that some root reaches, with those roots' places in
    /// `roots` as a mask.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        dag: &Condensation,
        roots: &[u32],
        meter: &mut Meter,
        visit: impl FnMut(u32, &Mask),
    ) -> Result<(), Exhausted> {
        self.run_along(|component| dag.successors(component), roots, meter, visit)
    }

    /// Like [`run`](Self::run), along only some successors. Components come in descending order.
    #[inline(always)]
    pub(super) fn run_along<'d>(
        &mut self,
        successors: impl Fn(u32) -> &'d [u32],
        roots: &[u32],
        meter: &mut Meter,
        mut visit: impl FnMut(u32, &Mask),
    ) -> Result<(), Exhausted> {
        for (lane, root) in roots.chunks(1).enumerate() {
            self.spread(&Mask::of_lane(lane), root);
        }
        // Successors have smaller numbers, so a mask is complete when its component is the largest.
        for group in (0..self.summary.len()).rev() {
            while let Some(bit) = self.summary[group].checked_ilog2() {
                let word = group * 64 + bit as usize;
                let mut steps = 0;
                while let Some(bit) = self.pending[word].checked_ilog2() {
                    self.pending[word] ^= 1 << bit;
                    let component = word as u32 * 64 + bit;
                    let slot = std::mem::take(&mut self.slots[component as usize]);
                    let mask = std::mem::take(&mut self.masks[slot as usize]);
                    self.free[self.spare] = slot;
                    self.spare += 1;
                    let successors = successors(component);
                    self.spread(&mask, successors);
                    visit(component, &mask);
                    steps += 2 * (1 + successors.len());
                }
                self.summary[group] ^= 1 << bit;
                meter.tick(steps)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn spread(&mut self, mask: &Mask, components: &[u32]) {
        if self.spare < components.len() {
            self.grow(components.len() + 256);
        }
        let (slots, masks, mut spare) = (&mut self.slots[..], &mut self.masks[..], self.spare);
        for &component in components {
            let component = component as usize;
            let fresh = slots[component] == 0;
            let slot =
                std::hint::select_unpredictable(fresh, self.free[spare - 1], slots[component]);
            spare -= usize::from(fresh);
            slots[component] = slot;
            masks[slot as usize].add(mask);
            self.pending[component / 64] |= 1 << (component % 64);
            self.summary[component / (64 * 64)] |= 1 << (component / 64 % 64);
        }
        self.spare = spare;
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let (old, new) = (self.masks.len(), self.masks.len() + more);
        self.masks.resize(new, Mask::default());
        self.free.resize(new, 0);
        for slot in (old..new).rev() {
            self.free[self.spare] = slot as u32;
            self.spare += 1;
        }
    }
}
