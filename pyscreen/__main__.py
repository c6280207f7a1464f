"""python -m pyscreen"""

from pyscreen._cli import command

__all__: list[str] = []

if __name__ == "__main__":
    command()
