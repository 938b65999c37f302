package app

import (
	"github.com/tocsin/tocsin/connectors/sip"
	"github.com/tocsin/tocsin/connectors/speech"
)

func (s *Server) connectPhones(c Config, all *connectors) error {
	voice, err := speech.Find()
	if err != nil {
		s.warn("no_speech", "espeak-ng is not installed, so calls play a recorded prompt instead of the summary.")
	}
	phones, err := sip.Listen(c.SIPListen, voice, s.log)
	if err != nil {
		return err
	}
	s.onStop(phones.Close)
	s.SIP = phones.Addr()
	all.senders["sip"] = all.board.Watch("SIP phones", phones)
	return nil
}
