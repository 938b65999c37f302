package service

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/rulebook"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

// HazardSource authenticates a source that may report hazards.
func (s *Service) HazardSource(ctx context.Context, key string) (org.Source, error) {
	source, err := s.SourceWithKey(ctx, key)
	if err == nil && !source.Hazards {
		err = fault.New(fault.Forbidden, "the source %s may not report hazards; give it hazards: true in the organisation file", source.ID)
	}
	return source, err
}

// SubmitAdvice stores a source's advice policy as a draft, in place of the active one's files. It decides nothing until people
// have checked, approved and activated it. While its last draft is untouched, a new one replaces that.
func (s *Service) SubmitAdvice(ctx context.Context, source org.Source, given []rulebook.File, note string) (Policy, error) {
	advice := func(f rulebook.File) bool { return policy.PointOf(f) == policy.AdvicePoint }
	var wrong fault.Problems
	wrong.Unless(len(given) > 0, "files", "give the policy's files")
	wrong.Length("note", note, maxPolicyNote)
	active, err := s.policy(ctx, Active)
	if err != nil {
		return Policy{}, err
	}
	others := active.Files.Where(func(f rulebook.File) bool { return !advice(f) })
	for _, f := range given {
		_, taken := others.Find(f.Name)
		wrong.Unless(advice(f) && f.Rego() && !taken, "files", "%.100q is not Rego of the package tocsin.advice, under a name of its own", f.Name)
	}
	files, err := rulebook.Accept(slices.Concat(others, given))
	if err = cmp.Or(wrong.Err(), err); err != nil {
		return Policy{}, err
	}
	const recent = 100
	actor, p := "source:"+source.ID, Policy{&rulebook.Version{State: rulebook.Draft}, files}
	versions, err := s.Store.PolicyVersions(ctx, 1<<31, recent)
	if err != nil {
		return p, err
	}
	if i := slices.IndexFunc(versions, func(v *rulebook.Version) bool {
		return v.State == rulebook.Draft && slices.Equal(v.Authors, []string{actor})
	}); i >= 0 {
		p.Version = versions[i]
	}
	read := *p.Version
	if read.Digest == files.Digest("files") {
		return p, nil
	}
	p.Note = note
	return p, s.Store.Write(ctx, func(tx *store.Tx) error {
		if err := cmp.Or(unchanged(ctx, tx, read), p.Write(files, active.Number, actor, tx.Now())); err != nil {
			return err
		}
		err := cmp.Or(tx.SavePolicyFiles(ctx, p.Digest, files), tx.SavePolicyVersion(ctx, p.Version))
		auditPolicy(tx, actor, "written", p.Version, nil, strings.TrimSpace("was submitted by "+source.Title()+". "+words.Sentence(note)))
		return err
	})
}
