"""What a column's name suggests. The numbers decide wherever they can, so these lists stay short."""

import re

_NUMBERED = r"( ?(id|no|nr|number|name|code|index))?"

TIME = r"(.* )?(date|datum|fecha|time|zeit|timestamp|datetime|unix|epoch|frame)( .*)?|(position )?t( m?s)?"
SURELY_TIME = rf"date|datum|fecha|timestamp|datetime|frame{_NUMBERED}"
CALENDAR = {  # from the longest unit to the shortest
    "year": r"year|yr|yy|yyyy|jahr|année|año",
    "quarter": r"quarter|qtr",
    "month": r"month|mon?|mm|monat|mois|mes",
    "week": r"week|wk",
    "day": r"day|dy|dd|doy|day of (month|year)|tag|jour|día",
    "hour": r"hour|hr|hh|stunde",
    "minute": r"minute|min|mn",
    "second": r"second|sec|ss",
}
ANY_CALENDAR = "|".join([*CALENDAR.values(), r"weekday|day of week|dow"])
SERIES = (
    r"id|(symbol|ticker|isin|permno|asset|instrument|series|station|site|track|particle|traj|trajectory)"
    + _NUMBERED
)
IDENTIFIER = r"(.* )?(id|no|nr|code)|row|unnamed 0"
BESIDE_THE_DATA = r"(.* )?(vol|volume|count|trades|quality|flag|prev|previous|pre)( .*)?|lat|lon|l\w+itude"
PRICE = r".*(close|price|preis|prix|kurs).*"
POSITION = r"(\w+ |position|pos)?[xyz]( ?(position|pos|[nuµμm]m|microns?|px|pixels?))?|position"
MEASUREMENT = rf"{POSITION}|(.* )?(mean|average|level|height|temp|temperature|anomaly|yield)( .*)?"
INCREMENT = r".*(return|increment|change|diff|rendite).*"
FAVOURITES = (r".*close.*", PRICE, r".*(return|increment).*", r".*(value|level).*", POSITION)
ROLES = {
    "open": r"open|eröffnung|ouverture|apertura",
    "high": r"high|hoch|plus haut|máximo",
    "low": r"low|tief|plus bas|mínimo",
    "close": r"close|last|close last|price|schluss(kurs)?|clôture|cierre",
}


def says(name: str, pattern: str) -> bool:
    """Whether the pattern matches the name's words in lower case: "closePrice" is read as "close price"."""
    return re.fullmatch(pattern, " ".join(words_of(name))) is not None


def words_of(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:400]))]
