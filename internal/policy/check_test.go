package policy

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/rulebook"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/schemas"
)

func filesOf(pairs ...string) (files rulebook.Files) {
	for i := 0; i < len(pairs); i += 2 {
		files = files.With(rulebook.File{Name: pairs[i], Text: pairs[i+1]})
	}
	return files
}

func hostOf(t *testing.T, pairs ...string) *Host {
	t.Helper()
	h := load(t, nil)
	h.Use(Compile(t.Context(), 1, filesOf(pairs...)))
	return h
}

func TestWhatIsWrongIsRefusedWithItsLine(t *testing.T) {
	const hours = "package tocsin.hours\n\n"
	for name, c := range map[string]struct {
		files rulebook.Files
		want  string
	}{
		"syntax":              {filesOf("h.rego", hours+"decision := {\"allow\": true\n\nx := 1"), "h.rego:5: unexpected"},
		"unused variable":     {filesOf("h.rego", hours+"decision := {\"allow\": true} if {\n\tx := 1\n}"), "h.rego:4: assigned var x unused"},
		"misspelt field":      {filesOf("h.rego", hours+"decision := {\"allow\": input.hours.worked < 12}"), `h.rego:3: undefined ref: input.hours.worked; in place of "worked" there is "on_call" "primary" "working"`},
		"wrong type":          {filesOf("h.rego", hours+"decision := {\"allow\": startswith(input.hours.working, \"1\")}"), "h.rego:3: startswith: invalid argument"},
		"network":             {filesOf("h.rego", hours+"decision := http.send({\"url\": \"x\"})"), "h.rego:3: http.send is forbidden"},
		"clock in a test":     {filesOf("h.rego", hours+"decision := {\"allow\": true}", "h_test.rego", "package t\ntest_x if time.now_ns() > 0"), "h_test.rego:2: time.now_ns is forbidden"},
		"endless loop":        {filesOf("h.rego", hours+"n := numbers.range(1, 2000)\ndecision := {\"allow\": count(all) > 0}\nall := {1 | some a in n; some b in n; some c in n; a + b + c < 0}"), "h.rego:5: it loops too long"},
		"slow built-in":       {filesOf("h.rego", hours+"decision := {\"allow\": count(n) > 0}\n\nn := numbers.range(1, 10000000000)"), "h.rego:5: "},
		"off its schema":      {filesOf("h.rego", hours+"decision := {\"allow\": \"yes\"}"), "h.rego:3: the result is off its schema at decision/allow"},
		"no duration":         {filesOf("s.rego", "package tocsin.session\ndecision := {\"lifetime\": \"a week\", \"idle\": \"1h\"}"), `s.rego:2: lifetime is "a week"`},
		"two results":         {filesOf("h.rego", hours+"decision := {\"allow\": true} if input.place.primary\ndecision := {\"allow\": false} if input.place.working"), "multiple outputs"},
		"no decision":         {filesOf("h.rego", "\n"+hours+"allow := true"), "h.rego:2: package tocsin.hours has no rule named decision"},
		"wrong package":       {filesOf("hours.rego", "package hours\ndecision := {\"allow\": true}"), "hours.rego:1: it replaces no policy"},
		"failing test":        {filesOf("h.rego", hours+"decision := {\"allow\": true}", "h_test.rego", "package t\n\ntest_no if not data.tocsin.hours.decision.allow"), "h_test.rego:3: test_no fails"},
		"data over a rule":    {filesOf("tocsin/access/data.json", `{"decision": {"allow": true}}`), "conflicting rule for data path tocsin/access/decision"},
		"broken data":         {filesOf("crews/data.json", "{\n\"north\": [,]}"), "crews/data.json:2: invalid character"},
		"setting's range":     {filesOf("settings/data.yaml", "rounds: 2\nroles:\n  gas:\n    rounds: 0"), "settings/data.yaml:4: settings/roles/gas/rounds: must be >= 1"},
		"setting's name":      {filesOf("settings/data.yaml", "rounds: 2\nringtime: 5s"), "settings/data.yaml:2: settings/ringtime"},
		"setting's wait":      {filesOf("settings/data.json", `{"ring_time": "2h"}`), "it must be a duration from 1s to 1h"},
		"no quiet hours":      {filesOf("settings/data.yaml", "quiet_hours: {from: '22:00', to: '22:00'}"), "cannot end when they begin"},
		"decimal point":       {filesOf("settings/data.json", "{\n\"rounds\": 5.0}"), "data.json:2: settings/rounds: write a whole number"},
		"misspelt in timeout": {filesOf("t.rego", "package tocsin.timeout\ndecision := input.request.resaon"), `t.rego:2: undefined ref`},
		"quiet hours' form":   {filesOf("settings/data.yaml", "quiet_hours: {from: 10pm, to: '06:00'}"), `"10pm" is not a time like 22:00`},
	} {
		t.Run(name, func(t *testing.T) {
			set, report, err := Check(t.Context(), c.files)
			testrig.Must(t, err)
			testrig.Fails(t, report.Err(), c.want)
			testrig.Equal(t, "the set", set, nil)
		})
	}
}

