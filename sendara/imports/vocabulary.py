"""Knows what headers and status words mean, in the languages that are common in contact files."""

import re
from enum import StrEnum

from sendara.imports.options import ImportStatus
from sendara.imports.values import numbers
from sendara.imports.values.text import key, words


class Field(StrEnum):
    """Lists what a column of an imported file can hold."""

    EMAIL = "email"
    FIRST_NAME = "first_name"
    LAST_NAME = "last_name"
    NAME = "name"
    PHONE_NUMBER = "phone_number"
    TAGS = "tags"
    STATUS = "status"
    # These three columns hold a yes or a date for each person to whom they apply.
    UNSUBSCRIBED = "unsubscribed"
    BOUNCED = "bounced"
    COMPLAINED = "complained"
    STATUS_CHANGED_AT = "status_changed_at"
    CREATED_AT = "created_at"
    SIGNED_UP_AT = "signed_up_at"
    SIGNUP_IP = "signup_ip"
    CONFIRMED_AT = "confirmed_at"
    CONFIRM_IP = "confirm_ip"
    SMS_CONSENT = "sms_consent"
    PUSH_CONSENT = "push_consent"
    VOICE_CONSENT = "voice_consent"
    DEVICE_TOKEN = "device_token"
    IS_ACTIVE = "is_active"
    CHANNEL = "channel"  # this field and the next three are from Sendara's suppressions export
    REASON = "reason"
    LIST_NAME = "list_left"
    RECIPIENT_HASH = "recipient_hash"
    ATTRIBUTES = "attributes"  # a JSON object of attributes
    ATTRIBUTE = "attribute"
    TEXT = "text"  # an attribute that is never a number, a date or a boolean
    IGNORE = "ignore"


FLAGS = {
    Field.UNSUBSCRIBED: ImportStatus.UNSUBSCRIBED,
    Field.BOUNCED: ImportStatus.BOUNCED,
    Field.COMPLAINED: ImportStatus.COMPLAINED,
}
OF_RESTRICTIONS = (Field.CHANNEL, Field.REASON, Field.LIST_NAME, Field.RECIPIENT_HASH)
TIMES = (Field.CREATED_AT, Field.SIGNED_UP_AT, Field.CONFIRMED_AT, Field.STATUS_CHANGED_AT)
OTHER_CONSENTS = (Field.SMS_CONSENT, Field.PUSH_CONSENT, Field.VOICE_CONSENT)

