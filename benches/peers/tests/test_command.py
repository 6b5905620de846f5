"""The whole command, with stand-ins for rpq and for a peer."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from unittest import mock

from peers import files, queries
from peers.__main__ import main
from peers.layout import HOME
from peers.report import Row, report
from peers.timing import Run
from peers.workload import RECORDED_ON, Query, read_queries
from tests.support import Case

WORKLOAD = (
    "name\tgroup\tgraph\tpattern\tselect\tanswers\n"
    "all\tg\tdebian\t?x depends+ ?y\t\t3\n"
    "vanished\tg\tdebian\t?x depends+ gone\t\t3\n"
)


class CountsOne:
    def __init__(self, graph: Path, threads: int) -> None:
        pass

    def prepare(self, query: Query) -> Callable[[], int]:
        return lambda: 1


class CommandTest(Case):
    def setUp(self) -> None:
        super().setUp()
        self.enterContext(mock.patch("peers.__main__._enter_environment"))
        for module in ("__main__", "graphs", "apt"):
            self.enterContext(mock.patch(f"peers.{module}.CACHE", self.folder))
        self.enterContext(mock.patch.dict(queries.ENGINES, duckdb=CountsOne))
        index = self.write("Packages", "Package: a\nDepends: b\n")
        self.source = ["--source", f"debian={index}"]

    def status(self, count: int, peers: str, *more: str) -> int:
        rpq = self.write("rpq", f"#!/bin/sh\necho {count}\necho '{{\"query_seconds\": 1}}' >&2\n")
        rpq.chmod(0o755)
        workload = str(self.write("workload.tsv", WORKLOAD))
        return main(["queries", "--rpq", str(rpq), "--peers", peers, "--workload", workload, *more])

    def test_agreement_on_another_graph_succeeds(self) -> None:
        self.assertEqual(self.status(1, "duckdb", *self.source), 0)
        self.assertIn("vanished is left out: debian has no gone", self.stdout.getvalue())

    def test_disagreement_fails(self) -> None:
        self.assertEqual(self.status(2, "duckdb", *self.source), 1)
        self.assertIn("all: the counts differ: duckdb 1, rpq 2", self.stderr.getvalue())

    def test_recorded_counts_bind_on_their_graph(self) -> None:
        with mock.patch.dict(RECORDED_ON, debian=hashlib.sha256(b"a\tdepends\tb\n").hexdigest()):
            self.assertEqual(self.status(3, "", *self.source), 0)
            self.assertEqual(self.status(1, "duckdb", *self.source), 1)

    def test_missing_apt_names_the_option(self) -> None:
        with mock.patch("shutil.which", return_value=None):
            self.assertEqual(self.status(1, ""), 1)
        self.assertRegex(self.stderr.getvalue(), "no apt\n.*--source debian=PATH")

    def test_unknown_name_is_refused(self) -> None:
        with self.assertRaises(SystemExit):
            self.status(1, "", "--only", "typo")


class ReportTest(Case):
    def test_a_stopped_peer_is_marked(self) -> None:
        self.assertTrue(report([Row("q", "g", 5, {"peer": Run(None, 2), "rpq": Run(5, 0.5)})]))
        self.assertRegex(self.stdout.getvalue(), r"q +5 +>2000.00 +500.00 +>4.0x")

    def test_differing_rows_fail(self) -> None:
        runs = {"peer": Run(5, 2), "rpq": Run(5, 1)}
        self.assertFalse(report([Row("q", "g", 5, runs, ["the rows differ"])]))

    def test_fingerprint_ignores_only_order(self) -> None:
        one, same, other = (
            files.fingerprint(self.write("rows", text)) for text in ("a\nb\n", "b\na\n", "a\nc\n")
        )
        self.assertEqual(one, same)
        self.assertNotEqual(one, other)

    def test_every_query_has_a_recorded_count(self) -> None:
        answers = [query.answers for query in read_queries(HOME / "workload.tsv")]
        self.assertTrue(answers and all(answers))
