"""Hard thresholding, relevance against redundancy, and the products of pairs."""

__all__: list[str] = []
