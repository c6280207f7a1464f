"""The screening methods, a module each: options and a statistic, handed to the pipeline."""

__all__: list[str] = []
