"""All 14 sequence routes, and the subscribers', through PyPI's `broadcast-python`."""

import sys

from broadcast_python import AuthenticationError, Broadcast, NotFoundError, ValidationError
from common import until

url, key = sys.argv[1:3]
client = Broadcast(api_token=key, host=url)
sequences, subscribers = client.sequences, client.subscribers


def refusal(kind, call, *args, **kwargs):
    try:
        call(*args, **kwargs)
    except kind as error:
        return str(error)
    raise AssertionError(f"no {kind}")


number = sequences.create(label="Onboarding")["id"]
[entry] = sequences.list_steps(number)["data"]
pause = sequences.create_step(number, action="delay", delay=86400, parent_id=entry["id"])["id"]
hello = sequences.create_step(number, action="send_email", subject="Hi", body="<p>Hi</p>")["id"]
spare = sequences.create_step(number, action="add_tag_to_subscriber", taggify_list="a, b")["id"]
assert sequences.get_step(number, spare)["tags"] == ["a", "b"]
assert sequences.move_step(number, hello, entry["id"])["parent_id"] == entry["id"]
sequences.update_step(number, hello, subject="Welcome, {{ subscriber.first_name }}")
sequences.delete_step(number, spare)
assert sequences.update(number, active=True)["active"] is True
assert [step["id"] for step in sequences.get(number, True)["steps"]] == [entry["id"], hello, pause]

assert (
    sequences.add_subscriber(number, email="ada@example.com", first_name="Ada")["status"]
    == "active"
)
assert sequences.list()["data"][0]["subscribers_count"] == 1
until(lambda: subscribers.find("ada@example.com")["last_email_sent_at"])
sequences.remove_subscriber(number, "ada@example.com")
assert sequences.list_subscribers(number)["subscriber_sequences"][0]["status"] == "removed"

subscribers.create(email="bob@example.com", tags=["a"], custom_data={"plan": "pro"})
subscribers.add_tags("bob@example.com", ["b", "c"])
subscribers.remove_tags("bob@example.com", ["c"])
subscribers.update("bob@example.com", custom_data_mode="merge", custom_data={"seats": 2})
for change in (
    subscribers.deactivate,
    subscribers.activate,
    subscribers.unsubscribe,
    subscribers.resubscribe,
):
    change("bob@example.com")
[bob] = subscribers.list(tags=["a", "b"], is_active=True)["subscribers"]
assert bob["custom_data"] == {"plan": "pro", "seats": 2}
assert client.segments.list()["segments"] == []
assert client.email_servers.list()["total"] == 1

assert "Label can't be blank" in refusal(ValidationError, sequences.create, label="")
assert "is invalid" in refusal(ValidationError, subscribers.create, email="nope")
refusal(AuthenticationError, Broadcast(api_token="wrong", host=url).sequences.list)
sequences.delete(number)
assert "Sequence not found" in refusal(NotFoundError, sequences.get, number)
