"""A fork-join block in a closed loop with a source, aggregated by its level (Dogancay, 2010).

The source sends a token to every branch at once, and the token returns when all have served it. The level is the
number of tokens inside the block, which is the length of the longest branch's queue.
"""
