package pager

import (
	"bufio"
	"io"
	"net"
	"strconv"
	"strings"
	"time"
)

// SNPP's reply codes.
const (
	snppHelp      = 214 // one line of several
	snppReady     = 220
	snppOK        = 250
	snppClosing   = 421
	snppTechnical = 554 // a gateway is down, where 550 is a wrong pager or password
)

// snpp speaks level 1, and LOGIn from level 2.
type snpp struct {
	conn            net.Conn
	in              *bufio.Reader
	login, password string
}

func newSNPP(conn net.Conn, login, password string) *snpp {
	return &snpp{conn: conn, in: bufio.NewReader(io.LimitReader(conn, maxHeard)), login: login, password: password}
}

func (s *snpp) logOn() error {
	_, err := s.expect(snppReady)
	if err == nil && s.login != "" {
		_, err = s.command(strings.TrimSpace("LOGI " + s.login + " " + s.password))
	}
	return err
}

func (s *snpp) page(id, text string) (said, words string, err error) {
	for _, line := range []string{"PAGE " + id, "MESS " + text} {
		if _, err := s.command(line); err != nil {
			return "", "", err
		}
	}
	said, err = s.command("SEND")
	return said, text, err
}

func (s *snpp) logOff() error {
	_ = s.conn.SetDeadline(time.Now().Add(farewell))
	_, _ = s.command("QUIT") // the page is sent whatever it says now
	return nil
}

func (s *snpp) command(line string) (string, error) {
	if _, err := io.WriteString(s.conn, line+"\r\n"); err != nil {
		return "", err
	}
	return s.expect(snppOK)
}

func (s *snpp) expect(want int) (string, error) {
	for {
		line, err := s.in.ReadString('\n')
		if err != nil {
			return "", err
		}
		line = strings.TrimSpace(line)
		code, _ := strconv.Atoi(line[:min(3, len(line))])
		switch {
		case line == "", code == snppHelp, code != 0 && strings.HasPrefix(line[min(3, len(line)):], "-"):
		case code == want:
			return "SNPP " + line, nil
		default:
			return "", &refusal{said: "SNPP " + line, temporary: code == snppClosing || code == snppTechnical}
		}
	}
}
