package e2e_test

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/worker"
)

// listening returns the TCP addresses that a process listens on.
func listening(t *testing.T, pid int) (addresses []string) {
	t.Helper()
	table, err := os.ReadFile("/proc/net/tcp")
	if err != nil {
		t.Skip("needs Linux's /proc")
	}
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	own := map[string]bool{}
	for _, file := range files {
		target, _ := os.Readlink(file)
		own[target] = true
	}
	for line := range strings.Lines(string(table)) {
		if f := strings.Fields(line); f[3] == "0A" && own["socket:["+f[9]+"]"] {
			host, hex, _ := strings.Cut(f[1], ":")
			port, _ := strconv.ParseUint(hex, 16, 16)
			testrig.Equal(t, "the host of port "+fmt.Sprint(port), host, "0100007F")
			addresses = append(addresses, fmt.Sprint("127.0.0.1:", port))
		}
	}
	return addresses
}

// answers reports whether a gRPC server takes a call, even to refuse it.
func answers(t *testing.T, address string, config *tls.Config) bool {
	t.Helper()
	proof := insecure.NewCredentials()
	if config != nil {
		proof = credentials.NewTLS(config)
	}
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(proof))
	testrig.Must(t, err)
	defer func() { testrig.Must(t, conn.Close()) }()
	ctx, cancel := context.WithTimeout(t.Context(), testrig.Patience)
	defer cancel()
	_, err = grpc_health_v1.NewHealthClient(conn).Check(ctx, &grpc_health_v1.HealthCheckRequest{})
	t.Log(address, err)
	return status.Code(err) != codes.Unavailable
}

func TestTheEmbeddedTemporalAdmitsOnlyItsCredential(t *testing.T) {
	t.Parallel()
	inbox, port := rig.NewInbox(t), testrig.FreePort(t)
	site, stranger := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara"), "amara"), "--temporal-port", strconv.Itoa(port)), rig.NewSite(t)
	stranger.Start()
	id, own := site.Escalate(), site.Temporal()
	inbox.Expect("amara")
	testrig.Equal(t, "its address", own.Address, fmt.Sprint("127.0.0.1:", port))

	ports := 0
	for _, address := range listening(t, site.Server.PID()) {
		if address == site.SIP || "http://"+address == site.URL {
			continue
		}
		ports++
		for who, config := range map[string]*tls.Config{
			"no TLS": nil, "no certificate": {RootCAs: own.TLS.RootCAs}, "another's certificate": {RootCAs: own.TLS.RootCAs, Certificates: stranger.Temporal().TLS.Certificates},
			"the credential": own.TLS,
		} {
			testrig.Equal(t, address+" lets in "+who, answers(t, address, config), config == own.TLS)
		}
	}
	testrig.Equal(t, "Temporal's ports", ports, 4)
	info, err := os.Stat(filepath.Join(site.Data, "temporal.pem"))
	testrig.Must(t, err)
	testrig.Equal(t, "who may read the credential", info.Mode().Perm(), 0o600)

	describe := exec.Command(testrig.Program(t, "temporal"), "workflow", "describe", "--workflow-id", id+"/seat/0/pass/0")
	for _, m := range regexp.MustCompile(`export (\w+)='(.*)'`).FindAllStringSubmatch(site.Run(0, "temporal-env", "--data", site.Data).Stdout, -1) {
		describe.Env = append(describe.Env, m[1]+"="+m[2], "HOME="+stranger.Data)
	}
	testrig.Contains(t, rig.Run(t, 0, describe).Stdout, "Escalation")
}

func TestAClusterIsReachedWithAClientCertificate(t *testing.T) {
	t.Parallel()
	inbox, host := rig.NewInbox(t), rig.NewSite(t) // whose embedded Temporal is a real one that demands a certificate
	host.Start()
	pem := filepath.Join(host.Data, "temporal.pem")
	site := rig.NewSite(t, "--temporal", host.Temporal().Address, "--temporal-namespace", "hospital", "--temporal-ca", pem)
	testrig.Contains(t, rig.Run(t, 1, site.ServeCommand()).Stderr, "connect to Temporal at")
	site.Args = append(site.Args, "--temporal-cert", pem)
	site.Start()
	site.Apply(rig.Ladder("1h", inbox.Contacts("amara"), "amara"))
	id := site.Escalate()
	rig.Follow(t, inbox.Expect("amara").AcceptURL, http.StatusOK)
	site.Await(id, escalation.Accepted)

	endpoint := host.Temporal()
	endpoint.Namespace = "hospital"
	c, err := worker.Dial(t.Context(), endpoint, sample.Keys(t), slog.New(slog.DiscardHandler))
	testrig.Must(t, err)
	defer c.Close()
	_, err = c.DescribeWorkflowExecution(t.Context(), id+"/seat/0/pass/0", "")
	testrig.Must(t, err)
}
