"""The error that users' mistakes raise."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """The `ValueError` for a wrong file, argument or name.

    Its message gives the cause and the remedy.
    """


def unknown(what: str, name: str, valid: Iterable[str], *, listed: bool = True) -> InputError:
    """Returns the error for a name that does not exist, with the nearest one that does.

    The message gives all the valid names if `listed`, and otherwise points to `higs list`.
    """
    valid = list(valid)
    nearest = difflib.get_close_matches(name.lower().replace("_", "-"), valid, n=1, cutoff=0.4)
    message = f"There is no {what} '{name}'."
    if nearest:
        message += f" Did you mean '{nearest[0]}'?"
    if listed:
        message += f" The names are: {', '.join(valid) or 'none'}."
    else:
        message += " `higs list` shows them all."
    return InputError(message)
