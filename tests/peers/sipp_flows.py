"""The carrier's side of each SIP flow, as the steps of a SIPp scenario."""

from xml.sax.saxutils import quoteattr

CALLER = "+819000000001"
FIRE = "urn:service:sos.fire"
VIA = "Via: SIP/2.0/[transport] [local_ip]:[local_port];branch="
CONTACT = "Contact: <sip:[local_ip]:[local_port];transport=[transport]>"
KNOWN = f"From: <sip:{CALLER}@carrier.example;user=phone>;tag=[pid]"


def scenario(steps):
    body = "".join(steps)
    # SIPp refuses a variable that is named only once.
    used = '<Reference variables="seen"/>' if "seen" in body else ""
    return f'<?xml version="1.0"?><scenario name="flow">{body}{used}</scenario>'


def send(*lines, codec=None):
    sdp = [] if codec is None else ["v=0", "o=- 1 1 IN IP4 [local_ip]", "s=-", "c=IN IP4 [local_ip]", "t=0 0", f"m=audio [media_port] RTP/AVP {codec}"]
    kind = ["Content-Type: application/sdp"] if sdp else []
    return "<send><![CDATA[\n" + "\n".join([*lines, *kind, "Content-Length: [len]", "", *sdp]) + "\n]]></send>"


def expect(what, *patterns):
    """A status code or a method. The flow fails unless the message matches every pattern."""
    checks = "".join(f'<ereg regexp={quoteattr(one)} search_in="msg" check_it="true" assign_to="seen"/>' for one in patterns)
    kind = "response" if isinstance(what, int) else "request"
    return f'<recv {kind}="{what}" rrs="true">' + (f"<action>{checks}</action>" if checks else "") + "</recv>"


def first(method, uri, *lines, number=1, sender=KNOWN, to_tag="", codec=None):
    """A request in the transaction of the INVITE with this number."""
    heading = [f"{method} {uri} SIP/2.0", f"{VIA}z9hG4bK[pid]-{number}", "Max-Forwards: 70", sender, f"To: <{uri}>{to_tag}"]
    return send(*heading, "Call-ID: [call_id]", f"CSeq: {number} {method}", *lines, codec=codec)


def invite(centre, uri=FIRE, *lines, codec=0, **more):
    usual = [CONTACT, "Allow: INVITE,ACK,BYE,CANCEL,PRACK,UPDATE", "Supported: 100rel,timer", "Session-Expires: 300;refresher=uac"]
    return first("INVITE", uri, *lines, f"Route: <sip:{centre}@west.example;user=phone;lr>", *usual, codec=codec, **more)


def in_dialog(method, number, *lines):
    heading = [f"{method} [next_url] SIP/2.0", f"{VIA}[branch]", "Max-Forwards: 70", "[routes]", "[last_From:]", "[last_To:]"]
    return send(*heading, "Call-ID: [call_id]", f"CSeq: {number} {method}", *lines)


def respond(status, *lines, to_tag="", codec=None):
    copied = ["[last_Via:]", "[last_Record-Route:]", "[last_From:]", f"[last_To:]{to_tag}", "[last_Call-ID:]", "[last_CSeq:]"]
    return send(f"SIP/2.0 {status}", *copied, *lines, codec=codec)


def rung(number=1):
    return [expect(100), expect(180, "Require: 100rel", "RSeq: 1"), in_dialog("PRACK", number + 1, f"RAck: 1 {number} INVITE"), expect(200)]


def answered(number=1):
    return [*rung(number), expect(200, "refresher=uac", "PCMU/8000"), in_dialog("ACK", number)]


def hang_up():
    return [in_dialog("BYE", 9), expect(200)]


def be_hung_up_on():
    return [expect("BYE"), respond("200 OK")]


def refresh():
    return [in_dialog("UPDATE", 8, "Supported: timer", "Session-Expires: 300;refresher=uac"), expect(200, "Session-Expires: 300")]


def refused(code, *patterns, uri=FIRE):
    return [expect(code, *patterns), first("ACK", uri, to_tag="[peer_tag_param]")]


def be_called(*patterns):
    tag = ";tag=[pid]"
    ringing, answer = respond("180 Ringing", CONTACT, to_tag=tag), respond("200 OK", CONTACT, to_tag=tag, codec=0)
    return [expect("INVITE", *patterns), ringing, answer, expect("ACK")]
