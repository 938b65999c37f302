package activities

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	// reportPatience is the most that a slow store delays the next page. After
	// that the workflow takes the report and retries it in the background.
	reportPatience = 250 * time.Millisecond
	// acceptPatience is longer: somebody who pressed 1 must hear whether they have it.
	acceptPatience = 5 * time.Second
	writeTimeout   = 15 * time.Second
)

// logbook writes the record of one attempt as it happens, in order, without
// ever making the page itself wait.
type logbook struct {
	activities *Activities
	report     contract.Report
	revision   int
	round      *contract.Round // that the attempt opens, if it does
	last       *entry
	// patientUntil ends all waiting for the result's write.
	patientUntil time.Time
}

// entry is one write. Its other fields may be read once finished is closed.
type entry struct {
	finished chan struct{}
	err      error
	reply    page.Reply
	done     bool // the seat needs nobody any more
}

func (a *Activities) openLogbook(start contract.Report, revision int, round *contract.Round) *logbook {
	l := &logbook{activities: a, report: start, revision: revision, round: round}
	l.write()
	return l
}

// write stores the report as it stands, after the write before it.
func (l *logbook) write() {
	report, previous, e := l.report, l.last, &entry{finished: make(chan struct{})}
	l.last = e
	go func() {
		defer close(e.finished)
		if previous != nil {
			<-previous.finished
		}
		ctx, cancel := context.WithTimeout(context.Background(), writeTimeout)
		defer cancel()
		e.err = l.activities.changeMatter(ctx, report.Attempt, func(c matter.Change) {
			if ladder, ok := c.(*escalation.Change); ok && l.round != nil && (previous == nil || previous.err != nil) {
				ladder.RecordRound(*l.round)
			}
			e.reply, e.done = c.Record(report), !c.Needs(report.Attempt.Climb)
		})
	}()
}

// written reports whether the result's write has succeeded, once it ends or patience does.
func (l *logbook) written() bool {
	select {
	case <-l.last.finished:
	case <-time.After(time.Until(l.patientUntil)):
	}
	select {
	case <-l.last.finished:
		return l.last.err == nil
	default:
		return false
	}
}

// note writes the network's result, once.
func (l *logbook) note(r page.Result) {
	if l.report.Detail != "" {
		return
	}
	l.report.At, l.report.Outcome, l.report.Automatic = time.Now().UTC(), r.Outcome, r.Automatic
	l.report.Detail, l.report.Words = cmp.Or(r.Detail, string(r.Outcome)), r.Words
	if r.Words != "" {
		l.report.Heard = l.revision
	}
	patience := reportPatience
	if r.Outcome == page.Accepted {
		patience = acceptPatience
	}
	l.patientUntil = time.Now().Add(patience)
	l.write()
}

// answer is the attempt's [page.AnswerFunc].
func (l *logbook) answer(r page.Result) page.Reply {
	if l.note(r); l.written() {
		return l.last.reply
	}
	if r.Outcome == page.Declined { // true whatever the store says, and the next person is waiting
		return page.Reply{Verdict: page.Excused, Text: "You have declined."}
	}
	return page.Reply{Verdict: page.Unsure, Text: "Your answer could not be recorded yet, so others may be called too. Contact dispatch."}
}

func (l *logbook) close(r page.Result) contract.Paged {
	paged := contract.Paged{Outcome: r.Outcome, Automatic: r.Automatic}
	if l.note(r); l.written() {
		paged.Done, paged.Opened = l.last.done, l.round != nil
	} else {
		paged.Unrecorded = new(l.report)
	}
	if r.Outcome == page.Pending {
		paged.Wait = l.report.Attempt.Wait
	}
	return paged
}
