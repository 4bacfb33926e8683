import pytest

from sendara.content.authoring import merge_tags


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("*|FNAME|* *|LNAME|* *|CITY|*", "{{first_name}} {{last_name}} {{city}}"),
        ('<a href="*%7CUNSUB%7C*">', '<a href="{{unsubscribe_url}}">'),
        ("*|IF:FNAME|*a*|ELSE:|*b*|END:IF|*", "{{#if first_name}}a{{else}}b{{/if}}"),
        ("*|IF:AGE=3|**|FNAME|**|END:IF|*", "*|IF:AGE=3|*{{first_name}}*|END:IF|*"),
        ("*|MC:SUBJECT|* *|UPDATE_PROFILE|*", "*|MC:SUBJECT|* *|UPDATE_PROFILE|*"),
        ("*|IF:CITY|* is never closed", "*|IF:CITY|* is never closed"),
        (
            "*|IFNOT:A|**|IF:B|**|TITLE:FNAME|**|ELSEIF:C|*c*|END:IF|**|END:IF|*",
            "{{#unless a}}{{#if b}}{{first_name}}{{else if c}}c{{/if}}{{/unless}}",
        ),
        (
            "<title>*|MC:SUBJECT|*</title>*|IF:MC_PREVIEW_TEXT|*\n*|MC_PREVIEW_TEXT|**|END:IF|*"
            "*|IFNOT:ARCHIVE_PAGE|**|ARCHIVE|**|END:IF|**|IF:REWARDS|* *|HTML:REWARDS|* *|END:IF|*",
            "<title></title>{{web_version_url}}",
        ),
        ("{{ .Subscriber.FirstName }} {{ MessageURL }}", "{{first_name}} {{web_version_url}}"),
        ("{{ contact.FIRSTNAME }} {{ unsubscribe }}", "{{first_name}} {{unsubscribe_url}}"),
        ("{$name} {$last_name}", "{{first_name}} {{last_name}}"),
        ("{{ city | default: 'here' }}", "{{#if city}}{{city}}{{else}}here{{/if}}"),
    ],
)
def test_tags_are_found_and_those_with_a_match_converted(theirs, ours):
    assert merge_tags.find([theirs])
    assert merge_tags.convert(theirs) == ours


def test_our_own_tags_and_markdown_tables_are_left_alone():
    assert merge_tags.find(["{{ first_name }} {{unsubscribe_url}} |*a*|*b*|*c*| ${name}"]) == []
