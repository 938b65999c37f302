package worker

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/worker"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

var quiet = slog.New(slog.DiscardHandler)

// TestReplay fails when a change would strand workflows that a released build
// started. Histories are only ever added; see CONTRIBUTING.md.
func TestReplay(t *testing.T) {
	keys, err := keyring.Load("testdata/keys.json")
	testrig.Must(t, err)
	histories, err := os.ReadDir("testdata/histories")
	if err != nil || len(histories) == 0 {
		t.Fatal("no histories:", err)
	}
	for _, file := range histories {
		replayer, err := worker.NewWorkflowReplayerWithOptions(worker.WorkflowReplayerOptions{DataConverter: DataConverter(keys)})
		testrig.Must(t, err)
		RegisterWorkflows(replayer)
		if err := replayer.ReplayWorkflowHistoryFromJSONFile(logger{quiet}, filepath.Join("testdata/histories", file.Name())); err != nil {
			t.Errorf("%s: %v", file.Name(), err)
		}
	}
}

func TestPayloadsAreSealed(t *testing.T) {
	sealed := DataConverter(sample.Keys(t))
	payload, err := sealed.ToPayload("gas leak")
	testrig.Must(t, err)
	var text string
	testrig.Must(t, sealed.FromPayload(payload, &text))
	if text != "gas leak" || strings.Contains(string(payload.GetData()), text) {
		t.Errorf("read %q from %q", text, payload.GetData())
	}
	forged, err := converter.GetDefaultDataConverter().ToPayload("forged")
	testrig.Must(t, err)
	testrig.Fails(t, sealed.FromPayload(forged, &text), "not sealed")
}

func TestRelayFinishesWhatACrashOrFailureLeft(t *testing.T) {
	s := sample.Store(t)
	// Ordered before the relay ran, and accepted so that only the outbox knows of it.
	left := sample.Raise(t, s, "gas")
	sample.Change(t, s, left.ID, func(c *escalation.Change) { c.Accept("bo", "") })

	var failures atomic.Int32
	climbs := make(chan string, 100)
	relay := NewRelay(s, nil, func(_ context.Context, o contract.Order) error {
		if o.Climb == nil {
			return nil
		}
		if o.Climb.Subject == left.ID && failures.Add(1) == 1 {
			return errors.New("unavailable")
		}
		climbs <- o.Climb.Subject
		return nil
	}, quiet)
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		relay.Run(ctx)
	}()
	testrig.Equal(t, "left behind", testrig.Receive(t, "the old order", climbs), left.ID)
	fresh := sample.Raise(t, s, "gas")
	testrig.Equal(t, "fresh", testrig.Receive(t, "the new order", climbs), fresh.ID)
	testrig.Eventually(t, "the outbox is empty", func() bool {
		orders, err := s.Outbox(t.Context(), "", 10)
		return err == nil && len(orders) == 0
	})
	stop()
	<-stopped
	testrig.Equal(t, "orders carried out twice", len(climbs), 0)
}

func TestTheMostUrgentOrdersLeaveTheQueueFirst(t *testing.T) {
	s, taken, release := sample.Store(t), make(chan string), make(chan struct{})
	relay := NewRelay(s, nil, func(ctx context.Context, o contract.Order) error {
		select {
		case taken <- o.Climb.Subject:
			<-release
		case <-ctx.Done():
		}
		return nil
	}, quiet)
	raise := func(priority int, drill bool) string {
		e := escalation.New(escalation.Emergency{Summary: "Gas leak", Priority: priority, Drill: drill}, []escalation.Seat{{Role: "gas", Count: 1}})
		testrig.Must(t, s.Write(t.Context(), func(tx *store.Tx) error { return tx.Raise(t.Context(), e, "test") }))
		return e.ID
	}
	s.OnOrders(func(orders []store.Queued) { relay.send(t.Context(), orders) })
	defer close(release)
	for range maxInFlight {
		raise(3, false)
		testrig.Receive(t, "an order", taken)
	}
	drill, low, high, later := raise(1, true), raise(5, false), raise(1, false), raise(1, false)
	testrig.Equal(t, "the backlog", relay.Backlog(), maxInFlight+4)
	for _, want := range []string{high, later, low, drill} {
		release <- struct{}{}
		testrig.Equal(t, "the next", testrig.Receive(t, "an order", taken), want)
	}
}

// frontend stands in for a cluster that wants an API key.
type frontend struct {
	workflowservice.UnimplementedWorkflowServiceServer
}

func (frontend) GetSystemInfo(ctx context.Context, _ *workflowservice.GetSystemInfoRequest) (*workflowservice.GetSystemInfoResponse, error) {
	if !slices.Equal(metadata.ValueFromIncomingContext(ctx, "authorization"), []string{"Bearer the key"}) {
		return nil, status.Error(codes.PermissionDenied, "no such key")
	}
	return &workflowservice.GetSystemInfoResponse{}, nil
}

func TestAnAPIKeyIsSentOverTLS(t *testing.T) {
	service := grpc.NewServer()
	workflowservice.RegisterWorkflowServiceServer(service, frontend{})
	server := httptest.NewUnstartedServer(service)
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	at := Endpoint{Address: server.Listener.Addr().String(), APIKey: "another", TLS: &tls.Config{RootCAs: x509.NewCertPool()}}
	at.TLS.RootCAs.AddCert(server.Certificate())
	_, err := Dial(t.Context(), at, nil, quiet)
	testrig.Fails(t, err, "no such key")
	at.APIKey = "the key"
	c, err := Dial(t.Context(), at, nil, quiet)
	testrig.Must(t, err)
	c.Close()
}

func TestOnlyLaddersThatAreNotRunningAreStartedAgain(t *testing.T) {
	s, running := sample.Store(t), map[string]bool{}
	for range fewOwed {
		running[contract.Climb{Subject: sample.Raise(t, s, "gas").ID}.WorkflowID()] = true
	}
	lost := sample.Raise(t, s, "gas").ID
	var started []string
	relay := NewRelay(s, nil, func(_ context.Context, o contract.Order) error {
		started = append(started, o.Climb.Subject)
		return nil
	}, quiet)
	relay.Running = func(context.Context) (map[string]bool, error) { return running, nil }
	testrig.Must(t, relay.resume(t.Context()))
	testrig.Equal(t, "started", started, []string{lost})
}
