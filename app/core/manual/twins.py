"""Where a page's twin in the other language lies: in `ru/` beside it, or for a README in README.ru.md."""

from pathlib import Path


def russian_twin(english: Path) -> Path:
    if english.name == "README.md":
        return english.with_name("README.ru.md")
    return english.parent / "ru" / english.name


def english_twin(page: Path) -> Path:
    """An English page is its own."""
    if page.name == "README.ru.md":
        return page.with_name("README.md")
    return page.parent.parent / page.name if page.parent.name == "ru" else page
