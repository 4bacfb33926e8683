import json

import pytest

from sendara.content.languages.mustache import Mustache
from sendara.content.languages.template import BODY_BOUNDS, TemplateError, escape_html, render

UNSUPPORTED = (
    " is not supported: the blocks are {{#x}}, {{^x}}, {{#if x}}, {{#unless x}} and {{#each xs}}"
)


def rendered(source, values):
    return render(Mustache(source, escape_html, BODY_BOUNDS), values)


def test_the_mustache_specification(corpora):
    cases = [
        case
        for file in (corpora / "mustache").glob("*.json")
        for case in json.loads(file.read_text())["tests"]
    ]
    assert len(cases) > 100
    assert [c["name"] for c in cases if rendered(c["template"], c["data"]) != c["expected"]] == []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("{{#if name}}{{name}}{{else}}nobody{{/if}}", "Ada"),
        ("{{#if none}}a{{else if empty}}b{{else if zero}}c{{else}}d{{/if}}", "c"),
        ("{{#unless empty}}a{{else}}b{{/unless}}{{^blank}}c{{/blank}}", "ac"),
        ("{{#each items}}{{@index}}:{{this.n}}{{n}}{{name}} {{/each}}", "0:11Ada 1:22Ada "),
        ("{{#each empty}}x{{else}}none{{/each}}", "none"),
        ("{{#each prices}}{{this}};{{/each}}{{ this.name }}", "1.5;true;Ada"),
        ("{{#items}}\n  {{#if n}}\n{{n}}\n  {{/if}}\n{{/items}}\n", "1\n2\n"),
        ("a{{!-- {{name}} --}}b{{! x }}c", "abc"),
        ("{{> part}} {{a b}} {{a-b}} {{}} {{=| |=}} {{! open", None),
    ],
)
def test_the_language(source, expected):
    values = {"name": "Ada", "zero": 0, "empty": [], "blank": "", "items": [{"n": 1}, {"n": 2}]}
    assert rendered(source, values | {"prices": {"a": 1.5, "b": True}}) == (expected or source)


def test_a_template_reaches_only_its_data():
    source = "{{s.upper}}{{s.__class__}}{{items}}{{keys}}{{l.append}}{{#s}}{{__doc__}}{{/s}}{{s2}}"
    assert rendered(source, {"s": "x", "l": [1], "s2": "{{s}}"}) == "{{s}}"


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("a\n  {{#if x}}", "line 2, column 3: {{#if x}} is never closed by {{/if}}"),
        ("{{#a}}\n{{/b}}", "line 2, column 1: {{/b}} stands where {{/a}} is expected"),
        ("é{{/a}}", "line 1, column 2: {{/a}} closes no block"),
        ("a\n{{#each x as |y|}}{{/each}}", "line 2, column 1: {{#each x as |y|}}" + UNSUPPORTED),
        ("{{#if a}}{{#if a > 1}}{{/if}}{{/if}}", "line 1, column 10: {{#if a > 1}}" + UNSUPPORTED),
        ("{{#a}}{{#with b}}{{/with}}{{/a}}", "line 1, column 7: {{#with b}}" + UNSUPPORTED),
        ("{{#a}}{{else}}{{else}}{{/a}}", "line 1, column 15: {{else}} belongs to no block"),
        ("{{#a}}" * 21, "line 1, column 121: {{#a}} is nested more than 20 deep"),
        ("{{#many}}" * 9 + "{{/many}}" * 9, "takes more than 50,000 steps to render"),
        ("{{#many}}{{big}}{{/many}}", "renders to more than 4,000,000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_are_located_and_work_is_bounded(source, complaint):
    with pytest.raises(TemplateError) as raised:
        rendered(source, {"many": list(range(1000)), "big": "x" * 10_000})
    assert str(raised.value) == complaint
