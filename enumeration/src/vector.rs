//! The choice of vector instructions, made at run time.

/// A set of vector instructions that this processor has.
///
/// The default is the widest one. Every level gives the same answers.
#[derive(Clone, Copy, Debug)]
pub struct VectorLevel(Level);

#[derive(Clone, Copy, Debug)]
enum Level {
    /// Whatever every processor of the build's target has.
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

impl VectorLevel {
    /// The levels that this processor can run, from the scalar one to the widest.
    pub fn available() -> Vec<Self> {
        let levels = [
            Some(Level::Scalar),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Level::Avx512),
        ];
        levels.into_iter().flatten().map(Self).collect()
    }

    /// Runs `kernel` compiled for this level. It and all that it calls must be `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        match self.0 {
            Level::Scalar => kernel(),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(token) => token.vectorize(kernel),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(token) => token.vectorize(kernel),
        }
    }
}

impl Default for VectorLevel {
    fn default() -> Self {
        Self::available().pop().unwrap_or(Self(Level::Scalar))
    }
}
