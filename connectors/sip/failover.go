package sip

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/internal/page"
)

// ringPatience is how long a trunk may sit on a call without ringing, while there is another to try.
const ringPatience = 15 * time.Second

// reachByTrunk tries the trunks in turn, until one gets an answer about the phone itself.
func (e *Endpoint) reachByTrunk(ctx context.Context, d dialling) (a attempt) {
	to, err := parseTelephone(d.message.Contact[min(len("tel:"), len(d.message.Contact)):])
	left := len(e.trunks.all())
	switch {
	case err != nil:
		return attempt{Result: page.Result{Outcome: page.Unreachable, Detail: "a tel: contact " + err.Error()}}
	case left == 0:
		return attempt{Result: page.Result{Outcome: page.Unreachable, Detail: "there is no trunk for tel: contacts; set --trunks"}}
	}
	var story []string
	var words string
	temporary, forbidden := false, 0
	for ticket := ticketFor(d.message); left > 0 && forbidden < 2; left-- {
		t := e.trunks.seize(ctx, ticket)
		if t == nil {
			a, story = attempt{Result: page.Result{Outcome: page.Cancelled}}, append(story, "stopped waiting for a free line")
			break
		}
		if d.patience = 0; left > 1 {
			d.patience = ringPatience
		}
		a = t.carry(ctx, d, to)
		story, words = append(story, t.name+": "+a.Detail), cmp.Or(a.Words, words)
		if !a.blamesTrunk() {
			break
		}
		temporary = temporary || a.Temporary
		a.Temporary = temporary
		if a.status == sip.StatusForbidden { // it may be the callee's word, so it gets one more trunk
			forbidden++
		}
	}
	a.Detail, a.Words = strings.Join(story, "; "), words
	return a
}

// blamesTrunk reports whether another trunk might do better.
func (a attempt) blamesTrunk() bool {
	switch a.status {
	case sip.StatusNotFound, sip.StatusGone, sip.StatusAddressIncomplete:
		return false
	}
	return a.Outcome == page.Unreachable && a.status < 600
}

// carry calls a number on a place that has been seized, and frees the place when the call is over.
func (t *trunk) carry(ctx context.Context, d dialling, to telephone) (a attempt) {
	release := sync.OnceFunc(func() { t.endpoint.trunks.release(t) })
	defer func() {
		switch {
		case a.call != nil:
			a.call.release = release
		case a.freed != nil && !a.silent:
			go func(freed <-chan struct{}) {
				<-freed
				release()
			}(a.freed)
		default:
			release()
		}
	}()
	if !d.message.Precedence.GETS {
		return t.placePlainly(ctx, d, to)
	}
	first, final := t.placeByGETS(ctx, d, to)
	if final {
		return first
	}
	a = t.placePlainly(ctx, d, to)
	a.Detail, a.Words = first.Detail+"; by a plain call, "+a.Detail, cmp.Or(a.Words, first.Words)
	return a
}

func (t *trunk) placePlainly(ctx context.Context, d dialling, to telephone) attempt {
	if to.extension == "" {
		return t.place(ctx, d, to.number, (*call).converse)
	}
	a := t.placeThrough(ctx, d, to.number, "extension was", to.extension)
	if a.call == nil || a.Outcome == page.Cancelled || a.call.line.carriesKeys() {
		return a
	}
	a.call.letGo()
	return attempt{Result: page.Result{Outcome: page.Unreachable, Detail: "it takes no RFC 4733 keys, which an extension needs"}}
}

// place makes one call, and learns from it how the trunk is.
func (t *trunk) place(ctx context.Context, d dialling, to string, talk func(*call, context.Context) page.Result) (a attempt) {
	var err error
	if d.route, err = t.routeTo(ctx, to); err != nil {
		a = notDialled(ctx, err)
	} else {
		a = t.endpoint.try(ctx, d, talk)
	}
	if a.Outcome != page.Unreachable {
		return a
	}
	switch a.status {
	case 0:
		a.Temporary = !a.unusable && (err == nil || mayPass(err))
	case sip.StatusInternalServerError, sip.StatusBadGateway, sip.StatusServiceUnavailable, sip.StatusGatewayTimeout:
		a.Temporary = true
	case sip.StatusUnauthorized, sip.StatusProxyAuthRequired:
		a.Detail += ": the user and password were not accepted"
		t.report(a.Detail)
	}
	if a.silent {
		t.report(a.Detail)
	}
	return a
}

// mayPass reports whether a failure to find or reach a trunk is the network's, and not a setting's or a certificate's.
func mayPass(err error) bool {
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return !dns.IsNotFound
	}
	_, network := errors.AsType[net.Error](err)
	return network || errors.Is(err, io.EOF) || errors.Is(err, context.Canceled)
}
