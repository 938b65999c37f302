<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap-cmas">
  <identifier>GAS-7</identifier>
  <status>Actual</status>
  <info>
    <category>Infra</category>
    <event>Gas Leak</event>
    <urgency>Immediate</urgency>
    <severity>Severe</severity>
    <certainty>Observed</certainty>
    <expires>2026-03-01T16:00:00-05:00</expires>
    <description>A gas main has burst on Oak Avenue. Leave the area on foot now.</description>
    <affectedarea>400</affectedarea>
    <spreadable>Yes</spreadable>
    <location>
      <lat>40.4406</lat>
      <lon>-79.9959</lon>
    </location>
  </info>
</alert>
