package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/url"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/api"
)

const (
	retryEvery = 500 * time.Millisecond
	// raisePatience is short: a dispatcher must soon learn that the page has not gone.
	raisePatience = 2 * time.Second
	// followPatience outlasts a restart of the server.
	followPatience = time.Minute
)

// EscalationPath returns the route of an escalation.
func EscalationPath(id string) string { return "/escalations/" + url.PathEscape(id) }

// TimeoutPath returns the route of a timeout.
func TimeoutPath(id string) string { return "/timeouts/" + url.PathEscape(id) }

// TaskPath returns the route of a task.
func TaskPath(id string) string { return "/tasks/" + url.PathEscape(id) }

// AlertPath returns the route of an alert.
func AlertPath(id string) string { return "/alerts/" + url.PathEscape(id) }

// EntryPath is the route of an entry.
func EntryPath(id string) string { return "/entries/" + url.PathEscape(id) }

// DevicePath returns the route of a device.
func DevicePath(id string) string { return "/devices/" + url.PathEscape(id) }

// Command reads a command again, and outlasts a restart of the server.
func (c Client) Command(ctx context.Context, sent api.Command) (api.Command, error) {
	return persist(ctx, followPatience, func() (api.Command, error) {
		return Get[api.Command](ctx, c, DevicePath(sent.Device)+"/commands/"+sent.ID, nil)
	})
}

// Alert reads an alert, and outlasts a restart of the server.
func (c Client) Alert(ctx context.Context, id string) (api.Alert, error) {
	return persist(ctx, followPatience, func() (api.Alert, error) { return Get[api.Alert](ctx, c, AlertPath(id), nil) })
}

// Raise raises an escalation, once, however often the request has to be sent.
func (c Client) Raise(ctx context.Context, r api.Request, key string) (api.Escalation, error) {
	return Create[api.Escalation](ctx, c, "/escalations", r, key)
}

// Create makes something, once, however often the request has to be sent. The key may be empty.
func Create[Out, In any](ctx context.Context, c Client, path string, body In, key string) (Out, error) {
	key = cmp.Or(key, rand.Text())
	return persist(ctx, raisePatience, func() (Out, error) { return post[Out](ctx, c, path, body, key) })
}

// Timeline passes the events of the escalation or timeout at path to show. It
// goes on, as they happen, for as long as that is in the state while.
func (c Client) Timeline(ctx context.Context, path, while string, show func(api.Event)) error {
	var after int64
	patience := time.Duration(0)
	for wait := false; ; wait = true {
		query := url.Values{"after": {strconv.FormatInt(after, 10)}, "follow": {strconv.FormatBool(wait)}, "limit": {"1000"}}
		t, err := persist(ctx, patience, func() (api.Timeline, error) { return Get[api.Timeline](ctx, c, path+"/timeline", query) })
		if err != nil {
			return err
		}
		for _, event := range t.Items {
			show(event)
			after = max(after, event.Seq)
		}
		if next, err := strconv.ParseInt(t.Next, 10, 64); err == nil {
			after = next
		} else if t.State != while {
			return nil
		}
		patience = followPatience
	}
}

func persist[T any](ctx context.Context, patience time.Duration, try func() (T, error)) (T, error) {
	var failingSince time.Time
	for {
		out, err := try()
		if failingSince.IsZero() {
			failingSince = time.Now()
		}
		if err == nil || !temporary(err) || time.Since(failingSince) >= patience {
			return out, err
		}
		select {
		case <-ctx.Done():
			return out, err
		case <-time.After(retryEvery):
		}
	}
}
