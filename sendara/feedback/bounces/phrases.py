"""Lists the phrases in which mail servers explain a bounce, for when the code is vague or missing.

The patterns run on one line of text in which every address and host name has become "@".
"""

from sendara.feedback.bounces.text import phrases

_USER = r"(?:user(?: ?name|id)?|recipient|rcpt|mail ?box|account|address(?:ee)?|alias|local.?part)"
_WHICH = r"(?:local|virtual|e-?mail|mail|final|delivery|destination|gateway|recipient|or \w+)"
_DOMAIN = r"(?:domain|host)(?: ?name)?"
_NAMED = r"(?:\(s\)|s)?[ :,]{1,3}(?:name |[<(\"'\[]{0,2}@[>)\"'\]]{0,2}[ :,.]{1,4}){0,2}"
_IS = r"(?:is |are |was |has been )?"
_NOT_THERE = (
    r"(?:(?:does ?n[o'’]t|do not|not|no longer) exist"
    r"|(?:not|(?:could|can) ?n[o'’]t be|can't be|wasn't) found|unknown|not known"
    r"|not (?:defined|present)|(?:does not|doesn't) (?:seem|appear) to exist)"
)

NO_SUCH_USER = phrases(
    rf"\b{_USER}{_NAMED}{_IS}{_NOT_THERE}",
    rf"\b{_USER}{_NAMED}{_IS}(?:invalid|not (?:a )?(?:valid|recogni[sz]ed|registered|listed))",
    rf"\b(?:user|mailbox|recipient) \S{{1,64}} {_IS}{_NOT_THERE}",
    rf"\b{_USER} (?:that )?you (?:\w+ ){{1,4}}{_NOT_THERE}",
    rf"\b{_USER}{_NAMED}{_IS}no longer (?:valid|in use|on (?:this )?(?:server|system)|here)",
    # "Unknown address error" is how some gateways introduce any refusal at all.
    r"\b(?:unknown|invalid|illegal|non-?exist[ae]nt|unrecogni[sz]ed|no such|bad destination"
    rf"|not an? (?:valid|known|registered)) (?:{_WHICH} ){{0,2}}{_USER}\b(?! error)",
    rf"\b(?:(?:could|can) ?n[o'’]t|unable to) (?:find|locate) (?:the |that |this )?{_USER}",
    rf"@[>)\"']?[ :.]{{1,4}}{_IS}(?:{_NOT_THERE}\b(?! (?:address )?error)|not listed in)",
    rf"\b{_USER}{_NAMED}(?:has been|was|is) (?:closed|deleted|removed|terminated)",
    rf"\b{_USER}{_NAMED}(?:is(?:n't| not) here|no longer accepts|is not handled by)",
    r"no such (?:person|e-?mail)|not our (?:user|customer)|user not local",
    r"no (?:mail ?box|account|user) (?:here|by|found|for|available for|with th)",
    rf"(?:not|n't) (?:know (?:this|that|the) {_USER}|have a mailbox)|wasn't found at @",
    r"(?:recip(?:ient)?|user|mailbox)_?(?:notfound|not_found|_unknown)|nosuchuser|bad recipient",
    r"no valid recipients? (?:for|were found)|(?:mailbox|user|address) has moved",
    "unroute?able (?:address|mail domain)",  # Exim: it knows neither the user nor a way onward
    r"#5\.1\.0 address rejected",  # Cisco's gateways: not in the directory
    r"(?:benutzer|empfänger|postfach|adresse)\w* (?:@ )?(?:ist )?(?:unbekannt|existiert nicht)",
    "unbekannter? (?:benutzer|empfänger)|onbekende (?:gebruiker|ontvanger)",
    "(?:utilisateur|destinataire|adresse) (?:inconnu|invalide|inexistant)",
    "(?:usu[aá]rio|destinat[aá]rio|utente) (?:desconocido|desconhecido|sconosciuto|ine[sx]istente)",
    "пользователь не (?:найден|существует)|нет такого (?:пользователя|адреса|ящика)",
    "(?:ユーザー?|宛先|アドレス)[がは](?:存在しません|見つかりません)|宛先不明|ディレクトリ.{0,12}ません",
    "(?:用户|用戶|收件人|邮箱|地址)不存在",
)
NULL_MX = phrases(
    rf"(?:{_DOMAIN}|server|@) (?:@ )?(?:does not accept|accepts no) (?:e-?)?mail\b(?! from| with)"
)
NO_SUCH_DOMAIN = phrases(
    rf"\b{_DOMAIN}{_NAMED}{_IS}{_NOT_THERE}",
    rf"\b(?:unknown|invalid|illegal|non-?exist[ae]nt|no such) (?:{_WHICH} )?{_DOMAIN}",
    r"(?:could|can) ?n[o'’]t find (?:any host|a mail exchanger)|nxdomain",
    r"\bno mx\b|null ?mx|no smtp service",
    NULL_MX.pattern,
)
DISABLED = phrases("disabled|inactive|deactivated|discontinued")
SUSPENDED = phrases(
    rf"\b{_USER}\b.{{0,40}}(?:disabled|inactive|deactivated|suspended|frozen|\blocked|expired)",
    rf"(?:disabled|inactive|suspended) {_USER}|mailbox (?:is )?(?:unavailable|not available)",
)
FULL = phrases(
    r"(?:box|folder|maildir|account)\b.{0,20}\bfull\b|mailboxfull|out of storage",
    r"(?:not enough|insufficient) (?:disk |storage )?space",
    r"over.{0,12}quota|(?<!sending )(?<!relay )quota ?(?:exceed|violation)",
    r"(?:mailbox|storage|disk).{0,30}exceed|exceed.{0,20}(?:storage|mailbox)",
    "postfach (?:ist )?voll|bo[iî]te.{0,20}pleine|buz[oó]n.{0,10}lleno|casella piena|переполнен",
    "メールボックス.{0,10}(?:一杯|いっぱい|容量)|邮箱已满",
)
UNREACHABLE = phrases(
    r"expired|timed? ?out|too long|giving up|multiple retries|retry time",
    r"unreachable|not reachable|unroute?able|no route|connection refused|lookup fail|dns error",
    r"(?:unable to|not|n't) (?:\w+ ){0,4}(?:connect|establish)",
)
FOR_NOW = phrases(r"temporar|try (?:again )?later|not found, try again|for now|greylist")

