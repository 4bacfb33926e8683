import pytest

from tests.support.clients.api import picked

PNG = b"\x89PNG\r\n\x1a\n"


@pytest.mark.parametrize(
    ("start", "kind"),
    [(PNG, "png"), (b"\xff\xd8\xff", "jpeg"), (b"GIF89a", "gif"), (b"RIFF\n\0\0\0WEBP", "webp")],
)
async def test_an_upload_is_typed_by_its_bytes_and_served_to_anyone(app, start, kind):
    data = start.ljust(2 * 1024 * 1024, b"x")
    made = await app.call("POST", "/v1/uploads", 201, files={"file": ("a.html", data, "text/html")})
    picked(made, content_type=f"image/{kind}", bytes=len(data))
    served = await app.http.get(made["url"])
    assert (served.headers["Content-Type"], served.content) == (f"image/{kind}", data)


@pytest.mark.parametrize(
    ("request_options", "complaint"),
    [
        ({"files": {"file": b"<svg/>"}}, "400 invalid_request file: must be a PNG"),
        ({"files": {"file": PNG.ljust(2 * 1024 * 1024 + 1)}}, "413 payload_too_large"),
        ({"files": {"other": PNG}}, "400 invalid_request file: is required"),
        ({"json": {"file": "GIF89a"}}, "400 invalid_request file: must be a file"),
        (
            {"content": b"x", "headers": {"Content-Type": "multipart/form-data"}},
            "400 invalid_request body",
        ),
        (
            {"content": b"x" * 9, "headers": {"Content-Type": "multipart/form-data; boundary=b"}},
            "400 invalid_request",
        ),
    ],
    ids=["svg", "too big", "no part", "json", "no boundary", "broken"],
)
async def test_other_uploads_are_refused(app, request_options, complaint):
    assert complaint in await app.refused("POST", "/v1/uploads", **request_options)
