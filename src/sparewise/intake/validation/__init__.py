"""Deciding which input rows are used, and warning of data that is valid but suspicious."""

from sparewise.intake.validation.refusals import TooManyRejected

__all__ = ["TooManyRejected"]
