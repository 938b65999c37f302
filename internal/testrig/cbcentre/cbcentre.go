// Package cbcentre stands in for osmo-cbc. It answers that centre's two REST routes, and refuses what it refuses.
package cbcentre

import (
	"encoding/hex"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

// Message is one that is on the air.
type Message struct {
	Identifier int `json:"message_id"`
	Serial     struct {
		Encoded uint16 `json:"serial_nr_encoded"`
	} `json:"serial_nr"`
	Payload struct {
		Encoded struct {
			Coding byte     `json:"dcs"`
			Pages  []string `json:"pages"`
		} `json:"payload_encoded"`
	} `json:"payload"`
}

// Centre holds one message for each identifier.
type Centre struct {
	URL string
	// Down makes it answer 503.
	Down atomic.Bool

	mu   sync.Mutex
	live map[int]Message
}

// Start starts one on loopback, until the test ends.
func Start(tb testing.TB) *Centre {
	tb.Helper()
	c, mux := &Centre{live: map[int]Message{}}, http.NewServeMux()
	for route, handle := range map[string]func(*http.Request) int{"POST /api/ecbe/v1/message": c.post, "DELETE /api/ecbe/v1/message/{id}": c.delete} {
		mux.HandleFunc(route, func(w http.ResponseWriter, r *http.Request) {
			c.mu.Lock()
			defer c.mu.Unlock()
			if c.Down.Load() {
				w.WriteHeader(http.StatusServiceUnavailable)
			} else {
				w.WriteHeader(handle(r))
			}
		})
	}
	server := httptest.NewServer(mux)
	tb.Cleanup(server.Close)
	c.URL = server.URL
	return c
}

func (c *Centre) post(r *http.Request) int {
	var body struct {
		Name   string `json:"cbe_name"`
		Period int    `json:"repetition_period"`
		Scope  struct {
			Network *struct{} `json:"scope_plmn"`
		} `json:"scope"`
		Message Message `json:"smscb_message"`
	}
	err := json.NewDecoder(r.Body).Decode(&body)
	pages := body.Message.Payload.Encoded.Pages
	misshapen := func(page string) bool {
		content, err := hex.DecodeString(page)
		return err != nil || len(content) != 82
	}
	if err != nil || body.Name == "" || body.Period < 1 || body.Period > 4095 || body.Scope.Network == nil || len(pages) < 1 || len(pages) > 15 || slices.ContainsFunc(pages, misshapen) {
		return http.StatusBadRequest
	}
	if _, taken := c.live[body.Message.Identifier]; taken {
		return http.StatusConflict
	}
	c.live[body.Message.Identifier] = body.Message
	return http.StatusCreated
}

func (c *Centre) delete(r *http.Request) int {
	id, err := strconv.Atoi(r.PathValue("id"))
	if _, found := c.live[id]; err != nil || !found {
		return http.StatusNotFound
	}
	delete(c.live, id)
	return http.StatusOK
}

// OnAir returns its messages, by identifier.
func (c *Centre) OnAir() map[int]Message {
	c.mu.Lock()
	defer c.mu.Unlock()
	return maps.Clone(c.live)
}
