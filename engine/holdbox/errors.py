"""The errors and the warning that holdbox raises on purpose."""


class HoldboxError(Exception):
    """A run could not go on: a full disk, a lost cluster. Never a verdict."""


class InputError(HoldboxError, ValueError):
    """A network, file or argument is wrong. The message names the cause and the place."""


class CertificateError(HoldboxError):
    """A certificate is damaged, or does not prove what it states."""


class HoldboxWarning(UserWarning):
    """Something was assumed, passed over or moved aside. The work goes on."""


class TimeLimitError(HoldboxError):
    """Time ran out where there is no answer that could say `unknown`."""
