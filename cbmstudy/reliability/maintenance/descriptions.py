"""What a job's description says: whether the whole part was exchanged, why, and which of several it was."""

import re
from functools import lru_cache

from cbmstudy.reliability.maintenance.words import EXCHANGE, PLANNED, REPAIR, affirmed, plain

# The names of one component. Each is also found inside a German compound.
_SYNONYMS = (
    r"gear ?box|\bgbx\b|\bgb\b|getriebe|multiplica(?:dora|teur)|gearkasse",
    r"generat(?:or|eur|ore)|génératrice|generador|\bgen\b",
    r"(?:main|rotor) (?:shaft )?bearing|main shaft(?! seal)|\bmb\b|(?:haupt|rotor)lager|"
    r"(?:rodamiento|roulement) principal",
    r"(?:rotor )?blade(?! bearing)|(?:rotor)?blatt(?!lager)|\bpal[ae]\b|\bvinge",
    r"converter|inverter|umrichter|convertidor|convertisseur",
    r"transform(?:er|ator|ador|ateur)|trafo",
)
# Pieces whose fault or exchange leaves the component in place.
_SMALL = re.compile(
    r"filt(er|r[eo])|pump|bomba|pompe|sensor|capteur|f[üu]hler|hose|schlauch|manguera|\bpipe|valve|ventil|válvula|"
    r"\bfans?\b|l[üu]e?fter|cool|k[üu]e?hl|refriger|heat(er| exchanger)|\bseal|dichtung|gasket|brush|b[üu]e?rste|"
    r"escobilla|slip ?ring|schleifring|\boil\b|\b[öo]e?l|aceite|huile|grease|\bfuse|sicherung|relay|contactor|switch|"
    r"breaker|cable|kabel|\bbolt|schraube|encoder|batter|accumulator|\bmotor|igbt|module|\bboard|\bcard\b|capacitor|"
    r"\bpads?\b|breather|coupling|kupplung|thermo|pt ?100|receptor|\btape|coating|software|firmware"
)
# These may be exchanged on their own, but their failure may as well end the component.
_LARGE = re.compile(r"bearing|lager|rodamiento|roulement|shaft|welle|pinion|\bstage|\b[hi][sm]s\b|stator|winding|wheel")
_MENDED = re.compile(
    rf"{REPAIR.pattern}|reset|restart|tighten|torque|top(ped)? up|refill|adjust|align|clean|leak|leck|undicht|fuga|"
    r"fuite|\btrip|patch|erosion|up ?tower|\bminor|nachgezogen|nachgef[üu]llt"
)
_BEYOND_REPAIR = re.compile(r"seiz|catastroph|destroyed|total ?(loss|schaden)|written off|(beyond|un|ir) ?repa[ir]")
_BROKEN = re.compile(r"fail|broken|damage|defe[ck]t|schaden|ausfall|avería|panne")
_FINDING = re.compile(
    r"alarm|alert|\bcms\b|\bcbm\b|\bpdm\b|vibra|schwingung|\bcondition|predicti|zustand|damage|schaden|daño|crack|\briss|"
    r"spall|pitting|\bw(ear|orn)\b|verschlei|debris|particle|\bchips|späne|nois[ey]|finding|befund|[be]\w+scop|defe[ck]t|"
    r"broken|oil (analysis|sample)|overheat|high temp|\bcat(egory)? [345]|found|after (an? )?inspection"
)
_CLAUSES = re.compile(
    r"(?i)[,;:()/]|\.\s|\s[-–]\s|\b(?:after|due to|because|following|and|with|incl\w*|by|nach|wegen|und|mit|tras|por|après|suite)\b"  # noqa: E501, RUF001
)
_FILLERS = re.compile(
    r"of|the|an?|new|old|was|is|to|be|on|in|at|for|unit|ass(embl)?y|complete(ly|d)?|whole|entire|full|major|main|crane|"
    r"service|work|corrective|unplanned|emergency|warranty|wtg|turbine|de[rsl]?|die|das|d[ue]|l[ae]|komplett|kran|"
    r"\w?\d+|[a-z]|e?s|e?d|ment|out"
)
_NEW = re.compile(r"\b(new|neue[rs]?|nuev[oa]|refurbished|reconditioned)\b")
_POSITION = r"[a-c]|0?[1-3]"
_BLADE = re.compile(rf"(?:blade|blatt|\bpal[ae]|vinge|axis)(?: bearing|lager)? ?(?:no |nr )?({_POSITION})\b")


