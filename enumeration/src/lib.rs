//! The node pairs and paths that match a regular path query.
