"""Each part's docstring is its heading and its method. Its `measure(out)` flies, and gives the figures in Markdown.

`out` is a folder that is kept for as long as the code stays the same, so a long part can resume from it.
"""
