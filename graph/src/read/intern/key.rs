//! The start of a name as an integer that sorts as the name does.
//!
//! From the top, a key holds 11 bytes of text padded with zeros, a tag byte, and a 32-bit id.
//! The tag is one more than the length for a name that fits, so no key is zero.

/// The longest name that a key holds whole.
pub(super) const INLINE: usize = 11;
/// The tag of a name that goes on past its key.
pub(super) const LONG: u8 = INLINE as u8 + 2;

const TEXT_MASKS: [u128; INLINE + 2] = {
    let mut masks = [!0 << 40; INLINE + 2];
    let mut len = 0;
    while len < INLINE {
        masks[len] = !(u128::MAX >> (8 * len));
        len += 1;
    }
    masks
};

/// The key, with id 0, of the first `len` bytes of `text`. Fastest when `text` has 16 or more.
#[inline]
pub(super) fn new(text: &[u8], len: usize) -> u128 {
    let bytes = text.first_chunk().copied().unwrap_or_else(|| padded(text));
    let len = len.min(INLINE + 1);
    u128::from_be_bytes(bytes) & TEXT_MASKS[len] | (len as u128 + 1) << 32
}

#[cold]
fn padded(text: &[u8]) -> [u8; 16] {
    let mut bytes = [0; 16];
    bytes[..text.len()].copy_from_slice(text);
    bytes
}

#[inline]
pub(super) fn tag(key: u128) -> u8 {
    (key >> 32) as u8
}

/// Whether two keys differ in their ids at most.
#[inline]
pub(super) fn same(a: u128, b: u128) -> bool {
    (a ^ b) >> 32 == 0
}
