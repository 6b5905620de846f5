//! Finds delimiters and line ends, 64 bytes at a time.

/// Replaces the start of `breaks` with the positions in `text[from..to]` of `delimiter`, line feed
/// and carriage return, and returns their number. `breaks` needs room for 72 more than the bytes.
pub(super) fn breaks(
    text: &[u8],
    from: usize,
    to: usize,
    delimiter: u8,
    breaks: &mut [u32],
) -> usize {
    let (whole, rest) = text[from..to].as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let (mut count, mut base) = (0, from as u32);
    for bytes in whole.iter().chain([&last]) {
        let mut mask = mask(bytes, delimiter);
        let end = count + mask.count_ones() as usize;
        // Twelve at a time, past the end if need be, keeps the loop's branch predictable.
        while count < end {
            for place in &mut breaks[count..count + 12] {
                *place = base + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
            }
            count += 12;
        }
        count = end;
        base += 64;
    }
    count
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
#[inline]
fn mask(bytes: &[u8; 64], delimiter: u8) -> u64 {
    use std::arch::x86_64::{
        __m128i, _mm_cmpeq_epi8, _mm_movemask_epi8, _mm_or_si128, _mm_set1_epi8,
    };

    let vectors: [__m128i; 4] = bytemuck::cast(*bytes);
    vectors.iter().rev().fold(0, |mask, &vector| {
        // SAFETY: these instructions touch no memory and are SSE2, which every x86-64 has.
        let found = unsafe {
            let equal = |byte: u8| _mm_cmpeq_epi8(vector, _mm_set1_epi8(byte as i8));
            let line_ends = _mm_or_si128(equal(b'\n'), equal(b'\r'));
            _mm_movemask_epi8(_mm_or_si128(line_ends, equal(delimiter)))
        };
        mask << 16 | found as u64
    })
}

#[cfg(not(target_arch = "x86_64"))]
use word_mask as mask;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline]
fn word_mask(bytes: &[u8; 64], delimiter: u8) -> u64 {
    const ONES: u64 = u64::MAX / 255;
    const LOW: u64 = 0x7f * ONES;
    bytes.as_chunks::<8>().0.iter().rev().fold(0, |mask, &word| {
        // The top bit of each byte says whether it differs from `byte`.
        let differs = |byte: u8| {
            let difference = u64::from_le_bytes(word) ^ (u64::from(byte) * ONES);
            ((difference & LOW) + LOW) | difference
        };
        let found = !(differs(delimiter) & differs(b'\n') & differs(b'\r')) & !LOW;
        mask << 8 | (found >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_kernels_find_exactly_the_breaks() {
        for byte in 0..=255 {
            for at in 0..64 {
                let mut bytes = [b','; 64];
                bytes[at] = byte;
                let expected = !(u64::from(!b",\n\r".contains(&byte)) << at);
                assert_eq!(super::mask(&bytes, b','), expected);
                assert_eq!(super::word_mask(&bytes, b','), expected);
            }
        }
    }
}
