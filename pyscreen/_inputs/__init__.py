"""From a method's arguments to a Dataset: the matrix, the response and the design of the rows."""

__all__: list[str] = []
