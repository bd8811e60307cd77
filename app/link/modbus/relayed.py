"""The rule on owed replies, for a device that is reached through another.

The device in between gives up on a late reply, and may then pass it on as the answer to the next request.
"""

from dataclasses import replace

from app.errors import NoReply
from app.i18n import tr
from app.link.debts import Account, Debts
from app.link.modbus.calls import Call, Carrier
from app.link.modbus.framing import RTU
from app.link.modbus.pdu import clearing_reads
from app.link.request import Request

# A longer reply may travel in pieces, whose sizes only the route knows.
_SURELY_WHOLE = 200


def kept_in_step(carry: Carrier, debts: Debts, route: str) -> Carrier:
    def exchange(call: Call, account: Account, question: object) -> bytes | None:
        request, unanswered = _request(call), debts.unanswered
        try:
            reply = carry(call)
        finally:  # each retry on our line may have been passed on too
            for _ in range(1 + debts.unanswered - unanswered):
                account.owe(request, question)
        return reply if account.take_reply(RTU.wrap(call.unit, reply)) else None

    def carry_in_step(call: Call) -> bytes:
        if not call.expects_reply:
            return carry(call)
        request, question = _request(call), object()
        account = debts.account_for(request, route)
        if account.has_rival(request, question):
            reads = [
                Call(call.unit, read.encode(), *read.reply_shape(), repeatable=True)
                for read in clearing_reads(call.pdu)
            ]
            by_request = {_request(read): read for read in reads}
            choose = account.least_asked
            for _ in reads:
                read = choose(list(by_request))
                exchange(by_request[read], account, read.frame)
                if not account.has_rival(request, question):
                    break
                choose = account.most_telling
        if account.has_rival(request, question) or not (reply := exchange(call, account, question)):
            raise NoReply(
                tr("A reply along path {path} (hex) may answer an earlier request. Try again.", path=route)
            )
        return reply

    return carry_in_step


def _request(call: Call) -> Request:
    request = RTU.request(call.unit, call.pdu, call.reply_head, call.reply_size)
    return replace(request, shape=None) if (call.reply_size or 0) > _SURELY_WHOLE else request
