"""Telling the Russian code pages apart, even in one word.

Each reading of the bytes is given a cost, which is how surprising it is as Russian. The cheapest wins.
"""

import itertools
import re

# Windows-1251 is by far the commonest, so the others must read clearly better.
_HANDICAP = {"cp1251": 0, "cp866": 2, "koi8-r": 7}
_WORD = re.compile("[А-яЁё]+")
_USUAL_SIGNS = "\xa0«»“”„—–№°…·±"
_ENOUGH = 4096  # bytes that are not ASCII

_USUAL_SIGN_COST, _ODD_SIGN_COST, _MIXED_CASE_COST, _CAPITALS_COST = 7, 11, 8, 1
# Any letter may follow any other in an abbreviation, such as ГРЩ.
_LONGEST_ABBREVIATION, _ABBREVIATION_LETTER_COST = 4, 3.5

# For each letter, how rarely each other one follows it: minus the natural logarithm of its share.
# Counted over the distinct words of the devices' manuals. A space is the edge of a word.
_FOLLOWERS = " абвгдежзийклмнопрстуфхцчшщъыьэюя"
_RARITY = {
    " ": "944243663393533323233455557999496",
    "а": "294343343643332843326844465999944",
    "б": "628888286384243252483846884338684",
    "в": "329499296393363264444949956929995",
    "г": "428684488386383182884885888888888",
    "д": "429465279293462243453976669746995",
    "е": "255443554643322552329655454999969",
    "ж": "424753177273752577774777777777777",
    "з": "415343485484532263683888868546886",
    "и": "244355363343433453329544367999943",
    "й": "088884888884443888338488566888888",
    "к": "326679379296294163423994999999999",
    "л": "437959249295493299693999699952632",
    "м": "125579299295534249693997999937795",
    "н": "429684377294993288434585699926974",
    "о": "263233344534333543337856457999785",
    "п": "539999296395395151773999979956797",
    "р": "417456249295944265543657959949994",
    "с": "435477379393344234414659559945972",
    "т": "227376299294653262294799699943999",
    "у": "245543334993333933239549344999727",
    "ф": "437777277277337173552577777777777",
    "х": "136588488488683253588888888888888",
    "ц": "437777277074777757774777777747777",
    "ч": "528888188284882688844888858886888",
    "ш": "437777177174272475754777777777777",
    "щ": "727777177177775777773777777775777",
    "ъ": "555555055555555555555555555555552",
    "ы": "284364284824426834448828448888886",
    "ь": "188588883884881888338888848888848",
    "э": "666466666662142664626466646666666",
    "ю": "184885886888868888628888181888868",
    "я": "088464354868644888828844684888845",
}


def likeliest(data: bytes) -> str:
    sample = b" ".join(re.findall(rb"[\x80-\xff]+", data))[:_ENOUGH]
    possible = [page for page in _HANDICAP if _can_decode(data, page)]
    return min(possible, key=lambda page: _HANDICAP[page] + _cost(sample.decode(page)))


def _can_decode(data: bytes, code_page: str) -> bool:
    return "\ufffd" not in data.decode(code_page, "replace")


def _cost(text: str) -> float:
    signs = _WORD.sub("", text).replace(" ", "")
    of_signs = sum(_USUAL_SIGN_COST if sign in _USUAL_SIGNS else _ODD_SIGN_COST for sign in signs)
    return of_signs + sum(map(_word_cost, _WORD.findall(text)))


def _word_cost(word: str) -> float:
    letters = f" {word.lower().replace('ё', 'е')} "
    cost = sum(int(_RARITY[one][_FOLLOWERS.index(other)]) for one, other in itertools.pairwise(letters))
    if not word.isupper():
        return cost if word[1:] == word[1:].lower() else cost + _MIXED_CASE_COST
    as_abbreviation = (len(word) + 1) * _ABBREVIATION_LETTER_COST
    return _CAPITALS_COST + (min(cost, as_abbreviation) if len(word) <= _LONGEST_ABBREVIATION else cost)
