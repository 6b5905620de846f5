"""Times rpq beside other engines and checks that all give the same counts."""
