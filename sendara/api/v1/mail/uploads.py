"""Serves the routes that upload an image for use in mail, and that return an uploaded image."""

from pydantic import ConfigDict
from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model
from sendara.content.store import uploads
from sendara.core.ids import Kind
from sendara.web.bodies import FormModel
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()

_MULTIPART_OVERHEAD = 64 * 1024
_ASSET_HEADERS = {
    "cache-control": "public, max-age=31536000, immutable",
    "x-content-type-options": "nosniff",
}


class UploadRequest(FormModel):
    model_config = ConfigDict(strict=True)

    file: bytes


class Upload(Model):
    id: str
    url: str
    content_type: str
    bytes: int


@routes.post(
    "/v1/uploads", Scope.SEND, status=201, max_body=uploads.MAX_BYTES + _MULTIPART_OVERHEAD
)
async def upload_image(request: ApiRequest, body: UploadRequest) -> Upload:
    """Uploads an image, and returns its public URL.

    Send a PNG, JPEG, GIF or WebP file of up to 2 MiB as the multipart part `file`.
    """
    upload = await request.db.write(uploads.create, request.account_id, body.file)
    public_id = request.public_id(Kind.ASSET, upload.id)
    return Upload(
        id=public_id,
        url=request.public_url(uploads.PATH + public_id),
        content_type=upload.content_type,
        bytes=len(upload.data),
    )


@routes.get(uploads.PATH + "{id}", PUBLIC)
async def get_asset(request: ApiRequest) -> Response:
    upload = await request.db.read(uploads.get, request.path_id(Kind.ASSET))
    return Response(upload.data, headers=_ASSET_HEADERS, media_type=upload.content_type)
