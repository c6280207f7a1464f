"""Step three: the executor that walks the blocks, and the pipeline that joins all the steps."""

__all__: list[str] = []
