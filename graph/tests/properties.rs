//! Properties keep their rows through loading, folders and the index, and their values are exact.

use std::collections::BTreeMap;
use std::fs;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{
    CompactGraph, DateOrder, Decimal, Direction, Error, Graph, Loaded, Loader, NodeId, Properties,
    Property, Value,
};

fn all() -> Loader<'static> {
    Loader::new().all_properties()
}

fn load(loader: &Loader<'_>, text: &str) -> CompactGraph {
    loader.load_reader(text.as_bytes(), "g").unwrap().into_graph()
}

fn load_folder(loader: &Loader<'_>, files: &[(&str, &str)]) -> Result<Loaded, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    loader.load_path(folder.path())
}

/// Each edge, and then each node with a value, followed by its values.
fn content(graph: &CompactGraph) -> Vec<String> {
    graph.check().unwrap();
    let values = |properties: &[Property], row| -> String {
        properties
            .iter()
            .filter_map(|property| Some(format!(" {}={}", property.name(), property.text(row)?)))
            .collect()
    };
    let (mut edges, mut nodes) = (Vec::new(), Vec::new());
    for node in (0..graph.node_count() as u32).map(NodeId::new) {
        let mut ends: Vec<_> = graph.edges(node, Direction::Forward).collect();
        ends.sort();
        for (&(label, far), copy) in
            ends.chunk_by(|a, b| a == b).flat_map(|copies| copies.iter().zip(0..))
        {
            let values =
                values(graph.edge_properties(), graph.edge_row(node, label, far, copy).unwrap());
            edges.push(format!(
                "{} {} {}{values}",
                graph.node_name(node),
                graph.label_name(label),
                graph.node_name(far)
            ));
        }
        let values = values(graph.node_properties(), node.index());
        nodes.extend((!values.is_empty()).then(|| format!("{}{values}", graph.node_name(node))));
    }
    [edges, nodes].concat()
}

fn number(text: &str) -> Value<'static> {
    Value::Number(Decimal::parse(text).unwrap())
}

