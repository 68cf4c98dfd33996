"""Check intervals on real series, which have no known truth, against the series themselves."""
