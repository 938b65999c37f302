<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>RIVERTON-2026-0041</identifier>
  <sender>eoc@riverton.example</sender>
  <sent>2026-03-01T14:30:00-05:00</sent>
  <status>Actual</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <code>IPAWSv1.0</code>
  <info>
    <language>en-US</language>
    <category>CBRNE</category>
    <event>Hazardous Materials Warning</event>
    <responseType>Shelter</responseType>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <eventCode>
      <valueName>SAME</valueName>
      <value>HMW</value>
    </eventCode>
    <expires>2026-03-01T18:30:00-05:00</expires>
    <senderName>Riverton Emergency Management</senderName>
    <headline>Chlorine leak at the Mill Street rail yard</headline>
    <description>A tank car is leaking chlorine. The cloud is drifting north-east.</description>
    <instruction>Go indoors, close all windows &amp; turn off ventilation.</instruction>
    <parameter>
      <valueName>EAS-ORG</valueName>
      <value>CIV</value>
    </parameter>
    <parameter>
      <valueName>WEAHandling</valueName>
      <value>Imminent Threat</value>
    </parameter>
    <parameter>
      <valueName>CMAMtext</valueName>
      <value>Chlorine leak near Mill Street. Go indoors and close all windows now.</value>
    </parameter>
    <parameter>
      <valueName>CMAMlongtext</valueName>
      <value>Riverton Emergency Management: chlorine is leaking at the Mill Street rail yard. Go indoors, close all windows and turn off ventilation until 6:30 PM.</value>
    </parameter>
    <area>
      <areaDesc>North-east Riverton</areaDesc>
      <polygon>38.88,-77.18 38.88,-77.15 38.91,-77.15 38.91,-77.18 38.88,-77.18</polygon>
      <circle>38.87,-77.2 0.5</circle>
      <geocode>
        <valueName>SAME</valueName>
        <value>051013</value>
      </geocode>
    </area>
  </info>
  <info>
    <language>es-US</language>
    <category>CBRNE</category>
    <event>Aviso de materiales peligrosos</event>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <eventCode>
      <valueName>SAME</valueName>
      <value>HMW</value>
    </eventCode>
    <expires>2026-03-01T18:30:00-05:00</expires>
    <parameter>
      <valueName>EAS-ORG</valueName>
      <value>CIV</value>
    </parameter>
    <parameter>
      <valueName>WEAHandling</valueName>
      <value>Imminent Threat</value>
    </parameter>
    <parameter>
      <valueName>CMAMtext</valueName>
      <value>Fuga de cloro cerca de Mill Street. Refúgiese y cierre las ventanas.</value>
    </parameter>
    <area>
      <areaDesc>Noreste de Riverton</areaDesc>
      <polygon>38.88,-77.18 38.88,-77.15 38.91,-77.15 38.91,-77.18 38.88,-77.18</polygon>
      <circle>38.87,-77.2 0.5</circle>
      <geocode>
        <valueName>SAME</valueName>
        <value>051013</value>
      </geocode>
    </area>
  </info>
</alert>
