package bench_test

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/open-policy-agent/opa/v1/rego"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	sdk "go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/worker"
	"github.com/tocsin/tocsin/worker/embedded"
)

var quiet = slog.New(slog.DiscardHandler)

// startTemporal runs a server like Tocsin's, in this process, and returns how to reach it.
func startTemporal(b *testing.B) worker.Endpoint {
	b.Helper()
	folder := app.Folder(b.TempDir())
	server, err := embedded.Start(b.Context(), embedded.Config{Database: embedded.File(folder.Path(app.TemporalFile)), Namespace: app.Namespace, Credential: folder.Credential()}, quiet)
	testrig.Must(b, err)
	b.Cleanup(func() { testrig.Must(b, server.Stop()) })
	return worker.Endpoint{Address: server.Addr(), TLS: server.TLS()}
}

// bare is the least that Temporal and OPA can do: a local activity that
// evaluates Rego, one activity, and a local activity. It has no API, store or encryption.
type bare struct {
	client  client.Client
	query   rego.PreparedEvalQuery
	reached chan time.Time
}

func startBare(b *testing.B) *bare {
	b.Helper()
	t := &bare{reached: make(chan time.Time, 1)}
	var err error
	t.query, err = rego.New(rego.Query("data.bare.first"), rego.Module("bare.rego", "package bare\nfirst := input[0]")).PrepareForEval(b.Context())
	testrig.Must(b, err)
	at := startTemporal(b)
	t.client, err = client.Dial(client.Options{HostPort: at.Address, ConnectionOptions: client.ConnectionOptions{TLS: at.TLS, GrpcCompression: &client.GrpcCompressionNone{}}, Namespace: worker.Namespace, Logger: log.NewStructuredLogger(quiet)})
	testrig.Must(b, err)
	b.Cleanup(t.client.Close)
	w := sdk.New(t.client, "bare", sdk.Options{})
	w.RegisterWorkflow(t.run)
	w.RegisterActivity(t.act)
	testrig.Must(b, w.Start())
	b.Cleanup(w.Stop)
	return t
}

func (t *bare) run(ctx workflow.Context) error {
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{StartToCloseTimeout: time.Minute})
	ctx = workflow.WithLocalActivityOptions(ctx, workflow.LocalActivityOptions{StartToCloseTimeout: time.Minute})
	if err := workflow.ExecuteLocalActivity(ctx, t.decide).Get(ctx, nil); err != nil {
		return err
	}
	if err := workflow.ExecuteActivity(ctx, t.act).Get(ctx, nil); err != nil {
		return err
	}
	return workflow.ExecuteLocalActivity(ctx, t.decide).Get(ctx, nil)
}

func (t *bare) decide(ctx context.Context) error {
	_, err := t.query.Eval(ctx, rego.EvalInput([]string{"amara", "bo"}))
	return err
}

func (t *bare) act(context.Context) error {
	t.reached <- time.Now()
	return nil
}

// firstPage returns the time from the start to the activity.
func (t *bare) firstPage(b *testing.B, _ int) time.Duration {
	b.Helper()
	began := time.Now()
	run, err := t.client.ExecuteWorkflow(b.Context(), client.StartWorkflowOptions{TaskQueue: "bare", EnableEagerStart: true}, t.run)
	testrig.Must(b, err)
	took := testrig.Receive(b, "the activity", t.reached).Sub(began)
	testrig.Must(b, run.Get(b.Context(), nil))
	return took
}
