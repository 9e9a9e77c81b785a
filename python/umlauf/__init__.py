"""Vehicle scheduling for whole cities, with proof.

Each function writes its arguments to files, runs the `umlauf` binary of this package, and reads its result.
"""

from ._blocks import blocks
from ._errors import InputError, UmlaufError, UmlaufWarning
from ._fleet import fleet
from ._result import Result

__all__ = ["InputError", "Result", "UmlaufError", "UmlaufWarning", "blocks", "fleet"]
