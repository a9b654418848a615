"""The commands. Each parses its arguments, calls a workflow of `lab`, and prints the result.

A module here is found by itself. The packages that they import load a name only when it is used, so
`wglab --help` waits for none of them.
"""
