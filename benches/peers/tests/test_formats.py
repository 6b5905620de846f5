import gzip

from peers import formats
from peers.errors import ComparisonError
from tests.support import Case

SNAP = "# Nodes: 3\n\n0\t1\r\n  1 20 1700000000\n20 0 # last\n"


class SnapTest(Case):
    def test_plain_and_compressed(self) -> None:
        packed = self.folder / "edges.txt.gz"
        packed.write_bytes(gzip.compress(SNAP.encode()))
        for path in (self.write("edges.txt", SNAP), packed):
            self.assertEqual(list(formats.snap(path)), [(0, 1), (1, 20), (20, 0)])

    def test_bad_line_is_named(self) -> None:
        for line in ("7", "a b", "1,2"):
            with self.subTest(line), self.assertRaisesRegex(ComparisonError, "edges.txt:2:"):
                list(formats.snap(self.write("edges.txt", f"0 1\n{line}\n")))

    def test_truncated_archive(self) -> None:
        packed = self.folder / "edges.gz"
        packed.write_bytes(gzip.compress(SNAP.encode())[:-12])
        with self.assertRaisesRegex(ComparisonError, "cannot read"):
            list(formats.snap(packed))


class SourcesTest(Case):
    def test_wordnet(self) -> None:
        self.write(
            "data.noun",
            "  1 A header\n"
            "01 03 n 01 Dog 0 001 @ 02 n 0000 | one\n"
            "02 03 n 02 dog 0 hound 0 001 = 01 s 0000 | two\n",
        )
        self.write("data.adj", "01 00 s 01 well-fed(p) 0 000 | three\n")
        self.write("data.verb", "")
        self.write("data.adv", "")
        edges = [("dog_n1", "hypernym", "dog_n2"), ("dog_n2", "attribute", "well_fed_a1")]
        self.assertEqual(list(formats.wordnet(self.folder)), edges)

    def test_obo(self) -> None:
        text = "[Term]\nid: G:1\nis_a: G:2 ! b\nrelationship: part_of G:3\n"
        path = self.write("go.obo", text + "[Typedef]\nid: r\nis_a: s\n")
        edges = [("G_1", "is_a", "G_2"), ("G_1", "part_of", "G_3")]
        self.assertEqual(list(formats.obo(path)), edges)

    def test_taxonomy(self) -> None:
        path = self.write("nodes.dmp", "1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\tgenus\t|\n")
        edges = [("t1", "rank", "no_rank"), ("t2", "parent", "t1"), ("t2", "rank", "genus")]
        self.assertEqual(list(formats.taxonomy(path)), edges)

    def test_debian(self) -> None:
        path = self.write("Packages", "Package: p\nSize: 1\nPre-Depends: a (>= 1) | b:any, c\n")
        self.assertEqual(list(formats.debian(path)), [("p", "pre_depends", t) for t in "abc"])