func TestWhatIsProbablyWrongIsWarnedOf(t *testing.T) {
	for want, files := range map[string]rulebook.Files{
		"rings nobody":         filesOf("e.rego", "package tocsin.escalation\ndecision := {\"steps\": [], \"rounds\": 1}"),
		"escalation.raise":     filesOf("a.rego", "package tocsin.access\ndecision := {\"allow\": \"admin\" in input.actor.roles}"),
		"not read as settings": filesOf("policies/settings/data.yaml", "rounds: 2"),
		"is undefined":         filesOf("h.rego", "package tocsin.hours\ndecision := {\"allow\": true} if input.hours.working > 1000"),
	} {
		_, report, err := Check(t.Context(), files)
		testrig.Must(t, cmp.Or(err, report.Err()))
		testrig.Contains(t, fmt.Sprint(report.Warnings), want)
	}
}

func TestADraftCannotTakeAllTheMemory(t *testing.T) {
	files := filesOf("h.rego", "package tocsin.hours\ndecision := {\"allow\": true}", "h_test.rego", `package t
		mega := sprintf("%1000000d", [1])
		test_tera if count(replace(mega, " ", mega)) > 0`)
	err := Confine(t.Context(), func(ctx context.Context) error {
		_, report, err := Check(ctx, files)
		return cmp.Or(err, report.Err())
	})
	testrig.Fails(t, err, "MiB of memory")
}

func TestEveryStarterAndExamplePasses(t *testing.T) {
	for _, point := range Points {
		examples, err := schemas.Examples(point + "/input")
		testrig.Must(t, err)
		for _, example := range examples {
			_, err := checkInput(point, example)
			testrig.Must(t, err)
		}
		for _, whole := range []bool{false, true} {
			files, err := Starter(point, whole)
			testrig.Must(t, err)
			_, report, err := Check(t.Context(), files)
			testrig.Must(t, cmp.Or(err, report.Err()))
			testrig.Equal(t, point, fmt.Sprint(report.Replaces, len(report.Tests), report.Warnings), fmt.Sprintf("[%s] 1 []", point))
			testrig.Equal(t, "without the libraries again", WithoutLibraries(WithLibraries(files)), files)
		}
	}
}

func TestSettingsTuneOnlyTheShippedPoliciesThatReadThem(t *testing.T) {
	h := hostOf(t, "settings/data.yaml", "max_hours: 10\nroles: {gas: {max_hours: 14}}")
	limit := func(role string, own float64) string {
		v, d, err := h.Hours(t.Context(), HoursInput{Role: RosterRole{ID: role, MaxHours: own}, Place: Duty{Working: true}, Hours: Peaks{Working: 20}})
		testrig.Must(t, err)
		testrig.Equal(t, "the version that decided", d.Number, 1)
		return v.Reason[strings.LastIndex(v.Reason, " ")+1:]
	}
	testrig.Equal(t, "limits", []string{limit("ward", 0), limit("ward", 8), limit("gas", 8)}, []string{"10", "8", "14"})
	testrig.Equal(t, "changed", h.Current().Changed(h.Folder()), []string{EscalationPoint, TimeoutPoint, HoursPoint, CoveragePoint, TaskPoint})
	testrig.Equal(t, "ignoring", IgnoringSettings(filesOf(
		"h.rego", "package tocsin.hours\ndecision := {\"allow\": true}", "c.rego", "package tocsin.coverage\ndecision := data.shipped.coverage.decision")), []string{HoursPoint})
}

func TestLockout(t *testing.T) {
	admin := func(login string) Administrator {
		return Administrator{Actor{Account: login, Roles: []string{"admin"}}, &account.Account{Login: login}}
	}
	lockout := func(h *Host, admins ...Administrator) string {
		problems, err := h.Lockout(t.Context(), admins)
		testrig.Must(t, err)
		return fmt.Sprint(problems)
	}
	onlyDana := hostOf(t, "a.rego", "package tocsin.access\n\ndecision := {\"allow\": object.get(input.actor, \"account\", \"\") == \"dana\"}")
	testrig.Equal(t, "one is left", lockout(onlyDana, admin("eli"), admin("dana")), "[]")
	testrig.Contains(t, lockout(onlyDana, admin("eli")), "a.rego:3: this would lock every administrator out: policy.read")
	testrig.Contains(t, lockout(hostOf(t, "s.rego", "package tocsin.session\ndecision := {\"lifetime\": \"1h\", \"idle\": \"2s\"}"), admin("dana")), "less than a minute")
}

