"""The verdict on a command and its twins, and the graphs that they run on."""

import tomllib
import unittest

from peers import shapes
from peers.errors import ComparisonError
from peers.layout import HOME
from peers.twins import Result, verdict


class TwinsTest(unittest.TestCase):
    def test_other_rows_are_wrong_unless_only_their_number_counts(self) -> None:
        run, twin = Result(1, ["a"]), Result(1, ["b"])
        self.assertEqual(verdict(run, [twin], same=True), "wrong")
        self.assertEqual(verdict(run, [twin], same=False), "")
        self.assertEqual(verdict(run, [Result(1, [])], same=False), "wrong")

    def test_the_fastest_twin_sets_the_time(self) -> None:
        twins = [Result(9, []), Result(1, [])]
        self.assertEqual(verdict(Result(3, []), twins, same=True), "")
        self.assertEqual(verdict(Result(4, []), twins, same=True), "slow")

    def test_every_case_names_a_shape(self) -> None:
        for case in tomllib.loads((HOME / "twins.toml").read_text(encoding="utf-8")).values():
            self.assertEqual(len(next(shapes.edges(case["graph"]))), 3)
        with self.assertRaises(ComparisonError):
            shapes.edges("ring")
