"""The ways to solve a model, each of which says whether it applies, and the function that picks among them."""
