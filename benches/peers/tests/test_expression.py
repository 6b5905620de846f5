import unittest

from peers.expression import Alt, Atom, Not, Opt, Plus, Seq, Step, parse, parse_pattern, variables

A, B, C = Step("a"), Step("b"), Step("c")


class ParserTest(unittest.TestCase):
    def test_precedence(self) -> None:
        self.assertEqual(parse("a|b/c+"), Alt(A, Seq(B, Plus(C))))
        self.assertEqual(parse("(a|b)/c"), Seq(Alt(A, B), C))

    def test_inverse_reaches_the_steps(self) -> None:
        self.assertEqual(parse("^(a/^b+)"), Seq(Plus(B), Step("a", backward=True)))

    def test_repetitions(self) -> None:
        self.assertEqual(parse("a*"), Opt(Plus(A)))
        self.assertEqual(parse("a?"), Opt(A))
        self.assertEqual(parse("a{2}"), Seq(A, A))
        self.assertEqual(parse("a{1,3}"), Seq(Seq(A, Opt(A)), Opt(A)))
        self.assertEqual(parse("a{1,}"), Seq(A, Opt(Plus(A))))

    def test_negation(self) -> None:
        self.assertEqual(parse("_"), Not(()))
        self.assertEqual(parse("!(a|^b|c)"), Alt(Not(("a", "c")), Not(("b",), backward=True)))

    def test_malformed(self) -> None:
        for text in ("", "a/", "(a", "a)", "a b", "+", "!", "!(a", "a{", "a}", "a{3,2}", "a{0}"):
            with self.subTest(text), self.assertRaises(ValueError):
                parse(text)

    def test_pattern(self) -> None:
        atoms = parse_pattern("?y a+ ?x . ?x b n")
        self.assertEqual(atoms, (Atom("?y", Plus(A), "?x"), Atom("?x", B, "n")))
        self.assertEqual(variables(atoms), ("?y", "?x"))
        with self.assertRaises(ValueError):
            parse_pattern("?x a")
