"""Named checks of every stage of the library, each against something independent of it."""

from verification.checks.results import Check, Skipped, Verification
from verification.checks.suite import CHECK_NAMES, verify

__all__ = ["CHECK_NAMES", "Check", "Skipped", "Verification", "verify"]
