"""Words of today's life, which the text that LAC labelled is too old or too formal to have.

Each is put into some of that text's sentences, in place of a word with the same tag. The lists were
written and labelled by a language model.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence

from benchmarks.ready.corrections import Tagged

_USES = 25  # of each word
WORDS = {
    "n": """
        奶茶 奶茶店 咖啡店 火锅店 烧烤店 甜品店 水果店 便利店 理发店 快餐店 旗舰店 实体店 网店 民宿
        外卖 外卖员 快递 快递员 快递柜 骑手 网约车 顺风车 共享单车 电动车 新能源车 充电桩 充电宝
        充电器 数据线 耳机 平板 笔记本 显示器 摄像头 像素 续航 性价比 颜值 口感 客服 售后 卖家 买家
        商家 店家 好评 差评 包装 赠品 正品 优惠券 红包 会员卡 二维码 验证码 小程序 公众号 朋友圈
        短视频 直播间 主播 博主 网红 粉丝 弹幕 热搜 表情包 流量 套餐 电商 大模型 区块链 元宇宙
        云计算 大数据 芯片 无人机 机器人 新冠 疫情 核酸 口罩 健康码 疫苗 医保 社保 公积金 房贷 首付
        学区房 打工人 上班族 程序员 闺蜜 吃货 宝妈 学霸 服务员 前台 大堂 卫生间 洗手间 标间 标准间 大床房
        海景房 隔音 停车场 地铁站 高铁站 洗发水 沐浴露 洗面奶 面膜 防晒霜 口红 牛仔裤 羽绒服 卫衣
        尺码 面料 色差 热水器 洗衣机 遥控器 触摸板 内存条 显卡 螺蛳粉 麻辣烫 小龙虾 剧本杀 健身房
        盲盒
    """,
    "v": """
        躺平 内卷 摆烂 摸鱼 吐槽 点赞 转发 刷屏 种草 拔草 打卡 带货 直播 网购 下单 退货 退款 换货
        发货 收货 包邮 秒杀 团购 回购 踩雷 避雷 翻车 破防 出圈 追剧 追星 扫码 充值 提现 转账 拉黑
        截图 自拍 修图 上线 卡顿 死机 开机 关机 入住 退房 加班 裁员 跳槽 考研 考公 确诊 隔离 官宣
        炒股 入手 开箱
    """,
    "a": """
        给力 靠谱 离谱 划算 实惠 坑爹 佛系 奇葩 高冷 治愈 好用 难用 难吃 好喝 贴心 流畅 小巧 轻薄
        正宗 厚实
    """,
    "nz": """
        微信 微博 抖音 快手 支付宝 淘宝 天猫 小红书 知乎 豆瓣 钉钉 安卓 鸿蒙 花呗 双十一
    """,
    "ORG": """
        华为 小米 腾讯 百度 阿里巴巴 京东 美团 拼多多 字节跳动 网易 滴滴 顺丰 携程 比亚迪 特斯拉
        宁德时代 联想 海尔 格力 星巴克 肯德基 麦当劳 海底捞 蒙牛 伊利 谷歌 英伟达 亚马逊 索尼 华硕
        戴尔 惠普
    """,
    "PER": """
        雷军 马云 马化腾 任正非 刘强东 董明珠 马斯克 乔布斯 钟南山 袁隆平 姚明 谷爱凌 周杰伦 刘德华
    """,
}


def sentences(labelled: Sequence[Tagged]) -> Iterator[Tagged]:
    """`_USES` for each word, made from short ones of `labelled`."""
    chance = random.Random(0)
    places: defaultdict[str, list[tuple[Tagged, int]]] = defaultdict(list)
    for sentence in (own for own in labelled if 4 <= len(own) <= 16):
        for place, (word, tag) in enumerate(sentence):
            if tag in WORDS and len(word) > 1:
                places[tag].append((sentence, place))
    for tag, words in WORDS.items():
        for word in words.split():
            for sentence, place in chance.sample(places[tag], _USES):
                yield [*sentence[:place], (word, tag), *sentence[place + 1 :]]
