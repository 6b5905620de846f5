//! Names as parts of a text, so that reading one copies nothing.

/// Where a name lies in a text of under 4 GiB.
#[derive(Clone, Copy, Default)]
pub(in crate::read) struct Span {
    start: u32,
    len: u32,
}

impl Span {
    #[inline]
    pub(in crate::read) fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, len: (end - start) as u32 }
    }

    #[inline]
    pub(in crate::read) fn start(self) -> usize {
        self.start as usize
    }

    #[inline]
    pub(in crate::read) fn len(self) -> usize {
        self.len as usize
    }

    #[inline]
    pub(in crate::read) fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start()..self.start() + self.len()]
    }
}
