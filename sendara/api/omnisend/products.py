"""The routes that store a product's stock status, and add contacts to its waitlist."""

from typing import Annotated, Literal

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.omnisend.fields import Shape, ShortText, at_most
from sendara.api.omnisend.shoppers import Shopper
from sendara.audience.changes import back_in_stock
from sendara.core.errors import invalid
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

_Url = Annotated[str, at_most(2000)]


class Waiting(Shape):
    contact: Shopper


class Stock(Shape):
    status: Literal["inStock", "outOfStock"]
    title: ShortText | None = None
    url: _Url | None = None
    image_url: _Url | None = None
    price: Annotated[int, Field(strict=True)] | Annotated[float, Field(strict=True)] | None = None


class Product(Stock):
    product_id: str


@routes.put("/api/products/{productID}", Scope.SEND)
async def store_product(request: ApiRequest, body: Stock) -> Product:
    """Stores a product.

    When it comes into stock, each waiting contact gets a back-in-stock event.
    """
    properties = body.model_dump(exclude_none=True) | {"productID": _name(request)}
    in_stock = body.status == "inStock"
    await request.db.write(
        back_in_stock.store, request.caller, _name(request), properties, in_stock=in_stock
    )
    return Product.model_validate(properties)


@routes.post("/api/products/{productID}/waitlist", Scope.SEND, status=202)
async def join_waitlist(request: ApiRequest, body: Waiting) -> None:
    profile = body.contact.to_profile(request.db.keyring.ids)
    await request.db.write(back_in_stock.wait_for, request.caller, _name(request), profile)


def _name(request: ApiRequest) -> str:
    name = request.path("productID")
    if len(name) > 250 or not name.isprintable():
        raise invalid("productID", "must be at most 250 printable characters")
    return name