func exampleOf[T any](t *testing.T, point string) (facts T) {
	t.Helper()
	text, err := Example(point)
	testrig.Must(t, cmp.Or(err, json.Unmarshal([]byte(text), &facts)))
	return facts
}

func TestRehearsal(t *testing.T) {
	r, err := hostOf(t, "e.rego", `package tocsin.escalation
		import data.shipped.escalation as shipped
		decision := object.union(shipped.decision, changes)
		default changes := {}
		changes := {"steps": array.reverse(shipped.decision.steps)} if input.request.priority == 1
		changes := {"steps": array.slice(shipped.decision.steps, 0, 2)} if input.request.priority == 2
		changes := {"rounds": data.lib.rounds} if input.request.priority == 4
		changes := {"steps": [{"people": ["nobody"], "wait": "1s"}]} if input.request.priority == 5
		changes := {"steps": []} if input.request.priority == 6
		changes := {"notes": ["a drill"]} if { input.request.drill
		} else := {"notes": ["never"]} if input.round > 9`,
		"h.rego", "package tocsin.hours\ndecision := {\"allow\": input.hours.working < data.lib.limit}",
		"lib.rego", "package lib\nrounds := 1\nlimit := 10\nunused := 1",
	).Rehearse(func(person string) bool { return person != "nobody" })
	testrig.Must(t, err)

	shipped := load(t, nil)
	replay := func(subject string, d contract.Decision, err error) {
		testrig.Must(t, cmp.Or(err, r.Replay(t.Context(), subject, time.Now(), d)))
	}
	plan := func(subject string, priority int, drill, alarm bool) {
		facts := exampleOf[EscalationInput](t, EscalationPoint)
		facts.Request.Priority, facts.Request.Drill = priority, drill
		d, err := shipped.Escalation(t.Context(), facts, alarm, func(*EscalationResult) error { return nil })
		replay(subject, d, err)
	}
	for i, priority := range []int{1, 2, 3, 6, 4, 5} {
		plan(fmt.Sprint("esc_", i), priority, false, false)
	}
	plan("esc_0", 1, false, false) // another round of the same
	plan("esc_drill", 3, true, false)
	plan("esc_alarm", 1, false, true)
	for _, working := range []float64{8, 11} {
		_, d, err := shipped.Hours(t.Context(), HoursInput{Place: Duty{Working: true}, Hours: Peaks{Working: working}})
		replay("tmo_1", d, err)
	}

	impact := r.Impact()
	var said []string
	for _, effect := range impact.Effects {
		for _, d := range effect.Differences {
			said = append(said, d.Text)
		}
	}
	testrig.Equal(t, "differences", said, []string{
		"1 of 7 escalations would have rung nobody",
		"1 of 7 escalations would have made the policy fail",
		"1 of 7 escalations would have rung someone else first",
		"1 of 7 escalations would have rung the same person first, and then other people or in another order",
		"1 of 7 escalations would have had other waits or terms",
		"1 of 7 escalations would have differed only in wording",
		"1 of 2 hours decisions would have been refused",
		"1 of 2 hours decisions would have differed only in wording",
	})
	testrig.Contains(t, fmt.Sprint(impact.Effects[0].Differences), `there is no person "nobody"`, "amara, then bo", "eli, then dana")
	testrig.Equal(t, "grave", impact.Grave(), said[:2])
	testrig.Equal(t, "unfired", impact.Unfired, []rulebook.Rule{{File: "e.rego", Line: 11, Name: "changes"}, {File: "lib.rego", Line: 4, Name: "unused"}})
}

func TestAWitnessTakesOnlyWhatThePolicyReallySays(t *testing.T) {
	h := hostOf(t, "settings/data.json", `{"max_hours": 10}`)
	_, d, err := h.Hours(t.Context(), exampleOf[HoursInput](t, HoursPoint))
	testrig.Must(t, err)
	witness := func(sources rulebook.Files) *Witness {
		return &Witness{Sources: func(string) rulebook.Files { return sources }}
	}
	sources := h.Sources()[d.Version]
	testrig.Must(t, witness(sources).Confirm(t.Context(), d))
	testrig.Fails(t, witness(sources.Without(rulebook.DataFile)).Confirm(t.Context(), d), "are not that version's")
	d.Result = json.RawMessage(`{"allow": true}`)
	testrig.Fails(t, witness(sources).Confirm(t.Context(), d), "the limit is 10", "the record says")
}
