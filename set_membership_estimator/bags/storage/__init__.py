"""The file formats of bags. Each gives the same stream of serialised messages, in recording order."""
