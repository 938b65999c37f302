package custody

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/evidence"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/rulebook"
	"github.com/tocsin/tocsin/internal/words"
)

// File is all that is on record about one subject.
type File struct {
	Records   []audit.Record
	Histories []audit.History
	// Gaps say what it lacks.
	Gaps []string
}

// File gathers a subject's records and histories, archiving first any that are due.
func (c *Custodian) File(ctx context.Context, subject string) (f File, err error) {
	if first, err := c.Store.AuditRecords(ctx, subject, 0, 1); err != nil || len(first) == 0 || !audit.HasWorkflows(subject) {
		return f, errors.Join(err, fault.New(fault.NotFound, "no escalation, timeout, task, alert, hazard or entry %q is on record", subject))
	}
	if running, err := c.archive(ctx, subject); errors.Is(err, keyring.ErrNotSealed) {
		f.Gaps = append(f.Gaps, "A history was sealed by a key that this server does not have, and cannot be read.")
	} else if err != nil {
		f.Gaps = append(f.Gaps, "Temporal could not be asked, so the latest histories may be missing.")
	} else if running > 0 {
		f.Gaps = append(f.Gaps, fmt.Sprintf("%s had not closed, and had no history yet.", words.Count(running, "workflow")))
	}
	err = c.Store.ScanAudit(ctx, audit.Filter{Subject: subject}, func(batch []audit.Record) error {
		f.Records = append(f.Records, batch...)
		return nil
	})
	if err != nil {
		return f, err
	}
	stored, err := c.Store.Histories(ctx, subject)
	for _, r := range f.Records {
		if r.Kind != audit.ArchivedKind || r.ErasedBy != 0 {
			continue
		}
		archived := audit.Evidence[audit.Archived](r)
		if i := slices.IndexFunc(stored, func(h audit.History) bool { return h.Run == archived.Run }); i >= 0 && stored[i].Archived() == archived {
			f.Histories = append(f.Histories, stored[i])
		} else {
			f.Gaps = append(f.Gaps, fmt.Sprintf("The history that record %d archived has been removed or altered.", r.Seq))
		}
	}
	return f, err
}

// Pack returns a subject's signed evidence pack. It refuses to sign records that do not verify.
func (c *Custodian) Pack(ctx context.Context, subject, actor string) ([]byte, error) {
	before, err := c.Store.AuditHead(ctx)
	if err != nil {
		return nil, err
	}
	f, err := c.File(ctx, subject)
	if err != nil {
		return nil, err
	}
	p := evidence.Pack{Histories: f.Histories, Policies: map[string]rulebook.Files{}}
	p.Manifest = evidence.Manifest{Subject: subject, MadeAt: time.Now().UTC().Truncate(time.Second), MadeBy: actor, Gaps: f.Gaps}
	for _, r := range f.Records {
		if err := c.add(ctx, &p, r); err != nil {
			return nil, err
		}
	}
	p.Checkpoint, err = c.vouch(ctx, p, before.Seq)
	if breach, altered := errors.AsType[*audit.Breach](err); altered {
		return nil, fault.New(fault.Conflict, "no pack was made, because %v", breach)
	}
	if err != nil {
		return nil, err
	}
	return p.Seal(c.key())
}

// add adds a record to a pack, with whatever it takes to check it.
func (c *Custodian) add(ctx context.Context, p *evidence.Pack, r audit.Record) error {
	previous, err := c.Store.AuditRecord(ctx, r.Seq-1)
	if err != nil {
		return err
	}
	p.Records = append(p.Records, evidence.Link{Record: r, Previous: previous.Hash})
	if r.ErasedBy != 0 && !slices.ContainsFunc(p.Erasures, func(e audit.Record) bool { return e.Seq == r.ErasedBy }) {
		erasure, err := c.Store.AuditRecord(ctx, r.ErasedBy)
		if err != nil {
			return err
		}
		p.Erasures = append(p.Erasures, erasure)
	}
	for _, d := range evidence.Decisions(r) {
		if d.Version == "" || p.Policies[d.Version] != nil || slices.Contains(p.Lost, d.Version) {
			continue
		}
		switch files, err := c.Store.PolicyFiles(ctx, d.Version); {
		case fault.KindOf(err) == fault.NotFound:
			p.Lost = append(p.Lost, d.Version)
		case err != nil:
			return err
		default:
			p.Policies[d.Version] = files
		}
	}
	return nil
}

// vouch follows every header on the chain, and holds them to the checkpoints. That shows that a pack
// has all of its subject's records up to the number through. It returns a checkpoint that covers them.
func (c *Custodian) vouch(ctx context.Context, p evidence.Pack, through int64) (audit.Checkpoint, error) {
	covering, err := c.Checkpoint(ctx)
	if err != nil {
		return covering, err
	}
	onChain := map[int64]string{}
	err = c.Store.FollowHeaders(ctx, func(r audit.Record) {
		if r.Subject == p.Subject {
			onChain[r.Seq] = r.Hash
		}
	})
	if err != nil {
		return covering, err
	}
	chain := c.Store.Chain(ctx, c.Signer(), audit.Head{})
	for _, r := range p.Records {
		if chain.Head = (audit.Head{Seq: r.Seq - 1, Hash: r.Previous}); onChain[r.Seq] != r.Hash {
			return covering, &audit.Breach{Seq: r.Seq, Reason: "it changed while the pack was made"}
		}
		if err := chain.Follow(r.Record); err != nil {
			return covering, err
		}
		delete(onChain, r.Seq)
	}
	for seq := range onChain {
		if seq <= through {
			return covering, &audit.Breach{Seq: seq, Reason: "it was hidden while the pack was made"}
		}
	}
	return covering, c.holdTo(ctx, &Verification{Signer: c.Signer()}, nil)
}
