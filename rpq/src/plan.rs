//! What a question would run.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use rpq_enumeration::Explanation;

use crate::error::Result;
use crate::output::{Format, Shortener, Subject, explanation, plan_as_picture, write_line};

/// What would run, why, and at what cost. It displays as text for reading.
#[derive(Clone, Debug)]
pub struct Plan {
    explanation: Explanation,
    subject: Subject,
    /// For the IRIs in a picture.
    pub(crate) shortener: Option<Arc<Shortener>>,
}

impl Plan {
    pub(crate) fn new(explanation: Explanation, subject: Subject) -> Self {
        Self { explanation, subject, shortener: None }
    }

    /// The algorithm, its reason, steps and bound, and facts about the query.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let plan = graph.pairs("pays+")?.explain(rpq::Goal::Exists)?;
    /// assert_eq!(plan.explanation().algorithm(), "search");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn explanation(&self) -> &Explanation {
        &self.explanation
    }

    /// Writes the plan as one JSON object, as a picture of its automata, or in any other format as text.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let mut out = Vec::new();
    /// graph.pairs("pays+")?.explain(rpq::Goal::List)?.write(rpq::Format::Dot, &mut out)?;
    /// assert!(out.starts_with(b"digraph"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<()> {
        write_line(&self.text(format)?, &mut out)
    }

    fn text(&self, format: Format) -> Result<String> {
        match format {
            Format::Dot | Format::Svg => {
                plan_as_picture(&self.explanation, &self.subject, self.shortener.as_deref(), format)
            }
            Format::Json => Ok(explanation::json(&self.explanation)),
            _ => Ok(self.to_string()),
        }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&explanation::text(&self.explanation))
    }
}
