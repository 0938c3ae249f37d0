"""Plots by Matplotlib, which is an extra: call `require("plot", ...)` before importing anything here."""
