import re

from varcable_ros.settings.schema import KEYS

from manual import meanings
from manual.reference import NAMED_TOPICS, PARTS, ROOT, SERVICES, current_pages

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_generated_parts_are_current():
    pages = current_pages()
    stale = [page.name for page, text in pages.items() if page.read_text(encoding="utf-8") != text]
    assert not stale, "run `make reference`"
    assert sorted(re.findall(r"<!-- generated: (.*) -->", "".join(pages.values()))) == sorted(PARTS)


def test_every_topic_and_service_has_its_meaning():
    assert set(meanings.TOPICS) == set(NAMED_TOPICS)
    assert set(meanings.SERVICES) == set(SERVICES)


def test_every_setting_that_a_page_names_exists():
    sections = "|".join({key.partition(".")[0] for key in KEYS if "." in key})
    known = {".".join(key.split(".")[:depth]) for key in KEYS for depth in range(2, 5)}
    named = {
        (page.name, key)
        for page in PAGES
        for key in re.findall(rf"`((?:{sections})\.[a-z_.]*[a-z])[`:=]", page.read_text(encoding="utf-8"))
        if not key.endswith((".py", ".md", ".log", ".ulg", ".params", ".yaml"))
    }
    assert len(named) > 100 and not {(page, key) for page, key in named if key not in known}
