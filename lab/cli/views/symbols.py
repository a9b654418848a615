"""Text that was set for a page, on any console."""


def plain(text: str) -> str:
    """A Windows console may lack the pages' symbols."""
    return text.translate({ord("−"): "-", ord("–"): "-", ord("±"): "+-", ord("µ"): "u"})
