# A small organisation for the quick starts. Point a contact at a softphone of your own to hear it ring.
timezone: America/New_York
fallback_role: duty-manager

departments:
  - {id: gas, name: Gas Operations, chair: dana}

people:
  - {id: amara, name: Amara Okafor, department: gas, contacts: ["sip:amara@127.0.0.1:5071"]}
  - {id: bo, name: Bo Lindqvist, department: gas, contacts: ["sip:bo@127.0.0.1:5072"]}
  - {id: chen, name: Chen Wei, department: gas, contacts: ["sip:chen@127.0.0.1:5073"]}
  - {id: eli, name: Eli Novak, department: gas, contacts: ["sip:eli@127.0.0.1:5076"]}
  - {id: fay, name: Fay Duarte, department: gas, contacts: ["sip:fay@127.0.0.1:5074"]}
  - {id: dana, name: Dana Reyes, department: gas, contacts: ["sip:dana@127.0.0.1:5075"]}

roles:
  - {id: gas-technician, name: Gas technician, department: gas, members: [amara, bo, chen, eli, fay]}
  - {id: duty-manager, name: Duty manager, members: [dana]}

shifts:
  - {id: gas-standby, role: gas-technician, kind: standby, start: 2026-01-05T08:00, end: 2026-01-06T08:00, repeat: FREQ=DAILY, ladder: [amara, bo, chen, eli]}
  - {id: managers, role: duty-manager, kind: standby, start: 2026-01-05T08:00, end: 2026-01-06T08:00, repeat: FREQ=DAILY, ladder: [dana]}
