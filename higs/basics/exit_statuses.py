"""The statuses with which a command ends."""

HOLDS, FALSE, BAD_INPUT, UNDECIDED = 0, 1, 2, 3
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE
