package doctor

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	lookAhead = 7 * 24 * time.Hour
	// imminent is how near a gap must be to be a failure.
	imminent = 24 * time.Hour
)

func (e *examination) coverage(ctx context.Context) {
	const remedy = "tocsin roster check lists them all. Add shifts, or contacts that the server can reach."
	if e.lacks(len(e.running) > 0, "a running server") {
		return
	}
	dir, err := e.store.Directory(ctx)
	var found roster.Findings
	if err == nil {
		found, err = e.inspect(ctx, dir)
	}
	if err != nil {
		e.find(Skipped, "Mend the database or the key file first.", "The rosters cannot be read: %v", err)
		return
	}
	if dir.Settings.FallbackRole == "" {
		e.find(Warning, "Set fallback_role in the organisation file.", "No fallback role is set, so alarms about Tocsin itself ring nobody.")
	}
	for _, f := range found {
		if role, _ := dir.Role(f.Role); f.Kind == roster.Gap && time.Until(f.Start) < imminent && len(role.Members)+len(role.Contacts) == 0 { // who would be rung instead
			e.find(Failed, remedy, "%s", f.Words(dir))
			return
		}
	}
	switch {
	case len(dir.Roles()) == 0:
		e.find(Failed, "Run tocsin apply with an organisation file.", "There are no roles, so there is nobody to page.")
	case len(found) > 0:
		e.find(Warning, remedy, "The week ahead has %s. The first: %s", words.Count(len(found), "weak spot"), found[0].Words(dir))
	default:
		e.ok("The week ahead is covered for %s.", words.Count(len(dir.Roles()), "role"))
	}
}

func (e *examination) inspect(ctx context.Context, dir *org.Directory) (all roster.Findings, _ error) {
	policies, err := e.policies(ctx)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	inspection := planner.Planner{Store: e.store, Policies: policies, Schemes: e.running[0].Schemes}.Inspect(dir, org.Period{Start: now, End: now.Add(lookAhead)})
	for _, role := range dir.Roles() {
		standard, err := inspection.Standard(ctx, role.ID)
		if err != nil {
			return nil, err
		}
		found, err := inspection.Check(ctx, role.ID, standard, false)
		if all = append(all, found...); err != nil {
			return nil, err
		}
	}
	all.Sort()
	return all, nil
}

// policies returns those in force.
func (e *examination) policies(ctx context.Context) (*policy.Host, error) {
	host, err := policy.Load(ctx, e.config.Policies)
	if err != nil {
		return nil, err
	}
	number, err := e.store.ActivePolicy(ctx)
	if err != nil || number == 0 {
		return host, err
	}
	version, err := e.store.PolicyVersion(ctx, number)
	if err != nil {
		return nil, err
	}
	files, err := e.store.PolicyFiles(ctx, version.Digest)
	host.Use(policy.Compile(ctx, number, files))
	return host, err
}
