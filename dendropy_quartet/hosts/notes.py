"""What both hosts need in order to keep a user's text among our annotations."""

import re

#: The annotation that keeps the label which a posterior replaced.
INPUT_LABEL = "input_label"

_BREAKS_A_COMMENT = re.compile(r"[\[\]{}=,&\"'%\\\n;:()]")


def comment_safe(text: str) -> str:
    """Percent-encode the characters that would end a value in a ``[&name=value]`` comment."""
    return _BREAKS_A_COMMENT.sub(lambda match: f"%{ord(match.group()):02X}", text)
