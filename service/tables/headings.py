"""What a column's name says of it."""

import re
from enum import Enum
from functools import lru_cache


class Meaning(Enum):
    UNKNOWN = "unknown"
    TIME = "time"
    PEST = "pest"
    ENEMY = "enemy"
    COUNT = "a count of something"
    SPECIES = "says what each row counts"
    TREATMENT = "treatment"
    LABEL = "an id, a place or a replicate"
    REMARK = "free text"
    EFFORT = "how much was sampled"
    OTHER = "a number that is no count"


def _any_of(text: str) -> re.Pattern[str]:
    """Each is a whole word, perhaps in the plural; with a *, the beginning of one."""
    return re.compile("(?:" + "|".join(word.replace("*", r"\w*") for word in text.split()) + ")(?:e?s)?")


_ENEMIES = _any_of("""
    enem* ennemi predat* pred depredador* parasit* ptoid mumm* beneficial lynx wolf wolves fox lady* wasp lacewing
    hoverfl* syrph* spider carabid* earwig coccinel* chrysop* anthocor* nabi[ds]* phytosei* braconid* ichneumon*
    aphidi(?:us|in*) aphelinus aphidoletes aphytis diaeretiella lysiphlebus praon encarsia eretmocerus trichogramma
    cotesia anagrus anagyrus tamarixia nasonia venturia anisopteromalus heterospilus diglyphus orius amblyseius
    neoseiulus typhlodromus galendromus macrolophus nesidiocoris harmonia hippodamia adalia propylea scymnus stethorus
    rodolia cryptolaemus geocoris podisus didinium nützling* räuber marienkäfer schlupfwespe*
    destroyer lion killer mariquita хищник* коровк*""")
_PESTS = _any_of("""
    pest prey host hare rabbit moose aphid aphis whitefl* thrips mite moth larva* caterpillar grub weevil \\w*hopper
    \\w*borer \\w*worm mosquito* mealybug psyll* locust fly flies
    greenfl* blackfl* blowfl* myzus brevicoryne lipaphis acyrthosiphon
    rhopalosiphum sitobion macrosiphum bemisia trialeurodes frankliniella \\w*tetranychus panonychus plutella spodoptera
    helicoverpa cydia tuta drosophila ceratitis bactrocera callosobruchus tribolium plodia diaphorina nilaparvata aedes
    anopheles culex paramecium schädling* beute blattl* puceron ravageur proie plaga presa pulg[oó]n* тля жертв*""")
_COUNTS = _any_of("""
    count abundance abund density number num n total catch caught capture value population pop individual adult
    nymph egg infested biomass insect mean average avg anzahl nombre""")
_TIMES = _any_of("""
    time* yyyymmdd yyyyddd [jy]day dy date* \\w*date day \\w+_?day week wk smw
    month mo year yr hour minute doy julian* ordinal da[pstie] dpi
    generation zeit datum jahr monat woche kw tag jour semaine mois ann[ée]e temps fecha d[ií]a semana mes año tiempo
    giorno день дата время недел* год""")
_SPECIES = _any_of("species spp sp taxon taxa genus organism variable trophic guild stage especie espèce art")
_REMARKS = _any_of("note remark comment* observation description bemerkung* anmerkung* remarque observacion")
_TREATMENTS = _any_of("treat* trt condition regime management behandlung traitement tratamiento")
_IDS = _any_of("id code order index unnamed observer counter type name variety cultivar genotype strain")
_PLACES = _any_of("""
    no nr row rep replica* plot block site sample set cage trap plant leaf tree field farm station patch group run trial
    experiment exp expt jar bottle pot dish vial tank chamber greenhouse transect quadrat location region county state
    orchard vineyard garden unit subplot colony series line""")
_NO_COUNTS = _any_of("""
    se sd sem stderr stdev std err error ci lower upper lcl ucl var variance cv min max survival present presence
    percent* pct proportion prop ratio rate log log10 ln cumulative cum richness diversity released release added dose
    temp temperatur* tmin tmax tmean tavg rain* precip* humid* rh wind degree gdd dd lat latitude lon long longitude
    elevation altitude height length width weight mass size age yield damage price cost ph light threshold
    eaten consumed killed""")
