//! JSON-LD gives one sound graph on every load, or an error with a line of the file.

#![no_main]

use rpq_graph::InputFormat;

libfuzzer_sys::fuzz_target!(|file: &[u8]| rpq_fuzz::check_document(file, InputFormat::JsonLd));
