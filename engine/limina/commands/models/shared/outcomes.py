"""Read which category of an outcome is meant."""

from limina.language.fragment import Fragment


def read_category(word: Fragment) -> float | str:
    """A number is the category's value. Anything else is its label, or its number as in `#2`."""
    text = word.text.strip()
    try:
        return text if text.isalpha() else float(text)
    except ValueError:
        return word.strip().unquoted()