/// What the `cells` of a column stand for. Text is `None`.
fn column(loader: &Loader<'_>, delimiter: char, cells: &[&str]) -> Vec<Option<Value<'static>>> {
    let rows: String =
        cells.iter().map(|cell| format!("a{delimiter}b{delimiter}\"{cell}\"\n")).collect();
    let graph = load(loader, &format!("from{delimiter}to{delimiter}x\n{rows}"));
    graph.check().unwrap();
    let value = |row| match graph.edge_property("x").unwrap().value(row)? {
        Value::Number(number) => Some(Value::Number(number)),
        Value::Time(time) => Some(Value::Time(time)),
        _ => None,
    };
    (0..cells.len()).map(value).collect()
}

#[test]
fn decimals_are_exact() {
    let ascending = [
        "-1e40",
        "-10",
        "-9.99",
        "-1e-40",
        "0",
        "1e-400",
        "0.1",
        "0.10000000000000000000000000000000000001",
        "2.5",
        "07e0",
        "1e38",
    ];
    let numbers = ascending.map(|text| Decimal::parse(text).unwrap());
    assert!(numbers.is_sorted_by(|a, b| a < b));
    assert!(numbers.iter().all(|&number| Decimal::parse(&number.to_string()) == Some(number)));
    for (text, printed) in
        [("2.50", "2.5"), ("-0.0", "0"), ("+1e3", "1000"), (".05", "0.05"), ("120.E-1", "12")]
    {
        assert_eq!(Decimal::parse(text).unwrap().to_string(), printed);
    }
    for text in ["", ".", "-", "e5", "1e", "1.2.3", "NaN", "1e99999", "1 ", &"1".repeat(39)] {
        assert_eq!(Decimal::parse(text), None, "{text}");
    }
    assert_eq!(
        Decimal::from_units(u128::MAX, 2).to_string(),
        "3402823669209384634633746074317682114.55"
    );
    let units = |text, scale| Decimal::parse(text).unwrap().to_units(scale);
    assert_eq!(
        [units("1.59", 1), units("1e-99", 3), units("1e39", 0), units("-1", 0)],
        [Some(15), Some(0), None, None]
    );
}

#[test]
fn a_column_has_one_way_to_write_numbers() {
    let numbers = |texts: &[&str]| -> Vec<_> {
        texts.iter().map(|text| (!text.is_empty()).then(|| number(text))).collect()
    };
    assert_eq!(
        column(&all(), ';', &["1,5", "1.234", "-1.234,50", "1 000"]),
        numbers(&["1.5", "1234", "-1234.5", "1000"])
    );
    assert_eq!(
        column(&all(), ';', &["1.125", "0.375", "2,5", "1,125"]),
        numbers(&["", "0.375", "2.5", ""])
    );
    assert_eq!(
        column(&all().decimal_comma(true), ',', &["1.125", "0.375"]),
        numbers(&["", "0.375"])
    );
    assert_eq!(column(&all(), ';', &["1,500", "12.75"]), numbers(&["1500", "12.75"]));
    assert_eq!(column(&all(), ';', &["1,234"]), numbers(&["1.234"]));
    assert_eq!(
        column(&all(), ',', &["1,234", "1,5", " 7 ", "1'000.5"]),
        numbers(&["", "", "7", "1000.5"])
    );
    assert_eq!(column(&all(), ',', &["1,234", "1,234.5"]), numbers(&["1234", "1234.5"]));
    assert_eq!(column(&all().decimal_comma(true), ',', &["1,234"]), numbers(&["1.234"]));
    assert_eq!(column(&all().decimal_comma(false), ';', &["1,234"]), numbers(&["1234"]));
    let doubtful = all().load_reader(&b"from;to;x\na;b;1.200\n"[..], "g").unwrap();
    assert!(doubtful.warnings()[0].to_string().contains("`decimal_comma(true)`"));
}

#[test]
fn times_are_instants_and_never_guessed() {
    let noon = Value::Time(1_706_702_400_000_000_000);
    let same = [
        "2024-01-31T12:00:00",
        "2024-01-31 12:00",
        "2024-01-31T14:00:00.000+0200",
        "2024-01-31T12:00:00Z",
        "2024-01-31 12:00:00 UTC",
        "2024/1/31 12:00 PM",
        "31.01.2024 12:00",
        "1/31/2024 7:00 -05:00",
        "Jan 31, 2024 12:00",
        "31-JAN-2024 12:00:00",
    ];
    same.iter().for_each(|text| assert_eq!(Value::parse(text), noon, "{text}"));
    for text in
        ["02/03/2024", "31/01/24", "2024-02-30", "2024-01-31T12:00[Europe/Paris]", "196.1.135.241"]
    {
        assert_eq!(Value::parse(text), Value::Text(text));
    }
    assert!(Value::parse("9999-12-31") > noon && Value::parse("1066-10-14") < Value::Time(0));
    let march = Some(Value::parse("2024-03-02"));
    assert_eq!(column(&all(), ',', &["02/03/2024", "03/02/2024"]), [None, None]);
    assert_eq!(column(&all(), ',', &["02/03/2024", "13/02/2024"])[0], march);
    assert_eq!(column(&all(), ',', &["3/2/24", "1/31/24"]), [None, None]);
    let short = column(
        &all().date_order(DateOrder::MonthFirst),
        ',',
        &["3/2/24", "2-Mar-24", "1/1/70 0:00"],
    );
    assert_eq!(short, [march, march, Some(Value::Time(0))]);
    assert_eq!(column(&all(), ',', &["02/03/2024", "13/02/2024", "02/13/2024"])[0], None);
    assert_eq!(
        column(&all().date_order(DateOrder::MonthFirst), ',', &["03/02/2024", "13/02/2024"]),
        [march, None]
    );
}

#[test]
fn exports_have_properties() {
    let networkx = "a b {'w': np.float64(0.5), 'k': 'it\\'s, {x}'}\na b {}\nb c {'at': datetime.date(2024, 1, 2), 'w': None, 3: [1, 2]}\n";
    assert_eq!(
        content(&load(&all(), networkx)),
        ["a edge b k=it's, {x} w=0.5", "a edge b", "b edge c 3=[1, 2] at=2024-01-02"]
    );
    let matrix = "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 1.5\n";
    assert_eq!(content(&load(&all(), matrix)), ["1 edge 2 weight=-1.5", "2 edge 1 weight=1.5"]);
    let apoc = "_id,_labels,n,_start,_end,_type,n\n0,:T,x,,,,\n,,,0,0,R,y\n";
    assert_eq!(content(&load(&all(), apoc)), ["0 R 0 n=y", "0 label=T n=x"]);
    assert_eq!(
        content(&load(&all().unlabelled_columns("1", "2"), "a b 0.5\n")),
        ["a edge b column3=0.5"]
    );
    assert_eq!(content(&load(&all(), ",from,to,x:int,x\n0,a,b,1,2\n")), ["a edge b x=1 x_2=2"]);
    assert_eq!(
        content(&load(&Loader::new().properties(["y"]), "from,to,x,y\na,b,1,2\n")),
        ["a edge b y=2"]
    );
}

#[test]
fn a_folder_is_one_graph() {
    let files = [
        ("static/place_0_0.csv", "id|name\n1|Aby\n2|\n"),
        ("dynamic/person_0_0.csv", "id|name|:LABEL\n1|Ada|Boss\n2|Ben|\n"),
        ("dynamic/person_knows_person_0_0.csv", "Person.id|Person.id|since\n1|2|2020\n"),
        ("Person_livesIn_Place/part-0001-ab.csv", "Person.id|Place.id\n2|1\n"),
        ("README.txt", "Some words.\n"),
        ("picture.png", "\0"),
    ];
    let loaded = load_folder(&all(), &files).unwrap();
    assert_eq!((loaded.warnings(), loaded.graph().schemas().len()), (&[][..], 4));
    let expected = [
        "Person:1 knows Person:2 since=2020",
        "Person:2 livesIn Place:1",
        "Person:1 label=Boss name=Ada",
        "Person:2 label=Person name=Ben",
        "Place:1 label=Place name=Aby",
        "Place:2 label=Place",
    ];
    assert_eq!(content(loaded.graph()), expected);

    let folder = |files| content(load_folder(&all(), files).unwrap().graph());
    assert_eq!(
        folder(&[("pay.csv", "from,to\n1,2\n"), ("nodes.csv", "nodeid,bank_id,x\n1,7,y\n")]),
        ["1 edge 2", "1 bank_id=7 x=y"]
    );
    assert_eq!(
        folder(&[("is_a.tsv", "1\t2\n"), ("more.csv", "a,p,b\nb,p,c\n")]),
        ["1 is_a 2", "a p b", "b p c"]
    );
    assert!(load_folder(&all(), &files[4..]).unwrap_err().to_string().contains("no table"));
}

#[test]
fn a_key_comes_once() {
    let edges = ("edges.csv", "from,to\na,b\n");
    let rows: String = (0..30_000).map(|row| format!("n{row},\"x\ny\"\n")).collect();
    let twice =
        load_folder(&Loader::new(), &[edges, ("nodes.csv", &format!("id,x\na,1\n{rows}a,2\n"))]);
    let message = twice.unwrap_err().to_string();
    assert!(
        message.contains("nodes.csv:60003: the key `a` comes twice")
            && message.contains("nodes.csv:2;"),
        "{message}"
    );
    let apart =
        load_folder(&Loader::new(), &[edges, ("x.csv", "id,x\na,1\n"), ("y.csv", "id,y\na,1\n")]);
    assert!(apart.unwrap_err().to_string().contains("id space"));
    let unused =
        load_folder(&Loader::new(), &[edges, ("x.csv", "name,code\nAnn Lee,a\n")]).unwrap();
    assert!(unused.warnings()[0].to_string().contains("no edge has any"));
}

#[test]
fn values_follow_their_edges_on_any_threads_and_through_an_index() {
    let (mut rng, folder) = (ChaCha8Rng::seed_from_u64(1), tempfile::tempdir().unwrap());
    let (mut text, mut expected) =
        (String::from("source,label,target,row,note\n"), BTreeMap::<_, Vec<_>>::new());
    for row in 0..40_000 {
        let [source, target] = [(); 2].map(|()| rng.random_range(100..400));
        let label = if rng.random_bool(0.01) {
            format!("r{}", rng.random_range(100..200))
        } else {
            "p".into()
        };
        let (written, note) = [
            ("", ""),
            ("\"a,b\"", " note=a,b"),
            ("a text that is long", " note=a text that is long"),
        ][rng.random_range(0..3)];
        text += &format!("{source},{label},{target},{row},{written}\n");
        let edge = format!("{source} {label} {target}");
        expected.entry(edge.clone()).or_default().push(format!("{edge}{note} row={row}"));
    }
    let (nodes, index) = (folder.path().join("nodes.csv"), folder.path().join("g.rpq"));
    fs::write(&nodes, ",size,id\n0,2.50,100\n1,,lone\n").unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let graph = pool.install(|| load(&all().nodes(&nodes), &text));
    let expected: Vec<_> =
        expected.into_values().flatten().chain(["100 size=2.50".into()]).collect();
    assert!(content(&graph) == expected && graph.node("lone").is_some());
    assert_eq!(graph.fingerprint(), load(&Loader::new().nodes(&nodes), &text).fingerprint());

    graph.write_index(&index).unwrap();
    assert!(content(&CompactGraph::open_index(&index).unwrap()) == expected);
    let some = Loader::new().properties(["row"]).load_path(&index).unwrap().into_graph();
    assert_eq!((some.edge_properties().len(), some.node_properties().len()), (1, 0));
    assert_eq!(some.edge_property("row").unwrap().kind().name(), "number");
}

#[test]
fn no_damage_to_a_property_goes_unnoticed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.rpq");
    load(&all(), "from,to,x\na,b,1.0\na,b,1\nb,c,é\n").write_index(&path).unwrap();
    let whole = fs::read(&path).unwrap();
    for at in 0..whole.len() {
        let mut bytes = whole.clone();
        bytes[at] ^= 1;
        assert!(all().load_reader(&bytes[..], "g.rpq").is_err(), "{at}");
    }
}

