package sip

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"
)

const (
	// checkEvery also keeps a connection, or a firewall's hole, open.
	checkEvery = 15 * time.Second
	// askedLifetime is how long we ask a registration to last, in seconds.
	askedLifetime = 300
	// maxBackoff spaces refused registrations, which carriers take for an attack.
	maxBackoff = 5 * time.Minute
)

// registration is the supervisor's own record of how we stand with a trunk's registrar.
type registration struct {
	callID   string
	sequence uint32
	lifetime int
	contact  string    // as last sent
	due      time.Time // of the next REGISTER
	backoff  time.Duration
	failure  error
	// pinged means that the last OPTIONS was answered. Some trunks never answer one.
	pinged bool
}

// supervise checks on the trunk and keeps us registered, for as long as the endpoint lives.
func (t *trunk) supervise(ctx context.Context) {
	reg := &registration{callID: rand.Text(), lifetime: askedLifetime}
	for {
		err := errors.New("its response made no sense")
		func() {
			defer t.endpoint.survive("checking a trunk")
			err = t.examine(ctx, reg)
		}()
		if ctx.Err() != nil {
			return
		}
		wait := t.endpoint.checkEvery
		if err != nil {
			t.report(fmt.Sprintf("%.200s", oneLine(err.Error())))
			wait /= 3
		} else if t.report(""); t.register {
			wait = min(wait, time.Until(reg.due))
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

func (t *trunk) examine(ctx context.Context, reg *registration) error {
	r, lost := t.routeTo(ctx, "")
	if lost != nil {
		reg.pinged = false
		return lost
	}
	response, silence := t.ask(ctx, r, t.request(r, sip.OPTIONS, rand.Text(), 1))
	switch {
	case silence != nil && reg.pinged:
		reg.pinged = false
		t.disconnect(r)
		return silence
	case silence != nil:
	case response.StatusCode/100 == 5 && response.StatusCode != sip.StatusNotImplemented: // any other is a sign of life
		reg.pinged = false
		return errors.New(statusLine(response))
	case !reg.pinged: // it may have come back without its memory
		reg.pinged, reg.due = true, time.Time{}
	}
	if t.register {
		t.stayRegistered(ctx, r, reg)
	}
	return cmp.Or(silence, reg.failure)
}

func (t *trunk) stayRegistered(ctx context.Context, r route, reg *registration) {
	contact := r.contact()
	if time.Now().Before(reg.due) && contact.Value() == reg.contact {
		return
	}
	reg.contact = contact.Value()
	granted, err := t.renew(ctx, r, reg)
	if err != nil {
		reg.backoff = min(max(2*reg.backoff, t.endpoint.checkEvery/3), maxBackoff)
		reg.due, reg.failure = time.Now().Add(reg.backoff), fmt.Errorf("not registered: %w", err)
		return
	}
	reg.due, reg.backoff, reg.failure = time.Now().Add(granted*3/4), 0, nil
}

// disconnect drops a connection that has died without a word, and would otherwise go on being used.
func (t *trunk) disconnect(r route) {
	if r.transport == "UDP" || t.endpoint.closing.Err() != nil {
		return
	}
	if conn, err := t.client.TransportLayer().GetConnection(r.transport, r.remote.String()); err == nil {
		_ = conn.Close()
	}
}

// renew registers, and returns how long that will last.
func (t *trunk) renew(ctx context.Context, r route, reg *registration) (time.Duration, error) {
	var proof credentials
	contact := r.contact()
	for challenges, lengthened := 0, false; ; {
		reg.sequence++
		req := t.request(r, sip.REGISTER, reg.callID, reg.sequence)
		req.AppendHeader(contact.Clone())
		req.AppendHeader(sip.NewHeader("Expires", strconv.Itoa(reg.lifetime)))
		proof.addTo(req)
		response, err := t.ask(ctx, r, req)
		switch {
		case err != nil:
			return 0, err
		case response.IsSuccess():
			return granted(response, contact.Address, reg.lifetime), nil
		case response.StatusCode == sip.StatusIntervalToBrief && !lengthened:
			reg.lifetime, lengthened = seconds(response, "Min-Expires", reg.lifetime), true
			proof = credentials{} // its nonce is spent
			challenges = 0
		case challenges < maxChallenges && proof.answer(t, req, response):
			challenges++
		default:
			return 0, errors.New(statusLine(response))
		}
	}
}

// granted returns the lifetime that a registrar gave our contact, which may be less than was asked.
func granted(response *sip.Response, ours sip.Uri, asked int) time.Duration {
	lifetime := seconds(response, "Expires", asked)
	for _, h := range response.GetHeaders("Contact") {
		if c, ok := h.(*sip.ContactHeader); ok && c.Address.Host == ours.Host && c.Address.Port == ours.Port {
			if n, err := strconv.Atoi(c.Params.GetOr("expires", "")); err == nil && n > 0 {
				lifetime = n
			}
		}
	}
	return time.Duration(min(lifetime, asked)) * time.Second
}

func seconds(response *sip.Response, header string, otherwise int) int {
	if h := response.GetHeader(header); h != nil {
		if n, err := strconv.ParseInt(h.Value(), 10, 32); err == nil && n > 0 {
			return int(n)
		}
	}
	return otherwise
}

// request starts a request to the trunk itself.
func (t *trunk) request(r route, method sip.RequestMethod, callID string, sequence uint32) *sip.Request {
	req := r.request(method, r.uri)
	req.SetDestination(r.remote.String())
	from := &sip.FromHeader{Address: t.identity("")}
	from.Params.Add("tag", rand.Text())
	req.AppendHeader(from)
	if method == sip.REGISTER {
		req.AppendHeader(&sip.ToHeader{Address: t.identity("")})
	}
	req.AppendHeader(new(sip.CallIDHeader(callID)))
	req.AppendHeader(&sip.CSeqHeader{SeqNo: sequence, MethodName: method})
	return req
}

func (t *trunk) ask(ctx context.Context, r route, req *sip.Request) (*sip.Response, error) {
	ctx, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	response, err := t.client.Do(ctx, req)
	switch {
	case err == nil && response != nil:
		return response, nil
	case err != nil && ctx.Err() == nil:
		return nil, rootCause(err)
	}
	return nil, fmt.Errorf("no response from %s", r.remote)
}