@lru_cache(65536)
def extent(description: str, component: str) -> str | None:
    """Return "exchange" if the whole component was replaced, "repair" if it stayed, "broken" if it failed, or None.

    The words of an exchange count only in their own clause: in "Gearbox exchange, bearing failed", the bearing is the
    cause, and in "Gearbox noise, bearing replaced" it is what was replaced.
    """
    own = _names_of(component)
    clauses = [affirmed(plain(clause)) for clause in _CLAUSES.split(description)]
    rest = own.sub(" ", " ".join(said for said, _ in clauses))
    names_a_piece = bool(_SMALL.search(rest) or _LARGE.search(rest))
    replaced = [_replaced(said, own, names_a_piece) for said, _ in clauses]
    if "exchange" in replaced:
        return "exchange"
    if "repair" in replaced or any(EXCHANGE.search(denied) for _, denied in clauses):
        return "repair"
    if _BEYOND_REPAIR.search(rest) and not _SMALL.search(rest):
        return "exchange"
    if _SMALL.search(rest) or _MENDED.search(rest):
        return "repair"
    return "broken" if _BROKEN.search(rest) else None


def is_a_piece(component: str) -> bool:
    """Whether a component is itself a small part, such as a pitch battery, and no assembly of them."""
    return _SMALL.search(plain(component)) is not None


@lru_cache(65536)
def found_damage(text: str) -> bool:
    """Whether a planned job's type or description says that an alarm or an inspection found damage."""
    return any(_FINDING.search(_without_denials(plain(clause))) for clause in re.split(r"[,;:()]|\s-\s", text))


def blade_in(description: str) -> str:
    """Return the letter or number of the one blade that a description names, or ""."""
    found = {name.lstrip("0").upper() for name in _BLADE.findall(plain(description))}
    return found.pop() if len(found) == 1 else ""


def _without_denials(words: str) -> str:
    """In "no sign of damage", the negation holds to the end of the clause."""
    return re.sub(r"\b(no|not|without|kein\w*|ohne|sin|sans|false)\b.*", "", words)


@lru_cache(1024)
def _names_of(component: str) -> re.Pattern[str]:
    name = plain(component)
    synonyms = [names for names in _SYNONYMS if re.fullmatch(rf"({names})s?", name) or not name]
    words = [rf"\b{re.escape(word.removesuffix('s'))}(?:e?s)?\b" for word in name.split()]
    return re.compile("|".join([*synonyms, *words]))


def _replaced(clause: str, own: re.Pattern[str], names_a_piece: bool) -> str | None:
    """Return what one clause says was replaced: the component ("exchange"), or a piece of it ("repair")."""
    is_named = own.search(clause) is not None
    if not (EXCHANGE.search(clause) or re.search(r"\bchange", clause) or (is_named and _NEW.search(clause))):
        return None
    words = own.sub(" ", clause).split()
    verb = next((place for place, word in enumerate(words) if EXCHANGE.search(word) or "change" in word), -1)
    after = " ".join(words[verb + 1 :])
    if is_named and verb >= 0 and _BROKEN.search(after) and all(map(_FILLERS.fullmatch, words[:verb])):
        words = words[: verb + 1] if not _SMALL.search(after) else words  # what follows is the cause
    if _SMALL.search(" ".join(words)) or _LARGE.search(" ".join(words)):
        return "repair"
    known = (_FILLERS.fullmatch, EXCHANGE.search, PLANNED.search, _NEW.search, _BROKEN.search, _FINDING.search)
    if any(not any(test(word) for test in known) and not re.match("change|install|fit", word) for word in words):
        return None
    return "exchange" if is_named or not names_a_piece else None
