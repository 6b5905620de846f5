import itertools
import statistics
import unittest
from collections import Counter

from peers import social
from peers.errors import ComparisonError
from peers.network import Ends, Network


class GeneratorTest(unittest.TestCase):
    def test_the_seed_decides(self) -> None:
        self.assertEqual(social.generate(1), social.generate(1))
        self.assertNotEqual(social.generate(1), social.generate(2))

    def test_is_simple_and_has_hubs(self) -> None:
        pairs = social.generate(1)
        self.assertEqual(len({frozenset(p) for p in pairs if p[0] != p[1]}), len(pairs))
        degrees = Counter(itertools.chain.from_iterable(pairs)).values()
        self.assertEqual(len(degrees), social.COMMUNITIES * social.MEMBERS)
        self.assertGreater(max(degrees), 5 * statistics.median(degrees))

    def test_reaches_round_the_ring(self) -> None:
        ends = Network(social.generate(1), directed=False).ends(None)
        self.assertGreater(ends.depth, social.COMMUNITIES // 2)


class NetworkTest(unittest.TestCase):
    def test_loops_and_repeats_are_dropped(self) -> None:
        pairs = [(0, 1), (1, 1), (0, 1)]
        forward, back = ("N0", "friend", "N1"), ("N1", "friend", "N0")
        self.assertEqual(list(Network(pairs, directed=True).edges()), [forward])
        self.assertEqual(list(Network(pairs, directed=False).edges()), [forward, back])
        with self.assertRaises(ComparisonError):
            Network([(1, 1)], directed=False)

    def test_ends(self) -> None:
        chain = Network(itertools.pairwise(range(11)), directed=True)
        self.assertEqual(chain.ends(None), Ends("N5", "N10", "N8", 5))
        self.assertEqual(chain.ends((0, 1, 2)), Ends("N0", "N1", "N2", 10))
        for named in ((0, 1, 99), (0, 0, 1)):
            with self.assertRaises(ComparisonError):
                chain.ends(named)
