"""Reads users' plants, loop files and drives, exactly as given. Nothing in a file is ever evaluated or unpickled.

Whether the result is the model that the user meant rests on this package. Whether a verdict is true of it does not.
"""
