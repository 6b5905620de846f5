//! What can be done with any question.

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::Arc;

use rpq_enumeration::{Budget, Goal};
use rpq_pmr::Total;
use rpq_product::internal::Pull;

use crate::call::Call;
use crate::engine::{Kind, Run};
use crate::error::{Error, ErrorKind, Result};
use crate::output::{Encode, Format, Out, Shortener, Shown, write_each};
use crate::plan::Plan;
use crate::warning::Warning;

/// A question about a [`Graph`](crate::Graph), of the kind `K`.
///
/// Nothing runs until it is iterated, counted, tested or written, and each of those runs it anew. That is
/// also when the names of nodes are looked up. Work is shared among the threads of the current rayon pool
/// where that pays.
#[derive(Clone, Debug)]
#[must_use = "a question does nothing until it is iterated, counted, tested or written"]
pub struct Question<'g, K> {
    pub(crate) kind: K,
    pub(crate) call: Call<'g>,
    sample: Option<Sample>,
    /// The properties to write.
    shown: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
struct Sample {
    draws: u64,
    seed: u64,
}

impl<'g, K: Kind> Question<'g, K> {
    pub(crate) fn new(kind: K, call: Call<'g>) -> Self {
        Self { kind, call, sample: None, shown: Vec::new() }
    }

