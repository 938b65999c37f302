<?xml version="1.0" encoding="UTF-8"?>
<EDXLDistribution xmlns="urn:oasis:names:tc:emergency:EDXL:DE:1.0">
  <distributionID>riverton-77</distributionID>
  <senderID>dispatch@riverton.example</senderID>
  <dateTimeSent>2026-03-01T14:30:00-05:00</dateTimeSent>
  <distributionStatus>Actual</distributionStatus>
  <distributionType>Request</distributionType>
  <combinedConfidentiality>Unclassified</combinedConfidentiality>
  <recipientRole>
    <valueListUrn>urn:riverton:roles</valueListUrn>
    <value>Pump Crew</value>
    <value>Électricien</value>
  </recipientRole>
  <keyword>
    <valueListUrn>urn:riverton:events</valueListUrn>
    <value>Flood</value>
  </keyword>
  <targetArea>
    <circle>38.88,-77.17 0.5</circle>
    <subdivision>US-VA-22046</subdivision>
  </targetArea>
  <contentObject>
    <contentDescription>Water in the substation</contentDescription>
    <xmlContent>
      <embeddedXMLContent>
        <alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
          <identifier>flood-1</identifier>
          <sender>gauge@riverton.example</sender>
          <sent>2026-03-01T14:29:00-05:00</sent>
          <status>Actual</status>
          <msgType>Alert</msgType>
          <scope>Public</scope>
          <info>
            <category>Infra</category>
            <event>Flood</event>
            <urgency>Immediate</urgency>
            <severity>Severe</severity>
            <certainty>Observed</certainty>
            <senderName>Night watch</senderName>
            <headline>Mill Street substation is flooding</headline>
            <instruction>Keep out of the water.</instruction>
            <contact>+1 703 555 0100</contact>
            <area>
              <areaDesc>12 Mill Street</areaDesc>
            </area>
          </info>
        </alert>
      </embeddedXMLContent>
    </xmlContent>
  </contentObject>
</EDXLDistribution>
