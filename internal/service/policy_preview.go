package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/evidence"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/rulebook"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	progressEvery = 500 * time.Millisecond
	// abandonedAfter is how long a preview may show no progress before its node is taken for dead.
	abandonedAfter = 30 * time.Second
	// usualLookBack is how far a preview goes back unless it is told.
	usualLookBack = 365 * 24 * time.Hour
)

// PolicyPreview returns a version's latest preview, or nil if it has had none.
func (s *Service) PolicyPreview(ctx context.Context, caller token.Token, number int) (*rulebook.Preview, error) {
	p, _, err := s.openPolicy(ctx, caller, policy.PreviewPolicy, number)
	if err != nil {
		return nil, err
	}
	preview, err := s.Store.PolicyPreview(ctx, p.Number)
	if preview != nil && preview.State == rulebook.Running && time.Since(preview.UpdatedAt) > abandonedAfter {
		preview.State, preview.Failure = rulebook.Failed, errStopped.Error()
	}
	return preview, err
}

// PreviewPolicy starts to replay, against a version, the decisions recorded since a time or date.
func (s *Service) PreviewPolicy(ctx context.Context, caller token.Token, number int, since string) (preview rulebook.Preview, err error) {
	p, r, err := s.openPolicy(ctx, caller, policy.PreviewPolicy, number)
	if err != nil {
		return preview, err
	}
	dir, errDir := s.Store.Directory(ctx)
	head, errHead := s.Store.AuditHead(ctx)
	if err := cmp.Or(errDir, errHead); err != nil {
		return preview, err
	}
	now := time.Now().UTC()
	preview = rulebook.Preview{State: rulebook.Running, Digest: p.Digest, StartedAt: now, UpdatedAt: now}
	if preview.Since, err = moment("since", since, dir.Zone, now.Add(-usualLookBack)); err != nil {
		return preview, err
	}
	last, err := s.Store.PolicyPreview(ctx, p.Number)
	if err != nil {
		return preview, err
	}
	elsewhere := !s.Cluster.Alone() && last != nil && last.State == rulebook.Running && time.Since(last.UpdatedAt) <= abandonedAfter
	if elsewhere || !s.policies.previewing.CompareAndSwap(false, true) {
		return preview, fault.New(fault.Conflict, "another preview is running; try again when it has finished")
	}
	job := &previewJob{Service: s, number: p.Number, filter: audit.Filter{Kinds: evidence.DecisionKinds, From: preview.Since, Through: head.Seq, Backwards: true}}
	exists := func(id string) bool { return dir.Revision(org.Ref{Kind: org.KindPerson, ID: id}).Number > 0 }
	err = s.inTurn(ctx, func(ctx context.Context) (err error) {
		job.rehearsal, err = s.Policies.Supposing(policy.Compile(ctx, p.Number, p.Files)).Rehearse(exists)
		return err
	})
	if err == nil {
		preview.Impact = job.rehearsal.Impact()
		preview.Total, err = s.Store.CountAudit(ctx, job.filter)
	}
	if err == nil {
		err = s.Store.Write(ctx, func(tx *store.Tx) error {
			auditPolicy(tx, caller.Actor(), "previewed", p.Version, nil, fmt.Sprintf("is being tried on the decisions in %s.", words.Count(preview.Total, "record")))
			return cmp.Or(r.record(ctx, tx), tx.SavePolicyPreview(ctx, p.Number, preview))
		})
	}
	if err != nil {
		s.policies.previewing.Store(false)
		return preview, err
	}
	s.policies.previews.Go(func() { job.run(context.WithoutCancel(ctx), preview) })
	return preview, nil
}

// Wait returns once the work that requests have left running has ended, which [Service.Stopping] hastens.
func (s *Service) Wait() { s.policies.previews.Wait() }

var errStopped = errors.New("the server stopped before it was finished")

type previewJob struct {
	*Service
	number    int
	filter    audit.Filter
	rehearsal *policy.Rehearsal
	read      atomic.Int64
}

// run replays, and keeps the preview in the store up to date for any node to show.
func (j *previewJob) run(ctx context.Context, preview rulebook.Preview) {
	replaying, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	finished, stopping := make(chan error, 1), j.Stopping
	go func() { finished <- policy.Confine(replaying, j.replay) }()
	for preview.State == rulebook.Running {
		select {
		case <-stopping:
			stop(errStopped)
			stopping = nil
		case <-time.After(progressEvery):
		case err := <-finished:
			if preview.State, preview.Impact = rulebook.Done, j.rehearsal.Impact(); err != nil {
				preview.State, preview.Failure = rulebook.Failed, cmp.Or(context.Cause(replaying), err).Error()
			}
		}
		preview.Done, preview.UpdatedAt = int(j.read.Load()), time.Now().UTC()
		err := j.Store.Write(ctx, func(tx *store.Tx) error {
			j.policies.previewing.Store(preview.State == rulebook.Running) // the next one's write waits for this
			return tx.SavePolicyPreview(ctx, j.number, preview)
		})
		if err != nil {
			j.policies.previewing.Store(preview.State == rulebook.Running)
			j.Log.Error("cannot store a policy preview", "error", err)
		}
	}
}

// replay uses every core, but only one for a second after each page is ordered.
func (j *previewJob) replay(ctx context.Context) error {
	// OPA's garbage would have the collector take a quarter of the time. This makes it run less often, and is never touched.
	ballast := make([]byte, 128<<20)
	defer runtime.KeepAlive(ballast)
	group, ctx := errgroup.WithContext(ctx)
	records := make(chan audit.Record, 1000)
	for worker := range runtime.GOMAXPROCS(0) {
		group.Go(func() error { return j.work(ctx, records, worker > 0) })
	}
	group.Go(func() error {
		defer close(records)
		return j.Store.ScanAudit(ctx, j.filter, func(batch []audit.Record) error {
			for _, r := range batch {
				select {
				case records <- r:
				case <-ctx.Done():
				}
			}
			return ctx.Err()
		})
	})
	return group.Wait()
}

func (j *previewJob) work(ctx context.Context, records <-chan audit.Record, makesWay bool) error {
	ordered := j.Store.Ordered()
	for r := range records {
		for _, d := range evidence.Decisions(r) {
			if err := j.rehearsal.Replay(ctx, r.Subject, r.Time, d); err != nil {
				return err
			}
		}
		if j.read.Add(1); makesWay && ordered != j.Store.Ordered() {
			ordered = j.Store.Ordered()
			time.Sleep(time.Second)
		}
	}
	return ctx.Err()
}