    /// Another question, with the same graph, limit, order, sample and budget.
    pub(crate) fn map<L>(self, change: impl FnOnce(K) -> L) -> Question<'g, L> {
        Question {
            kind: change(self.kind),
            call: self.call,
            sample: self.sample,
            shown: self.shown,
        }
    }

    /// Stops listing and counting after so many rows. Only those are worked for.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.pairs("pays+")?.limit(2).iter().count(), 2);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn limit(mut self, rows: u64) -> Self {
        self.call.limit = Some(rows);
        self
    }

    /// Whether to order the rows by the bytes of their names. Among paths, the shorter come first.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("eve", "pays", "bob"), ("bob", "pays", "ann")])?;
    /// assert_eq!(graph.pairs("pays+")?.sorted(true).iter().next().unwrap()?, ("bob", "ann"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn sorted(mut self, sorted: bool) -> Self {
        self.call.sorted = sorted;
        self
    }

    /// Whether [`write`](Self::write) and the picture of a plan give IRIs by the known prefixes: those of
    /// the graph's file and of its [`Syntax`](crate::Syntax).
    ///
    /// The longest match is taken whose short form reads back as the same name. [`Format::Srj`] and
    /// [`iter`](Self::iter) keep full IRIs, and [`sorted`](Self::sorted) orders by them.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("<http://e.org/ann>", "pays", "<http://e.org/a/b>")])?;
    /// let graph = graph.with_syntax(rpq::Syntax::default().prefix("e", "http://e.org/"));
    /// let mut out = Vec::new();
    /// graph.pairs("pays")?.short(true).write(rpq::Format::Tsv, &mut out)?;
    /// assert_eq!(out, b"e:ann\t<http://e.org/a/b>\n");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn short(mut self, short: bool) -> Self {
        let shortener = short.then(|| Shortener::new(self.call.graph)).flatten();
        self.call.style.shortener = shortener.map(Arc::new);
        self
    }

    /// Whether [`Format::Csv`] puts an apostrophe before what a spreadsheet would run as a formula. It
    /// does by default. Turn that off for a program that needs the names as they are.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("@ann", "pays", "@bob")])?;
    /// let mut out = Vec::new();
    /// graph.pairs("pays")?.escape_formulas(false).write(rpq::Format::Csv, &mut out)?;
    /// assert_eq!(out, b"source,target\n@ann,@bob\n");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn escape_formulas(mut self, escape: bool) -> Self {
        self.call.style.escapes_formulas = escape;
        self
    }

    /// Has [`write`](Self::write) add these properties after each node.
    ///
    /// Paths have them in [`Format::Json`], those of edges too. In other formats they stand for the names of a path's
    /// nodes, and follow its labels.
    ///
    /// ```
    /// let graph = rpq::Graph::open("../examples/flights")?;
    /// let mut out = Vec::new();
    /// graph.pairs("flight")?.sources(["KEF"]).targets(["OSL"]).show(["city"]).write(rpq::Format::Csv, &mut out)?;
    /// assert_eq!(out, b"source,source.city,target,target.city\nKEF,Reykjavik,OSL,Oslo\n");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn show(self, properties: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut shown: Vec<String> = Vec::new();
        for name in properties {
            shown.extend(Some(name.as_ref().to_owned()).filter(|name| !shown.contains(name)));
        }
        Self { shown, ..self }
    }

    /// Replaces the rows by so many draws from them: uniform, independent, and the same for one seed.
    ///
    /// [`Paths`](crate::Paths) are drawn without being listed, however many they are. Any other kind of
    /// question lists its rows once. Infinitely many rows are an error, and none a warning.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.paths("pays+")?.sample(10, 7).iter().count(), 10);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn sample(self, draws: u64, seed: u64) -> Self {
        Self { sample: Some(Sample { draws, seed }), ..self }
    }

    /// Bounds the work. Each run counts its allocations from zero, and the deadline is the budget's.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let budget = rpq::Budget::default().with_timeout(Duration::from_secs(5));
    /// let pairs = graph.pairs("pays+")?.budget(&budget.clone().with_allocation_limit(64 << 20));
    /// assert!(pairs.exists()?);
    ///
    /// budget.cancel(); // From any thread.
    /// assert_eq!(pairs.exists().unwrap_err().kind(), rpq::ErrorKind::Limit);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn budget(mut self, budget: &Budget) -> Self {
        self.call.budget = budget.clone();
        self
    }

    /// Calls `listener` with the [warnings](Self::warnings) so far, and then with each as it arises.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let pairs = graph.pairs("pay+")?.on_warning(|warning| eprintln!("warning: {warning}"));
    /// assert!(!pairs.exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn on_warning(mut self, listener: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        self.call.listen(Arc::new(listener));
        self
    }

    /// The labels that the graph lacks, and what the runs so far have noticed.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let warning = &graph.pairs("pay+")?.warnings()[0];
    /// assert_eq!(warning.to_string(), "the graph has no label `pay`; did you mean `pays`?");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn warnings(&self) -> Vec<Warning> {
        self.call.warnings()
    }

    /// The names of the columns.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert_eq!(graph.query("?payer pays ?payee")?.columns(), ["payer", "payee"]);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn columns(&self) -> Vec<String> {
        self.kind.columns(Format::Tsv)
    }

    /// The rows, each found when it is asked for. A question is also [`IntoIterator`].
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let pairs: Vec<_> = graph.pairs("pays/pays")?.iter().collect::<rpq::Result<_>>()?;
    /// assert_eq!(pairs, [("ann", "eve")]);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn iter(&self) -> Rows<'g, K::Row<'g>> {
        self.clone().into_iter()
    }

    /// The exact number of rows, which are not listed for it wherever that can be avoided.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "ann")])?;
    /// assert_eq!(graph.pairs("pays+")?.count()?.to_u64(), Some(4));
    /// assert_eq!(graph.paths("pays+")?.keep(rpq::Selector::All).count()?, rpq::Total::Infinite);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn count(&self) -> Result<Total> {
        match self.draws() {
            Some(Sample { draws, .. }) => Ok(if self.exists()? { draws } else { 0 }.into()),
            None => self.kind.count(&self.call.begin()),
        }
    }

    /// Whether there is a row, whatever the limit.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert!(!graph.query("?x pays+ ?x")?.exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn exists(&self) -> Result<bool> {
        self.kind.exists(&self.call.begin())
    }

    /// What would run for `goal`, why, and at what cost. It finds no rows.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// println!("{}", graph.pairs("pays+")?.explain(rpq::Goal::Count)?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn explain(&self, goal: Goal) -> Result<Plan> {
        let call = &self.call.begin();
        let mut plan = match goal {
            Goal::Count | Goal::Exists => self.kind.explain(call, goal),
            _ if self.sample.is_some() => self.kind.explain_draw(call),
            _ => self.kind.explain(call, if call.sorted { Goal::ListSorted } else { goal }),
        }?;
        plan.shortener = call.style.shortener.clone();
        Ok(plan)
    }

    /// Writes the rows to `out` and returns their number. It needs no buffer of its own.
    ///
    /// This is much faster than writing what [`iter`](Self::iter) gives. Each call of `out` has whole rows,
    /// and a row is written and flushed within a tenth of a second of being found. If that fails, the
    /// work stops. Several threads write, so pass `std::io::stdout()` without locking it.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let mut out = Vec::new();
    /// graph.pairs("pays")?.write(rpq::Format::Csv, &mut out)?;
    /// assert_eq!(out, b"source,target\nann,bob\n");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn write(&self, format: Format, mut out: impl Write + Send) -> Result<u64> {
        self.write_to(format, &mut out)
    }

    fn write_to(&self, format: Format, out: Out<'_>) -> Result<u64> {
        let (mut call, (kind, format)) = (self.call.begin(), self.kind.fit(format)?);
        if !self.shown.is_empty() {
            // A row of paths has no column for each of its nodes.
            let has_paths = <K::Row<'g> as Encode>::HAS_PATHS;
            let node_columns = kind
                .node_columns(format)
                .into_iter()
                .map(|is_node| is_node && !has_paths)
                .collect();
            call.style.shown = Some(Arc::new(Shown::new(
                call.compact(),
                &self.shown,
                node_columns,
                has_paths || format.is_picture(),
            )?));
        }
        let call = &call;
        let Some(Sample { draws, seed }) = self.draws() else {
            return kind.write(call, format, out);
        };
        kind.check(call)?;
        write_each(call, format, &kind.columns(format), out, &|sink| {
            kind.draw(call, draws, seed, sink)
        })
    }

    /// The name of the algorithm that the latest run ended with.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let pairs = graph.pairs("pays+")?;
    /// pairs.count()?;
    /// assert_eq!(pairs.last_algorithm(), Some("search"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn last_algorithm(&self) -> Option<&'static str> {
        self.call.last_algorithm()
    }

    /// The sample, with no more draws than the limit.
    fn draws(&self) -> Option<Sample> {
        let limit = self.call.limit.unwrap_or(u64::MAX);
        self.sample.map(|sample| Sample { draws: sample.draws.min(limit), ..sample })
    }

    fn list(&self, mut sink: impl FnMut(Run<K::Row<'g>>) -> ControlFlow<()>) -> Result<()> {
        let call = &self.call.begin();
        match self.draws() {
            Some(Sample { draws, seed }) => {
                self.kind.draw(call, draws, seed, &mut |row| sink(Run::One(row)))
            }
            None => self.kind.list_runs(call, sink),
        }
    }
}

