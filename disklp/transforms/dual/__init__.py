"""Models that are solved by their duals. docs/tall-models.md gives the dual and the way back."""

from disklp.transforms.dual.boxed import BoxedDual, SlackForm
from disklp.transforms.dual.dualized import Dualized, DualizedByRows
from disklp.transforms.dual.slacks import SlackSurvey, may_have_slack_form
from disklp.transforms.dual.source import largest_shape
from disklp.transforms.dual.with_slacks import DualizedWithSlacks, dualize_with_slacks, slack_form

__all__ = [
    "BoxedDual",
    "Dualized",
    "DualizedByRows",
    "DualizedWithSlacks",
    "SlackForm",
    "SlackSurvey",
    "dualize_with_slacks",
    "largest_shape",
    "may_have_slack_form",
    "slack_form",
]