_EFFORTS = _any_of("effort sampled inspected examined exposed night sweep area duration spent search*")
_SAMPLED_UNITS = _any_of("plants traps leaves samples tillers stems trees shoots flowers fruits")
_UNITS = re.compile(
    r"[(\[].*[)\]]|[-=: ]*|(per|no\.?|number of|ind\w*\.?) .*|.*/.*|[dmy]+([-/.][dmy]+)+|[°%#].*"
    r"|deg\w* ?[cf]|[cf]|mm|none|n|d|units?"
    r"|(day|week|month|year|count|number|individual)s?|date(time)?|data|code|text|string|integer|numeric|float"
)
UNTREATED = re.compile(r"control|ctrl|untreated|unsprayed|check|kontrolle|témoin", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]+|\d+")
_LONGEST_NAME = 200


@lru_cache(maxsize=2048)
def words_in(name: str) -> tuple[str, ...]:
    """Without its unit: "aphids" for "Aphids per plant"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:_LONGEST_NAME]).lower()
    spaced = re.sub(r"spider[\W_]*mite", "mite", spaced)
    return tuple(_WORD.findall(re.split(r"(?<=.)(?:[\W_]per[\W_]|/)", spaced)[0]))


def _has(words: tuple[str, ...], vocabulary: re.Pattern[str]) -> bool:
    return any(map(vocabulary.fullmatch, words))


@lru_cache(maxsize=2048)
def meaning_of(name: str) -> Meaning:
    """The first that fits: an aphid's standard error is no count, and an aphid's parasitoid no pest."""
    bare = words_in(re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]", "", name[:_LONGEST_NAME]))
    words = words_in(name)
    is_error = _has(words[-1:], _any_of("se sd sem"))
    is_counted_time = _has(bare, _TIMES) and _has(bare, _any_of("trap aphid insect"))
    verdicts = (
        (Meaning.REMARK, _has(bare[-1:], _REMARKS) and not (_has(bare, _TIMES) or _has(bare, _COUNTS))),
        (Meaning.TREATMENT, _has(bare, _TREATMENTS) and not _has(bare, _TIMES)),
        (Meaning.OTHER, is_error or _has(bare, _NO_COUNTS) or ("with" in bare and _has(bare, _SAMPLED_UNITS))),
        (Meaning.EFFORT, (_has(bare, _EFFORTS) and "date" not in bare) or (is_counted_time and "days" in bare)),
        (Meaning.SPECIES, _has(bare, _SPECIES) and not (_has(bare, _PESTS) or _has(bare, _ENEMIES))),
        (Meaning.LABEL, _has(bare, _IDS)),
        (Meaning.ENEMY, _has(words, _ENEMIES)),
        (Meaning.PEST, _has(words, _PESTS)),
        (Meaning.TIME, _has(bare, _TIMES) or bare in (("t",), ("t", "d"), ("t", "h"))),
        (Meaning.EFFORT, _has(bare, _SAMPLED_UNITS)),
        (Meaning.COUNT, _has(bare, _COUNTS) and not (_has(bare, _PLACES) and _has(bare, _any_of("number num n")))),
        (Meaning.LABEL, _has(bare, _PLACES) or name == "#"),
    )
    return next((meaning for meaning, fits in verdicts if fits), Meaning.UNKNOWN)


def is_unit(cell: str) -> bool:
    return len(cell) < _LONGEST_NAME and bool(_UNITS.fullmatch(cell.lower()))


def numbered(name: str) -> tuple[str, str] | None:
    """("aphids", "2") for "Aphids (rep 2)"."""
    found = re.fullmatch(r"(.*?)(?<!\d)(\d+(?:\.\d+)?)\)?", name.lower()) if len(name) < _LONGEST_NAME else None
    if not found:
        return None
    words = _WORD.findall(found[1])
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in ("rep", "replicate") else words), found[2]
