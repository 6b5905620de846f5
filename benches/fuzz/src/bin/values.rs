//! The lines of the input are one column. Its values are in order, and each number prints as text that means the same.

#![no_main]

use rpq_graph::internal::PropertyParts;
use rpq_graph::{DateOrder, Decimal, Loader, Properties, Value};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [options, text @ ..] = input else { return };
    let mut loader = Loader::new().all_properties();
    if options & 2 != 0 {
        loader = loader.decimal_comma(options & 4 != 0);
    }
    if options & 8 != 0 {
        loader = loader.date_order(
            [DateOrder::DayFirst, DateOrder::MonthFirst][usize::from(options >> 4 & 1)],
        );
    }
    let delimiter = if options & 1 == 0 { ',' } else { ';' };
    let row = |cell: &str| format!("a{delimiter}b{delimiter}\"{}\"\n", cell.replace('"', "\"\""));
    let rows: String = String::from_utf8_lossy(text).lines().map(row).collect();
    let table = format!("sep={delimiter}\nfrom{delimiter}to{delimiter}x\n{rows}");
    let Ok(loaded) = loader.load_reader(table.as_bytes(), "values") else { return };
    loaded.graph().check().unwrap();
    let Some(property) = loaded.graph().edge_property("x") else { return };
    let dictionary = property.dictionary();
    for code in 1..dictionary.end() {
        let value = dictionary.value(code);
        assert!(dictionary.equal_to(value).contains(&code));
        assert!(dictionary.advice(code).is_none() || matches!(value, Value::Text(_)));
        if let Value::Number(number) = value {
            assert_eq!(Decimal::parse(&number.to_string()), Some(number));
            if let Some((scale, units)) = dictionary.units().filter(|_| !number.is_negative()) {
                assert_eq!(Decimal::from_units(units[code as usize].into(), scale), number);
            }
        }
    }
});
