"""What the checks compare the library with. It shares none of the library's numerical code."""


class NotApplicable(Exception):
    """A check cannot be made on this problem; the message says why."""
