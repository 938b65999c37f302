package webhook

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"os"
	"strconv"
	"time"
)

// Document is a body for another system. Its ID is the same on every retry.
type Document struct {
	URL, ID, Type string
	Body          []byte
}

// Failure is why a document was not taken. It never holds the URL's path or credentials.
type Failure struct {
	Detail string
	// Temporary means that waiting may mend it.
	Temporary bool
	// Refused means that the receiver objects to this one document, and may take others.
	Refused bool
	// RetryAfter is how long the receiver asked to be left alone.
	RetryAfter time.Duration
}

// Post delivers a document, signed as a page is, and returns nil if it was taken. It does not retry.
func (s *Sender) Post(ctx context.Context, d Document) *Failure {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	request, err := s.signed(ctx, d)
	if err != nil {
		return &Failure{Detail: describe(err)}
	}
	response, err := s.client.Do(request)
	if err != nil {
		return &Failure{Detail: describe(err), Temporary: !misconfigured(err)}
	}
	defer response.Body.Close()
	drain(response)

	status := response.StatusCode
	if status/100 == 2 {
		return nil
	}
	return &Failure{
		Detail: describeStatus(status), Temporary: passing(status), RetryAfter: retryAfter(response.Header.Get("Retry-After")),
		Refused: status == http.StatusBadRequest || status == http.StatusConflict || status == http.StatusRequestEntityTooLarge || status == http.StatusUnprocessableEntity,
	}
}

// misconfigured reports whether an error needs a person: a bad certificate, an unknown name, or an address that is never called.
func misconfigured(err error) bool {
	if _, is := errors.AsType[*tls.CertificateVerificationError](err); is || errors.Is(err, http.ErrSchemeMismatch) {
		return true
	}
	if lookup, is := errors.AsType[*net.DNSError](err); is {
		return lookup.IsNotFound
	}
	op, is := errors.AsType[*net.OpError](err)
	_, tried := errors.AsType[*os.SyscallError](err)
	return is && op.Op == "dial" && !tried && !op.Timeout()
}

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return max(0, time.Until(at))
	}
	return 0
}
