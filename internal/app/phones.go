package app

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/connectors/sip"
	"github.com/tocsin/tocsin/connectors/speech"
)

// minSIPPassword makes up for wrong ones not being throttled.
const minSIPPassword = 12

// Phones are the settings for calls.
type Phones struct {
	Trunks []string // URLs, in order of preference
	Users  []string // USER:PASSWORD
	Speech string   // a command line
}

func (p Phones) trunks() (all []sip.Trunk, _ error) {
	for i, address := range p.Trunks {
		trunk, err := sip.ParseTrunk(address)
		if err != nil {
			return nil, fmt.Errorf("--trunks, number %d: %w", i+1, err)
		}
		all = append(all, trunk)
	}
	return all, nil
}

func (p Phones) passwords() (map[string]string, error) {
	all := map[string]string{}
	for i, entry := range p.Users {
		user, password, _ := strings.Cut(entry, ":")
		if _, twice := all[user]; twice || user == "" || len(password) < minSIPPassword {
			return nil, fmt.Errorf("--sip-users, number %d: give each user once, as USER:PASSWORD, with a password of at least %d characters", i+1, minSIPPassword)
		}
		all[user] = password
	}
	return all, nil
}

func (p Phones) check() error { return errors.Join(failure(p.trunks()), failure(p.passwords())) }

func (s *Server) voice(command string) *speech.Engine {
	if command != "" {
		voice, err := speech.Command(command)
		if err != nil {
			s.warn("speech_command", "--speech-command cannot be used: "+err.Error())
		}
		return voice
	}
	voice, err := speech.Find()
	if err != nil {
		s.warn("no_speech", "espeak-ng is not installed, so calls play a recorded prompt instead of the summary.")
	}
	return voice
}

func (s *Server) connectPhones(c Config, all *connectors) error {
	trunks, err := c.Phones.trunks()
	if err != nil {
		return err
	}
	voice := s.voice(c.Phones.Speech)
	if all.phones, err = sip.Listen(c.SIPListen, voice, s.log); err != nil {
		return err
	}
	s.onStop(all.phones.Close)
	s.SIP = all.phones.Addr()
	all.senders["sip"] = all.board.Watch("SIP phones", all.phones)
	all.board.Include(voice.Health)
	if len(trunks) == 0 {
		return nil
	}
	all.senders["tel"] = all.board.Watch("Calls through trunks", all.phones)
	all.board.Include(all.phones.Health)
	return all.phones.UseTrunks(trunks)
}
