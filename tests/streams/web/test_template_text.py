from criteria.status import Upcoming
from streams.web.template_text import TemplateText
from tests.transitions import START


def test_an_end_that_only_silence_would_bring_is_not_called_an_end():
    def said(reason):
        return TemplateText("en").due(
            Upcoming(time=START, hazard="wind", level="none", reason=reason), "warning"
        )

    assert said("cleared") == "Storm Warning ends"
    assert said("no_data") == "Storm Warning withdrawn, if no data comes"
