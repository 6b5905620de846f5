"""Unit tests that need no peer, no network and no rpq."""
