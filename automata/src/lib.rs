//! Regular path expressions and their automata.