_HEADERS = {
    Field.EMAIL: """email, emails, mail, email address, email addresses, mail address, email id,
        email adresse, mailadresse, email adres, adresse email, adresse mail, courriel,
        adresse de messagerie, adresse électronique, correo, correo electrónico,
        dirección de correo, dirección de correo electrónico, indirizzo email, posta elettronica,
        endereço de email, adres email, e-post, e-postadress, e-postadresse, e-posta, sähköposti,
        почта, электронная почта, эл. почта, メール, メールアドレス, 邮箱, 电子邮件, 이메일""",
    Field.FIRST_NAME: """first name, first, fname, given name, forename, vorname, prénom,
        primer nombre, primeiro nome, voornaam, imię, förnamn, fornavn, etunimi, jméno, имя, 名""",
    Field.LAST_NAME: """last name, last, lname, surname, family name, nachname, familienname,
        nom de famille, apellido, apellidos, cognome, sobrenome, apelido, achternaam, nazwisko,
        efternamn, etternavn, efternavn, sukunimi, příjmení, soyad, фамилия, 姓""",
    Field.NAME: """name, full name, contact name, customer name, display name, subscriber name,
        nom, nom complet, nombre, nombre completo, nome, nome completo, naam, namn, navn, nimi,
        imię i nazwisko, фио, 名前, 氏名, 姓名, 이름""",
    Field.PHONE_NUMBER: """phone, phone number, mobile, mobile phone, mobile number, cell,
        cell phone, tel, telephone, telefon, telefonnummer, handy, mobil, portable, teléfono,
        móvil, celular, cellulare, telefone, telefoon, телефон, 電話番号, 电话""",
    Field.TAGS: "tags, tag, labels, etiquetas, étiquettes, schlagwörter, etichette, tagi, теги",
    Field.STATUS: """status, email status, email consent, subscriber status, subscription status,
        member status, marketing status, email marketing status, email marketing consent,
        subscribed, is subscribed, subscribed to emails, accepts marketing,
        accepts email marketing, statut, stato, статус""",
    Field.UNSUBSCRIBED: """unsubscribed, unsubscribe, unsub, is unsubscribed, unsubscribed at,
        unsubscribed on, unsubscribe date, unsubscribed date, date unsubscribed, opt out,
        opted out, email opt out, has opted out of email, do not email, do not mail,
        do not contact, blacklisted, blocklisted, email blacklisted, email blocklisted,
        do not send, don't email, don't contact, no newsletter, no marketing, not subscribed,
        unsubscribed from all email, abgemeldet, kein newsletter, désabonné, désinscrit,
        dado de baja, afgemeld""",
    Field.BOUNCED: "bounced, hard bounced, hard bounce, is bounced, bounced at",
    Field.COMPLAINED: "complained, complained at, spam complaint, marked as spam",
    Field.CREATED_AT: "created at",
    Field.SIGNED_UP_AT: "signed up at, subscribed at, optin time, optin timestamp",
    Field.SIGNUP_IP: "signup ip, optin ip",
    Field.CONFIRMED_AT: "confirmed at, confirm time, confirmation timestamp",
    Field.CONFIRM_IP: "confirm ip, confirmation ip",
    Field.SMS_CONSENT: "sms consent, sms status, sms marketing status, accepts sms marketing",
    Field.PUSH_CONSENT: "push consent",
    Field.VOICE_CONSENT: "voice consent",
    Field.DEVICE_TOKEN: "device token",
    Field.ATTRIBUTES: "attributes, attribs, custom fields, fields, merge fields, metadata",
}
_STATUS_WORDS = {
    ImportStatus.SUBSCRIBED: """subscribed, subscriber, active, enabled, confirmed, opted in,
        opt in,
        aktiv, angemeldet, abonniert, eingetragen, erteilt, eingewilligt, zugestimmt, granted,
        actif, abonné, inscrit, activo, suscrito, attivo,
        iscritto, ativo, inscrito, actief""",
    ImportStatus.UNKNOWN: "unknown",
    ImportStatus.UNCONFIRMED: """unconfirmed, pending, unactivated, unverified, nonsubscribed,
        not subscribed, never subscribed, transactional, unbestätigt, pendiente""",
    ImportStatus.UNSUBSCRIBED: """unsubscribed, unsubscribe, unsub, opted out, opt out, cancelled,
        canceled, disabled, blocklisted, blacklisted, blocked, removed, deleted, do not email,
        do not contact, withdrawn, revoked, abgemeldet, abbestellt, ausgetragen, widerrufen,
        widersprochen, gesperrt, désabonné, désinscrit, baja, dado de baja, desuscrito,
        cancelado, disiscritto, descadastrado, afgemeld, uitgeschreven""",
    ImportStatus.SUPPRESSED: "suppressed",
    ImportStatus.BOUNCED: "bounced, bounce, hard bounce, hard bounced, cleaned, undeliverable",
    ImportStatus.COMPLAINED: "complained, complaint, spam, junk, abuse, marked as spam",
}
_FIELDS = {key(name): field for field, names in _HEADERS.items() for name in names.split(",")}
_STATUSES = {
    key(name): status for status, names in _STATUS_WORDS.items() for name in names.split(",")
}

_TICKS = dict.fromkeys("1xX✓✔✅☑", True) | dict.fromkeys("0✗✘❌☐", False)
_NO_VALUE = ("na", "null", "none", "00000000000000", "00000000")

