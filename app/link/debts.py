"""The replies that devices still owe. No I/O and no clock: a debt never ends by time.

A device answers in order, but any request or reply may be lost. So a frame is put down to the oldest
request that it could answer. That request and all before it are then settled, whichever one it really
answered, and the later ones are still owed.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from app.link.request import Request

# A device that is off is polled for days. No device queues this many requests.
_MOST_OWED = 1000
# A silent device is asked only the first few clearing reads, so that the rest stay unlike all that it owes.
_READS_FOR_THE_SILENT = 3


@dataclass
class _Debt:
    request: Request
    question: Hashable
    shape: Hashable


class Account:
    """What one device owes, oldest first."""

    def __init__(self) -> None:
        self._debts: list[_Debt] = []
        # How many debts have been settled. While it grows, the device is alive.
        self.settled = 0
        # How many frames came that could not be used.
        self.late = 0

    def __len__(self) -> int:
        return len(self._debts)

    def owe(self, request: Request, question: Hashable) -> None:
        if len(self._debts) >= _MOST_OWED:
            del self._debts[_MOST_OWED // 2]  # the middle of so long a row holds only repeats
        self._debts.append(_Debt(request, question, request.shape))

    def overhear(self, frame: bytes) -> None:
        """Take a frame that came when nobody waited for it."""
        if claims := self._claims(self._debts, frame):
            self._settle(claims[0])
            self.late += 1

    def take_reply(self, frame: bytes) -> bool:
        """Take a frame that fits the latest request. Returns whether it can answer no other question."""
        latest = self._debts[-1]
        claims = self._claims(self._debts[:-1], frame)
        rivals = [self._debts[at] for at in claims if self._debts[at].question != latest.question]
        for rival in rivals:  # refusals look alike even where replies do not
            rival.shape = latest.shape
        self._settle(claims[0] if claims else len(self._debts) - 1)
        self.late += bool(rivals)
        return not rivals

    def has_rival(self, request: Request, question: Hashable) -> bool:
        """Whether an owed reply to another question could pass for this request's."""
        return any(debt.question != question and _alike(debt.shape, request.shape) for debt in self._debts)

    def least_asked(self, reads: Sequence[Request]) -> Request:
        """Some devices ignore what they do not support, so a silent one gets each read in turn."""
        owed = Counter(debt.shape for debt in self._debts)
        return min(reads[:_READS_FOR_THE_SILENT], key=lambda read: owed[read.shape])

    def most_telling(self, reads: Sequence[Request]) -> Request:
        """The read whose reply would settle the most debts."""

        def reach(read: Request) -> int:
            alike = (at for at, debt in enumerate(self._debts) if _alike(debt.shape, read.shape))
            return next(alike, len(self._debts))

        return max(reads, key=reach)

    def _settle(self, last: int) -> None:
        del self._debts[: last + 1]
        self.settled += last + 1

    @staticmethod
    def _claims(debts: Sequence[_Debt], frame: bytes) -> list[int]:
        return [at for at, debt in enumerate(debts) if debt.request.could_get(frame)]


class Debts:
    """The accounts of one line. They outlive the open port, as a converter's buffer does."""

    def __init__(self) -> None:
        self._accounts: dict[Hashable, Account] = {}

    def account_for(self, request: Request) -> Account:
        """A request that offers no clearing reads could never get back in step, so it runs up no debt."""
        if request.clearing_reads is None or request.find_reply is None:
            return Account()
        key = (request.dialect, request.address)
        if key not in self._accounts:
            self._accounts[key] = Account()
        return self._accounts[key]

    def overhear(self, frame: bytes) -> None:
        for account in self._accounts.values():
            account.overhear(frame)


def _alike(one: Hashable, other: Hashable) -> bool:
    return one is None or other is None or one == other
