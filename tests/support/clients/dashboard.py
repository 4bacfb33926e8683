"""Uses the dashboard as a browser without scripts would: reads its pages, and posts their forms."""

import re
from functools import cached_property

import httpx
from bs4 import BeautifulSoup

from sendara.accounts import passwords, users
from tests.support.harness.instance import PUBLIC_URL, ensure_account

PASSWORD = "correct horse battery"
# Stands wherever users' text can, and must never come out as markup.
HOSTILE = """<img src=x onerror=alert(1)>"'{{7*7}}"""


def text_of(node):
    return " ".join(node.get_text(" ").split())


class Page:
    def __init__(self, tab, response):
        self.tab, self.response = tab, response
        self.status, self.path, self.html = response.status_code, response.url.path, response.text

    @cached_property
    def soup(self):
        return BeautifulSoup(self.html, "html.parser")

    @cached_property
    def text(self):
        return text_of(self.soup.main or self.soup)

    @property
    def errors(self):
        """Returns the page's error messages by field name, with the general ones under ""."""
        found = {
            re.sub(r"^form\d+-|-error$", "", one["id"]): text_of(one)
            for one in self.soup.select(".error[id]")
        }
        return found | ({"": " ".join(others)} if (others := self.texts(".notice.bad")) else {})

    @property
    def rows(self):
        return self.texts("tbody tr")

    def texts(self, selector):
        return [text_of(one) for one in self.soup.select(selector)]

    def fields(self, button):
        """Returns the values that a click on the button would post."""
        pressed = self._button(button)
        return _values(self._form_of(pressed)) | _own_value(pressed)

    async def follow(self, text):
        [path] = {a["href"] for a in self.soup.main.select("a[href]") if text_of(a) == text}
        return await self.tab.get(path)

    async def submit(self, button, typed=(), /, *, within=None, status=200, files=None, **values):
        """Fills in a form and clicks its button.

        A value of True ticks a box and False clears it. `within` is text in the button's row or
        card.
        """
        pressed, values = self._button(button, within), values | dict(typed)
        form = self._form_of(pressed)
        names = {one.get("name") for one in self._controls(form)}
        assert values.keys() <= names, f"the form has no {values.keys() - names}"
        given = {name: "on" if value is True else value for name, value in values.items()}
        data = _values(form) | _own_value(pressed) | given
        data = {name: value for name, value in data.items() if value is not False}
        action = pressed.get("formaction", form["action"])
        if form["method"] == "get":
            return await self.tab.open("GET", action, status, params=data)
        return await self.tab.open("POST", action, status, data=data, files=files)

    def _button(self, text, within=None):
        buttons = self.soup.select("button:not([type=button])")
        found = [one for one in buttons if text_of(one) == text]
        if within:
            found = [b for b in found if within in text_of(b.find_parent(["tr", "li", "section"]))]
        assert len(found) == 1, f"{len(found)} buttons say {text!r} on {self.path}: {self.text}"
        return found[0]

    def _form_of(self, button):
        return (
            self.soup.find(id=button["form"]) if button.get("form") else button.find_parent("form")
        )

    def _controls(self, form):
        return form.select("[name]") + self.soup.select(f"[form='{form.get('id')}']")


def _own_value(button):
    return {button["name"]: button["value"]} if button.get("name") else {}


def _values(form):
    values = {}
    for one in form.select("input[name], select[name], textarea[name]"):
        if one.find_parent("template"):
            continue
        if one.name == "select":
            value = (one.find(selected=True) or one.option or {}).get("value", "")
        elif one.name == "textarea":
            value = one.get_text().removeprefix("\n")
        else:
            value = one.get("value", "")
        is_box = one.get("type") in ("checkbox", "radio")
        if one.has_attr("checked") if is_box else one.get("type") != "file":
            values.setdefault(one["name"], []).append(value)
    return {name: some[0] if len(some) == 1 else some for name, some in values.items()}


class Tab:
    """A browser without scripts, which has cookies of its own."""

    def __init__(self, http):
        self.http = http

    @classmethod
    def of(cls, app, address="192.0.2.7"):
        transport = httpx.ASGITransport(app.serve, client=(address, 4000))
        headers = {"accept": "text/html"}
        return cls(httpx.AsyncClient(transport=transport, base_url=PUBLIC_URL, headers=headers))

    async def open(self, method, path, status=200, **options):
        response = await self.http.request(method, path, follow_redirects=True, **options)
        page = Page(self, response)
        assert status in (None, page.status), (
            f"{page.status} {page.path}: {page.errors} {page.text}"
        )
        return page

    async def get(self, path, status=200, **params):
        return await self.open("GET", path, status, params=params or None)

    async def csrf(self):
        return (await self.get("/login")).soup.find("meta", {"name": "csrf"})["content"]

    async def post(self, path, status=200, **data):
        """Posts a form directly, for cases where no page offers it."""
        return await self.open("POST", path, status, data={"csrf": await self.csrf(), **data})

    async def script(self, path, status=200, **options):
        """Makes a request as a page's script does. It is a POST if it has a body."""
        headers = {"accept": "application/json", "x-csrf-token": await self.csrf()}
        method = "POST" if options.keys() - {"params"} else "GET"
        response = await self.http.request(method, path, headers=headers, **options)
        assert response.status_code == status, response.text
        return response.json()

    async def create_first_user(self, program):
        page = await self.get(await program.setup_link())
        return await page.submit("Create my user", email="ada@acme.test", password=PASSWORD)

    async def sign_in(self, email, password=PASSWORD, status=200):
        page = await self.get("/login")
        return await page.submit("Sign in", email=email, password=password, status=status)


async def make_user(app, role="admin", account="default", email=None):
    email = email or f"{role}@{account}.test"
    password_hash = await passwords.hash_new(PASSWORD)

    def make(tx):
        user = users.create(tx, ensure_account(tx, account), email, users.Role(role))
        users.set_password(tx, user, password_hash)

    await app.db.write(make)
    return email


async def signed_in(app, role="admin", account="default", email=None):
    tab = Tab.of(app)
    await tab.sign_in(await make_user(app, role, account, email))
    return tab
