//! RDF/XML, JSON-LD, N-Quads and TriG give the graph that the same triples give as Turtle.
#![cfg(feature = "rdf")]

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use rpq_graph::{CompactGraph, Error, InputFormat, Loader};

fn load(text: impl AsRef<[u8]>, name: &str) -> Result<CompactGraph, Error> {
    Ok(Loader::new().load_reader(text.as_ref(), name)?.into_graph())
}

#[track_caller]
fn assert_same(text: impl AsRef<[u8]>, name: &str, turtle: &str) {
    let prefixes = format!("@prefix e: <x:> . @prefix rdf: <{RDF}> .");
    let (graph, expected) = (load(text, name).unwrap(), load(prefixes + turtle, "g.ttl").unwrap());
    let names = graph.node_names();
    let names: Vec<_> = (0..graph.node_count() as u32).map(|node| names.get(node)).collect();
    assert_eq!(graph.fingerprint(), expected.fingerprint(), "{name}: {names:?}");
}

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, name: &str, start: &str, part: &str) {
    let error = load(text, name).unwrap_err();
    let message = error.to_string();
    assert!(message.starts_with(start) && message.contains(part), "{message}");
    assert_eq!(error.is_limit(), message.contains("over the limit"), "{message}");
}

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// `body` starts on the second line after those of `head`.
fn xml(head: &str, body: &str) -> String {
    format!("{head}<rdf:RDF xmlns:rdf='{RDF}' xmlns:e='x:'>\n{body}\n</rdf:RDF>\n")
}

fn about(properties: &str) -> String {
    format!("<rdf:Description rdf:about='x:a'>{properties}</rdf:Description>")
}