impl<'g, K: Kind> IntoIterator for Question<'g, K> {
    type Item = Result<K::Row<'g>>;
    type IntoIter = Rows<'g, K::Row<'g>>;

    #[allow(unsafe_code)]
    fn into_iter(self) -> Self::IntoIter {
        let stack = self.call.graph.syntax.stack_bytes().max(Pull::<(), ()>::STACK_BYTES);
        // SAFETY: No kind of question calls its sink while another thread works for it.
        let pull = unsafe { Pull::new(stack, move |giver| self.list(|run| giver.give(run))) };
        let refusal =
            |cause| Error::new(ErrorKind::Limit, format!("cannot start a listing: {cause}"));
        Rows { pull: pull.map_err(|cause| Some(refusal(cause))), run: Default::default() }
    }
}

impl<'g, K: Kind> IntoIterator for &Question<'g, K> {
    type Item = Result<K::Row<'g>>;
    type IntoIter = Rows<'g, K::Row<'g>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The rows of a [`Question`]. It ends after an error, and dropping it ends the work.
///
/// It stays on the thread that made it. Send the question instead.
#[derive(Debug)]
pub struct Rows<'g, T> {
    /// Or else why it could not start, until that has been told.
    pull: std::result::Result<Pull<'g, Run<T>, Error>, Option<Error>>,
    /// The rest of the latest run.
    run: std::vec::IntoIter<T>,
}

impl<T> Iterator for Rows<'_, T> {
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(row) = self.run.next() {
                return Some(Ok(row));
            }
            match &mut self.pull {
                Ok(pull) => match pull.next()? {
                    Ok(Run::One(row)) => return Some(Ok(row)),
                    Ok(Run::Many(rows)) => self.run = rows.into_iter(),
                    Err(error) => return Some(Err(error)),
                },
                Err(refusal) => return refusal.take().map(Err),
            }
        }
    }
}

impl<T> std::iter::FusedIterator for Rows<'_, T> {}
