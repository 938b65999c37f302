"""A relay that wants TLS and a password, and prints each message as Python's parser reads it.

Usage: relay.py PORT CERTIFICATE KEY
PORT has STARTTLS with AUTH PLAIN, PORT+1 STARTTLS with AUTH LOGIN, and PORT+2 TLS from the start.
"""

import asyncio
import email
import email.policy
import json
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult


class Printer:
    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.strict)
        text = message.get_content().replace("\r\n", "\n").strip()
        print(json.dumps([envelope.rcpt_tos, message["Subject"], text], ensure_ascii=False), flush=True)
        return "250 OK"


def authenticate(server, session, envelope, mechanism, given):
    return AuthResult(success=(given.login, given.password) == (b"tocsin", b"hunter2"), handled=False)


async def main(port, certificate, key):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)

    async def listen(offset, implicit=None, **options):
        def relay():
            return SMTP(Printer(), hostname="relay", authenticator=authenticate, auth_required=True, **options)

        return await asyncio.get_running_loop().create_server(relay, "127.0.0.1", int(port) + offset, ssl=implicit)

    servers = [
        await listen(0, tls_context=tls, require_starttls=True, auth_exclude_mechanism=["LOGIN"]),
        await listen(1, tls_context=tls, require_starttls=True, auth_exclude_mechanism=["PLAIN"]),
        await listen(2, implicit=tls, auth_require_tls=False),
    ]
    print("ready", flush=True)
    await asyncio.gather(*(server.serve_forever() for server in servers))


asyncio.run(main(*sys.argv[1:]))