fn samples() -> [(InputFormat, &'static str, String); 4] {
    let nested = about(
        "\n<e:p><rdf:Description rdf:about='x:b'>\n<e:p xml:lang='FR'>é\nà</e:p></rdf:Description></e:p>",
    );
    let json = "{\"@graph\": [{\"e:p\": {\"@id\": \"e:b\"},\n\"@id\": \"e:a\"},\n{\"@id\": \"x:g\", \"@graph\": {\"@id\": \"x:b\", \"e:p\": {\"@value\": \"é\\nà\", \"@language\": \"FR\"}}}],\n\"@context\": {\"e\": \"x:\"}}\n";
    let quads = "<x:a> <x:p> <x:b> .\n<x:a> <x:p> <x:b> <x:g> .\n<x:b> <x:p> \"é\\nà\"@FR _:g .\n";
    let trig = "@prefix e: <x:> .\ne:a e:p e:b .\ne:g {\ne:a e:p e:b . e:b e:p 'é\\nà'@FR }\n";
    [
        (InputFormat::RdfXml, "g.owl", xml("", &nested)),
        (InputFormat::JsonLd, "g.jsonld", json.into()),
        (InputFormat::NQuads, "g.nq", quads.into()),
        (InputFormat::TriG, "g.trig", trig.into()),
    ]
}

const SAMPLE: &str = "e:a e:p e:b . e:b e:p 'é\\nà'@fr .";

#[test]
fn each_format_is_known_by_name_or_content_however_it_is_saved() {
    for (format, own_name, text) in samples() {
        let units = || text.encode_utf16();
        let saved = [
            text.clone().into_bytes(),
            format!("\u{feff}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            [0xfeff].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
        ];
        for name in [own_name, "-", "g.rdf", "g.xml", "g.json", "g.txt"] {
            saved.iter().for_each(|bytes| assert_same(bytes, name, SAMPLE));
        }
        let named = Loader::new().format(format.name().parse().unwrap());
        let graph = named.load_reader(text.as_bytes(), "g.csv").unwrap().into_graph();
        assert_eq!(graph.edge_count(), 2);
        let has_prefix = graph.prefixes().contains(&("e".into(), "x:".into()));
        assert_eq!(has_prefix, format != InputFormat::NQuads);
    }
    assert_same("@prefix e: <x:> . e:a e:p e:b .", "g.owl", "e:a e:p e:b .");
    for trig in [
        "{ <x:a> <x:p> <x:b> }",
        "GRAPH <x:g> { <x:a> <x:p> <x:b> }",
        "<x:g> {\n<x:a> <x:p> <x:b> }",
    ] {
        assert_same(trig, "-", "e:a e:p e:b .");
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for (_, name, text) in samples() {
        let text = text.trim_end().as_bytes();
        let last_line = text.iter().rposition(|&byte| byte == b'\n').unwrap() + 2;
        let first = if matches!(name, "g.nq" | "g.trig") { last_line } else { 1 };
        for len in first..text.len() {
            assert!(load(&text[..len], name).is_err(), "{name} at {len}");
        }
    }
}

#[test]
fn edge_lists_that_resemble_markup_stay_edge_lists() {
    for text in [
        "a\tp\tb\n",
        "<s>\tp\t</s>\n",
        "{\"a\":1}\tp\t{\"b\":2}\n",
        "[1,2]\t[3,4]\n",
        "{ p }\n",
        "<x:a> <x:p> <x:b>\n",
    ] {
        assert!(!load(text, "-").unwrap().is_rdf(), "{text}");
    }
    for name in ["g.owl", "g.rdf", "g.nq", "g.trig", "g.jsonld"] {
        assert!(!load("a\tp\tb\n", name).unwrap().is_rdf());
        assert!(!load("<x:a>\t<x:p>\t<x:b>\n", name).unwrap().is_rdf());
    }
}

#[test]
fn other_formats_are_refused_by_what_they_are() {
    let owl = format!("<Ontology xmlns='http://www.w3.org/2002/07/owl#' xmlns:rdf='{RDF}'/>");
    for (text, part) in [
        (&*owl, "OWL/XML"),
        ("Prefix(:=<x:>)\nOntology(<x:o>\nSubClassOf(:a :b)\n)", "functional syntax"),
        ("Prefix: : <x:>\nOntology: <x:o>\n", "Manchester"),
        ("format-version: 1.2\n\n[Term]\nid: A:1\n", "OBO"),
        ("<graphml><graph/></graphml>", "GraphML"),
        ("<?xml version='1.0'?><feed xmlns='x:'><id>1</id></feed>", "root is `feed`"),
        ("{\"nodes\": [{\"id\": 1}], \"links\": []}", "`@context`"),
        ("[{\"@id\": 1, \"to\": 2}]", "`@context`"),
        ("[[1, 2],\n[2, 3]]", "`@context`"),
    ] {
        for name in ["g.owl", "g.json", "-"] {
            assert_refused(text, name, &format!("{name}: "), part);
        }
    }
}

#[test]
fn xml_is_read_as_xml_defines_it() {
    let head = "<?xml version='1.0'?><!DOCTYPE rdf:RDF SYSTEM 'unread.dtd' [<!-- it's <b> --><!ENTITY n '&m;'><!ENTITY m \"x&#58;\">]>";
    let literal = r#"'''a &lt; <e:b xmlns:e="x:" i="1" j="2"><e:c></e:c></e:b>'''^^rdf:XMLLiteral"#;
    for (properties, expected) in [
        ("<f:p xmlns:f='&n;' rdf:resource='&n;b'/>", "e:b"),
        ("<e:p> <!-- c -->a<![CDATA[<&]]>&#13;&amp;lt;</e:p>", "' a<&\\r&lt;'"),
        ("<e:p e:q='1\n2&#10;' rdf:resource='x:b'/>", "e:b . e:b e:q '1 2\\n'"),
        ("<e:p xml:lang='en' rdf:parseType='Resource'><e:q xml:lang=''>t</e:q></e:p>", "_:b"),
        (
            "<e:p xml:base='x:/a/'><e:T xml:base='b/' rdf:about='c'/></e:p>",
            "<x:/a/b/c> . <x:/a/b/c> a e:T",
        ),
        ("<e:p rdf:parseType='Literal'>a &lt; <e:b j='2' i='1'><e:c/></e:b></e:p>", literal),
        ("<e:p rdf:parseType='Literal'/>", "''^^rdf:XMLLiteral"),
    ] {
        let expected = expected.replace("_:b", "[ e:q 't' ]");
        assert_same(xml(head, &about(properties)), "-", &format!("e:a e:p {expected} ."));
    }
    let declared = xml("<?xml version='1.0' encoding='ISO-8859-1'?>", &about("<e:p>é</e:p>"));
    assert_same(Vec::from_iter(declared.chars().map(|c| c as u8)), "-", "e:a e:p 'é' .");
    assert_same(declared.replace("ISO-8859-1", "UTF-16"), "-", "e:a e:p 'é' .");
    assert_refused(declared.replace("ISO-8859-1", "nine"), "g", "g:1: ", "`nine` is unknown");
}

#[test]
fn json_ld_keys_may_come_in_any_order() {
    let text = r#"{"q": [{"v": 1, "is": "T", "id": "e:b"}, {"@type": "e:t", "@value": "s"}], "id": "e:a",
        "@context": {"e": "x:", "q": "e:p", "id": "@id", "is": "@type", "T": {"@id": "e:T", "@context": {"v": "e:v"}}}}"#;
    assert_same(text, "-", "e:a e:p e:b, 's'^^e:t . e:b a e:T; e:v 1 .");
    assert_same(r#"[{"x:p": [{"@id": "x:b"}], "@id": "x:a"}]"#, "-", "e:a e:p e:b .");
    assert_same("[]", "g.jsonld", "");
}

#[test]
fn a_json_ld_key_without_meaning_draws_a_warning() {
    let context =
        r#"{"@context": {"n": {"@id": "x:n", "@container": "@language"}}, "n": {"en": "a"}"#;
    for (rest, lines) in [("}", vec![]), (",\n\"knows\": 1}", vec![Some(2)])] {
        let loaded = Loader::new().load_reader(format!("{context}{rest}").as_bytes(), "g").unwrap();
        assert_eq!(Vec::from_iter(loaded.warnings().iter().map(|warning| warning.line())), lines);
    }
}

#[test]
fn only_json_ld_keys_without_meaning_are_left_out() {
    let context = r#""@context": {"e": "x:", "set": {"@id": "x:p", "@container": "@set"}, "no": null,
        "map": {"@id": "x:p", "@container": ["@index", "@set"]}, "raw": {"@id": "x:p", "@type": "@json"}}"#;
    for (member, expected) in [
        (r#""k": {"@id": "x:b", "@type": "x:T", "x:p": {"@list": [1]}}, "no": 1"#, ""),
        (r#""set": [{"k": 1, "@id": "x:b", "l": 2}, {"k": 1}]"#, "e:a e:p e:b, [] ."),
        (r#""map": {"raw": {"@id": "x:b", "k": 1}, "k": 2}"#, "e:a e:p e:b, 2 ."),
        (r#""raw": {"k": {"l": 1}}"#, r#"e:a e:p '{"k":{"l":1}}'^^rdf:JSON ."#),
    ] {
        assert_same(format!(r#"{{{member}, "@id": "x:a", {context}}}"#), "-", expected);
    }
    assert_same(
        r#"{"@context": {"@base": "x:/", "@vocab": ""}, "@id": "a", "k": 1}"#,
        "-",
        "<x:/a> <x:/k> 1 .",
    );
}

#[test]
fn blank_nodes_are_named_as_in_turtle() {
    let hex = "abcdef0123456789abcdef0123456789";
    let expected = format!("e:a e:p [], _:anon1, _:{hex} .");
    let properties =
        format!("<e:p><rdf:Description/></e:p><e:p rdf:nodeID='anon1'/><e:p rdf:nodeID='{hex}'/>");
    assert_same(xml("", &about(&properties)), "-", &expected);
    let json =
        format!(r#"{{"@id": "x:a", "x:p": [{{}}, {{"@id": "_:anon1"}}, {{"@id": "_:{hex}"}}]}}"#);
    assert_same(json, "-", &expected);
}

#[test]
fn relative_iris_resolve_against_the_file_and_need_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g");
    let rdf_xml = xml("", &about("<e:p rdf:resource='#b'/>"));
    for text in
        [&rdf_xml, "{\"@id\": \"x:a\",\n\"x:p\": {\"@id\": \"#b\"}}", "<x:g> {\n<x:a> <x:p> <#b> }"]
    {
        std::fs::write(&path, text).unwrap();
        let graph = Loader::new().load_path(&path).unwrap().into_graph();
        let name = graph.node_names().get(0);
        assert!(name.starts_with("<file:///") && name.ends_with("/g#b>"), "{name}");
        assert_refused(text, "g", "g:2: ", "IRI");
    }
}

#[test]
fn a_fault_has_its_line() {
    let sound = format!("{}\r\n", about("<e:p>b</e:p>")).repeat(3000);
    for (bad, part) in [
        ("<e:T></e:U>", "e:U"),
        ("<f:T/>", "f:"),
        ("<e:T rdf:about='x: y'/>", "x: y"),
        ("<e:T><e:p>&nbsp;</e:p></e:T>", "&nbsp;"),
        ("<e:T><e:p>a & b</e:p></e:T>", "&amp;"),
        ("</rdf:RDF><rdf:RDF>", "second root"),
    ] {
        assert_refused(xml("", &format!("{sound}{bad}")), "g", "g:3002: ", part);
    }
    let sound = "{\"x:p\": 1, \"@id\": \"x:a\"},\r".repeat(3000);
    for (bad, part) in [
        ("{\"x:p\" 1}", "JSON-LD"),
        ("{\"@id\": 1}", "@id"),
        ("{\"@id\": \"x: y\", \"x:p\": 1}", "x: y"),
    ] {
        let text = format!("{{\"@graph\": [\n{sound}{bad}\n],\n\"@context\": {{}}}}");
        assert_refused(text, "g", "g:3002: ", part);
    }
    assert_refused("<x:a> <x:p> <x:b> <x:g> .\n<x:a> <x:p> .\n", "g", "g:2: ", "N-Quads");
    let graphs =
        r#"{"@context": {"g": {"@id": "x:g", "@container": "@graph"}}, "g": [{"@list": 1}]}"#;
    assert_refused(graphs, "g", "g:1: ", "takes nodes");
    assert_refused("<x:g> {\n<x:a> <x:p> }\n", "g", "g:2: ", "TriG");
    assert_refused("<x:a> <x:p> <x:b> <x:g> .\n", "g.nt", "g.nt:1: ", "input_format(nquads)");
    assert_refused("<x:g> { <x:a> <x:p> <x:b> }\n", "g.ttl", "g.ttl:1: ", "input_format(trig)");
}

#[test]
fn nothing_outside_the_file_is_opened() {
    let head = "<!DOCTYPE r [<!ENTITY other SYSTEM 'other.txt'>]>";
    assert_refused(xml(head, &about("<e:p>&other;</e:p>")), "g", "g:2: ", "is external");
    let head = "<!DOCTYPE r [<!ENTITY % other SYSTEM 'other.dtd'> %other;]>";
    assert_refused(xml(head, ""), "g", "g:1: ", "parameter entity");
    for context in ["\"other.json\"", "[{}, \"other.json\"]", "{\"@import\": \"other.json\"}"] {
        assert_refused(
            format!("{{\n\"@context\": {context}}}"),
            "g",
            "g:2: ",
            "`other.json` is not in this file",
        );
    }
}

#[test]
fn entities_and_nesting_have_limits() {
    let doubling: String =
        (0..30).map(|n| format!("<!ENTITY e{} '&e{n};&e{n};'>", n + 1)).collect();
    let head = format!("<!DOCTYPE r [<!ENTITY e0 ''>{doubling}<!ENTITY own '&own;'>]>");
    assert_refused(xml(&head, &about("<e:p>&e30;</e:p>")), "g", "g:2: ", "bytes of expanded XML");
    assert_refused(
        xml(&head, &about("<e:p>&own;</e:p>")),
        "g",
        "g:2: ",
        "32 levels of XML entities",
    );
    assert_refused(
        xml("", &"<e:T><e:p>".repeat(2048)),
        "g",
        "g:2: ",
        "4096 levels of XML elements",
    );

    let nested = |depth| {
        format!(
            "{{\"@context\": {{}}, {}\"x:p\": 1{}",
            "\"x:p\": {".repeat(depth - 1),
            "}".repeat(depth)
        )
    };
    assert_eq!(load(nested(128), "g").unwrap().edge_count(), 128);
    assert_refused(nested(129), "g", "g:1: ", "128 levels of JSON");
    assert_refused("[".repeat(100_000), "g", "g:1: ", "128 levels of JSON");
    let chain = |len: usize| {
        let terms: String = (0..len).map(|n| format!("\"t{n}\": \"t{}:/\", ", n + 1)).collect();
        format!("{{\"@context\": {{{terms}\"t{len}\": \"x:\"}}, \"t0\": 1}}")
    };
    assert_eq!(load(chain(30), "g").unwrap().edge_count(), 1);
    assert_refused(chain(5000), "g", "g:1: ", "32 JSON-LD terms");
}

#[test]
fn a_load_stops_at_any_checkpoint() {
    let rdf_xml = xml("", &about(&"<e:p>b</e:p>".repeat(1000)));
    let json = format!("{{\"@id\": \"x:a\", \"x:p\": [{}1]}}", "1, ".repeat(1000));
    for text in [rdf_xml, json] {
        for last in 0..4 {
            let calls = AtomicUsize::new(0);
            let loader = Loader::new().checkpoint(|_| {
                if calls.fetch_add(1, Ordering::Relaxed) == last {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            assert!(matches!(loader.load_reader(text.as_bytes(), "g"), Err(Error::Interrupted)));
        }
    }
}
