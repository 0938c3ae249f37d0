"""The HTTP and WebSocket server, and the editor that it serves.

The serving process only moves bytes. Whatever reads a model runs in a worker process, within limits.
"""
