// Package cbc puts messages on the air through a cell broadcast centre, by the
// REST interface of osmo-cbc.
//
// The centre broadcasts to its whole network, and holds one message for each
// identifier. That it has taken a message does not prove that any cell sent it.
package cbc

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/netguard"
)

const (
	path    = "/api/ecbe/v1/message"
	timeout = 10 * time.Second
	// period is between repeats: in seconds on LTE, and in units of 1.883 s on GSM.
	period = 30
)

// Message is one cell broadcast.
type Message struct {
	Identifier, Serial uint16
	Coding             byte
	// Pages hold 82 bytes each, without a header.
	Pages [][]byte
	// Lasts bounds the repeats, so that they end even if nobody withdraws the message.
	Lasts time.Duration
}

// Centre is one cell broadcast centre.
type Centre struct {
	url    string
	client *http.Client
}

// New returns the centre at a base URL, such as http://127.0.0.1:12345.
func New(base string) *Centre {
	return &Centre{strings.TrimSuffix(strings.TrimRight(base, "/"), path) + path, netguard.Client()}
}

type request struct {
	Name       string `json:"cbe_name"`
	Category   string `json:"category"`
	Period     int    `json:"repetition_period"`
	Broadcasts int    `json:"num_of_bcast"`
	Scope      struct {
		Network struct{} `json:"scope_plmn"`
	} `json:"scope"`
	Message struct {
		Identifier uint16 `json:"message_id"`
		Serial     struct {
			Encoded uint16 `json:"serial_nr_encoded"`
		} `json:"serial_nr"`
		Payload struct {
			// The centre's own encoder packs GSM-7 across pages, and does not mark UCS-2.
			Encoded struct {
				Coding byte     `json:"dcs"`
				Pages  []string `json:"pages"`
			} `json:"payload_encoded"`
		} `json:"payload"`
	} `json:"smscb_message"`
}

// Broadcast puts a message on the air, in place of any with its identifier.
func (c *Centre) Broadcast(ctx context.Context, m Message) error {
	r := request{Name: "tocsin", Category: "high_priority", Period: period, Broadcasts: min(1+int(max(0, m.Lasts.Seconds()))/period, math.MaxUint16)}
	r.Message.Identifier, r.Message.Serial.Encoded = m.Identifier, m.Serial
	payload := &r.Message.Payload.Encoded
	payload.Coding = m.Coding
	for _, page := range m.Pages {
		payload.Pages = append(payload.Pages, hex.EncodeToString(page))
	}
	body, err := json.Marshal(r)
	if err != nil {
		return err
	}
	status, err := c.call(ctx, http.MethodPost, "", body, http.StatusConflict)
	if err != nil || status != http.StatusConflict {
		return err
	}
	if err := c.Withdraw(ctx, m.Identifier); err != nil {
		return err
	}
	_, err = c.call(ctx, http.MethodPost, "", body)
	return err
}

// Withdraw takes the message with an identifier off the air, if there is one.
func (c *Centre) Withdraw(ctx context.Context, identifier uint16) error {
	_, err := c.call(ctx, http.MethodDelete, "/"+strconv.Itoa(int(identifier)), nil, http.StatusNotFound)
	return err
}

// call fails unless the status is 2xx or one that is expected.
func (c *Centre) call(ctx context.Context, method, suffix string, body []byte, expected ...int) (status int, _ error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	r, err := http.NewRequestWithContext(ctx, method, c.url+suffix, bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	r.Header.Set("Content-Type", "application/json")
	response, err := c.client.Do(r)
	if e, ok := errors.AsType[*url.Error](err); ok {
		return 0, fmt.Errorf("the centre cannot be reached: %w", e.Err)
	} else if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if response.StatusCode/100 == 2 || slices.Contains(expected, response.StatusCode) {
		return response.StatusCode, nil
	}
	reason, _ := io.ReadAll(io.LimitReader(response.Body, 200)) // the status says enough without it
	return response.StatusCode, fmt.Errorf("the centre answered HTTP %d: %q", response.StatusCode, reason)
}
