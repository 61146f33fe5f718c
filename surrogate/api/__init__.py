"""The public functions. Angles are in radians and lengths in M.

Heavy modules are imported inside the functions, so that `import surrogate` stays light.
"""
