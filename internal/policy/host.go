// Package policy evaluates Rego. Policies are compiled before they are put in
// force; they cannot reach the network, the clock or randomness; each evaluation
// has a time limit; and each result is checked against its schema.
package policy

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/rulebook"
)

// Host holds the policies in force. It is safe for concurrent use.
type Host struct {
	shipped map[string]*prepared
	// folder is version 0: what the server was started with.
	folder  *Set
	current atomic.Pointer[Set]
}

// Set is one version of the organisation's policies, compiled.
type Set struct {
	Number int
	Files  rulebook.Files

	own    map[string]*prepared
	broken map[string]error // what did not compile, by part
}

// shippedPolicies are compiled once for all the hosts of a process.
var shippedPolicies = sync.OnceValues(func() (all map[string]*prepared, err error) {
	all = map[string]*prepared{}
	for _, point := range Points {
		if all[point], err = prepare(context.Background(), point, rulebook.Files{Shipped(point)}, shippedOrigin); err != nil {
			return nil, fmt.Errorf("shipped %s policy: %w", point, err)
		}
	}
	return all, nil
})

// Load prepares the shipped policies, and puts the replacements under dir in force, if there is one.
func Load(ctx context.Context, dir string) (h *Host, err error) {
	h = &Host{}
	if h.shipped, err = shippedPolicies(); err != nil {
		return nil, err
	}
	var files rulebook.Files
	if dir != "" {
		if _, err := os.ReadDir(dir); err != nil {
			return nil, fmt.Errorf("policies: %w", err)
		}
		if files, err = rulebook.ReadTree(os.DirFS(dir)); err != nil {
			return nil, fmt.Errorf("policies in %s: %w", dir, err)
		}
	}
	h.folder = Compile(ctx, 0, WithoutLibraries(files))
	h.Use(h.folder)
	return h, nil
}

// Compile prepares a version. A policy that does not compile is no error here,
// because it must not keep the server from paging: [Set.Broken] reports it.
func Compile(ctx context.Context, number int, files rulebook.Files) *Set {
	s := &Set{Number: number, Files: files, own: map[string]*prepared{}, broken: map[string]error{}}
	for _, point := range Points {
		var p *prepared
		sources, err := sourcesOf(files, point)
		if err == nil && sources != nil {
			p, err = prepare(ctx, point, sources, customOrigin)
		}
		if err != nil {
			s.broken[point] = err
		} else if p != nil {
			s.own[point] = p
		}
	}
	if stray := strays(files); len(stray) > 0 {
		s.broken[strayFiles] = stray[0]
	}
	return s
}

// Unreadable returns the set that stands in for a version whose files cannot be had. Every policy in it fails.
func Unreadable(number int, why error) *Set {
	s := &Set{Number: number, broken: map[string]error{}}
	for _, point := range Points {
		s.broken[point] = why
	}
	return s
}

// strayFiles is the part of a set that replaces nothing.
const strayFiles = "files"

// Parts names the parts of a set that can be broken.
func Parts() []string { return append(slices.Clone(Points), strayFiles) }

// Broken returns why a part did not compile, or nil if it did.
func (s *Set) Broken(part string) error { return s.broken[part] }

// Changed returns the decision points at which two sets have different rules or data.
func (s *Set) Changed(other *Set) []string {
	return slices.DeleteFunc(slices.Clone(Points), func(point string) bool {
		a, b := s.own[point], other.own[point]
		return a == b || a != nil && b != nil && a.version == b.version
	})
}

// Current returns the set in force.
func (h *Host) Current() *Set { return h.current.Load() }

// Folder returns version 0.
func (h *Host) Folder() *Set { return h.folder }

// Use puts a set in force. A decision under way finishes with the one before.
func (h *Host) Use(s *Set) { h.current.Store(s) }

// Supposing returns a host in which a set is in force, and leaves this one as it is.
func (h *Host) Supposing(s *Set) *Host {
	other := &Host{shipped: h.shipped, folder: h.folder}
	other.Use(s)
	return other
}

// first returns the policy that a set has asked first at a decision point.
func (h *Host) first(s *Set, point string) *prepared {
	if own := s.own[point]; own != nil {
		return own
	}
	return h.shipped[point]
}

// Versions returns the version that is asked first at each decision point.
func (h *Host) Versions() map[string]string {
	versions, s := map[string]string{}, h.Current()
	for _, point := range Points {
		versions[point] = h.first(s, point).version
	}
	return versions
}

// Sources returns, by version, the files of every policy that can decide now.
func (h *Host) Sources() map[string]rulebook.Files {
	sources, s := map[string]rulebook.Files{}, h.Current()
	for _, point := range Points {
		for _, p := range []*prepared{h.first(s, point), h.shipped[point]} {
			sources[p.version] = p.sources
		}
	}
	return sources
}

// decide hands a decision point's result to use. If the organisation's policy
// fails, or use refuses its result, the shipped policy decides and the decision
// says why. With shippedOnly the organisation's is not asked at all.
func decide[Facts any, Result outcome](ctx context.Context, h *Host, point string, facts Facts, shippedOnly bool, use func(Result) error) (contract.Decision, error) {
	in, err := newInput(facts)
	if err != nil {
		return contract.Decision{}, err
	}
	read := func(o outcome) error { return use(o.(Result)) }
	if shippedOnly {
		d, err := h.decideShipped(ctx, point, in, read, "")
		d.ShippedOnly = true
		return d, err
	}
	d, ok := h.decideOwn(ctx, point, in, read)
	if ok {
		return d, nil
	}
	return h.decideShipped(ctx, point, in, read, d.Failure)
}

// decideOwn asks the organisation's policy and passes its result to read. If
// that policy failed, the decision says why and ok is false; if there is none,
// ok is false too.
func (h *Host) decideOwn(ctx context.Context, point string, in input, read reader) (d contract.Decision, ok bool) {
	s := h.Current()
	err := s.broken[point]
	if own := s.own[point]; own != nil {
		if d, err = own.decidePatiently(ctx, in, read); err == nil {
			d.Number = s.Number
			return d, true
		}
	}
	d = contract.Decision{Policy: point, Input: in.json}
	if err != nil {
		d.Failure = fmt.Sprintf("%.1000s", err)
	}
	return d, false
}

// decideShipped asks the shipped policy, carrying over why it had to.
func (h *Host) decideShipped(ctx context.Context, point string, in input, read reader, failure string) (contract.Decision, error) {
	d, err := h.shipped[point].decide(ctx, in, read)
	d.Failure = failure
	if err != nil {
		return d, errors.Join(fmt.Errorf("shipped %s policy: %w", point, err), ctx.Err())
	}
	return d, nil
}
