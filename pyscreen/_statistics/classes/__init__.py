"""Statistics that compare the classes of y, and Chatterjee's xi, which shares their kernel."""

__all__: list[str] = []
