//! Padded archives and unmarked UTF-16 give the text that they hold.

use rpq_graph::{CompactGraph, Loader};

#[cfg(feature = "compression")]
#[test]
fn zeros_may_follow_a_member_of_an_archive_and_nothing_else_may() {
    use std::io::Write;

    let text = "a\tp\tb\n".repeat(50_000);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    for member in [gzip.finish().unwrap(), zstd::encode_all(text.as_bytes(), 1).unwrap()] {
        let edges = |parts: &[&[u8]]| {
            let loaded = Loader::new().load_reader(&*parts.concat(), "g");
            loaded.ok().map(|loaded| loaded.graph().edge_count())
        };
        for zeros in [&[][..], &[0], &[0; 512], &vec![0; 300_000]] {
            assert_eq!(edges(&[&member, zeros]), Some(50_000));
            assert_eq!(edges(&[&member, zeros, &member, zeros]), Some(100_000));
            assert_eq!(edges(&[&member, zeros, b"x"]), None);
            assert_eq!(edges(&[&member, zeros, b"c\tp\td\n".repeat(9).as_slice()]), None);
            assert_eq!(edges(&[&member, zeros, &member[..member.len() - 1]]), None);
        }
    }
}

#[test]
fn utf_16_as_an_option_means_either_byte_order() {
    // The zero bytes of U+4E00 lie where those of ASCII do in the other order.
    for edge in [("a", "p", "b"), ("一一一一", "一一一", "一一一一")] {
        let text = format!("{}\t{}\t{}\n", edge.0, edge.1, edge.2);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<_> = text.encode_utf16().flat_map(order).collect();
            let loaded =
                Loader::new().encoding("utf-16".parse().unwrap()).load_reader(&*bytes, "g");
            let expected = CompactGraph::from_edges([edge]).unwrap();
            assert_eq!(loaded.unwrap().graph().fingerprint(), expected.fingerprint());
        }
    }
}