# These words mean an opt-out or a suppression wherever they stand, and hardly ever anything else.
_OPT_OUT_WORDS = {
    ImportStatus.UNSUBSCRIBED: re.compile(
        "unsub(s|scribe[rs]?|scribers|scribed.*|scriptions?)?|opt(ed)?outs?|b(la|lo)cklist(ed)?"
        "|do(not|nt)(e?mail|contact|send)|abgemeldete?|abmeldungen|desabonne(ment)?s?"
        "|abbestellte?|ausgetragene?|austragungen|werbesperren?|sperrliste"
        "|desinscri(t|ption)s?|afmeldingen|bajas"
    ),
    ImportStatus.SUPPRESSED: re.compile("suppress(ed|ions?)"),
    ImportStatus.BOUNCED: re.compile("(hard)?bounce[ds]"),
    ImportStatus.COMPLAINED: re.compile("complain(ed|ts)"),
}
_MAX_OPT_OUT_WORDS = 3  # in words
_ABOUT_CONSENT = re.compile(
    "optin|optedin|consent|newsletter|subscri|marketing|einwillig|abonn|nieuwsbrief|nyhetsbrev"
    "|infolettre|boletin|рассылк|mailable|mailpermission|mailok|(can|okto)e?mail"
)
_ABOUT_OPTING_OUT = re.compile(
    "unsub|optout|optedout|b(la|lo)cklist|do(not|nt)(e?mail|contact|send)|abgemeldet|abmeld"
    "|abbestell|desabonn|desinscri|debaja|desuscri|disiscri|descadastr|afgemeld|uitgeschreven"
    "|ausgetragen|austragung|werbesperre|werbeverbot|werbewiderspruch|sperrliste|robinson|отпис|配信停止|退订"
)
# A header with one of these words may mean its opposite.
_NEGATION = re.compile(
    r"^no\b|\b(not|non|never|without|keine?n?|nicht|ohne|pas|sans|sin|geen|не)\b"
    r"|withdr[ae]w|revoked|cancel|declin|refus|reject|stop|exclu|widerr"
)
_MAY_MEAN_LEAVING = re.compile("(?<!soft)bounce(?!s)|suppress|^(dnc|noe?mails?|(is)?inactive)$")
# A header with one of these holds a detail of a consent or an opt-out.
_A_DETAIL = re.compile("reason|campaign|source|link|url")
_A_REASON = re.compile("reason|grund|motiv|motif|raison|reden")
_MAY_MEAN_STATUS = ("", "state", "estado", "etat", "type")
_OTHER_CHANNELS = re.compile("sms|phone|(?<!i)call|whatsapp|push")
_OTHER_MATTERS = re.compile("cookie|track|paid|premium|activesub|opens|opened|click")
_ABOUT_MAIL = re.compile("mail|correo|courriel|epost|почта|メール|邮")
_ANOTHER_PERSON = re.compile("refer|manager|owner|invit|assign|sender|agent|sales|by$")
_CODES = {
    *("zip", "zipcode", "postcode", "postal", "postalcode", "plz", "postleitzahl", "cp", "cep"),
    *("cap", "postnummer", "codepostal", "codigopostal", "индекс", "code", "sku", "iban", "ip"),
    *("phone", "mobile", "tel", "telefon", "fax", "version", "country", "cc", "language", "lang"),
}


def field_of(header: str) -> Field | None:
    return _FIELDS.get(key(header))


def spelling(word: str) -> str:
    """Normalises a status word for comparing.

    Unlike `text.key`, this keeps the punctuation of a word that has no letters. So -1 differs from
    1, and a tick from a cross.
    """
    return key(word) if any(map(str.isalpha, word)) else word.removesuffix("\ufe0f")


def is_no_value(cell: str) -> bool:
    return key(cell) in _NO_VALUE or not cell.strip("-–—_.?/[] ")


def status_of(word: str) -> ImportStatus | None:
    if (yes := flag_of(word)) is not None:
        return ImportStatus.SUBSCRIBED if yes else ImportStatus.UNSUBSCRIBED
    return _STATUSES.get(spelling(word))


def flag_of(word: str) -> bool | None:
    """Returns True for a yes and False for a no, as a word, digit or tick, and otherwise None."""
    return _TICKS.get(word.removesuffix("\ufe0f"), numbers.boolean(word))


