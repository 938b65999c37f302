package bench_test

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/open-policy-agent/opa/v1/rego"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func example[T any](b *testing.B, point string) (facts T) {
	b.Helper()
	text, err := policy.Example(point)
	testrig.Must(b, cmp.Or(err, json.Unmarshal([]byte(text), &facts)))
	return facts
}

func second[A, B any](_ A, d B, err error) (B, error) { return d, err }

// stockOPA returns the evaluation of a shipped policy on a recorded input, with nothing of Tocsin's around it.
func stockOPA(b *testing.B, point string) func(json.RawMessage) {
	b.Helper()
	f := policy.Shipped(point)
	query, err := rego.New(rego.Query("data.tocsin."+point+".decision"), rego.Module(f.Name, f.Text)).PrepareForEval(b.Context())
	testrig.Must(b, err)
	return func(recorded json.RawMessage) {
		var input any
		testrig.Must(b, json.Unmarshal(recorded, &input))
		if results, err := query.Eval(b.Context(), rego.EvalInput(input)); err != nil || len(results) != 1 {
			b.Fatal(results, err)
		}
	}
}

// BenchmarkDecision times each shipped policy, from Go facts to a checked result, taking turns with
// stock OPA. It runs inside a server, because the slowest decisions are those that meet the garbage collector.
func BenchmarkDecision(b *testing.B) {
	config := app.Defaults()
	config.Data, config.Listen = b.TempDir(), "127.0.0.1:0"
	server, err := app.Start(b.Context(), config, slog.New(slog.DiscardHandler))
	testrig.Must(b, err)
	b.Cleanup(func() { testrig.Must(b, server.Stop()) })
	ctx, h := b.Context(), server.Service.Policies
	plan, access := example[policy.EscalationInput](b, policy.EscalationPoint), example[policy.AccessInput](b, policy.AccessPoint)
	terms, hours := example[policy.TimeoutInput](b, policy.TimeoutPoint), example[policy.HoursInput](b, policy.HoursPoint)
	candidate, change := example[policy.ReplacementInput](b, policy.ReplacementPoint), example[policy.ApprovalInput](b, policy.ApprovalPoint)
	warning := policy.AlertInput{
		Alert:  policy.AlertFactsOf(alert.New(sample.Alert("leak", sample.Public), alert.Own, alert.Sender{}, time.Now()), org.Empty().Address(nil).Named, 12),
		Sender: policy.Approver{Roles: []string{"dispatcher"}}, Channels: alert.Direct,
	}
	work := example[policy.TaskInput](b, policy.TaskPoint)
	event := example[policy.DeviceInput](b, policy.DevicePoint)
	enquiry, report := example[policy.DirectoryInput](b, policy.DirectoryPoint), example[policy.IntakeInput](b, policy.IntakePoint)
	situation, call := example[policy.AdviceInput](b, policy.AdvicePoint), example[policy.MeshInput](b, policy.MeshPoint)
	inside := example[policy.EntryInput](b, policy.EntryPoint)
	decisions := map[string]func() (contract.Decision, error){
		policy.EntryPoint: func() (contract.Decision, error) {
			return h.Entry(ctx, inside, func(*policy.EntryResult) error { return nil })
		},
		policy.MeshPoint: func() (contract.Decision, error) {
			return h.Mesh(ctx, call, func(*policy.MeshResult) error { return nil })
		},
		policy.AdvicePoint:    func() (contract.Decision, error) { return second(h.Advice(ctx, situation, false)) },
		policy.DirectoryPoint: func() (contract.Decision, error) { return second(h.Directory(ctx, enquiry)) },
		policy.IntakePoint: func() (contract.Decision, error) {
			return h.Intake(ctx, report, false, func(*policy.IntakeResult) error { return nil })
		},
		policy.DevicePoint: func() (contract.Decision, error) {
			return h.Device(ctx, event, func(*policy.DeviceResult) error { return nil })
		},
		policy.EscalationPoint: func() (contract.Decision, error) {
			return h.Escalation(ctx, plan, false, func(*policy.EscalationResult) error { return nil })
		},
		policy.TimeoutPoint: func() (contract.Decision, error) {
			t, err := h.Timeout(ctx, terms)
			return t.Decision, err
		},
		policy.ReplacementPoint: func() (contract.Decision, error) { return second(h.Replacement(ctx, candidate)) },
		policy.HoursPoint:       func() (contract.Decision, error) { return second(h.Hours(ctx, hours)) },
		policy.CoveragePoint:    func() (contract.Decision, error) { return second(h.Coverage(ctx, hours.Role)) },
		policy.AccessPoint:      func() (contract.Decision, error) { return second(h.Access(ctx, access)) },
		policy.ApprovalPoint:    func() (contract.Decision, error) { return second(h.Approval(ctx, change)) },
		policy.AlertPoint: func() (contract.Decision, error) {
			_, _, d, err := h.Alert(ctx, warning)
			return d, err
		},
		policy.TaskPoint: func() (contract.Decision, error) { return second(h.Task(ctx, work, false)) },
		policy.SessionPoint: func() (contract.Decision, error) {
			return second(h.Session(ctx, &account.Account{}, account.ByPassword))
		},
	}
	for _, point := range policy.Points {
		b.Run(point, func(b *testing.B) {
			var ours, theirs []time.Duration
			stock := stockOPA(b, point)
			for range 10_000 {
				began := time.Now()
				d, err := decisions[point]()
				between := time.Now()
				stock(d.Input)
				ours, theirs = append(ours, between.Sub(began)), append(theirs, time.Since(between))
				testrig.Must(b, err)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(percentile(ours, 0.5), "median-ms")
			b.ReportMetric(percentile(ours, 0.99), "p99-ms")
			b.ReportMetric(percentile(theirs, 0.5), "opa-median-ms")
			b.ReportMetric(percentile(theirs, 0.99), "opa-p99-ms")
		})
	}
}

// fillLog appends records to the log of a data folder.
func fillLog(b *testing.B, data string, n int, entry func(i int) audit.Entry) {
	b.Helper()
	s, err := app.Folder(data).OpenStore(b.Context())
	testrig.Must(b, err)
	for from := 0; from < n; from += 10_000 {
		testrig.Must(b, s.Write(context.Background(), func(tx *store.Tx) error {
			for i := from; i < min(n, from+10_000); i++ {
				tx.Audit(entry(i))
			}
			return nil
		}))
	}
	testrig.Must(b, s.Close())
}

// planned returns the record of one escalation's first round. No two have the same input.
func planned(b *testing.B) func(i int) audit.Entry {
	b.Helper()
	h, err := policy.Load(b.Context(), "")
	testrig.Must(b, err)
	facts := example[policy.EscalationInput](b, policy.EscalationPoint)
	d, err := h.Escalation(b.Context(), facts, false, func(*policy.EscalationResult) error { return nil })
	testrig.Must(b, err)
	return func(i int) audit.Entry { // the shipped policy's result depends on neither of these
		facts.Request.Summary, facts.Request.Priority = "Gas leak "+strconv.Itoa(i), 1+i%5
		d.Input, err = json.Marshal(facts)
		testrig.Must(b, err)
		return audit.Entry{Actor: audit.System, Kind: "escalation.planned", Subject: fmt.Sprint("esc_", i), Text: "Round 1 of 3.", Data: d}
	}
}

// BenchmarkPreview times the whole command on 100,000 decisions: as a log holds them, with each escalation
// raised, planned and resolved, and with nothing but plans, which cost the most. The draft changes the
// escalation policy, and has a rule that never fires, so that every evaluation is traced.
func BenchmarkPreview(b *testing.B) {
	const n = 100_000
	plan := planned(b)
	h, err := policy.Load(b.Context(), "")
	testrig.Must(b, err)
	access, err := second(h.Access(b.Context(), example[policy.AccessInput](b, policy.AccessPoint)))
	testrig.Must(b, err)
	for _, mix := range []struct {
		name  string
		every int
		says  string
	}{{"a-log", 3, "6,667 of 33,334 escalations"}, {"only-plans", 1, "20,000 of 100,000 escalations"}} {
		b.Run(mix.name, func(b *testing.B) {
			site := rig.NewSite(b)
			fillLog(b, site.Data, n, func(i int) audit.Entry {
				if i%mix.every == 0 {
					return plan(i / mix.every)
				}
				return audit.Entry{Kind: "access.allowed", Subject: fmt.Sprint("esc_", i/mix.every), Data: access}
			})
			b.ReportMetric(preview(b, site, mix.says).Seconds(), "preview-s")
			stock, input := stockOPA(b, policy.EscalationPoint), plan(0).Data.(contract.Decision).Input
			began := time.Now()
			for range n / mix.every {
				stock(input)
			}
			b.ReportMetric(time.Since(began).Seconds(), "opa-on-one-core-s")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func preview(b *testing.B, site *rig.Site, says string) time.Duration {
	b.Helper()
	site.Start()
	site.Apply(rig.Ladder("1m", rig.NewInbox(b).Contacts("amara", "bo", "chen", "dana", "eli"), "amara"))
	site.Run(0, "policy", "push", rig.WriteFile(b, "escalation.rego", `package tocsin.escalation
		import data.shipped.escalation as shipped
		decision := object.union(shipped.decision, {"steps": array.reverse(shipped.decision.steps)}) if {
			input.request.priority == 1
		} else := {"steps": [], "rounds": 1} if {
			input.request.drill
		} else := shipped.decision`))
	began := time.Now()
	testrig.Contains(b, site.Run(0, "policy", "preview", "1").Stdout, says+" would have rung someone else first", "1 rule never fired")
	return time.Since(began)
}

// BenchmarkVerify times the whole command, and reads its peak memory, on 100,000 records and on a million, beside hashing the database's file.
func BenchmarkVerify(b *testing.B) {
	data, plan, have := b.TempDir(), planned(b), 0
	for _, n := range []int{100_000, 1_000_000} {
		fillLog(b, data, n-have, func(i int) audit.Entry {
			if i%10 == 0 {
				return plan(i)
			}
			return audit.Entry{Actor: audit.System, Kind: "attempt.ended", Subject: fmt.Sprint("esc_", i/10), Text: "Amara Okafor did not answer.", Data: strings.Repeat("x", 250)}
		})
		have = n
		began, peak := time.Now(), 0.0
		verify := testrig.Start(b, rig.Command(b, "audit", "verify", "--data", data))
		for ; verify.Running(); time.Sleep(20 * time.Millisecond) {
			peak = max(peak, memoryMB(verify, "VmHWM"))
		}
		b.ReportMetric(time.Since(began).Seconds(), fmt.Sprint(n, "-s"))
		b.ReportMetric(peak, fmt.Sprint(n, "-peak-MB"))
		testrig.Contains(b, verify.Output(), fmt.Sprintf("intact: %d records", n))
	}
	file, err := os.Open(filepath.Join(data, "tocsin.db"))
	testrig.Must(b, err)
	began := time.Now()
	size, err := io.Copy(sha256.New(), file)
	testrig.Must(b, cmp.Or(err, file.Close()))
	b.ReportMetric(time.Since(began).Seconds(), "sha256-alone-s")
	b.ReportMetric(float64(size)/1e6, "file-MB")
	b.ReportMetric(0, "ns/op")
}
