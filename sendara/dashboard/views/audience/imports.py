"""Lists the account's imports, and takes the file or pasted text for a new import."""

import io

from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.audience.lists import lists
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.dashboard.choices import static_list_options
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.imports import limits
from sendara.imports.jobs import jobs, staged_files
from sendara.imports.jobs.jobs import Plan
from sendara.imports.writing import batch_writer
from sendara.imports.writing.batch_writer import WriteOptions
from sendara.web.fields import Text
from sendara.web.routes import MEGABYTE
from sendara.web.uploads import UploadedFile

views = Views()

_MAX_LISTED = 200


class FileForm(Input):
    pasted_text: str = ""
    list_id: Text = ""
    new_list: Text = ""


@views.get("/imports", Role.VIEWER)
async def list_imports(request: DashboardRequest) -> Response:
    found = await request.db.read(jobs.newest, request.account_id, _MAX_LISTED)
    latest = {job.file_id: job for job in reversed(found)}
    shown = [job for job in found if not job.plan.dry_run or latest[job.file_id] is job]
    return request.page("audience/imports.html", jobs=shown)


@views.get("/imports/new", Role.EDITOR)
async def new_import(request: DashboardRequest) -> Response:
    known = await request.db.read(lists.every, request.account_id)
    return request.page(
        "audience/import_file.html",
        lists=static_list_options(request, known),
        max_megabytes=limits.MAX_BYTES // MEGABYTE,
    )


@views.post("/imports/new", Role.EDITOR, on_error=new_import, max_body=limits.MAX_BYTES + MEGABYTE)
async def stage_file(request: DashboardRequest, body: FileForm) -> Response:
    """Stores the uploaded file or pasted list, and starts a dry run as the import's preview."""
    upload = request.posted and request.posted.file("file")
    if bool(upload) == bool(body.pasted_text.strip()):
        raise invalid("file", "Choose a file or paste a list" + (", not both" if upload else ""))
    if body.list_id and body.new_list:
        raise invalid("new_list", "Choose a list or name a new one, not both")
    list_id = request.field_id(Kind.LIST, body.list_id, "list_id") if body.list_id else None
    upload = upload or UploadedFile("Pasted list", io.BytesIO(body.pasted_text.encode()))
    file = await staged_files.stage(
        request.db, request.account_id, upload.name, upload.pieces(staged_files.PIECE)
    )

    def begin(tx: Tx) -> int:
        target = batch_writer.target(
            tx, request.account_id, WriteOptions(list_id or body.new_list or None)
        )
        plan = Plan(list_id=target.id if target else None, dry_run=True)
        return jobs.create(tx, request.caller, file.id, plan).id

    job_id = await request.change(f"Uploaded “{file.name}” to import it", begin)
    return request.redirect(request.path_to(Kind.IMPORT, job_id))
