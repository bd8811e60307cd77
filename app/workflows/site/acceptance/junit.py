"""Results as JUnit XML, which CI servers read."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from app.core.files.units import SECOND
from app.workflows.site.acceptance.results import Result, Verdict

_TAGS = {
    Verdict.FAILED: "failure",
    Verdict.ERROR: "error",
    Verdict.SKIPPED: "skipped",
    Verdict.UNFINISHED: "skipped",
}
_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(site: str, results: Sequence[Result]) -> bytes:
    """Times are the tests' own, so at the desk the file is the same on every run."""
    tags = [_TAGS.get(result.verdict) for result in results]
    totals = {
        "name": site,
        "tests": str(len(results)),
        **{key: str(tags.count(tag)) for key, tag in _COUNTS.items()},
        "time": f"{sum(result.duration for result in results) / SECOND:.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals)
    for result, tag in zip(results, tags, strict=True):
        time = f"{result.duration / SECOND:.3f}"
        case = ElementTree.SubElement(suite, "testcase", name=result.test.name, classname=site, time=time)
        if tag:
            ElementTree.SubElement(case, tag, message=result.message).text = result.message
        lines = (f"{step.number}. {step.action.words}: {step.account}" for step in result.steps)
        ElementTree.SubElement(case, "system-out").text = "\n".join(lines)
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()
