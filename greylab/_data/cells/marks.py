"""What publishers write in place of a value, or beside one. A new mark goes here."""

_EMPTY = r"|#?n[/.]?a\.?|nan|nat|<na>|null|none|[-.:?]+"
_WITHHELD = (
    r"(data )?not (available|applicable|meaningful|reported|published)|no data( reported)?"
    r"|unavailable|missing|withheld|suppressed|confidential|n[/.]?[dm]\.?|k\. ?a\.|[xwf/*_]|\*+"
    r"|: ?@?[a-z]{1,4}"  # Eurostat's ": c"
    r"|\([a-z]{1,2}\)|\[[a-z]{1,2}\]"  # "(D)" in the United States, "[x]" in Britain
)
_ERROR = r"#[¡¿]?[0a-zà-я/._]+[!?]|#(nv|n/[abd]|getting_data)|err:5\d\d"
ERROR = rf"(?i)^({_ERROR})$"  # a formula's, in any language: #DIV/0!, #WERT!
EMPTY = rf"(?i)^({_EMPTY}|{_ERROR})$"  # no column is called so
MISSING = rf"(?i)^({_EMPTY}|{_WITHHELD}|{_ERROR})$"

# Letters that scale a number, as in "5 k", "5 m" and "5B", are no flags.
_FLAG = (
    r"[ \xa0]+(b[cdefiprsuvz]|[cdefinprsuvz])[bcdefinprsuvz]{0,2}|[ \xa0]+b"
    r"|[ \xa0]*([eprEPR]|\*{1,3}|[†‡]|\([A-Za-z]{1,2}\)|\[[a-z]{1,2}\])"
)
FLAGGED = rf"^(.*\d)(?:{_FLAG})$"
FLAG_FIRST = (
    r"^(?:[eprEPR][ \xa0]+|(?:\*{1,3}|[†‡]|\([A-Za-z]{1,2}\)|\[[a-z]{1,2}\]) *)([-−]?\d.*)$"
)
BELOW = r"^[<≤] ?(\d)"  # too small to be given
TRIANGLE = r"^[△▲] ?(\d)"  # Japan's minus sign

# A number or a time, even a mistyped one: it starts with a digit and has few letters.
_LETTER = r"A-Za-z\x{c0}-\x{1fff}\x{3040}-\x{d7ff}"
NUMERAL = rf"^[^\d{_LETTER}]*\d[^{_LETTER}]*([{_LETTER}][^{_LETTER}]*){{0,4}}$"
