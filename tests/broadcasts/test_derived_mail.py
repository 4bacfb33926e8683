"""Tests that a broadcast derived from another, or excluding a list, respects their opt-outs."""

import pytest

from tests.support.clients.api import picked

ANN, BO = "ann@example.com", "bo@example.com"


async def segment(app, rules):
    return await app.list(list_type="dynamic", segment_rules=rules)


def did_not_open(broadcast_id):
    about = {"broadcast_id": broadcast_id}
    return {"all": [{"activity": "sent", **about}], "not": {"activity": "opened", **about}}


class News:
    """The segment "News DE" has Ann and Bo, and a first broadcast has gone to it."""

    def __init__(self, app, relay):
        self.app, self.relay = app, relay

    async def send_first(self):
        self.ann, self.bo = [await self.app.contact(one, tags=["de"]) for one in (ANN, BO)]
        self.list_id = await segment(self.app, {"tags": ["de"]})
        self.first = await self.app.broadcast(audience_list_id=self.list_id)
        await self.app.settle()
        self._link = self.relay.mail_to(ANN).unsubscribe_url
        self.relay.received.clear()

    async def ann_leaves(self):
        await self.app.http.post(self._link, data={"choice": "list"})

    async def reaches(self, **audience):
        self.relay.received.clear()
        await self.app.broadcast(**audience)
        await self.app.settle()
        return sorted(self.relay.delivered_to)


@pytest.fixture
async def news(app, relay):
    await (story := News(app, relay)).send_first()
    return story


async def directly(app, news):
    return {"audience_list_id": await segment(app, did_not_open(news.first))}


async def through_nested_lists(app, news):
    inner = await segment(app, did_not_open(news.first))
    return {"audience_list_id": await segment(app, {"any": [{"all": [{"list_id": inner}]}]})}


async def through_another_broadcast(app, news):
    second = await app.broadcast(**await directly(app, news))
    await app.settle()
    rules = {"not": {"activity": "opened", "broadcast_id": second}}
    return {"audience_list_id": await segment(app, rules)}


async def by_excluding_its_openers(app, news):
    openers = await segment(app, {"all": [{"activity": "opened", "broadcast_id": news.first}]})
    return {"audience_list_id": await segment(app, {}), "exclude_list_ids": [openers]}


async def after_both_are_deleted(app, news):
    audience = await directly(app, news)
    await app.delete(f"/v1/broadcasts/{news.first}")
    await app.delete(f"/v1/contacts/lists/{news.list_id}")
    await app.settle()
    return audience


@pytest.mark.parametrize(
    "derive",
    [
        directly,
        through_nested_lists,
        through_another_broadcast,
        by_excluding_its_openers,
        after_both_are_deleted,
    ],
)
async def test_a_derived_mail_leaves_out_those_who_left_the_first_ones_list(app, news, derive):
    await news.ann_leaves()
    assert await news.reaches(**await derive(app, news)) == [BO]


async def test_leaving_a_list_brings_none_of_the_mail_that_avoids_it(app, news):
    await news.ann_leaves()
    everyone, on_it = await segment(app, {}), {"list_id": news.list_id}
    assert await news.reaches(audience_list_id=await segment(app, {"not": on_it})) == []
    excluded = [await segment(app, {"all": [on_it]})]
    assert await news.reaches(audience_list_id=everyone, exclude_list_ids=excluded) == []


async def test_another_list_of_hers_still_brings_the_mail(app, news):
    await news.ann_leaves()
    other = await app.list(news.ann)
    either = await segment(app, {"any": [{"list_id": news.list_id}, {"list_id": other}]})
    assert await news.reaches(audience_list_id=either) == [ANN, BO]
    assert await news.reaches(**await directly(app, news), list_ids=[other]) == [ANN, BO]


async def test_a_list_opt_out_outlasts_a_time_without_an_address(app, news):
    await news.ann_leaves()
    await app.update_contact(news.ann, email="", phone_number="+14155550123")
    await app.update_contact(news.ann, email="new@example.com")
    assert await news.reaches(audience_list_id=news.list_id) == [BO]


async def naming_the_list(app, news):
    return {"audience_list_id": await segment(app, {"all": [{"list_id": news.list_id}]})}


async def with_a_second_list(app, news):
    return {"audience_list_id": news.list_id, "list_ids": [await app.list(news.bo)]}


@pytest.mark.parametrize("derive", [directly, naming_the_list, with_a_second_list])
async def test_leaving_stops_such_mail_that_is_already_queued(app, relay, news, derive):
    relay.answer("DATA", "451 4.3.0 busy", times=2)
    broadcast_id = await app.broadcast(**await derive(app, news))
    await app.settle()
    assert relay.delivered_to == []
    await news.ann_leaves()
    await app.advance(hours=1)

    assert relay.delivered_to == [BO]
    picked(await app.report(broadcast_id), total_recipients=2, failed_count=1)


async def test_the_review_counts_those_who_are_left_out(app, news, editor):
    await news.ann_leaves()
    fields = {"subject": "Again", "source": "Hello."}
    list_id = (await directly(app, news))["audience_list_id"]
    page = await editor.get("/drafts/new")
    page = await page.submit("Review and send", list_ids=list_id, **fields)
    assert "1 person" in page.texts("h2")
    assert "Left out 1 unsubscribed from a related list From" in page.text


async def test_a_copy_of_a_broadcast_keeps_its_opt_outs(app, relay, news, editor):
    await news.ann_leaves()
    page = await editor.get("/drafts/new", copy_of=news.first)
    await (await page.submit("Review and send")).submit("Send it")
    await app.advance(minutes=1)
    assert relay.delivered_to == [BO]