#[test]
fn an_index_with_properties_always_opens() {
    let stored = &include_bytes!("fixtures/format-1-properties.rpq")[..];
    let graph = all().load_reader(stored, "g").unwrap().into_graph();
    let rows = content(&graph);
    assert_eq!(rows.len(), 17 + 8);
    assert!(all().decimal_comma(true).load_reader(stored, "g").is_err());
    assert_eq!(rows[0], "AMS flight ZRH departs=2026-05-04T13:30 price=85");
    assert_eq!(rows[24], "ZRH city=Zurich country=CH");
    let parallel = rows.iter().filter(|row| row.starts_with("CPH flight VIE"));
    assert_eq!(Vec::from_iter(parallel.map(|row| row.rsplit('=').next().unwrap())), ["60", "140"]);
    assert_eq!(graph.edge_property("price").unwrap().value(0), Some(number("85")));
}

#[test]
fn one_table_settles_nothing_for_another() {
    let read = |first: &str, second: &str| {
        let (first, second) =
            (format!("from;to;x\na;b;{first}\n"), format!("from,to,x\nc,d,\"{second}\"\n"));
        let loaded = load_folder(&all(), &[("p.csv", &first), ("q.csv", &second)]).unwrap();
        let is_text = |row| {
            matches!(loaded.graph().edge_property("x").unwrap().value(row), Some(Value::Text(_)))
        };
        assert_eq!(loaded.warnings().len(), usize::from(is_text(0)) + usize::from(is_text(1)));
        [is_text(0), is_text(1)]
    };
    assert_eq!(read("1,25", "1,500"), [false, true]);
    assert_eq!(read("1,250", "1,234.5"), [true, false]);
    assert_eq!(read("1,25", "0.5"), [false, false]);
    assert_eq!(read("1,250", "7"), [false, false]);
    assert_eq!(read("13/02/2024", "02/03/2024"), [false, true]);
}
