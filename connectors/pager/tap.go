package pager

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// What a terminal signals, besides ACK, NAK and RS.
const (
	prompt     = "ID="
	goAhead    = esc + "[p"
	disconnect = esc + eot
)

const maxResends = 3 // the specification's n2

// The response codes that may pass: a full session, a timeout, line noise, and try later.
var passingCodes = []string{"112", "113", "501", "502", "503", "512", "514", "516"}

var (
	failureCode = regexp.MustCompile(`(?m)^(5\d\d|11[23])\b`)
	truncation  = regexp.MustCompile(`(?m)^214 (\d{1,4})`)
)

// tap is the entry device's side, in automatic mode.
type tap struct {
	conn     net.Conn
	in       *bufio.Reader
	password string
	repeat   time.Duration
	heard    []byte // since the last signal
	said     string // before the last signal
}

func newTAP(conn net.Conn, password string, repeat time.Duration) *tap {
	return &tap{conn: conn, in: bufio.NewReader(io.LimitReader(conn, maxHeard)), password: password, repeat: repeat}
}

func (t *tap) logOn() error {
	// The CR is repeated for as long as the session may last, because a modem may still be dialling.
	for signal := ""; signal != prompt; {
		var err error
		if signal, err = t.exchange(cr, t.repeat, prompt); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			return err
		}
	}
	for range 1 + maxResends {
		signal, err := t.exchange(esc+"PG1"+t.password+cr, 0, ack, nak, prompt, goAhead)
		if signal == prompt {
			// It asks again, unless this prompt crossed our logon, whose answer then follows.
			if signal, err = t.await(t.repeat, ack, nak, goAhead); errors.Is(err, os.ErrDeadlineExceeded) {
				continue
			}
		}
		if signal == ack {
			_, err = t.await(0, goAhead)
		}
		if signal != nak {
			return err
		}
	}
	return t.refusal("the logon was not accepted", false)
}

func (t *tap) page(id, text string) (said, words string, err error) {
	all := blocks(id, text)
	for i, block := range all {
		if i == len(all)-1 {
			words = text
		}
		if err := t.send(block); err != nil {
			return "", words, err
		}
	}
	if match := truncation.FindStringSubmatch(t.said); match != nil {
		length, _ := strconv.Atoi(match[1])
		words = text[:min(length, len(text))]
	}
	return "TAP " + cmp.Or(t.said, "accepted"), words, nil
}

// send repeats a block only on a NAK. TCP loses nothing, so to repeat it after silence could only page twice.
func (t *tap) send(block string) error {
	for range 1 + maxResends {
		switch signal, err := t.exchange(block, 0, ack, nak, rs); signal {
		case rs:
			return t.refusal("the page was rejected", false)
		case nak:
		default:
			return err
		}
	}
	return t.refusal("the page was garbled every time", true)
}

// logOff listens to the end, because some terminals check the pager's number only now.
func (t *tap) logOff() error {
	if signal, _ := t.exchange(eot+cr, farewell, rs); signal == rs {
		return t.refusal("the page was rejected after all", false)
	}
	return nil
}

func (t *tap) exchange(out string, patience time.Duration, signals ...string) (string, error) {
	if _, err := io.WriteString(t.conn, out); err != nil {
		return "", err
	}
	return t.await(patience, signals...)
}

// await returns the first of the signals, wherever it comes, because terminals differ in the line ends around them.
// Without a patience it waits for as long as the session may last.
func (t *tap) await(patience time.Duration, signals ...string) (string, error) {
	var deadline time.Time
	if patience > 0 {
		deadline = time.Now().Add(patience)
	}
	if err := t.conn.SetReadDeadline(deadline); err != nil {
		return "", err
	}
	signals = append(signals, disconnect)
	for {
		b, err := t.in.ReadByte()
		if err != nil {
			return "", err
		}
		t.heard = append(t.heard, b&0x7f) // a bridge may pass on the parity bit
		for _, signal := range signals {
			n := len(t.heard) - len(signal)
			if n < 0 || string(t.heard[n:]) != signal {
				continue
			}
			t.said, t.heard = strings.TrimSpace(strings.ReplaceAll(string(t.heard[:n]), cr, "\n")), nil
			if signal == disconnect {
				return "", t.refusal("the terminal disconnected", true)
			}
			return signal, nil
		}
	}
}

// refusal goes by the terminal's response code. Those from before version 1.6 give none.
func (t *tap) refusal(what string, temporary bool) error {
	if code := failureCode.FindString(t.said); code != "" {
		temporary = slices.Contains(passingCodes, code)
	}
	if t.said != "" {
		what += ": " + t.said
	}
	return &refusal{said: "TAP: " + what, temporary: temporary}
}
