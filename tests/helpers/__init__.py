"""Helpers of the tests. Those that give expected values share no code with the package."""
