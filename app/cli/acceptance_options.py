"""The options of `site test`."""

from pathlib import Path

from app.core.plugins.options import Option
from app.i18n import N_

NAMES = Option("name", N_("Only this test. It may be repeated"), str, many=True)
ON_SITE = Option("on-site", N_("Run against the real devices, with an engineer. It only reads"))
RESUME = Option("resume", N_("Go on with the unfinished run on site"))
JUNIT = Option("junit", N_("Save the results in this file, as JUnit XML"), Path)
UNCHECKED = Option("unchecked", N_("List the outputs that no test checks"))
ALL = (NAMES, ON_SITE, RESUME, JUNIT, UNCHECKED)
