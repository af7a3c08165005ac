"""Puts the page together."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.report import coverage, failures, mutation, plan, proofs, terms, verdict
from ledtwin_flow.report.answers import answers, by_chip
from ledtwin_flow.report.markup import h
from ledtwin_flow.report.totals import Totals
from ledtwin_flow.results.records import Regression
from ledtwin_flow.results.test_plan import evaluate

# The page has no script and asks for no file, and the browser is told to hold it to that.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


@accepts_dicts
def to_html(document: Regression) -> str:
    if not document.plan.chips:
        document = replace(document, plan=evaluate(document))
    totals = Totals(document)
    body: list[Element] = [verdict.header(document, totals)]
    if document.chips:
        parts = (
            failures.unexpected(totals),
            plan.part(document),
            proofs.part(document),
            coverage.functional(document),
            coverage.code(document),
            mutation.part(document),
            failures.expected(totals),
            terms.exceptions(document),
            terms.unjudged(document, totals),
            terms.assumptions(document),
        )
        sections = [part for part in parts if part is not None]
        links = [h("a", part[0].text, href=f"#{part.get('id')}") for part in sections]
        body += [answers(document), h("nav", links), h("div", by_chip(document, totals)), *sections]
    style = h("style")
    style.text = _style()
    head = h(
        "head",
        h("meta", charset="utf-8"),
        h("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        h("meta", name="viewport", content="width=device-width, initial-scale=1"),
        h("title", verdict.title(document, totals)),
        h("link", rel="icon", href="data:,"),
        style,
    )
    page = h("html", head, h("body", h("main", body)), lang="en")
    return f"<!DOCTYPE html>\n{tostring(page, encoding='unicode', method='html')}\n"


@cache
def _style() -> str:
    return Path(__file__).with_name("style.css").read_text(encoding="utf-8")
