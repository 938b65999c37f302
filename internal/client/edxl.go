package client

import (
	"bytes"
	"context"
	"net/http"
)

// SendEnvelope posts an EDXL envelope, and returns the one that answers it.
func (c Client) SendEnvelope(ctx context.Context, envelope []byte) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var answer bytes.Buffer
	err := c.send(ctx, http.MethodPost, "/edxl", envelope, "", &answer)
	return answer.Bytes(), err
}
