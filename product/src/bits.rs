//! Sets of small numbers, as one bit a number.

use bitvec::vec::BitVec;

/// The bits in a word. `bitvec` has no words wider than a pointer.
pub const WORD: usize = usize::BITS as usize;

/// Number `n` is bit `n % WORD` of word `n / WORD`, so hot loops can work on the raw words.
pub type Bits = BitVec;

/// The empty set with room for the numbers below `len`. Its pages cost nothing until they are
/// written, whereas `BitVec::repeat` writes them all.
pub fn no_bits(len: usize) -> Bits {
    let mut bits = Bits::from_vec(vec![0; len.div_ceil(WORD)]);
    bits.truncate(len);
    bits
}

/// Single bits among the raw words of [`Bits`], without the offset that a `BitSlice` adds to each
/// index. Every method panics on a bit beyond the words.
pub trait RawBits {
    /// Whether `bit` is set.
    fn has_bit(&self, bit: usize) -> bool;

    /// Sets `bit`, and returns whether it was clear.
    fn set_bit(&mut self, bit: usize) -> bool;

    /// Sets `bit` if it is clear, and else clears it.
    fn flip_bit(&mut self, bit: usize);

    /// Clears the whole word that holds `bit`. Doing so for each member empties a set without a read.
    fn clear_word_of(&mut self, bit: usize);
}

impl RawBits for [usize] {
    #[inline(always)]
    fn has_bit(&self, bit: usize) -> bool {
        self[bit / WORD] >> (bit % WORD) & 1 == 1
    }

    #[inline(always)]
    fn set_bit(&mut self, bit: usize) -> bool {
        let (word, mask) = (&mut self[bit / WORD], 1 << (bit % WORD));
        let was_clear = *word & mask == 0;
        *word |= mask;
        was_clear
    }

    #[inline(always)]
    fn flip_bit(&mut self, bit: usize) {
        self[bit / WORD] ^= 1 << (bit % WORD);
    }

    #[inline(always)]
    fn clear_word_of(&mut self, bit: usize) {
        self[bit / WORD] = 0;
    }
}
