//! An edge list is refused or gives a consistent graph. The first two bytes choose the options.

#![no_main]

use rpq_graph::{InputFormat, Loader};

const FORMATS: [InputFormat; 6] = [
    InputFormat::Tsv,
    InputFormat::Csv,
    InputFormat::Semicolon,
    InputFormat::Pipe,
    InputFormat::Spaces,
    InputFormat::MatrixMarket,
];

fn loader(format: u8, options: u8) -> Loader<'static> {
    let mut loader = if format & 8 == 0 { Loader::new() } else { Loader::new().all_properties() };
    if let Some(&format) = FORMATS.get(usize::from(format % 16)) {
        loader = loader.format(format);
    }
    loader = match format >> 4 & 3 {
        1 => loader.id_spaces(true),
        2 => loader.legacy_tables(true),
        _ => loader,
    };
    for bit in (0..8).filter(|bit| options >> bit & 1 == 1) {
        loader = match bit {
            0 => loader.header(true),
            1 => loader.header(false),
            2 => loader.skip_lines(1),
            3 => loader.columns("3", "1", "2"),
            4 => loader.unlabelled_columns("from", "to"),
            5 => loader.only_labels(["a"]),
            6 => loader.encoding("utf-16le".parse().unwrap()),
            _ => loader.encoding("shift_jis".parse().unwrap()),
        };
    }
    loader
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [format, options, text @ ..] = input else { return };
    let name = ["edges", "edges.csv", "edges.tsv", "edges.txt"][usize::from(format >> 6)];
    match loader(*format, *options).load_reader(text, name) {
        Ok(loaded) => {
            let graph = loaded.graph();
            graph.check().unwrap();
            for names in [graph.node_names(), graph.label_names()] {
                for id in 0..names.len() as u32 {
                    assert!(str::from_utf8(names.bytes(id)).is_ok());
                    assert_eq!(names.find(names.get(id)), Some(id));
                }
            }
        }
        Err(error) => assert!(error.to_string().contains(name)),
    }
});
