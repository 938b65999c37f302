package bench_test

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/worker"
)

const (
	// inFlight is enough to keep both busy.
	inFlight = 50
	batch    = 200
	batches  = 5
)

// contender runs whole escalations on one Temporal server.
type contender struct {
	temporal client.Client
	// escalate returns when the first person has been paged and has answered.
	escalate func() error
	// site is Tocsin's.
	site     *rig.Site
	finished int64
	spent    time.Duration
}

// run times a batch, until Temporal counts all its workflows as completed.
func (c *contender) run(b *testing.B, n int) time.Duration {
	b.Helper()
	began, turns := time.Now(), make(chan struct{}, n)
	for range n {
		turns <- struct{}{}
	}
	close(turns)
	var dispatchers sync.WaitGroup
	for range inFlight {
		dispatchers.Go(func() {
			for range turns {
				if err := c.escalate(); err != nil {
					b.Error(err)
				}
			}
		})
	}
	dispatchers.Wait()
	c.finished += int64(n)
	testrig.Eventually(b, "every workflow has completed", func() bool {
		time.Sleep(30 * time.Millisecond)
		count, err := c.temporal.CountWorkflow(b.Context(), &workflowservice.CountWorkflowExecutionsRequest{Query: "ExecutionStatus = 'Completed'"})
		return err == nil && count.GetCount() == c.finished
	})
	return time.Since(began)
}

// archive waits until Tocsin has archived every history, which it does once it is quiet, and returns the processor time that took.
func (c *contender) archive(b *testing.B) (seconds float64) {
	b.Helper()
	before := cpuSeconds(b, c.site.Server)
	testrig.Eventually(b, "every history is archived", func() bool {
		time.Sleep(time.Second)
		archived := 0
		for query := (url.Values{"kind": {audit.ArchivedKind}, "limit": {"1000"}}); ; {
			list := rig.Get[api.List[api.Record]](c.site, "/audit", query)
			if archived += len(list.Items); list.Next == "" {
				return int64(archived) == c.finished
			}
			query.Set("after", list.Next)
		}
	})
	return cpuSeconds(b, c.site.Server) - before
}

// events returns the mean length of a workflow's history, which shows whether
// the contenders really make the same Temporal calls.
func (c *contender) events(b *testing.B) float64 {
	b.Helper()
	list, err := c.temporal.ListWorkflow(b.Context(), &workflowservice.ListWorkflowExecutionsRequest{PageSize: batch})
	testrig.Must(b, err)
	var total int64
	for _, execution := range list.GetExecutions() {
		total += execution.GetHistoryLength()
	}
	return float64(total) / float64(len(list.GetExecutions()))
}

// skeleton is Tocsin's own workflow and worker with empty activities, so it makes the same Temporal calls.
type skeleton struct {
	paged   contract.Paged
	reached chan contract.Climb
}

func (s *skeleton) PlanRound(_ context.Context, c contract.Climb) (contract.Round, error) {
	step := contract.Step{Wait: time.Minute, Recipients: []contract.Recipient{{Person: "amara", Contacts: []string{"none"}}}}
	return contract.Round{Climb: c, Opens: true, Plan: contract.Plan{Rounds: 1, Steps: []contract.Step{step}}}, nil
}

func (s *skeleton) Page(_ context.Context, a contract.Attempt) (contract.Paged, error) {
	s.reached <- a.Climb
	return s.paged, nil
}

func (s *skeleton) OpenRound(ctx context.Context, a contract.Attempt, _ contract.Round) (contract.Paged, error) {
	paged, err := s.Page(ctx, a)
	paged.Opened = true
	return paged, err
}

func (*skeleton) RecordRound(context.Context, contract.Round) error    { return nil }
func (*skeleton) RecordAttempt(context.Context, contract.Report) error { return nil }
func (*skeleton) Exhaust(context.Context, contract.Climb) error        { return nil }
func (*skeleton) AbandonNotice(context.Context, contract.Notice) error { return nil }

