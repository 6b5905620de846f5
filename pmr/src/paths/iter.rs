//! The chosen paths, one at a time.

use rpq_graph::Graph;
use rpq_product::internal::Pull;
use rpq_product::{Exhausted, Path};

use super::Paths;

impl<'g, G: Graph> Paths<'g, G> {
    /// The paths of [`for_each`](Self::for_each), as an iterator that ends after an error. Each is
    /// found when it is asked for.
    ///
    /// ```
    /// use rpq_pmr::graph::CompactGraph;
    /// use rpq_pmr::{Paths, Product, Selector};
    ///
    /// let graph = CompactGraph::from_edges([("a", "p", "b"), ("b", "p", "a")])?;
    /// let endless = Paths::new(Product::new(&graph, &"p+".parse()?)?).keep(Selector::All);
    /// let third = endless.sources(graph.node("a")).iter().nth(2).unwrap()?;
    /// assert_eq!(third.display(&graph).to_string(), "a p b p a p b");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[allow(unsafe_code)]
    pub fn iter(&self) -> impl Iterator<Item = Result<Path, Exhausted>> + use<'g, G> {
        const STACK_BYTES: usize = Pull::<(), ()>::STACK_BYTES;
        let this = self.clone();
        // SAFETY: A listing of paths calls its sink only while no other thread works for it.
        let pull = unsafe {
            Pull::new(STACK_BYTES, move |giver| this.for_each(|path| giver.give(path.clone())))
        };
        let no_stack = Exhausted::Memory { limit: 0, needed: STACK_BYTES };
        let failure = pull.is_err().then_some(Err(no_stack));
        pull.into_iter().flatten().chain(failure)
    }
}
