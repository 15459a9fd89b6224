"""What a column's name suggests that it holds."""

import re
import unicodedata
from functools import lru_cache


def _any(*alternatives: str) -> str:
    return f"(?:{'|'.join(alternatives)})"


def _among(words: str) -> str:
    """A name with one of these words anywhere in it."""
    return rf"(.* )?({words})( .*)?"


UNIT = r"h|hrs?|hours?|days?|weeks?|months?|years?|yrs|mins?|minutes|sec|seconds|cycles|km|miles"
DURATION = r"times?|time\d|life|lifetimes?|lifespan|durations?|ttf|futime|survival|mileage"
_TIME = _any("t|age", DURATION, UNIT)
_END = rf"( (bound|end|endpoint|limit|{_TIME}))*"
_NUMBER_OF = r"(number|num|no|nr|n|count|qty|quantity|total)( of)?( (units|items))?"
_FAILED = r"events?|status|state|fail(ed|ure)?|dead|died|death|deceased|observed|delta|outcome"
_ENDPOINT = r"os|dfs|pfs|rfs|dss|vital|survival|event|death|failure|follow up|fu|unit|test|final"
_FAILURES = r"failures|deaths|events|failed|died|dead|failing|dying|fails|cracked|broken"
_SUSPENSIONS = r"suspensions|suspended|censored|censor|censorings|withdrawn|withdrawals|removed"
_SURVIVORS = r"surviv(ors|ing|ed)|alive|remaining|(still )?running|working|passed|(not |un)failed"
_CENSORED = r"censored|suspended|suspension|(still )?running|alive|survived|run ?out"
_MEASURES = r"kg|g|lbs?|°\s*[cf]|celsius|kelvin|[km]?v|[kmg]pa|psi|bar|rpm|hz|mm|cm"


def _tally(words: str) -> str:
    return _any(rf"{_NUMBER_OF} ({words})( .*)?", rf"({words}) (count|number|n|qty)")


# A hint is the role that the name suggests, or a kind of name that has no role. The first wins.
HINTS = {
    "cumulative": _among("cum|cumul|cumulative"),
    "qx": _any(_among("n?qx|q x"), "(probability|prob) of (dying|death).*|death probability"),
    "table-function": _any(
        "n?[mapt]x|[mapt] x|(central )?(death|mortality) rate.*",
        _among("life expectancy|expectation of life|lived above"),
    ),
    "at_risk": _any(_among("at ?risk|n ?risk|lx"), "l x|nx|(number|n) (entering|surviving to).*"),
    "exposure": _any(_among("exposures?|person years|pyrs|population"), "ex|e x|pop|py"),
    "censored": rf"(is |right )?({_CENSORED})",
    "either": r"cens|censor(ing)?( (status|indicator|flag|code|type))?",
    "event": _any(
        rf"(is |has |unit )?({_FAILED})( (status|indicator|flag|code|observed))?",
        rf"({_ENDPOINT}) (status|event|outcome)|fustat|(state |status )?f (or )?s",
    ),
    "failures": _any(_tally(_FAILURES + "|event|failure|death"), _among("failures|deaths|n?dx")),
    "suspensions": _any(
        _tally(_SUSPENSIONS), "suspensions|withdrawn|withdrawals|run ?outs|removed"
    ),
    "survivors": _any(_tally(_SURVIVORS), _SURVIVORS),
    "inspected": rf"({_NUMBER_OF} |units )?(inspected|tested|examined|checked)|sample size",
    "cutoff": _any(
        rf"(cut ?off|(right|upper) trunc(ation|ated)?( at)?|trunc(ation)? (right|upper)){_END}"
    ),
    "entry": rf"({_TIME} (at |of )?)?(entry|entered|(left |lower )?truncation)( {_TIME})*",
    "truncation": _among(r"trunc\w*"),
    "left": rf"(({_TIME}|interval) |t)?(left|lower|from){_END}",
    "last-inspected": rf"({_TIME} (of )?)?(last|previous) (inspect|check|good|ok)\w*( {_TIME})*",
    "right": rf"(({_TIME}|interval) |t)?(right|upper|to){_END}",
    "count": _any(
        "counts?|n|freq|frequency|qty|quantity|weights|(case|sampl(e|ing)|survey|freq) weights?",
        rf"{_NUMBER_OF} (units|items|cases|specimens|observations|in (state|group|subset))",
    ),
    "start": rf"(({_TIME}|interval) |t)?(start|begin){_END}",
    "stop": rf"(({_TIME}|interval|state) (at )?|t)?(stop|end|exit){_END}",
    "mode": _any(_among("mode|cause|reason|mechanism"), "(failure|event|death) type"),
    "covariate": _any(
        _among(rf"sex|gender|temp\w*|voltage|stress|load|pressure|dose|ph|bmi|{_MEASURES}"),
        _among("side|eye|position|direction|hand|colou?r|cost|price|score|grade|stage|height"),
        "(body|birth) weight|wt loss|year of .*|.* year|group|arm|treatment|trt|rx",
        "age (at|of|when) (?!death|fail|event|exit|end|last|censor|removal).*",
    ),
    "weight": "weight|wt|w|units|cases|number|num|size|multiplicity",
    "unit-id": _any(
        "((unit|item|system|machine|patient|subject|specimen|device|asset) )?id",
        "unit|item|system|patient|subject|specimen|serial( (no|nr|number))?",
    ),
    "label": _any(
        r"(.* )?(id|no|nr|number|index|serial)|row|obs|rank|i|k|year|unnamed 0",
        "site|plant|bay|line|lot|batch|machine|station|centre|center|location|region|model|rig",
    ),
    "follow-up": r"\w+time|time[a-z]+|surv|follow ?up|fu|os|tte",
    "age": rf"age( (group|band|class|interval|range|x|in|{UNIT}))*",
    "time": _any(_among(f"age|{DURATION}"), rf"t( ({UNIT}))?"),
    "time-unit": _any(_among(UNIT.removeprefix("h|")), "h|.{2,} h"),
}
STATUS_HINTS = ("event", "censored", "either")
TIME_HINTS = ("time", "time-unit", "age")
QUIET_HINTS = ("label", "unit-id", "covariate")


def folded(name: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def words_of(name: str) -> list[str]:
    """The words of a name, however they are joined: ``TimeToFailure``, ``n.risk``."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)))


@lru_cache(maxsize=4096)
def hint_of(name: str) -> str | None:
    """What a column's name suggests, in any letter case and with or without a unit."""
    name = name[:200].replace("#", " number ")
    if re.search(rf"(?i)[(\[] *({_MEASURES}) *[)\]]", name):
        return "covariate"
    if re.fullmatch(r"n?L ?[(_]?x\)?", name):  # the years lived, where lx is the number alive
        return "exposure"
    name = re.sub(r"(?i)^(n?[a-z])\(x\)", r"\1x", name)
    for text in (re.sub(r"[(\[].*", "", name), name):
        for spelling in (words_of(text), words_of(text.lower())):
            for hint, pattern in HINTS.items():
                if re.fullmatch(pattern, " ".join(spelling)):
                    # A legend such as "status (0 = failed)" may reverse the usual sense.
                    legend = re.search(r"(?i)0\W+(fail|dead)|1\W+cens", name)
                    return "either" if legend and hint in STATUS_HINTS else hint
    return None