func dial(b *testing.B, at worker.Endpoint, keys *keyring.Keyring) client.Client {
	b.Helper()
	c, err := worker.Dial(b.Context(), at, keys, quiet)
	testrig.Must(b, err)
	b.Cleanup(c.Close)
	return c
}

func startSkeleton(b *testing.B, paged contract.Paged) *contender {
	b.Helper()
	s, c := &skeleton{paged, make(chan contract.Climb, batch)}, dial(b, startTemporal(b), sample.Keys(b))
	w := worker.New(c, s)
	testrig.Must(b, w.Start())
	b.Cleanup(w.Stop)
	return &contender{temporal: c, escalate: func() error {
		if err := worker.CarryOut(b.Context(), c, contract.Order{Climb: &contract.Climb{Subject: ident.New("esc"), Round: 1}}); err != nil {
			return err
		}
		if climb := <-s.reached; !paged.Done { // an answer by link reaches the workflow as a signal
			return worker.CarryOut(b.Context(), c, contract.Order{Signal: &contract.Signal{Climb: climb, Settled: contract.Settled{Done: true}}})
		}
		return nil
	}}
}

// startTocsin raises escalations at so many different houses in turn. Speech is rendered once for each.
func startTocsin(b *testing.B, contact string, houses int32, answer func() error) *contender {
	b.Helper()
	site := rig.Serve(b, fullLadder(contact))
	keys, err := keyring.Load(filepath.Join(site.Data, "keys.json"))
	testrig.Must(b, err)
	var house atomic.Int32
	return &contender{temporal: dial(b, site.Temporal(), keys), site: site, escalate: func() error {
		summary := fmt.Sprintf("Gas leak at %d Elm Street", 1+house.Add(1)%houses)
		if _, err := site.Raise(b.Context(), api.Request{Role: "gas", Summary: summary}, ""); err != nil {
			return err
		}
		return answer()
	}}
}

// BenchmarkThroughput counts whole escalations a second, from the request to
// the workflow's end, with the first person accepting at once.
func BenchmarkThroughput(b *testing.B) {
	b.Run("webhook", func(b *testing.B) {
		inbox := rig.NewInbox(b)
		compare(b, startSkeleton(b, contract.Paged{Outcome: page.Pending, Wait: time.Minute}), startTocsin(b, inbox.URL(""), math.MaxInt32, func() error {
			rig.Follow(b, (<-inbox.Hooks).AcceptURL, http.StatusOK)
			return nil
		}))
	})
	bySIP := func(houses int32) func(*testing.B) {
		return func(b *testing.B) {
			phone := rig.Phone(b, simphone.Manner{PickUp: true, Keys: "1", HangUp: true})
			compare(b, startSkeleton(b, contract.Paged{Outcome: page.Accepted, Done: true}), startTocsin(b, phone.URI("phone"), houses, func() error {
				<-(<-phone.Calls).Ended
				return nil
			}))
		}
	}
	b.Run("sip-same-speech", bySIP(1))
	b.Run("sip-new-speech", bySIP(math.MaxInt32))
}

func compare(b *testing.B, skeleton, tocsin *contender) {
	b.Helper()
	skeleton.run(b, inFlight)
	tocsin.run(b, inFlight)
	tocsin.archive(b) // or it would do so in the skeleton's turn
	var archiving float64
	for range batches {
		skeleton.spent += skeleton.run(b, batch)
		time.Sleep(2 * time.Second) // for its trailing work
		tocsin.spent += tocsin.run(b, batch)
		archiving += tocsin.archive(b)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(batches*batch/tocsin.spent.Seconds(), "tocsin/s")
	b.ReportMetric(batches*batch/skeleton.spent.Seconds(), "skeleton/s")
	b.ReportMetric(1000*archiving/(batches*batch), "archiving-cpu-ms")
	b.ReportMetric(tocsin.events(b), "tocsin-events")
	b.ReportMetric(skeleton.events(b), "skeleton-events")
	b.ReportMetric(100*skeleton.spent.Seconds()/tocsin.spent.Seconds(), "%-of-skeleton")
}
