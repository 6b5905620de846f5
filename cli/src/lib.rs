//! The rpq command: regular path queries on labelled graphs.
