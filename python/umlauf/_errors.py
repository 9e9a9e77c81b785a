"""What a call raises, and what it warns of."""


class UmlaufError(Exception):
    """The binary failed, as on a full disk."""


class InputError(UmlaufError, ValueError):
    """An argument or an input file is at fault."""


class UmlaufWarning(UserWarning):
    """The binary went on, but something deserves a look."""
