"""How surprising a text would be in a Chinese file, in bits.

Nearly any bytes decode as GB18030, and most as Big5, so decoding without error proves little. But
mojibake is made of rare characters, and jumps between scripts. Real text may hold tone marks, kana,
Greek, Cyrillic or box drawing too, but in runs, and tone marks among letters.
"""

import functools
import re

import numpy as np
from numpy.typing import NDArray

# The 600 most frequent characters, which make up four fifths of a text, and their traditional forms.
_FREQUENT = """
的国一是在中我有人和了为不大年他个会以要地这上学民于发主生你政行家到时成对们作多出经来法美
业用能之后下方部加分自可全区本工进公子制建与新日其也动化同市力产现而科重文得说都事代天高所
种理斯体西定开就最展等前过利长面月被很实外及教位合名物期设由特道共社南三台度好关她内平系表
基世北军十去海立因些里改任第尔机义并济员明治东州使提府属党当性入统间者通亚但保此各起小安持
想那正相姆将数德强总二心战如资比克意水务两路常次没城应目界山量电原还点语然场做港从增华已式
元认金五联权看至拉四信议更结今领么或革计球把族问口活知交布称什县农果情管马受院向反程该湾司
推运形省解巴取罗车放士广题无英香万史完格导它非件论决达近变书接支线际组太少始级流品指色王造
示星着只影朝阿包步则古尼育术类研技选调河必病字别历续命汤传约回江京打站商百维门首争直规样收
兰报队条真手施列究构官言清处局快镇集给林音校服据划吗质源普视参企需女曾创举花求话周坚著项先
众策身许域候深何每早整极思白团感己群告又护居标六再洲易继喜根观专型气派带委积投宗空老武风存
境住游网见确乐防神让张记单供效具括九村复善引准协越较助汉图节办医须帝希几例律且演查纪才苏赛
严疫米消即转岛织奥干证土职八除友石儿卡控号往兴未头模环光望习费死师失切器吃食走试采铁俄算备
央威足势初响速宣案营房离识批夫功致止波纳益伊容占依密边卫击陆令爱难价晚福毒七获毛象母父段份
息超亿像考精率火印馆版显片低态國為個會這學於發時對們經來業後區進與動產現說種體開過長實設臺
關內軍裡爾機義並濟員東屬黨當統間亞將數強總戰資務兩沒應電還點語場從華認聯權議結領麼計問稱縣
農馬該灣運羅車廣題無萬導論決達變書線際組級著則術類選調別歷續湯傳約維門爭規樣蘭報隊條構處鎮
給據劃嗎質視參創舉話堅項眾許極團護標繼觀專氣帶積風遊網見確樂讓張記單復準協較漢圖節辦醫須幾
紀蘇賽嚴轉島織奧幹證職兒號興頭環習費師試採鐵備勢響營離識納佔邊衛擊陸愛難價獲億館顯態"""

_PLAIN, _LETTER, _ACCENTED, _HAN, _KANA, _GREEK, _CYRILLIC, _BOX, _BOPOMOFO, _HANGUL = range(10)
_BEYOND = 0xFFFF  # stands for all characters above it
_CHARACTERS = [  # each group's script and bits; later groups overrule earlier ones
    ("\u00a0-\u33ff\ufe10-\uffee", _PLAIN, 13),
    ("\u3400-\u9fff\uf900-\ufaff\uffff", _HAN, 22),
    ("\t\n\r -~", _PLAIN, 5),
    ("\u3000-\u301f\uff01-\uff5e·‧•—…‘’℃○×°", _PLAIN, 9),
    ("，。、：；！？“”「」（）《》", _PLAIN, 5),
    ("A-Za-z", _LETTER, 5),
    ("ß-öø-ÿāēěīōūǎǐǒǔǖǘǚǜńňɑɡ", _ACCENTED, 6),
    ("ぁ-ヶー", _KANA, 7),
    ("Α-ω", _GREEK, 6),
    ("ЁА-яё", _CYRILLIC, 6),
    ("─-╳", _BOX, 6),
    ("ㄅ-ㄩˊˇˋ˙", _BOPOMOFO, 6),
    ("가-힣", _HANGUL, 9),
]
_LEVELS = [  # the leading bytes of the second and first levels of both standards, and their bits
    ("gb2312", 0xD8, 0xF8, 18),
    ("big5", 0xC9, 0xFA, 19),
    ("gb2312", 0xB0, 0xD8, 14),
    ("big5", 0xA4, 0xC7, 14),
]
_FREQUENT_BITS, _OTHER_BITS = 9, 30


@functools.cache
def _tables() -> tuple[NDArray[np.uint8], NDArray[np.uint8], NDArray[np.uint8]]:
    """Each character's script and bits, and the bits for going from one script to another."""
    scripts = np.zeros(_BEYOND + 1, np.uint8)
    costs = np.full(_BEYOND + 1, _OTHER_BITS, np.uint8)
    everything = "".join(map(chr, range(_BEYOND + 1)))
    for members, script, cost in _CHARACTERS:
        for run in re.finditer(f"[{members}]+", everything):
            scripts[run.start() : run.end()] = script
            costs[run.start() : run.end()] = cost
    for codec, first, end, cost in _LEVELS:
        pairs = (bytes([lead, trail]) for lead in range(first, end) for trail in range(0x40, 0xFF))
        codes = _codes("".join(pair.decode(codec, "ignore") for pair in pairs))
        costs[codes[scripts[codes] == _HAN]] = cost
    costs[_codes("".join(_FREQUENT.split()))] = _FREQUENT_BITS

    changes = np.full((_HANGUL + 1, _HANGUL + 1), 9, np.uint8)
    changes[_PLAIN], changes[:, _HAN], changes[:, _LETTER] = 5, 3, 3
    np.fill_diagonal(changes, 0)
    changes[:, _PLAIN] = changes[_PLAIN, [_LETTER, _HAN]] = 0
    changes[_LETTER, _ACCENTED] = changes[_ACCENTED, _LETTER] = 0
    changes[_ACCENTED, _ACCENTED] = 6
    return scripts, costs, changes


def _codes(text: str) -> NDArray[np.uint32]:
    return np.minimum(np.frombuffer(text.encode("utf-32-le", "replace"), np.uint32), _BEYOND)


def surprise(text: str) -> int:
    """The bits of a text. Ordinary Chinese takes about 10 a character, and mojibake 15 or more."""
    scripts, costs, changes = _tables()
    codes = _codes(" " + text)
    own = scripts[codes]
    return int(
        costs[codes[1:]].sum(dtype=np.int64) + changes[own[:-1], own[1:]].sum(dtype=np.int64)
    )
