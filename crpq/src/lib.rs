//! Conjunctive regular path queries.
