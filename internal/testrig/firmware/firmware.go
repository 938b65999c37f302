// Package firmware is a small, blocking IntP device. It is written from the protocol's
// description alone and shares no code with the server, so that it tests the description.
package firmware

import (
	"bufio"
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"
)

const patience = 30 * time.Second

// Conn is one connection, for one goroutine. It neither resends nor connects again.
type Conn struct {
	Heartbeat, HoldOff int // in seconds, from the latest PA

	link  net.Conn
	lines *bufio.Reader
	block cipher.Block
	sn    int
	kept  []string // the server's DA lines that Command has yet to take
	taken []string // and those that it has, so that a resend is not obeyed twice
}

// Dial connects and does the whole handshake of version 2 or 3.
func Dial(address, id string, key []byte, version int) (*Conn, error) {
	block, err := aes.NewCipher(key)
	if err != nil || len(key) != 16 || version != 2 && version != 3 {
		return nil, errors.New("a device needs a key of 16 bytes, and version 2 or 3")
	}
	link, err := net.DialTimeout("tcp", address, patience)
	if err != nil {
		return nil, err
	}
	if version == 3 { // The certificate proves nothing; the proof in C3 does.
		link = tls.Client(link, &tls.Config{MinVersion: tls.VersionTLS13, InsecureSkipVerify: true})
	}
	c := &Conn{link: link, lines: bufio.NewReaderSize(link, 4096), block: block}
	if err := c.handshake(id, key, version); err != nil {
		return nil, errors.Join(err, link.Close())
	}
	return c, nil
}

func (c *Conn) handshake(id string, key []byte, version int) error {
	line, err := c.exchange(fmt.Sprintf("C0|%s|G|%d|1.0|", id, version), "C1|")
	if err != nil {
		return err
	}
	challenge := []byte(line[3:])
	proof, verdict := fmt.Sprintf("%X", sha1.Sum(slices.Concat(challenge, key))), "C3|OK"
	if secure, ok := c.link.(*tls.Conn); ok {
		state := secure.ConnectionState()
		binding, err := state.ExportKeyingMaterial("EXPORTER-Channel-Binding", nil, 32)
		if err != nil {
			return err
		}
		prove := func(who string) string {
			mac := hmac.New(sha256.New, key)
			mac.Write(slices.Concat([]byte(who), binding, challenge))
			return fmt.Sprintf("%X", mac.Sum(nil))
		}
		proof, verdict = prove("IntP3 device"), "C3|OK|"+prove("IntP3 server")
	}
	if line, err = c.exchange("C2|"+proof, "C3|"); err != nil {
		return err
	}
	if !hmac.Equal([]byte(strings.ToUpper(line)), []byte(verdict)) {
		return fmt.Errorf("the server refused, or did not prove itself: %q", line)
	}
	_, err = c.exchange("", "PA|")
	return err
}

// Report sends one text and waits until the server has taken it.
func (c *Conn) Report(text string) error {
	c.sn = (c.sn + 1) % 10000
	sn, pad := fmt.Sprintf("%04d", c.sn), 16-len(text)%16
	data := slices.Concat(make([]byte, 16), []byte(text), bytes.Repeat([]byte{byte(pad)}, pad))
	_, _ = rand.Read(data[:16]) // It never fails.
	cipher.NewCBCEncrypter(c.block, data[:16]).CryptBlocks(data[16:], data[16:])
	line, err := c.exchange(fmt.Sprintf("DA|%s|%X", sn, data), "AY|"+sn, "AN|"+sn)
	if err == nil && line != "AY|"+sn {
		return fmt.Errorf("the server refused %q", text)
	}
	return err
}

// Command waits for the server's next text, acknowledges it and returns it.
func (c *Conn) Command() (string, error) {
	if len(c.kept) == 0 {
		if _, err := c.exchange("", "DA|"); err != nil {
			return "", err
		}
	}
	line := c.kept[0]
	c.kept = c.kept[1:]
	sn, body, _ := strings.Cut(line[3:], "|")
	if data, err := hex.DecodeString(body); err == nil && len(data) >= 32 && len(data)%16 == 0 {
		text := data[16:]
		cipher.NewCBCDecrypter(c.block, data[:16]).CryptBlocks(text, text)
		if pad := int(text[len(text)-1]); pad >= 1 && pad <= 16 && bytes.HasSuffix(text, bytes.Repeat([]byte{byte(pad)}, pad)) {
			c.taken = append(c.taken, line)
			return string(text[:len(text)-pad]), c.send("AY|" + sn)
		}
	}
	return "", errors.Join(fmt.Errorf("cannot read %q", line), c.send("AN|"+sn))
}

// Close ends the connection.
func (c *Conn) Close() error { return c.link.Close() }

func (c *Conn) send(line string) error {
	_, err := c.link.Write([]byte(line + "\r\n"))
	return err
}

// exchange sends a line, if given one, and looks after the link until a wanted one comes.
func (c *Conn) exchange(first string, wanted ...string) (string, error) {
	err := c.link.SetDeadline(time.Now().Add(patience))
	if err == nil && first != "" {
		err = c.send(first)
	}
	for err == nil {
		var raw []byte
		if raw, err = c.lines.ReadSlice('\n'); err != nil {
			break
		}
		line := strings.TrimRight(string(raw), "\r\n")
		switch kind, rest, _ := strings.Cut(line, "|"); {
		case kind == "HB":
			err = c.send("HB")
		case kind == "P0":
			err = c.send("P1|" + rest)
		case kind == "PA":
			timers := map[string]*int{"THB": &c.Heartbeat, "TC": &c.HoldOff}
			for pair := range strings.SplitSeq(rest, ";") {
				if name, value, _ := strings.Cut(pair, "="); timers[name] != nil && err == nil {
					*timers[name], err = strconv.Atoi(value)
				}
			}
		case kind == "DA" && slices.Contains(c.taken, line):
			sn, _, _ := strings.Cut(rest, "|")
			err = c.send("AY|" + sn)
			continue
		case kind == "DA" && !slices.Contains(c.kept, line):
			c.kept = append(c.kept, line)
		}
		if slices.ContainsFunc(wanted, func(w string) bool { return strings.HasPrefix(line, w) }) {
			return line, err
		}
	}
	return "", err
}
