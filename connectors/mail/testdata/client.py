"""Sends an alarm as a camera would: HTML in a legacy charset, with a picture.

Usage: client.py HOST:PORT CERTIFICATE
"""

import smtplib
import ssl
import sys
from email.message import EmailMessage

message = EmailMessage()
message["From"] = "Камера 3 <camera@example.org>"
message["To"] = "gas@tocsin.example"
message["Subject"] = "Утечка газа в котельной номер три, корпус два, этаж минус один"
message["Message-ID"] = "<1@camera>"
message.set_content("<p>Давление <b>падает</b></p>", subtype="html", charset="koi8-r")
message.add_attachment(bytes(1 << 20), maintype="image", subtype="jpeg", filename="still.jpg")

host, port = sys.argv[1].split(":")
with smtplib.SMTP(host, int(port), local_hostname="camera") as client:
    client.starttls(context=ssl.create_default_context(cafile=sys.argv[2]))
    client.send_message(message)
