"""Holds the demo's made-up texts and names. Every address is at a reserved domain."""

from typing import NamedTuple

SENDER = "Fernwood Coffee <hello@fernwood.example>"
POSTAL_ADDRESS = "Fernwood Coffee, 12 Example Street, Springfield"
SITE = "https://fernwood.example"
USER = "you@fernwood.example"
PASSWORD = "demo-password"

FIRST_NAMES = [
    "Amara",
    "Ben",
    "Carla",
    "Dmitri",
    "Elif",
    "Farid",
    "Greta",
    "Hiro",
    "Ines",
    "Jonas",
    "Kemi",
    "Lucas",
    "Maya",
    "Noor",
    "Oskar",
    "Priya",
    "Quinn",
    "Rosa",
    "Sven",
    "Tara",
    "Umar",
    "Vera",
    "Wen",
    "Ximena",
    "Yusuf",
    "Zoe",
]
LAST_NAMES = [
    "Adler",
    "Brandt",
    "Costa",
    "Dubois",
    "Eriksen",
    "Fontaine",
    "Garcia",
    "Haddad",
    "Ito",
    "Jansen",
    "Kowalski",
    "Lind",
    "Moreau",
    "Novak",
    "Okafor",
    "Park",
    "Rossi",
    "Silva",
    "Tanaka",
    "Varga",
    "Weber",
    "Young",
]
CITIES = ("Lisbon", "Berlin", "Toronto", "Osaka", "Lagos", "Austin", "Oslo")
DOMAINS = ("example.com", "example.org", "example.net")

RECEIPT = """# Thank you, {{name}}

We are roasting order **{{order}}** now, and will post it tomorrow.

| Coffee | Price |
|---|---|
| {{coffee}}, 250 g | {{price}} |
"""
RECEIPT_SAMPLES = {"name": "Maya", "order": "1042", "coffee": "Huila, Colombia", "price": "€12.50"}


class Issue(NamedTuple):
    subject: str
    heading: str
    lead: str

    @property
    def source(self) -> str:
        return f"""# {self.heading}

Hi {{{{#if first_name}}}}{{{{first_name}}}}{{{{else}}}}there{{{{/if}}}},

{self.lead}

**[Read the whole story →]({SITE}/journal)**

---

## Also this week

- [The coffees on the shelf]({SITE}/coffee), with tasting notes
- [Saturday’s cupping]({SITE}/events) has four seats left
- [A pour-over recipe]({SITE}/recipes) for slow mornings

> What are you brewing? Reply and tell us.
"""


# The keys say how many days ago each newsletter went out.
ISSUES = {
    27: Issue(
        "A new harvest from Huila", "The Huila lot is in", "It tastes of red apple and caramel."
    ),
    21: Issue(
        "Three ways to a better cup", "Grind, water, patience", "Small changes go a long way."
    ),
    15: Issue(
        "Meet the growers", "A week among the growers", "We came home with notes, and beans."
    ),
    9: Issue("Our decaf, done properly", "Decaf that you will want", "It took eleven test roasts."),
    3: Issue(
        "The house blend is back", "An old friend returns", "You asked, so we roasted it again."
    ),
}
SCHEDULED = Issue(
    "Next week’s cupping", "Come and taste with us", "Six coffees, one table, no jargon."
)
DRAFT = Issue(
    "A gift for slow mornings", "Our first gift box", "Three coffees, a cup and a recipe card."
)