def says_no_mail(word: str) -> bool:
    """Returns whether a status word, such as "unsubscribed", forbids mail.

    A bare "no" does not count, since it could answer any question.
    """
    status = status_of(word)
    return status is not None and not status.is_mailable and flag_of(word) is None


def opt_out_in(word: str) -> ImportStatus | None:
    return next(
        (status for status, pattern in _OPT_OUT_WORDS.items() if pattern.fullmatch(key(word))), None
    )


def leading_opt_out(phrase: list[str]) -> ImportStatus | None:
    """Returns the status if the words start with an opt-out, like "do not email", or else None."""
    phrases = ("".join(phrase[:length]) for length in range(1, _MAX_OPT_OUT_WORDS + 1))
    return next(filter(None, map(opt_out_in, phrases)), None)


def opt_out_in_caption(caption: str) -> ImportStatus | None:
    """Returns the opt-out status that a file name, title or heading mentions, or None."""
    if says_no_mail(caption):
        return status_of(caption)
    phrase = words(caption)
    found = (
        leading_opt_out(phrase[index : index + _MAX_OPT_OUT_WORDS]) for index in range(len(phrase))
    )
    return next(filter(None, found), None)


def opt_out_in_heading(heading: str) -> ImportStatus | None:
    """Returns the opt-out status that a heading suggests for the people below it, or None."""
    return opt_out_in_caption(heading) or (
        ImportStatus.UNSUBSCRIBED if may_mean_leaving(heading) else None
    )


def says_mail(word: str) -> bool:
    """Returns whether the word means subscribed, like "active". A bare "yes" does not count."""
    return _STATUSES.get(key(word).removeprefix("is")) is ImportStatus.SUBSCRIBED


def may_name_addresses(header: str) -> bool:
    return bool(_ABOUT_MAIL.search(key(header))) or field_of(header) is not None


def names_another_person(header: str) -> bool:
    return bool(_ANOTHER_PERSON.search(key(header)))


def consent_field(header: str) -> Field | None:
    """Guesses from an unknown header what a yes in its column means.

    The result is `Field.STATUS` if a yes means consent, `Field.UNSUBSCRIBED` if it means an opt-
    out, and otherwise None.
    """
    if _is_unrelated(header):
        return None
    if _ABOUT_OPTING_OUT.search(key(header)):
        is_negated = _is_negated(header) and not key(header).startswith(("donot", "dont"))
        return None if is_negated else Field.UNSUBSCRIBED
    return Field.STATUS if _ABOUT_CONSENT.search(key(header)) and not _is_negated(header) else None


def may_mean_leaving(header: str) -> bool:
    """Returns whether a yes or a date under this header may be an opt-out."""
    name = key(header)
    is_refusal = _is_negated(header) and _ABOUT_CONSENT.search(name)
    found = is_refusal or _ABOUT_OPTING_OUT.search(name) or _MAY_MEAN_LEAVING.search(name)
    return bool(found or says_no_mail(header)) and not _is_unrelated(header)


def names_a_reason(header: str) -> bool:
    return bool(_A_REASON.search(key(header)))


def may_say_why_they_left(header: str) -> bool:
    """Returns whether the header is one such as "Unsubscribe reason" or "Hard bounce reason"."""
    name = key(header)
    is_about_leaving = _ABOUT_OPTING_OUT.search(name) or _MAY_MEAN_LEAVING.search(name)
    return bool(is_about_leaving) and names_a_reason(header)


def may_mean_status(header: str) -> bool:
    return key(header) in _MAY_MEAN_STATUS


def is_about_another_channel(header: str) -> bool:
    name = key(header)
    is_not_mail = _OTHER_CHANNELS.search(name) and not _ABOUT_MAIL.search(name)
    return bool(is_not_mail or _OTHER_MATTERS.search(name))


def _is_unrelated(header: str) -> bool:
    return is_about_another_channel(header) or bool(_A_DETAIL.search(key(header)))


def _is_negated(header: str) -> bool:
    return bool(_NEGATION.search(" ".join(words(header))))


def names_a_code(header: str) -> bool:
    return not _CODES.isdisjoint([key(header), *words(header)])
