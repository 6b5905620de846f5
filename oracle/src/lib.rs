//! The meaning of queries by brute force, and random inputs, for tests.
