"""Test a user's own code against the estimator that it is meant to compute."""
