//! The exports of other tools, and what `info` says of them.

use serde_json::{Value, json};

use crate::{Folder, stderr};

const WROTE: &str = ":START_ID(Author),:END_ID(Book),:TYPE,year:int\n1,2,W,1999\n2,1,W,2001\n";

#[test]
fn info_shows_how_a_file_was_read() {
    let folder = Folder::new().with("wrote.csv", WROTE);
    let details = "wrote.csv\tcsv\t1\t:START_ID(Author)\tsource\tAuthor\t\n\
                   wrote.csv\tcsv\t2\t:END_ID(Book)\ttarget\tBook\t\n\
                   wrote.csv\tcsv\t3\t:TYPE\tlabel\t\t\n\
                   wrote.csv\tcsv\t4\tyear\tproperty\t\t\n\
                   \t\t\tlabel\tnode property\t\ttext\n\
                   \t\t\tyear\tedge property\t\tnumber\n";
    assert_eq!(folder.answer("info wrote.csv --details"), details);
    let info: Value = serde_json::from_str(&folder.answer("info wrote.csv --format json")).unwrap();
    assert_eq!((&info["nodes"], &info["files"][0]["format"]), (&json!(4), &json!("csv")));
    let target = json!({"name": ":END_ID(Book)", "role": "target", "id_space": "Book"});
    assert_eq!(info["files"][0]["columns"][1], target);
    assert_eq!(info["edge_properties"], json!([{"name": "year", "type": "number"}]));
}

#[test]
fn paths_stored_from_the_released_reading_open_with_its_flag() {
    let folder = Folder::new().with("wrote.csv", WROTE);
    assert_eq!(folder.answer("paths wrote.csv W+ --legacy-tables --count --save old.pmr"), "4\n");
    assert_eq!(folder.answer("pmr show wrote.csv old.pmr --legacy-tables --count"), "4\n");
    let refused = folder.run("pmr show wrote.csv old.pmr --count");
    assert_eq!(refused.status.code(), Some(1));
    assert!(stderr(&refused).contains("--legacy-tables"), "{}", stderr(&refused));
}

#[test]
fn watch_reads_id_spaces_as_query_does() {
    let folder = Folder::new().with("wrote.csv", WROTE);
    assert_eq!(folder.answer("watch wrote.csv Author:1~W+~?x"), "+\tBook:2\n\n");
}
