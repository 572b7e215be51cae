"""From providers' and users' files to clean hourly series.

unpack -> table -> layouts (with numbers and stamps) -> clean -> store
"""
