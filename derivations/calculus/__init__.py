"""Definite integrals of ordinary functions: whether they exist, and their values."""
