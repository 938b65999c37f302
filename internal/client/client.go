// Package client calls a Tocsin server's API.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/tocsin/tocsin/api"
)

const timeout = 5 * time.Minute

// Client is a server and a token for it.
type Client struct {
	URL, Token string
}

// Refusal is a server's problem document.
type Refusal struct{ api.Problem }

func (r *Refusal) Error() string {
	lines := []string{r.Detail}
	for _, e := range r.Errors {
		lines = append(lines, strings.TrimPrefix(strings.TrimPrefix(e.Location, "body.")+": "+e.Message, ": "))
	}
	return strings.Join(lines, "\n  ")
}

// temporary reports whether the same request might succeed shortly.
func temporary(err error) bool {
	refusal, refused := errors.AsType[*Refusal](err)
	return !refused || refusal.Status >= 500 || refusal.Status == http.StatusTooManyRequests
}

// Get reads a route under /v1.
func Get[Out any](ctx context.Context, c Client, path string, query url.Values) (Out, error) {
	return do[Out](ctx, c, http.MethodGet, path+"?"+query.Encode(), nil, "")
}

// Post sends a body to a route under /v1.
func Post[Out, In any](ctx context.Context, c Client, path string, body In) (Out, error) {
	return post[Out](ctx, c, path, body, "")
}

// Patch changes part of what a route under /v1 holds.
func Patch[Out, In any](ctx context.Context, c Client, path string, body In) (out Out, err error) {
	encoded, err := json.Marshal(body)
	if err != nil {
		return out, err
	}
	return do[Out](ctx, c, http.MethodPatch, path, encoded, "")
}

// All reads a list to its end, or until it has limit items if that is above zero.
func All[T any](ctx context.Context, c Client, path string, query url.Values, limit int) ([]T, error) {
	all := []T{}
	for {
		page, err := Get[api.List[T]](ctx, c, path, query)
		all = append(all, page.Items...)
		if limit > 0 && len(all) >= limit {
			return all[:limit], err
		}
		if err != nil || page.Next == "" {
			return all, err
		}
		query.Set("after", page.Next)
	}
}

// File is a body that is sent as it is. The server tells its format from its content.
type File []byte

func post[Out, In any](ctx context.Context, c Client, path string, body In, key string) (out Out, err error) {
	if file, ok := any(body).(File); ok {
		return do[Out](ctx, c, http.MethodPost, path, file, key)
	}
	encoded, err := json.Marshal(body)
	if err != nil {
		return out, err
	}
	return do[Out](ctx, c, http.MethodPost, path, encoded, key)
}

// Download copies what a route under /v1 answers with, however long that takes.
func (c Client) Download(ctx context.Context, path string, query url.Values, to io.Writer) error {
	return c.send(ctx, http.MethodGet, path+"?"+query.Encode(), nil, "", to)
}

func do[Out any](ctx context.Context, c Client, method, path string, body []byte, key string) (out Out, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var content bytes.Buffer
	if err := c.send(ctx, method, path, body, key, &content); err != nil {
		return out, err
	}
	if err := json.Unmarshal(content.Bytes(), &out); err != nil {
		return out, fmt.Errorf("%s does not answer like a Tocsin server: %w", c.URL, err)
	}
	return out, nil
}

func (c Client) send(ctx context.Context, method, path string, body []byte, key string, to io.Writer) error {
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(c.URL, "/")+"/v1"+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+c.Token)
	request.Header.Set("Content-Type", "application/json")
	if key != "" {
		request.Header.Set("Idempotency-Key", key)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return fmt.Errorf("cannot reach the server at %s: %w", c.URL, errors.Unwrap(err))
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		refusal := &Refusal{}
		if json.NewDecoder(response.Body).Decode(refusal) != nil || refusal.Detail == "" {
			refusal.Detail = c.URL + " answered " + response.Status
		}
		refusal.Status = response.StatusCode
		return refusal
	}
	if _, err := io.Copy(to, response.Body); err != nil {
		return fmt.Errorf("read the response: %w", err)
	}
	return nil
}
