package worker

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tocsin/tocsin/internal/keyring"
)

// Retention is how long Temporal keeps a finished workflow. The lasting record is the store's.
const Retention = 3 * 24 * time.Hour

// Endpoint says how to reach Temporal.
type Endpoint struct {
	Address   string
	Namespace string      // by default, [Namespace]
	TLS       *tls.Config // nil for none
	APIKey    string
}

// Dial connects to Temporal. Everything the client stores there is sealed with keys.
func Dial(ctx context.Context, to Endpoint, keys *keyring.Keyring, log *slog.Logger) (client.Client, error) {
	sealed := DataConverter(keys)
	options := client.Options{
		HostPort: to.Address, Namespace: cmp.Or(to.Namespace, Namespace), Logger: logger{log}, DataConverter: sealed,
		FailureConverter: temporal.NewDefaultFailureConverter(temporal.DefaultFailureConverterOptions{
			DataConverter: sealed, EncodeCommonAttributes: true,
		}),
		// Temporal hangs up on a client that pings more often. The usual pause before connecting again grows to ten seconds.
		ConnectionOptions: client.ConnectionOptions{
			TLS: to.TLS, KeepAliveTime: 10 * time.Second, KeepAliveTimeout: 5 * time.Second,
			GrpcCompression: &client.GrpcCompressionNone{}, // sealed payloads do not shrink
			DialOptions: []grpc.DialOption{grpc.WithConnectParams(grpc.ConnectParams{
				Backoff: backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 2, Jitter: 0.2, MaxDelay: time.Second}, MinConnectTimeout: 5 * time.Second,
			})},
		},
	}
	if to.APIKey != "" {
		options.Credentials = client.NewAPIKeyStaticCredentials(to.APIKey)
	}
	c, err := client.DialContext(ctx, options)
	if err != nil {
		return nil, fmt.Errorf("connect to Temporal at %s: %w", to.Address, err)
	}
	return c, nil
}

// NamespaceID returns a namespace's, which differs if it is made again. It is read from Temporal's database, so it also shows that this works.
func NamespaceID(ctx context.Context, c client.Client, name string) (string, error) {
	found, err := c.WorkflowService().DescribeNamespace(ctx, &workflowservice.DescribeNamespaceRequest{Namespace: name})
	return found.GetNamespaceInfo().GetId(), err
}

// EnsureNamespace creates a namespace unless it exists, and returns its id once it can be used.
func EnsureNamespace(ctx context.Context, c client.Client, name string) (string, error) {
	missing := func(err error) bool {
		_, is := errors.AsType[*serviceerror.NamespaceNotFound](err)
		return is
	}
	if id, err := NamespaceID(ctx, c, name); !missing(err) {
		return id, err
	}
	_, refusal := c.WorkflowService().RegisterNamespace(ctx, &workflowservice.RegisterNamespaceRequest{
		Namespace: name, WorkflowExecutionRetentionPeriod: durationpb.New(Retention),
	})
	id, err := NamespaceID(ctx, c, name) // another node may have been quicker
	if err != nil {
		return "", fmt.Errorf("Temporal has no namespace %q, and did not create it: %w", name, cmp.Or(refusal, err)) //nolint:staticcheck // it is a name
	}
	for { // Temporal's services learn of it at their next refresh
		if _, err := c.DescribeWorkflowExecution(ctx, rosterWatch, ""); !missing(err) {
			return id, ctx.Err()
		}
		time.Sleep(250 * time.Millisecond)
	}
}

// logger keeps the SDK's routine messages for debugging.
type logger struct{ *slog.Logger }

func (l logger) Info(msg string, keyvals ...any) { l.Debug(msg, keyvals...) }