# Any of these outweighs a code that says the address is dead.
ABOUT_OUR_MAIL = phrases(
    # The sender. Other mentions of it are boilerplate: "returned to sender".
    r"(?<!to )\bsenders?(?:'s)?\b.{0,40}(?:reject|denied|invalid|unknown|refused|block|\bnot\b)",
    r"(?:invalid|unknown|unverified|unauthori[sz]ed|bad|valid|no such|of) sender|sender verif",
    r"\b(?:from|return.path|reply.to|helo|ehlo):? (?:address|domain|header|name|command)",
    r"(?:sending|reply|return|envelope|source|originating|(?<!or )\bip) (?:address|domain)",
    r"in (?:\w+ ){1,2}header|@>? mail from\b|syntax error|message contains",
    r"your (?:ip|domain|mail server|account)\b|not verified|absender|exp[ée]diteur|remitente",
    # Reputation, authentication and policy.
    r"spam|\bube\b|unsolicited|virus|malware|phish|abuse|reputation|(?:black|block|deny) ?list",
    r"\bblocked\b|\bbanned|\b(?:rbl|dnsbl|spf|dkim|dmarc|ptr|rdns|tls)\b|reverse (?:dns|host|look)",
    r"access denied|authenticat|\bpolic(?:y|ies)\b|preferences|permission",
    r"not authori[sz]ed|client host|bad password",
    r"relay(?:ing)? (?:access )?(?:is )?(?:denied|not (?:permitted|allowed))|(?:to|not) relay",
    r"too many (?:recip|conn|mess|mail|inval|err)|rate.?limit|frequency|throttl|too (?:quick|fast)",
    r"(?:daily|hourly|sending) (?:\w+ ){0,3}(?:quota|limit)|at a rate",
    # The message itself, or the software that handled it.
    r"too (?:large|big)|(?:message|mail) (?:size|length)|size limit|content rejected",
    r"\bloop|hop count|too many hops|procmail|command died|pipe to",
)
BEFORE_THE_RECIPIENT = phrases(
    r"(?:after|reply to|not like our|rejected) (?:pipelined )?(?:mail from|[he]{2}lo|initial conn)",
    r"refused to talk|>>> mail from: ?\S+ (?:\w+=\S+ ){0,4}<<< 5",
)
# Carriers that filter by sender say "unknown user" once they have seen the message. Sendmail's
# transcript marks a refusal at that step only by the line that it adds.
AFTER_THE_MESSAGE = phrases(
    r"(?:after|reply to|not like our) (?:end of |final )?data",
    r">>> data <<< .{0,200} 554 (?:5\.0\.0 )?service unavailable",
)
# Yahoo reports a missing account only after the message's data.
NO_ACCOUNT = phrases(r"(?:doesn't|does not) have an? \S+ account")
