"""Names of files as others may see them: valid Unicode, with no user, password or query.

No list of names could tell which parameters are secret, so none is shown. A *mask* stands for the
user and for the query. It is a slow digest, so different URLs keep different names:

    https://ann:pw@host/posts?skip=100   becomes   https://~4f0c…@host/posts?~9b1e…
"""

import functools
import hashlib
import re
from collections.abc import Callable, Iterable, Sequence

_URL = re.compile(r"(?<![a-z0-9+])[a-z][a-z0-9+]{0,20}://\S*[^\s'\",.:;)]", re.IGNORECASE)
_CHAIN = re.compile(r"::(?=[a-z][a-z0-9+]*(?:://|::))", re.IGNORECASE)  # zip://a.txt::s3://b/c.zip
# A password may hold / ? or #, and then only the colon before it is no port's.
_LOGIN = re.compile(
    r"(?P<scheme>[\w+]*)://(?P<login>[^/?#]*|[^/?#:\[]*:(?!\d*(?:[/?#]|$))[^@]*)@(?P<host>[^/?#]*)"
)
_CONTAINERS = "abfs", "abfss", "az", "wasb", "wasbs"  # whose container@account has no user
_MASK = "~[0-9a-f]{16}"
_MASKS = re.compile(rf"(?<=://){_MASK}@|\?{_MASK}(?=$|!/)")
_ROUNDS = 20_000

# The parameters with which the large stores sign a URL. They change with each signing and name no
# file, so they are left out of the mask. Any other parameter may tell two files apart.
_SIGNATURE = re.compile(r"((x-amz|x-goog|x-oss|q)-)?signature|sign?|auth_key", re.IGNORECASE)
_SIGNING = re.compile(
    rf"{_SIGNATURE.pattern}|x-(amz|goog)-.*|q-(ak|sign-.*|key-time|.*-list)|(.*-)?security-token"
    r"|x-oss-(signature-version|credential|date|expires|additional-headers)"
    r"|expires|policy|key-pair-id|(awsaccesskey|ossaccesskey|googleaccess)id"
    r"|s(e|t|p|v|r|s|i|rt|ip|pr|k(oid|tid|t|e|s|v))",
    re.IGNORECASE,
)
# What the names in outputs of formats 1 to 3 lack besides.
_CREDENTIAL = re.compile(
    r"(.*[-_])?(sig|auth|pwd)|authorization|expires"
    r"|.*(signature|token|secret|passw|credential|access.?(key|id)|api.?key).*",
    re.IGNORECASE,
)


def public(url: str) -> str:
    r"""What rows, manifests and messages call a file. A byte that is no UTF-8 is written as \xd6."""
    url = url.encode(errors="surrogateescape").decode(errors="backslashreplace")
    return "::".join(map(_masked, _CHAIN.split(url))) if "://" in url else url


def _masked(link: str) -> str:
    place, query = _split_query(_LOGIN.sub(_masked_login, link))
    if _MASKS.match(query):
        return place + query
    naming = "&".join(_unsigned(query))
    return f"{place}?{_mask(naming, place)}" if naming else place


def _masked_login(found: re.Match[str]) -> str:
    scheme, login, host = found.groups()
    user = login.partition(":")[0]
    if user and not (scheme.lower() in _CONTAINERS or re.fullmatch(_MASK, user)):
        user = _mask(user, host)
    return f"{scheme}://{user}{'@' if user else ''}{host}"


def _split_query(link: str) -> tuple[str, str]:
    """But on the web, a ? with no = after it is a wildcard, and a # is part of a name."""
    found = re.search(r"[?#].*" if is_web(link) else r"\?.*=.*", link, re.DOTALL)
    return (link[: found.start()], found[0]) if found else (link, "")


def _unsigned(query: str) -> list[str]:
    parameters = [own for own in query.removeprefix("?").split("&") if own]
    if len(_without(_SIGNATURE.fullmatch, parameters)) == len(parameters):
        return parameters
    return _without(_SIGNING.fullmatch, parameters)


def _without(is_unwanted: Callable[[str], object], parameters: Sequence[str]) -> list[str]:
    return [own for own in parameters if not is_unwanted(own.partition("=")[0])]


@functools.lru_cache(4096)
def _mask(secret: str, salt: str) -> str:
    return "~" + hashlib.pbkdf2_hmac("sha256", secret.encode(), salt.encode(), _ROUNDS, 8).hex()


def is_masked(name: str) -> bool:
    """Whether a public name lacks something that it takes to open the file."""
    return "://" in name and _MASKS.search(name) is not None


def address(name: str) -> str:
    """A public name without its masks. URLs that differ only in their secrets have the same."""
    return _MASKS.sub("", public(name)) if "://" in name else name


def with_login(name: str, urls: Iterable[str]) -> str:
    """A public name with its user and password back, if one of some URLs has them."""
    for url in urls if is_masked(name) else ():
        if (found := _LOGIN.search(url)) and (masked := _masked_login(found) + "/") in name:
            return name.replace(masked, found[0] + "/")
    return name


def earlier_name(url: str) -> str:
    """What outputs of formats 1 to 3 called a file. They had the user, except over HTTP."""

    def without_password(found: re.Match[str]) -> str:
        user = "" if is_web(url) else found["login"].partition(":")[0] + "@"
        return f"{found['scheme']}://{user}{found['host']}"

    place, query = _split_query(_LOGIN.sub(without_password, url, count=1))
    kept = "&".join(_without(_CREDENTIAL.fullmatch, _unsigned(query)))
    return f"{place}?{kept}" if kept else place


def redact(text: str) -> str:
    """A message with its URLs made public. Libraries quote them in their errors."""
    text = text.encode(errors="backslashreplace").decode().replace("\\udc", "\\x")
    return _URL.sub(lambda found: public(found[0]), text)


def is_web(url: str) -> bool:
    """Whether a URL is one of HTTP, which has no folders and may have no ranges."""
    return url[:8].lower().startswith(("http://", "https://"))
