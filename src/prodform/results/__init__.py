"""Solutions and verdicts, and their tables, files and plots."""
