"""The replies that devices still owe. No I/O and no clock: a debt never ends by time.

A device answers in order, but any request or reply may be lost. So a frame is put down to the oldest
request that it could answer. That request and all before it are then settled, whichever one it really
answered, and the later ones are still owed.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from app.link.request import Request

# By account: each debt's shape, and in hex its question if that is a frame.
Statement = dict[str, list[tuple[str | None, str]]]

# A device that is off is polled for days. No device queues this many requests.
_MOST_OWED = 1000
# A silent device is asked only the first few clearing reads, so that the rest stay unlike all that it owes.
_READS_FOR_THE_SILENT = 3


@dataclass(slots=True)
class _Debt:
    # None if an earlier connection left the debt, and only its shape is known.
    request: Request | None
    question: Hashable
    shape: str | None


class Account:
    """What one device owes, oldest first."""

    def __init__(self) -> None:
        self.debts: list[_Debt] = []
        # How many debts have been settled. While it grows, the device is alive.
        self.settled = 0
        # How many replies came too late to be used.
        self.late = 0

    def owe(self, request: Request, question: Hashable) -> None:
        if len(self.debts) >= _MOST_OWED:
            del self.debts[_MOST_OWED // 2]  # the middle of so long a row holds only repeats
        self.debts.append(_Debt(request, question, request.shape))

    def could_get(self, frame: bytes) -> bool:
        return any(debt.request and debt.request.could_get(frame) for debt in self.debts)

    def overhear(self, frame: bytes) -> None:
        """Take a frame that came when nobody waited for it."""
        for place, debt in enumerate(self.debts):
            if debt.request is None:
                return  # it may be this one's
            if debt.request.could_get(frame):
                self.late += any(one.request and one.request.would_take(frame) for one in self.debts)
                self._settle(place)
                return

    def take_reply(self, frame: bytes) -> bool:
        """Take a frame that fits the latest request. Returns whether it can answer no other question."""
        if len(self.debts) == 1:  # as always on a clean line, which must stay fast
            self.debts.clear()
            self.settled += 1
            return True
        *older, latest = self.debts
        claims = [
            place
            for place, debt in enumerate(older)
            if (debt.request.could_get(frame) if debt.request else _alike(debt.shape, latest.shape))
        ]
        rivals = [older[place] for place in claims if older[place].question != latest.question]
        for rival in rivals:
            if rival.request:  # refusals look alike even where replies do not
                rival.shape = latest.shape
        self._settle(claims[0] if claims else len(older))
        self.late += bool(rivals)
        return not rivals

    def has_rival(self, request: Request, question: Hashable) -> bool:
        """Whether an owed reply to another question could pass for this request's."""
        return bool(self.debts) and any(
            debt.question != question and (debt.request is None or _alike(debt.shape, request.shape))
            for debt in self.debts
        )

    def least_asked(self, reads: Sequence[Request]) -> Request:
        """Some devices ignore what they do not support, so a silent one gets each read in turn."""
        owed = Counter(debt.shape for debt in self.debts)
        return min(reads[:_READS_FOR_THE_SILENT], key=lambda read: owed[read.shape])

    def most_telling(self, reads: Sequence[Request]) -> Request:
        """The read whose reply would settle the most debts."""

        def reach(read: Request) -> int:
            alike = (place for place, debt in enumerate(self.debts) if _alike(debt.shape, read.shape))
            return next(alike, len(self.debts))

        return max(reads, key=reach)

    def _settle(self, last: int) -> None:
        del self.debts[: last + 1]
        self.settled += last + 1


class Debts:
    """The accounts of one line. They outlive the open port, as a device's queue does."""

    def __init__(self, inherited: Statement | None = None) -> None:
        # How many attempts on this line have gone unanswered.
        self.unanswered = 0
        self._accounts: defaultdict[str, Account] = defaultdict(Account)
        for name, debts in (inherited or {}).items():
            self._accounts[name].debts = [
                _Debt(None, bytes.fromhex(question) or object(), shape) for shape, question in debts
            ]

    def account_for(self, request: Request, route: str = "") -> Account:
        """A request that offers no clearing reads could never get back in step, so it runs up no debt."""
        if request.clearing_reads is None or request.find_reply is None:
            return Account()
        return self._accounts[_account_name(route, type(request.dialect), request.address)]

    def others_owe(self, request: Request) -> bool:
        """Whether another device owes this run a reply that looks like the request's.

        Earlier runs do not count: a scan leaves every silent address owing for good.
        """
        own = self.account_for(request)
        others = (debt for account in self._on_the_line() if account is not own for debt in account.debts)
        return any(debt.request and _alike(debt.shape, request.shape) for debt in others)

    def overhear(self, frame: bytes) -> None:
        claimants = [account for account in self._on_the_line() if account.could_get(frame)]
        if len(claimants) == 1:  # a frame that names no sender may fit several
            claimants[0].overhear(frame)

    def statement(self) -> Statement:
        return {
            name: [
                (debt.shape, debt.question.hex() if isinstance(debt.question, bytes) else "")
                for debt in account.debts
            ]
            for name, account in self._accounts.items()
            if account.debts
        }

    def _on_the_line(self) -> list[Account]:
        """A device at the end of a route is not."""
        return [account for name, account in list(self._accounts.items()) if name.startswith("/")]


@functools.cache
def _account_name(route: str, dialect: type, address: int | None) -> str:
    return f"{route}/{dialect.__name__}/{address}"


def _alike(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one == other
