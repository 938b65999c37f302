package sip

import (
	"context"
	"crypto/rand"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
)

// Send implements [page.Sender] for sip: and tel: contacts. It returns as soon as the outcome is
// known; the goodbye or bridge and the hang-up go on behind it, so they never delay the next call.
func (e *Endpoint) Send(ctx context.Context, m page.Message, answer page.AnswerFunc) page.Result {
	a := e.reach(ctx, dialling{message: m})
	if a.call == nil {
		return a.Result
	}
	var parting page.Reply
	var caller *waiter
	defer func() {
		go func() {
			if caller != nil && caller.meet(a.call.leg) {
				parting = page.Reply{}
			} else if caller != nil {
				a.call.parting = []speech.Prompt{speech.CallerGone}
			}
			a.call.hangUp(parting)
		}()
	}()
	switch {
	case a.Outcome == page.Accepted && asksForHelp(m):
		// The answer may end the caller's wait before its reply is back here.
		defer e.switchboard.hold(m.Subject)()
		if parting = answer(a.Result); parting.Verdict == page.Yours {
			caller = e.switchboard.take(m.Subject)
		}
	case a.Outcome == page.Accepted, a.Outcome == page.Declined:
		parting = answer(a.Result)
	case a.Outcome == page.Cancelled:
		parting, _ = page.WithdrawalOf(ctx)
	}
	return a.Result
}

// attempt is how one try at a phone ended.
type attempt struct {
	page.Result
	// call is set if it was picked up, and is then still to be hung up.
	call *call
	// status is that of the response that refused it, or 0.
	status int
	// silent means that nothing at all answered the INVITE.
	silent bool
	// unusable means that it was picked up without audio that we can use.
	unusable bool
	// freed is closed once a call that was not picked up is over.
	freed <-chan struct{}
}

func notDialled(ctx context.Context, err error) attempt {
	if ctx.Err() != nil {
		return attempt{Result: page.Result{Outcome: page.Cancelled, Detail: "not dialled"}}
	}
	return attempt{Result: page.Result{Outcome: page.Unreachable, Detail: fmt.Sprintf("%.200s", oneLine(err.Error()))}, silent: true}
}

// resourcePriority is the grammar of RFC 4412, section 3.1.
var resourcePriority = regexp.MustCompile(`^[\w!%*+'~-]+\.[\w!%*+'~-]+( *, *[\w!%*+'~-]+\.[\w!%*+'~-]+)*$`)

// reach rings a contact and reads the message to whoever picks up.
func (e *Endpoint) reach(ctx context.Context, d dialling) attempt {
	m := d.message
	if priority := m.Precedence.ResourcePriority; resourcePriority.MatchString(priority) && len(priority) <= 100 {
		d.priority = priority
	} else if priority != "" {
		e.log.Warn("calling without a Resource-Priority that is not like ets.0", "attempt", m.ID)
	}
	if page.Scheme(m.Contact) == "tel" {
		return e.reachByTrunk(ctx, d)
	}
	finding, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	var err error
	if d.route, err = e.routeTo(finding, m.Contact); err != nil {
		return notDialled(ctx, err)
	}
	return e.try(ctx, d, (*call).converse)
}

// priorityRefusals may be about the Resource-Priority alone, and no page is lost over that.
var priorityRefusals = []int{sip.StatusBadRequest, sip.StatusForbidden, 417, sip.StatusBadExtension}

// try places one call by one route, and talks if it is picked up.
func (e *Endpoint) try(ctx context.Context, d dialling, talk func(*call, context.Context) page.Result) attempt {
	a := e.connect(ctx, d)
	note := ""
	if d.priority != "" && slices.Contains(priorityRefusals, a.status) {
		d.priority, note = "", a.Detail+" with Resource-Priority; without it, "
		a = e.connect(ctx, d)
	}
	if c := a.call; c != nil {
		talked := false
		defer func() {
			if !talked { // a panic, as in a gate's check
				c.letGo()
			}
		}()
		a.Result, talked = talk(c, ctx), true
	}
	a.Detail = strings.TrimSpace(note + a.Detail)
	return a
}

// connect rings until the call is picked up or is not, answering a trunk's challenges on the way.
func (e *Endpoint) connect(ctx context.Context, d dialling) attempt {
	d.callID, d.fromTag = rand.Text(), rand.Text()
	for d.sequence = 1; ; d.sequence++ {
		c, err := e.dial(ctx, d)
		if err != nil {
			return notDialled(ctx, err)
		}
		result, connected := c.ring(ctx)
		if connected {
			return attempt{call: c}
		}
		a := attempt{Result: result, silent: !isClosed(c.alive)}
		if isClosed(c.final) && c.connected {
			a.silent, a.unusable = false, true
		}
		if refused := c.refusedWith(); refused != nil {
			a.status, a.silent = refused.StatusCode, false
			if t := d.route.trunk; t != nil && d.sequence <= maxChallenges && d.credentials.answer(t, c.dialog.InviteRequest, refused) {
				c.hangUp(page.Reply{}) // at once, since it is over and the next has its tag
				continue
			}
		}
		freed := make(chan struct{})
		a.freed, c.release = freed, func() { close(freed) }
		c.letGo()
		return a
	}
}
