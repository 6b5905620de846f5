//! The product of a labelled graph and an automaton, and searches in it.
