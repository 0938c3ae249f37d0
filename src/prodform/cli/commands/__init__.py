"""One module a command. Each has a function `command`, and imports the numerics only when it runs."""
