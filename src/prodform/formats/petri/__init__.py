"""Readers for Petri nets. Each translates a file to a model with a `petri` section."""
